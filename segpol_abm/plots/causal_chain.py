"""A chain of causes as a picture."""

from collections import Counter
from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from segpol_abm.base.formatting import shortened
from segpol_abm.plots.arrows import draw_arrow, draw_node
from segpol_abm.plots.canvas import Canvas
from segpol_abm.plots.colours import BLUE, GREY, OFF, VERMILION
from segpol_abm.plots.style import Style
from segpol_abm.trajectory.description import Link

MOST_FACTS = 120
NUMBER = "#F7E8A6"


def causes_figure(facts: Sequence[Link], nodes: Sequence[str], style: Style) -> Figure:
    """Time runs to the right, and each node of each cell has a line of its own."""
    links = facts[:MOST_FACTS]
    named = {(link.cell, link.node) for link in links}
    lines = sorted(named, key=lambda each: (len(each[0]), each[0], nodes.index(each[1])))
    steps = sorted({link.step for link in links})
    title = f"Why {facts[0]}"
    if len(links) < len(facts):
        title += f" (the nearest {MOST_FACTS} of {len(facts):,} facts)"
    style.refuse_colours("a chain of causes")
    canvas = Canvas(style, max(6, 0.95 * len(steps) + 2), 0.33 * len(lines) + 1, title)
    (axes,) = canvas.panels
    boxes = []
    taken: Counter[tuple[int, int]] = Counter()
    for link in links:
        place = steps.index(link.step), lines.index((link.cell, link.node))
        look = {"fill": BLUE, "color": "white"} if link.value else {"fill": OFF}
        if isinstance(link.value, float):
            look = {"fill": NUMBER}
        edge = look["fill"] if link.because else VERMILION
        label = link.node if isinstance(link.value, bool) else f"{link.node} = {link.value:.3g}"
        shifted = place[0] - 0.35 * taken[place], place[1]
        boxes.append(draw_node(axes, shifted, label, edge=edge, fontsize=8, **look))
        boxes[-1].get_bbox_patch().set_linewidth(1.5)  # type: ignore[union-attr]
        taken[place] += 1
    for link, box in zip(links, boxes, strict=True):
        for cause in link.because:
            if cause < len(boxes):
                bend = 0.35 * (links[cause].step == link.step)
                draw_arrow(axes, boxes[cause], box, bend=bend, color=GREY, zorder=2)
    axes.set_xticks(range(len(steps)), map(str, steps))
    axes.set_yticks(range(len(lines)), [shortened(f"cell {cell}", 24) for cell, _ in lines], fontsize=8)
    axes.set(xlabel="step", xlim=(-0.6, len(steps) - 0.4), ylim=(len(lines) - 0.4, -0.6))
    axes.spines[["top", "right", "left"]].set_visible(False)
    entries = {
        "on": Patch(facecolor=BLUE),
        "off": Patch(facecolor=OFF),
        "initial state, input or perturbation": Patch(facecolor="white", edgecolor=VERMILION, linewidth=1.5),
    }
    if any(isinstance(link.value, float) for link in links):
        entries["variable"] = Patch(facecolor=NUMBER)
    return canvas.finish(entries)
