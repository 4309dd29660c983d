"""The figure of a time course."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from segpol_abm.base.arrays import Floats
from segpol_abm.base.formatting import shortened
from segpol_abm.plots.canvas import Canvas
from segpol_abm.plots.colours import GREY, PALETTE
from segpol_abm.plots.style import Style

LINE_COLOURS = (*PALETTE, GREY)
# Cells often share a curve, and dashes let the lower one show.
DASHES = ("-", (0, (5, 2)), (0, (2, 2)), (0, (5, 2, 1, 2)))


class Curves(NamedTuple):
    """One node's probabilities and their intervals' ends, each as times by cells, with NaN for no cell."""

    probability: Floats
    low: Floats
    high: Floats


def course_figure(curves: Mapping[str, Curves], title: str, style: Style) -> Figure:
    """A panel for each node."""
    first = next(iter(curves.values())).probability
    as_lines = first.shape[1] <= len(LINE_COLOURS) and not np.isnan(first).any()
    columns = math.ceil(math.sqrt(len(curves)))
    rows = math.ceil(len(curves) / columns)
    reach = max(np.nanmax([high - value, value - low]) for value, low, high in curves.values())
    note = "with 95% intervals" if as_lines else f"with every 95% interval within ±{reach:.2g}"
    width, height = max(2.3 * columns + 0.6, 6), max(1.45 * rows + 0.3, 2.6)
    canvas = Canvas(style, width, height, f"{title}, {note}", len(curves), columns)
    panels = canvas.panels
    for number, (axes, (name, each)) in enumerate(zip(panels, curves.items(), strict=True)):
        if as_lines:
            _draw_lines(axes, each)
        else:
            mesh = _draw_map(axes, each.probability)
        canvas.caption(axes, shortened(name, 24))
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
        axes.tick_params(labelleft=number % columns == 0, labelbottom=number + columns >= len(panels))
    if not as_lines:
        canvas.figure.colorbar(mesh, ax=panels, label="probability", aspect=30)
    legend = {str(line.get_label()): line for line in panels[0].lines if first.shape[1] > 1}
    return canvas.finish(legend, "time, in steps", "probability" if as_lines else "cell")


def _draw_lines(axes: Axes, curves: Curves) -> None:
    time = np.arange(len(curves.probability))
    for cell, (line, low, high) in enumerate(zip(*(each.T for each in curves), strict=True)):
        colour, dashes = LINE_COLOURS[cell], DASHES[cell % len(DASHES)]
        axes.fill_between(time, low, high, color=colour, alpha=0.25, linewidth=0)
        marker = "o" if len(time) == 1 else ""
        axes.plot(time, line, color=colour, linestyle=dashes, marker=marker, label=f"cell {cell + 1}")
    axes.set(ylim=(-0.05, 1.05), yticks=[0, 0.5, 1])
    axes.margins(x=0)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_map(axes: Axes, probability: Floats) -> QuadMesh:
    edges = np.arange(len(probability) + 1) - 0.5, np.arange(probability.shape[1] + 1) + 0.5
    mesh = axes.pcolormesh(*edges, probability.T, cmap="cividis", vmin=0, vmax=1, rasterized=True)
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.invert_yaxis()
    return mesh
