"""Labelled nodes and arrows between them, for graphs and chains of causes."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch
from matplotlib.text import Text

from segpol_abm.phrases import shortened
from segpol_abm.plots.colours import ON


def draw_node(axes: Axes, place: Any, label: str, box: str = "round,pad=0.3", **style: Any) -> Text:
    """A label in a box. `fill`, `edge` and `dashed` style the box, and other keywords the text."""
    frame = {"boxstyle": box, "facecolor": style.pop("fill", "white"), "edgecolor": style.pop("edge", ON)}
    frame["linestyle"] = "--" if style.pop("dashed", False) else "-"
    text = axes.text(*place, shortened(label, 24), ha="center", va="center", bbox=frame, **{"fontsize": 9, **style})
    axes.update_datalim([place])
    return text


def draw_arrow(axes: Axes, source: Text, target: Text, inhibits: bool = False, bend: float = 0.08, **style: Any) -> None:
    """An arrow from box to box, or a bar for inhibition."""
    head = "-[,widthB=0.45,lengthB=0" if inhibits else "-|>"
    style = {"arrowstyle": head, "mutation_scale": 11, "color": ON, "linewidth": 1, "zorder": 4, **style}
    start, end = source.get_position(), target.get_position()
    if source is target:
        style["connectionstyle"] = "arc,angleA=115,angleB=65,armA=55,armB=55,rad=18"
    else:
        style["connectionstyle"] = f"arc3,rad={bend}"
    axes.add_artist(FancyArrowPatch(start, end, patchA=source.get_bbox_patch(), patchB=target.get_bbox_patch(), **style))
