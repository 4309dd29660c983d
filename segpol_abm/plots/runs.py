"""Figures of one run."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from segpol_abm.base import checks
from segpol_abm.base.errors import InputError, at
from segpol_abm.base.formatting import shortened
from segpol_abm.plots.canvas import Canvas
from segpol_abm.plots.colours import ON, PALETTE, overlay_colours, row_colours
from segpol_abm.plots.gallery import BOX_INCHES, MOST_PANELS, Gallery
from segpol_abm.plots.lineage import Clones, lineage_figure
from segpol_abm.plots.marks import draw_marks, marks_between, step_caption
from segpol_abm.plots.movie import movie_writer
from segpol_abm.plots.patterns import CELL_LABEL, draw_boxes, draw_time_course
from segpol_abm.plots.saving import saved
from segpol_abm.plots.style import Style
from segpol_abm.storage.atomic_writing import MOVIES, write_file
from segpol_abm.trajectory.frame import Frame
from segpol_abm.trajectory.history import History
from segpol_abm.trajectory.measure_tables import measures

KINDS = ("start-end", "pattern", "time-course", "measures", "clones", "lineage")
MOST_SNAPSHOTS = 8
MOST_ANIMATED_STEPS = 150
MEASURES = {
    "width": "width (cells)",
    "roughness": "roughness (cells)",
    "breaks": "breaks",
    "share": "fraction of cells on",
}
SHEET_MEASURES = {"border": "border (straight is 1)", "patches": "patches"}
MOST_IN_A_ROW = 5

Nodes = Sequence[str] | None


def plot_run(
    run: History,
    path: str | Path | None,
    kind: str | None,
    nodes: str | Nodes,
    step: int | Iterable[int] | None,
    style: Style,
    overwrite: bool,
) -> Figure:
    """See `Result.plot`."""
    chosen = run.experiment.model.node_names(nodes) if nodes else None
    with at("step"):
        listed = step if isinstance(step, Iterable) else () if step is None else [step]
        steps = checks.items(listed, checks.whole)
    is_movie = path is not None and Path(path).suffix.lower() in MOVIES
    usual = "pattern" if steps or is_movie or style.ax is not None else "start-end"
    kind = checks.choice("kind of figure", kind or usual, KINDS)
    if chosen and kind in ("clones", "lineage"):
        raise InputError(f"a {kind} figure shows descent, so you cannot choose its nodes")
    if steps and kind in ("time-course", "measures", "lineage"):
        raise InputError(f"a {kind} figure shows all steps, so you cannot choose a step")
    title = run_title(run)
    frames = [run.frame(each) for each in steps]
    if path is not None and is_movie:
        if kind not in ("pattern", "clones") or len(steps) == 1 or style.ax is not None:
            raise InputError(
                "a movie shows the pattern or the clones from step to step, "
                "so it cannot be combined with another kind, a single step or `ax`"
            )
        frames = frames or _spread(run.frames, MOST_ANIMATED_STEPS)
        return _movie(run, frames, kind, chosen, style, Path(path), overwrite)
    if kind in ("measures", "time-course"):
        draw = partial(_measures if kind == "measures" else _time_course, run, chosen, title)
    elif kind == "lineage":
        draw = partial(lineage_figure, run, title)
    else:
        frames = [*(run.frames[:1] if kind == "start-end" else ()), *(frames or [run.frame()])]
        draw = partial(side_by_side, run, frames, kind, chosen, title)
    return saved(draw, style, path, overwrite)


def run_title(run: History) -> str:
    """The experiment's name and its outcome."""
    return f"{run.experiment.name}: {run.summary}"


def _look(run: History, frames: Sequence[Frame], kind: str, nodes: Nodes, style: Style) -> Gallery | Clones:
    return Clones(run, frames, style) if kind == "clones" else Gallery(frames, nodes, style)


def side_by_side(
    run: History, frames: Sequence[Frame], kind: str, nodes: Nodes, title: str, style: Style
) -> Figure:
    """A panel for each of some steps, captioned with what was done on the way there."""
    if len(frames) > MOST_PANELS:
        raise InputError(f"at most {MOST_PANELS} steps fit side by side, not {len(frames)}")
    panels = []
    for frame in frames:
        since = max((other.step + 1 for other in frames if other.step < frame.step), default=0)
        marks = marks_between(run.experiment.events, since, frame.step)
        panels.append((step_caption(frame.step, marks), [frame]))
    return _look(run, frames, kind, nodes, style).figure(panels, title)


def _movie(
    run: History, frames: Sequence[Frame], kind: str, nodes: Nodes, style: Style, path: Path, overwrite: bool
) -> Figure:
    title = run_title(run)
    # The first picture fixes the size, which a longer caption must not change.
    size = _look(run, frames, kind, nodes, style).figure([("step", frames[:1])], title).get_size_inches()
    look = _look(run, frames, kind, nodes, replace(style, size=style.size or tuple(size.clip(1))))

    def picture(frame: Frame, since: int) -> Figure:
        done = ", ".join(mark.words for mark in marks_between(run.experiment.events, since, frame.step))
        figure = look.figure([("step", [frame])], title)
        caption = shortened(f"step {frame.step}: {done}" if done else f"step {frame.step}", int(13 * size[0]))
        figure.axes[0].title.set_text(caption)
        return figure

    firsts = [0, *(frame.step + 1 for frame in frames)]
    pictures = [partial(picture, *each) for each in zip(frames, firsts, strict=False)]
    write_file(path, movie_writer(pictures, style.dpi), overwrite)
    return pictures[-1]()


def _spread(frames: Sequence[Frame], most: int) -> list[Frame]:
    """At most so many frames, evenly spaced from the first to the last."""
    return [frames[index] for index in np.unique(np.linspace(0, len(frames) - 1, most).round().astype(int))]


def _time_course(run: History, nodes: Nodes, title: str, style: Style) -> Figure:
    frames, network = run.frames, run.experiment.model
    if not all(frame.tissue.is_row for frame in frames):
        return side_by_side(run, _spread(frames, MOST_SNAPSHOTS), "pattern", nodes, title, style)
    marks, steps = marks_between(run.experiment.events, 0, frames[-1].step), [frame.step for frame in frames]

    def edge_before(step: int) -> float:
        return float(np.searchsorted(steps, step)) - 0.5

    names = list(nodes or network.nodes)
    if all(len(frame.tissue) == 1 for frame in frames):
        width = min(max(5, BOX_INCHES * len(frames) + 2), 12)
        canvas = Canvas(style, width, BOX_INCHES * len(names) + 0.6, title)
        (axes,), colours = canvas.panels, row_colours(network, names, style.colours)
        levels = np.array([[frame[node][0] for frame in frames] for node in names], float)
        tops = [network.thresholds.top(node) for node in names]
        draw_boxes(axes, levels, tops, list(colours.values()), names, first=0)
        ticks = range(0, len(frames), -(-len(frames) // 12))
        axes.set_xticks(ticks, [str(steps[tick]) for tick in ticks])
        return canvas.finish(draw_marks([axes], marks, False, edge_before), across="step")
    colours = row_colours(network, names[:MOST_PANELS], style.colours)
    columns = min(len(colours), MOST_IN_A_ROW)
    height = math.ceil(len(colours) / columns) * min(0.55 + 0.13 * len(frames), 2.8)
    canvas = Canvas(style, max(2.2 * columns, 4), height, title, len(colours), columns)
    for axes, (node, colour) in zip(canvas.panels, colours.items(), strict=True):
        draw_time_course(axes, frames, node, colour)
        slant = "italic" if network.nodes[node] == "mRNA" else "normal"
        canvas.caption(axes, shortened(node, 24), style=slant)
    return canvas.finish(draw_marks(canvas.panels, marks, True, edge_before), CELL_LABEL, "step")


def _measures(run: History, nodes: Nodes, title: str, style: Style) -> Figure:
    network = run.experiment.model
    names = nodes or network.shown_nodes
    colours = overlay_colours(network, names[: len(PALETTE)], style.colours)
    table = measures(run, names, None)
    drawn = MEASURES if all(frame.tissue.is_row for frame in run.frames) else MEASURES | SHEET_MEASURES
    panels = {
        label: {node: table[f"{node} {measure}"] for node in names}
        for measure, label in drawn.items()
        if f"{names[0]} {measure}" in table
    }
    matches = [f"matches {pattern}" for pattern in network.patterns][:1]
    count = len(panels) + len(matches)
    rows = math.ceil(count / MOST_IN_A_ROW)
    columns = math.ceil(count / rows)
    canvas = Canvas(style, 2.6 * max(columns, 2), 2.4 * rows, title, count, columns)
    legend: dict[str, Any] = {}
    for axes, (label, lines) in zip(canvas.panels, panels.items(), strict=False):
        for number, (node, values) in enumerate(lines.items()):
            colour = colours.get(node, PALETTE[number % len(PALETTE)])
            (legend[node],) = axes.plot(values, color=colour, linestyle=("-", "--", ":")[number % 3])
        axes.set_ylabel(label)
    for column in matches:
        canvas.panels[-1].plot(table[column], color=ON)
        canvas.panels[-1].set(ylabel=shortened(f"fraction that {column}", 32), ylim=(0, 1.03))
    for axes in canvas.panels:
        axes.set(xlabel="step", ylim=(-0.02 * axes.get_ylim()[1], None))
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.spines[["top", "right"]].set_visible(False)
    marks = marks_between(run.experiment.events, 0, run.frames[-1].step)
    return canvas.finish(legend | draw_marks(canvas.panels, marks, time_runs_down=False))
