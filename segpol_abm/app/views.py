"""Views of a `TissueModel`. Each redraws when Mesa's SolaraViz steps the model."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import solara
from mesa.visualization.utils import update_counter

from segpol_abm.app import pictures
from segpol_abm.app.widgets import ColourBar, Picture
from segpol_abm.base.arrays import Floats
from segpol_abm.experiment.conditions import Conditions
from segpol_abm.network.network import Network
from segpol_abm.plots.colours import (
    GREY,
    OFF,
    ON,
    PALETTE,
    VERMILION,
    overlay_colours,
    rgb,
    ring_size,
)
from segpol_abm.plots.marks import clone_name
from segpol_abm.plots.scales import Scale
from segpol_abm.plots.style import PLAIN
from segpol_abm.plots.subjects import checked_names, subjects
from segpol_abm.plots.tensions import TENSE, TENSE_LABEL, has_tense_junctions
from segpol_abm.simulation.model import TissueModel
from segpol_abm.tissue.geometry import geometry_of
from segpol_abm.trajectory.frame import Frame

MOST_STEPS_SHOWN = 60
MOST_LABELS = 36
ROW_PIXELS, BAR_COLOURS = 28, 16
SMALL = {"font-size": "12px"}


def frame_at(model: TissueModel, step: int | None) -> Frame:
    """The tissue at a step, or now. A component that calls this is redrawn at every step."""
    update_counter.get()
    return model.recorder.latest if step is None else model.recorder.frames[step]


def conditions_at(model: TissueModel, step: int) -> Conditions:
    """The conditions in force at a step."""
    latest_first = reversed(model.recorder.timeline.all_conditions)
    return next(conditions for conditions in latest_first if conditions.step <= step)


def network_at(model: TissueModel, step: int) -> Network:
    """The rules and ranges in force at a step."""
    return conditions_at(model, step).network


@solara.component
def Status(model: TissueModel, step: int | None = None) -> None:
    """The step, and the outcome once the run has settled."""
    frame = frame_at(model, step)
    outcome = "" if model.running else f": {model.recorder.history('mesa').summary}"
    text = (
        f"Step {frame.step}{outcome}" if step is None else f"Step {step}, looking back from step {model.now}"
    )
    solara.Text(text, classes=["segpol-status"], style={"font-weight": "600", "font-size": "17px"})
    if model.recorder.stopped:
        solara.Text(f"The run had to stop: {model.recorder.stopped}", classes=["segpol-stopped"])


@solara.component
def TissueView(
    model: TissueModel,
    nodes: Sequence[str] | None = None,
    step: int | None = None,
    selected: int | None = None,
    on_paint: Callable[[list[int], str | None], None] | None = None,
    height: int = 300,
) -> None:
    """A ring as the paper's node-by-cell pattern, or a sheet with `nodes` in colour.

    Each variable among `nodes` gets a picture of its own with a colour bar. By default the first few do.
    `on_paint` gets the indices of the cells that were clicked or painted, and the variable in whose
    picture, or on a ring the node in whose row, the stroke began.
    """
    frame = frame_at(model, step)
    nodes, scales = _nodes_and_scales(model, nodes)
    is_row, cells = frame.tissue.is_row, len(frame.tissue)
    colours = overlay_colours(frame.network, _first(nodes) if is_row else nodes, None)
    view = pictures.steady_view(model) if geometry_of(frame.tissue).has_extent else None
    description = f"{frame.tissue.describe()} at step {frame.step}"

    def show(
        image: str, pixels: pictures.PixelMap, names: Sequence[str], description: str, height: int
    ) -> None:
        def stroke(points: list[list[float]]) -> None:
            line = [point for ends in pairwise(np.clip(points, -1, 2)) for point in _between(*ends)] or points
            regions = [region for x, y in line if (region := pixels.region_at(x, y)) is not None]
            if regions and on_paint:
                name = names[regions[0] // cells] if names else None
                on_paint(list(dict.fromkeys(region % cells for region in regions)), name)

        Picture(
            image=image,
            description=description,
            height=height,
            aspect=0 if is_row else pixels.regions.shape[1] / pixels.regions.shape[0],
            row_labels=list(names) if is_row and len(names) <= MOST_LABELS else [],
            borders=(frame.borders / cells).tolist() if len(frame.borders) <= MOST_LABELS else [],
            bar=list(pictures.scale_bar(frame.tissue, pixels) or ()),
            event_stroke=stroke,
        )

    with solara.Div(classes=["segpol-tissue", "segpol-ring" if is_row else "segpol-sheet"]):
        if is_row or colours or not scales:
            with solara.Div():
                image, pixels = (
                    pictures.picture(frame, colours, selected, view),
                    pictures.pixel_map_of(frame, view),
                )
                show(image, pixels, list(frame.network.nodes) if is_row else [], description, height)
                _Legend(_legend_entries(frame, colours, selected is not None))
        for scale in scales:
            with solara.Div():
                image, pixels = (
                    pictures.variable_picture(frame, scale, selected, view),
                    pictures.variable_map(frame, view),
                )
                show(
                    image,
                    pixels,
                    [scale.name],
                    f"{scale.name} in {description}",
                    ROW_PIXELS if is_row else height,
                )
                _colour_bar(scale)


def _nodes_and_scales(
    model: TissueModel, names: Sequence[str] | None
) -> tuple[Sequence[str] | None, list[Scale]]:
    """The nodes among some names, and for each variable among them one scale for all the steps so far."""
    frames = [*model.recorder.frames, model.recorder.latest]
    shown = subjects(frames[0], names and checked_names(frames[0], names), (), PLAIN)
    return None if names is None else shown.nodes, shown.scales(frames)


def _colour_bar(scale: Scale) -> None:
    stops = scale.shades[np.linspace(0, len(scale.shades) - 1, BAR_COLOURS).round().astype(int)]
    ColourBar(label=scale.label, colours=[_background(each[None]) for each in stops], ticks=scale.ticks())


def _first(nodes: Sequence[str] | None) -> Sequence[str] | None:
    """As many nodes as there are colours. On a sheet, more are an error, since they would be hidden."""
    return nodes and nodes[: len(PALETTE)]


def _between(start: Any, end: Any) -> Any:
    """Points along a line, a pixel or so apart, since a quick stroke skips cells."""
    return np.linspace(start, end, 2 + int(np.abs(end - start).max() * pictures.PIXELS))


def _legend_entries(
    frame: Frame, colours: dict[str, str], has_selection: bool
) -> tuple[tuple[str, str], ...]:
    if frame.tissue.is_row:
        named = colours | {"other nodes on": ON, "off": OFF}
        named |= {"paler: a lower level": GREY} if frame.network.levels else {}
        paints = {name: rgb(colour)[None] for name, colour in named.items()}
    else:
        paints = pictures.overlay_of(frame, colours).legend()
    entries = [(name, f"background: {_background(paint)}") for name, paint in paints.items()]
    if clone := clone_name([frame]):
        entries.append((clone, "border: 2px solid black"))
    if has_tense_junctions(frame):
        entries.append((TENSE_LABEL, f"background: linear-gradient({TENSE} 0 0) center / 12px 3px no-repeat"))
    if has_selection:
        entries.append(("selected", f"border: 2px solid {VERMILION}"))
    return tuple(entries)


def _background(paint: Floats) -> str:
    """A cell's colours in CSS, the innermost on top."""
    edge, *inner = (f"rgb{tuple(each)}" for each in (paint * 255).round().astype(int).tolist())
    discs = [
        f"radial-gradient(closest-side, {colour} {100 * ring_size(ring, len(paint)):.0f}%, transparent 0)"
        for ring, colour in enumerate(inner, 1)
    ]
    return ", ".join([*reversed(discs), edge])


@solara.component
def _Legend(entries: tuple[tuple[str, str], ...]) -> None:
    with solara.Row(
        gap="5px", classes=["segpol-legend"], style={"flex-wrap": "wrap", "align-items": "center"}
    ):
        for label, look in entries:
            solara.Div(style=f"width: 12px; height: 12px; {look}")
            solara.Text(label, style=SMALL | {"margin-right": "8px"})
        solara.Text("anterior is on the left", style=SMALL | {"opacity": "0.7"})


@solara.component
def TimeCourse(
    model: TissueModel, nodes: Sequence[str] | None = None, step: int | None = None, height: int = 120
) -> None:
    """For a ring, the last steps of each node and variable in `nodes`, with time running down."""
    last = frame_at(model, step)
    frames = [frame for frame in model.recorder.frames if frame.step <= last.step][-MOST_STEPS_SHOWN:]
    nodes, scales = _nodes_and_scales(model, nodes)

    def show(name: str, image: str) -> None:
        caption = f"{name}, steps {frames[0].step} (top) to {frames[-1].step}"
        solara.Text(caption, style=SMALL)
        Picture(
            image=image,
            description=caption,
            height=min(height, 18 * len(frames)),
            aspect=0,
            row_labels=[],
            borders=[],
            bar=[],
            event_stroke=lambda _: None,
        )

    with solara.Row(gap="12px", style={"flex-wrap": "wrap"}):
        if all(frame.tissue.is_row for frame in frames):
            for node, colour in overlay_colours(last.network, _first(nodes), None).items():
                with solara.Column(gap="0", style={"flex": "1", "min-width": "0"}):
                    show(node, pictures.time_course_picture(frames, node, colour))
            for scale in scales:
                with solara.Column(gap="2px", style={"flex": "1", "min-width": "170px"}):
                    show(scale.name, pictures.variable_course_picture(frames, scale))
                    _colour_bar(scale)
