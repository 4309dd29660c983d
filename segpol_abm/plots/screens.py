"""Figures of a screen: a table of its variants, with stripes or a colour in each box."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from segpol_abm.base.formatting import shortened
from segpol_abm.plots.canvas import Canvas, wrapped
from segpol_abm.plots.colours import GREY, PALETTE, rgb
from segpol_abm.plots.ensembles import Rows
from segpol_abm.plots.means import factor_label, span_of_constant
from segpol_abm.plots.miniatures import Miniatures
from segpol_abm.plots.sheets import swatch
from segpol_abm.plots.style import LARGEST_INCHES, Style
from segpol_abm.trajectory.attractor import Attractor

MOST_TICKS = 120
MOST_COLUMNS_DESCRIBED = 4
NOTE_INCHES, NOTE_POINTS = 2.3, 8
LABELS = ("knockout", "overexpress", "heat shock")


class Commonest(NamedTuple):
    """A variant's commonest outcome. It has no attractor if runs did not finish, and no fraction if exact."""

    description: str
    attractor: Attractor | None
    share: float | None


class VariantGrid:
    """Where each variant goes. A pair of perturbations has two boxes, and no perturbation a whole row."""

    def __init__(self, factors: Rows) -> None:
        self.names, places = _places(factors)
        self.rows, self.columns = (
            list(dict.fromkeys(place[axis] for spots in places for place in spots)) for axis in (0, 1)
        )
        row_of, column_of = ({label: n for n, label in enumerate(each)} for each in (self.rows, self.columns))
        self.boxes = [[(row_of[row], column_of[column]) for row, column in spots] for spots in places]

    def filled(self, values: Sequence[object], blank: float | np.ndarray) -> np.ndarray:
        """An image with each variant's value in its boxes."""
        image = np.full((len(self.rows), len(self.columns), *np.shape(blank)), blank)
        for boxes, value in zip(self.boxes, values, strict=True):
            for box in boxes:
                image[box] = value
        return image

    def label(self, axes: Axes, middle: tuple[float, float], column_inches: float) -> None:
        """Name the rows and the columns, at some point within each box."""
        for axis, labels, at in ((axes.xaxis, self.columns, middle[0]), (axes.yaxis, self.rows, middle[1])):
            ticks = range(0, len(labels), -(-len(labels) // MOST_TICKS))
            names = [shortened(labels[tick], 30) for tick in ticks]
            axis.set_ticks([tick + at for tick in ticks], names, fontsize=9)
        axes.set(ylabel=self.names[0], xlabel=self.names[1], frame_on=False)
        axes.set(xlim=(0, len(self.columns)), ylim=(len(self.rows), 0))
        axes.xaxis.tick_top()
        axes.xaxis.set_label_position("top")
        axes.tick_params(length=0)
        axes.tick_params("x", labelrotation=90 * (0.08 * max(map(len, self.columns)) > column_inches))

    def margins(self, column_inches: float) -> tuple[float, float]:
        """The inches that the labels take, at the side and on top."""
        side, top = (0.075 * min(max(map(len, labels)), 30) for labels in (self.rows, self.columns))
        return side + 0.6, (top if top > column_inches else 0.2) + 0.45


def stripes_figure(factors: Rows, outcomes: Sequence[Commonest], title: str, style: Style) -> Figure:
    """Each variant's stripes, as the paper draws its mutants, and if there is room their description."""
    grid = VariantGrid(factors)
    small = Miniatures([each.attractor for each in outcomes if each.attractor], style.colours)
    is_described = len(grid.columns) <= MOST_COLUMNS_DESCRIBED
    notes = [_note(each, is_described) for each in outcomes]
    below = 0.14 * (any(notes) and not is_described)
    gaps = (NOTE_INCHES + 0.2, max(0.12, 0.44 - small.size[1])) if is_described else (0.14, 0.1 + below)
    box, shape = np.add(small.size, gaps), np.array([len(grid.columns), len(grid.rows)])
    share, margins = small.size / box, grid.margins(box[0])
    shrunk = min(1, *((LARGEST_INCHES - 4) / (box * shape)))
    width, height = box * shape * shrunk + margins
    if any(each.share is not None for each in outcomes):
        title += "; the commonest outcome of each, with its fraction of runs"
    canvas = Canvas(style, max(width, 4.5), height, title)
    (axes,), top = canvas.panels, (1 - below / box[1] - share[1]) / 2
    placed = []
    for boxes, outcome, note in zip(grid.boxes, outcomes, notes, strict=True):
        for row, column in boxes:
            placed += [(outcome.attractor, (column, row + top))] if outcome.attractor else []
            if is_described:
                axes.text(column + share[0] + 0.08 / box[0], row + 0.5, note, size=NOTE_POINTS, va="center")
            elif note:
                axes.text(
                    column + share[0] / 2, row + top + share[1], note, size=7 * shrunk, ha="center", va="top"
                )
    small.draw(axes, placed, share)
    grid.label(axes, (share[0] / 2, top + share[1] / 2), box[0] * shrunk)
    axes.set_aspect(box[1] / box[0])
    return canvas.finish(small.legend)


def _note(outcome: Commonest, in_full: bool) -> str:
    share = "" if outcome.share is None else f"{100 * outcome.share:.3g}%"
    if in_full:
        return wrapped(
            shortened(": ".join(filter(None, [share, outcome.description])), 110), NOTE_INCHES, NOTE_POINTS
        )
    kind = outcome.description if not outcome.attractor else "" if outcome.attractor.period == 1 else "cycle"
    return " ".join(filter(None, [share, kind]))


def outcomes_map(
    factors: Rows, outcomes: Sequence[Commonest], patterns: Sequence[str], title: str, style: Style
) -> Figure:
    """A colour for each variant's commonest outcome."""
    labels = [_kind(each.description, patterns) for each in outcomes]
    commonest = [label for label, _ in Counter(labels).most_common(len(PALETTE))]
    commonest.sort(key=lambda label: patterns.index(label) if label in patterns else len(patterns))
    colours = dict(zip(commonest, PALETTE, strict=False))
    if any(each.share is not None for each in outcomes):
        title += "; the commonest outcome of each"
    grid, canvas = _map(factors, title, style)
    image = grid.filled([rgb(colours.get(label, GREY)) for label in labels], np.ones(3))
    canvas.panels[0].pcolormesh(image, edgecolors="white", linewidth=0.4)
    entries = colours | ({"other": GREY} if set(labels) - set(colours) else {})
    return canvas.finish({shortened(label, 60): swatch(rgb(each)[None]) for label, each in entries.items()})


def shares_map(factors: Rows, shares: Sequence[float], pattern: str, title: str, style: Style) -> Figure:
    """A colour for the fraction of each variant's runs that reach a pattern."""
    grid, canvas = _map(factors, title, style)
    (axes,), image = canvas.panels, grid.filled(shares, np.nan)
    mesh = axes.pcolormesh(image, cmap="cividis", vmin=0, vmax=1, edgecolors="white", linewidth=0.4)
    canvas.figure.colorbar(
        mesh, ax=axes, label=wrapped(f"fraction that reach {shortened(pattern, 40)}", 1.9, 10)
    )
    return canvas.finish()


def means_map(factors: Rows, estimates: Mapping[str, Rows], title: str, style: Style) -> Figure:
    """A colour for each variant's mean, in a panel for each measure. An undefined one stays white."""
    grid, canvas = _map(factors, title, style, len(estimates))
    for axes, (measure, rows) in zip(canvas.panels, estimates.items(), strict=True):
        image = grid.filled([np.nan if row["mean"] is None else row["mean"] for row in rows], np.nan)
        low, high = span_of_constant(rows) or (None, None)
        mesh = axes.pcolormesh(image, cmap="cividis", vmin=low, vmax=high, edgecolors="white", linewidth=0.4)
        canvas.figure.colorbar(mesh, ax=axes, label=wrapped(shortened(measure, 60), 1.9, 10))
    return canvas.finish()


def _map(factors: Rows, title: str, style: Style, panels: int = 1) -> tuple[VariantGrid, Canvas]:
    style.refuse_colours("a heat map")
    grid = VariantGrid(factors)
    box = 0.2 if len(grid.columns) > 20 else 0.4
    side, top = grid.margins(box)
    width, height = max(box * len(grid.columns) + side + 1, 4.5), max(box * len(grid.rows), 2) + top
    canvas = Canvas(style, width, height * panels, title, panels)
    for axes in canvas.panels:
        grid.label(axes, (0.5, 0.5), max(box, 2.5 / len(grid.columns)))
    return grid, canvas


def _kind(description: str, patterns: Sequence[str]) -> str:
    """There are few colours, so outcomes that only depart from one pattern share theirs."""
    alike = [pattern for pattern in patterns if description.startswith(f"{pattern}, with")]
    return f"like {max(alike, key=len)}" if alike and description not in patterns else description


def _places(factors: Rows) -> tuple[tuple[str, str], list[list[tuple[str, str]]]]:
    """The names of the two axes, and each variant's boxes on them."""
    keys = list(factors[0])
    values = [[factor_label(value) for value in each.values()] for each in factors]
    if keys == ["perturbation", "second"]:
        return ("", ""), [[(first, second), (second, first)] for first, second in values]
    if keys == ["perturbation"]:
        kinds = [next((kind for kind in LABELS if label.startswith(kind)), label) for (label,) in values]
        nodes = [label.removeprefix(kind).strip() for kind, (label,) in zip(kinds, values, strict=True)]
        columns = list(dict.fromkeys(kinds[1:])) or [""]
        return ("", ""), [
            [(node, kind)] if node else [("none", each) for each in columns]
            for node, kind in zip(nodes, kinds, strict=True)
        ]
    return (", ".join(keys[:-1]), keys[-1]), [[(", ".join(each[:-1]), each[-1])] for each in values]
