"""The picture of the segment polarity network, in the two cells that meet at a parasegment border.

Only the layout is given here. The arrows, and the nodes' kinds and states, come from the bundled model.
"""

from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch, Patch, Rectangle

import segpol_abm as sp

Point = tuple[float, float]
Node = tuple[int, str]
"""A cell's number within its parasegment, and a node's name."""

WG_CELL, EN_CELL = 4, 1
COLOURS = {WG_CELL: "#0072B2", EN_CELL: "#E69F00"}
TINTS = {WG_CELL: "#E3F0F8", EN_CELL: "#FCF3DF"}
INK, FAINT, LOOP_COLOUR = "#222222", "#8A8A8A", "#B0261C"
BORDER_X = 8.0

POSITIONS: dict[Node, Point] = {
    (WG_CELL, "SLP"): (1.2, 7.0),
    (WG_CELL, "wg"): (4.8, 7.0),
    (WG_CELL, "WG"): (6.8, 7.0),
    (WG_CELL, "ci"): (3.2, 5.25),
    (WG_CELL, "CIR"): (1.2, 4.2),
    (WG_CELL, "CI"): (3.2, 4.2),
    (WG_CELL, "CIA"): (4.8, 4.2),
    (WG_CELL, "SMO"): (4.8, 2.4),
    (WG_CELL, "ptc"): (1.2, 1.1),
    (WG_CELL, "PTC"): (4.8, 1.1),
    (WG_CELL, "PH"): (6.8, 0.6),
    (EN_CELL, "en"): (9.4, 7.0),
    (EN_CELL, "EN"): (9.4, 5.6),
    (EN_CELL, "hh"): (9.4, 4.2),
    (EN_CELL, "HH"): (9.4, 2.4),
    (EN_CELL, "SLP"): (11.8, 7.0),
    (EN_CELL, "ci"): (11.8, 6.0),
    (EN_CELL, "ptc"): (11.8, 5.2),
    (EN_CELL, "CIR"): (11.8, 4.2),
}
LOOP = ["wg", "WG", "en", "EN", "hh", "HH", "SMO", "CIA", "wg"]
BENDS = {("hh", "CIR"): -0.25, ("SMO", "CIR"): -0.3, ("CIR", "wg"): -0.12}


def arrows() -> list[tuple[Node, Node, int]]:
    """Each of the model's interactions, with its sign, wherever both of its nodes are drawn."""
    other_cell = {WG_CELL: EN_CELL, EN_CELL: WG_CELL}
    found = []
    for regulator, target, edge in sp.graphs().interactions.edges(data=True):
        for cell in other_cell:
            start = (other_cell[cell] if edge["intercellular"] else cell, regulator)
            if start in POSITIONS and (cell, target) in POSITIONS:
                found.append((start, (cell, target), edge["sign"]))
    return found


def draw_parasegments(axes: Axes, wild_type: dict[str, str]) -> None:
    """Two parasegments in a row, above the enlargement of the cells at their border."""
    bottom, side = 9.3, 0.8
    for index in range(8):
        left, cell = BORDER_X + (index - 4) * side, index % 4 + 1
        genes = [gene for gene in ("wg", "en") if wild_type[gene][cell - 1] == "1"]
        axes.add_patch(Rectangle((left, bottom), side, side, fc=TINTS.get(cell, "white"), ec=INK))
        axes.text(
            left + side / 2, bottom + side / 2, "".join(genes), style="italic", ha="center", va="center"
        )
        axes.text(left + side / 2, bottom + side + 0.08, cell, color=FAINT, size=9, ha="center", va="bottom")
    for direction, end, alignment in ((-1, "anterior", "right"), (1, "posterior", "left")):
        edges = [BORDER_X + direction * 0.1, BORDER_X + direction * (4 * side - 0.1)]
        axes.plot(edges, [bottom + side + 0.45] * 2, color=INK, lw=1)
        axes.text(sum(edges) / 2, bottom + side + 0.55, "parasegment", ha="center", va="bottom")
        axes.text(edges[1] + direction * 0.3, bottom + side / 2, end, ha=alignment, va="center")
    axes.plot([0.4, BORDER_X - side], [8.7, bottom], color=FAINT, lw=0.7)
    axes.plot([12.7, BORDER_X + side], [8.7, bottom], color=FAINT, lw=0.7)


def draw_cells(axes: Axes) -> None:
    for cell, left, right, title in (
        (WG_CELL, 0.2, BORDER_X - 0.2, "Cell 4 makes Wingless"),
        (EN_CELL, BORDER_X + 0.2, 12.9, "Cell 1 makes Hedgehog"),
    ):
        look = {"fc": TINTS[cell], "ec": COLOURS[cell], "lw": 1.5, "zorder": 0}
        axes.add_patch(FancyBboxPatch((left, 0), right - left, 8.7, "round,pad=0,rounding_size=0.4", **look))
        axes.text((left + right) / 2, 8.25, title, weight="bold", ha="center", va="center")
    axes.plot([BORDER_X] * 2, [-0.2, 9.3], color=INK, lw=1, ls=":", zorder=0)
    axes.text(BORDER_X, -0.25, "parasegment border", ha="center", va="top")


def draw_node(axes: Axes, at: Point, name: str, is_mrna: bool, fill: str) -> Patch:
    x, y = at
    shape = f"round,pad=0,rounding_size={0.28 if is_mrna else 0.02}"
    look = {"color": "white" if fill == COLOURS[WG_CELL] else INK, "style": "italic" if is_mrna else "normal"}
    axes.text(x, y, name, size=12, ha="center", va="center_baseline", zorder=4, **look)
    return axes.add_patch(FancyBboxPatch((x - 0.48, y - 0.28), 0.96, 0.56, shape, fc=fill, ec=INK, zorder=3))


def arrow_look(sign: int, in_loop: bool = False) -> dict[str, object]:
    return {
        "arrowstyle": "-|>" if sign > 0 else "|-|,widthA=0,widthB=0.35",
        "color": LOOP_COLOUR if in_loop else INK,
        "lw": 2.8 if in_loop else 1.1,
        "mutation_scale": 18 if in_loop else 14,
        "shrinkB": 4,
    }


def draw_arrow(axes: Axes, start: Node, end: Node, sign: int, boxes: dict[Node, Patch]) -> None:
    names = (start[1], end[1])
    look = arrow_look(sign, names in pairwise(LOOP))
    if start == end:
        x, y = POSITIONS[start]
        outward = 1 if y > 4 else -1
        ends = (x - 0.25, y + outward * 0.25), (x + 0.25, y + outward * 0.25)
        bend = -1.9 * outward
    else:
        ends = POSITIONS[start], POSITIONS[end]
        bend = BENDS.get(names, 0)
        look |= {"patchA": boxes[start], "patchB": boxes[end]}
    axes.add_patch(FancyArrowPatch(*ends, connectionstyle=f"arc3,rad={bend}", **look))


def draw_key(axes: Axes) -> None:
    for x, label, is_mrna, fill in (
        (0.7, "mRNA", True, FAINT),
        (3.9, "protein", False, FAINT),
        (7.1, "a white node is off in the wild type", False, "white"),
    ):
        draw_node(axes, (x, -1.15), "", is_mrna, fill)
        axes.text(x + 0.65, -1.15, label, va="center")
    for x, label, look in (
        (0.7, "activates", arrow_look(1)),
        (3.9, "inhibits", arrow_look(-1)),
        (7.1, "the feedback loop that maintains the stripes", arrow_look(1, in_loop=True)),
    ):
        axes.add_patch(FancyArrowPatch((x - 0.5, -1.85), (x + 0.55, -1.85), **look))
        axes.text(x + 0.65, -1.85, label, va="center")


def network_figure() -> Figure:
    figure = Figure((8, 8.2))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 13.1), ylim=(-2.2, 11.2), aspect="equal")
    axes.set_axis_off()
    kinds, wild_type = sp.load_model("segment-polarity").nodes, sp.run(parasegments=1).state
    draw_parasegments(axes, wild_type)
    draw_cells(axes)
    boxes = {}
    for (cell, name), at in POSITIONS.items():
        fill = COLOURS[cell] if wild_type[name][cell - 1] == "1" else "white"
        boxes[cell, name] = draw_node(axes, at, name, kinds[name] == "mRNA", fill)
    for start, end, sign in arrows():
        draw_arrow(axes, start, end, sign, boxes)
    draw_key(axes)
    return figure
