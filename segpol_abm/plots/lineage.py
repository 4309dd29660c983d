"""Who descends from whom: the tree, and each founder's clone in the tissue."""

from collections import Counter
from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from scipy.sparse import coo_array

from segpol_abm.base import limits
from segpol_abm.base.arrays import Floats, Ints
from segpol_abm.experiment.lineage import NONE, founders
from segpol_abm.plots.canvas import Canvas
from segpol_abm.plots.colours import GREY, OFF, ON, PALETTE, VACANT, rgb
from segpol_abm.plots.gallery import sheets_canvas
from segpol_abm.plots.marks import clone_holds, draw_marks, marks_between
from segpol_abm.plots.sheets import draw_sheet, line_legend, swatch
from segpol_abm.plots.style import Style
from segpol_abm.tissue.geometry import common_view
from segpol_abm.trajectory.frame import Frame
from segpol_abm.trajectory.history import History

MOST_FOUNDERS_NAMED = 36
MOST_LEAVES = 300
UNDIVIDED = len(PALETTE)


class Clones:
    """A colour for each founder that divides, chosen so that clones which touch at the end differ."""

    def __init__(self, run: History, frames: Sequence[Frame], style: Style) -> None:
        style.refuse_colours("a figure of clones")
        self._frames, self._style, self._founder = frames, style, founders(run.ancestry)
        self._view = common_view(frame.tissue for frame in frames)
        self._colour = _founder_colours(self._founder, run.frame())
        self._mutants: list[str] = []
        if (self._colour != UNDIVIDED).any():
            self._legend = {"each colour: one founder's descendants": swatch(rgb(PALETTE[0])[None])}
            self._legend |= {"a founder that does not divide": swatch(rgb(OFF)[None])} | line_legend(frames)
        else:
            self._mutants = list(dict.fromkeys(name for frame in frames for name, _ in _mutant_clones(frame)))
            colours = [*PALETTE, *[GREY] * len(self._mutants)]
            self._legend = {name: swatch(rgb(colours[n])[None]) for n, name in enumerate(self._mutants)}
            self._legend["other cells" if self._mutants else "no cell has divided"] = swatch(rgb(OFF)[None])

    def figure(self, panels: Sequence[tuple[str, Sequence[Frame]]], title: str) -> Figure:
        """The tissue at some steps. If no cell divides, it is the mutant clones that are coloured."""
        canvas = sheets_canvas(self._frames, len(panels), title, self._style)
        paints = [rgb(colour)[None] for colour in (*PALETTE, OFF, GREY, VACANT)]
        for axes, (caption, (frame, *_)) in zip(canvas.panels, panels, strict=True):
            codes = self._colour[self._founder[frame.ids - 1]]
            for name, cells in _mutant_clones(frame) if self._mutants else ():
                number = self._mutants.index(name)
                codes[cells] = number if number < len(PALETTE) else UNDIVIDED + 1
            draw_sheet(axes, frame, np.where(frame.vacant, len(paints) - 1, codes), paints, self._view)
            canvas.caption(axes, caption)
        return canvas.finish(self._legend)


def _mutant_clones(frame: Frame) -> list[tuple[str, Any]]:
    """Each combination of clamps that only some cells have, and those cells."""
    partial = clone_holds(frame)
    if not partial:
        return []
    kinds, kind_of = np.unique(np.array([cells for _, cells in partial]).T, axis=0, return_inverse=True)
    clones = []
    for number, kind in enumerate(kinds):
        if kind.any():
            names = compress((name for name, _ in partial), kind)
            clones.append((", ".join(names), kind_of.ravel() == number))
    return clones


def _founder_colours(founder: Ints, last: Frame) -> Ints:
    """By founder's id, a place in the palette: the one that the fewest of the clones around it have."""
    colour = np.full(founder.max() + 1, UNDIVIDED)
    one, other = (founder[last.ids[cells] - 1] for cells in last.tissue.pairs)
    touching = coo_array((np.ones(len(one)), (one, other)), shape=(len(colour),) * 2)
    touching = (touching + touching.T).tocsr()
    divided = np.flatnonzero(np.bincount(founder) > 1)
    limits.within(limits.COLOURED_CLONES, len(divided), "clones to colour")
    for number, each in enumerate(divided.tolist()):
        taken = Counter(colour[touching.indices[touching.indptr[each] : touching.indptr[each + 1]]].tolist())
        colour[each] = min(((number + n) % len(PALETTE) for n in range(len(PALETTE))), key=taken.__getitem__)
    return colour


def lineage_figure(run: History, title: str, style: Style) -> Figure:
    """The tree of each founder, with time running down. Of a large tissue, the first that divide or die."""
    style.refuse_colours("a lineage tree")
    founder = founders(run.ancestry)
    mother, born, divided, removed = run.ancestry.T
    drawn = _drawn_founders(founder, divided, removed)
    if len(drawn) < founder.max():
        title += f". The trees of {len(drawn):,} of {founder.max():,} founders"
    cells = np.flatnonzero(np.isin(founder, drawn))
    x, leaves = _places(cells, mother)
    end = np.select([divided != NONE, removed != NONE], [divided, removed], max(run.steps, born.max() + 1))
    daughters = cells[mother[cells] != NONE]
    lines = [((x[cell], born[cell]), (x[cell], end[cell])) for cell in cells]
    lines += [((x[mother[cell] - 1], born[cell]), (x[cell], born[cell])) for cell in daughters]
    of_founder = np.array([*PALETTE, GREY])[_founder_colours(founder, run.frame())]
    colours = of_founder[founder[[*cells, *daughters]]]

    canvas = Canvas(style, min(max(0.12 * leaves + 1, 5.5), 11), 3.6, title)
    (axes,), thickness = canvas.panels, min(1.6, 300 / leaves)
    axes.add_collection(LineCollection(lines, colors=colours, linewidths=thickness, capstyle="projecting"))
    axes.autoscale_view()
    legend = draw_marks([axes], marks_between(run.experiment.events, 0, run.steps), time_runs_down=True)
    if len(dead := cells[removed[cells] != NONE]):
        cross: dict[str, Any] = {"marker": "x", "linestyle": "", "color": ON, "markersize": 5}
        axes.plot(x[dead], removed[dead], **cross)
        legend["removed"] = Line2D([], [], **cross)
    named = [drawn[0]]
    for each in drawn:
        if x[each - 1] - x[named[-1] - 1] >= leaves / MOST_FOUNDERS_NAMED * (len(str(each)) + 1) / 2:
            named.append(each)
    axes.set_xticks(x[np.array(named) - 1], map(str, named), fontsize=8)
    axes.set(xlabel="founder's id", ylabel="step")
    axes.yaxis.set_inverted(True)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.spines[["top", "right", "bottom"]].set_visible(False)
    return canvas.finish(legend)


def _drawn_founders(founder: Ints, divided: Ints, removed: Ints) -> Ints:
    ids = np.arange(1, founder.max() + 1)
    has_history = (divided[ids - 1] != NONE) | (removed[ids - 1] != NONE)
    if len(ids) > MOST_FOUNDERS_NAMED and has_history.any():
        ids = ids[has_history]
    leaves = np.cumsum(np.bincount(founder[divided == NONE])[ids])
    return ids[: max(int((leaves <= MOST_LEAVES).sum()), 1)]


def _places(cells: Ints, mother: Ints) -> tuple[Floats, int]:
    """Each cell's place across the figure, in the middle of its descendants, and the number of leaves."""
    width, left = np.zeros(len(mother)), np.zeros(len(mother))
    # A daughter's id is always higher than her mother's.
    for cell in cells[::-1]:
        width[cell] = width[cell] or 1
        if mother[cell] != NONE:
            width[mother[cell] - 1] += width[cell]
    free: dict[int, float] = {NONE: 0}
    for cell in cells:
        left[cell] = free[cell + 1] = free[mother[cell]]
        free[mother[cell]] += width[cell]
    return left + width / 2, int(free[NONE])
