"""Labelled nodes and arrows between them, for graphs and chains of causes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

from segpol_abm.base.formatting import shortened
from segpol_abm.plots.colours import ON

ENOUGH_CLEARANCE = 0.45


def draw_node(axes: Axes, place: Any, label: str, box: str = "round,pad=0.3", **style: Any) -> Text:
    """A label in a box. `fill`, `edge` and `dashed` style the box, and other keywords the text."""
    frame = {"boxstyle": box, "facecolor": style.pop("fill", "white"), "edgecolor": style.pop("edge", ON)}
    frame["linestyle"] = "--" if style.pop("dashed", False) else "-"
    style = {"fontsize": 9, "ha": "center", "va": "center", **style}
    text = axes.text(place[0], place[1], shortened(label, 24), bbox=frame, **style)
    axes.update_datalim([place])
    return text


def draw_arrow(
    axes: Axes, source: Text, target: Text, inhibits: bool = False, bend: float = 0.08, **style: Any
) -> None:
    """An arrow from box to box, or a bar for inhibition."""
    head = "-[,widthB=0.45,lengthB=0" if inhibits else "-|>"
    style = {"arrowstyle": head, "mutation_scale": 11, "color": ON, "linewidth": 1, "zorder": 4, **style}
    start, end = source.get_position(), target.get_position()
    if source is target:
        # A loop is drawn in inches from its node, so that it has one size on any figure.
        inches = axes.figure.dpi_scale_trans + ScaledTranslation(*start, axes.transData)  # type: ignore[arg-type]
        points = [(-0.08, 0.14), (-0.35, 0.55), (0.35, 0.55), (0.08, 0.14)]
        loop = Path(points, [Path.MOVETO, *[Path.CURVE4] * 3])
        axes.add_artist(FancyArrowPatch(path=loop, transform=inches, **style))
    else:
        boxes: dict[str, Any] = {"patchA": source.get_bbox_patch(), "patchB": target.get_bbox_patch()}
        axes.add_artist(FancyArrowPatch(start, end, connectionstyle=f"arc3,rad={bend}", **boxes, **style))


def clearest_bend(places: Mapping[str, Any], source: str, target: str, choices: Sequence[float]) -> float:
    """The first bend that keeps an arrow clear of the other nodes, or else the clearest."""
    start, end = (complex(*places[node]) for node in (source, target))
    others = np.array([complex(*place) for node, place in places.items() if node not in (source, target)])
    along = np.linspace(0, 1, 30)[:, None]

    def clearance(bend: float) -> float:
        curve = start + (end - start) * (along - 2j * bend * along * (1 - along))
        return float(np.abs(curve - others).min(initial=ENOUGH_CLEARANCE * len(places) ** -0.5))

    return max(choices, key=clearance)
