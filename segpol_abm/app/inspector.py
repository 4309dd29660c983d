"""One cell: its network with the nodes' current values, and the reason for each value."""

from collections.abc import Callable
from typing import Any

import solara
from matplotlib.colors import to_hex

from segpol_abm.analysis.direct_causes import Fact, Reasons
from segpol_abm.app.sentences import rule_lines, sentence
from segpol_abm.app.views import SMALL, frame_at, network_at
from segpol_abm.app.widgets import Diagram
from segpol_abm.app.wiring import WIDTH, Wiring, box_label, wiring
from segpol_abm.base.errors import InputError
from segpol_abm.base.formatting import shortened
from segpol_abm.plots.colours import BLUE, ON, shades
from segpol_abm.simulation.model import TissueModel
from segpol_abm.trajectory.description import in_words

MOST_NODES_EXPLAINED = 200
KEY = "Blue nodes are on, and dashed ones are signals from neighbours. Arrows activate and bars inhibit."


@solara.component
def CellInspector(
    model: TissueModel,
    cell: int = 0,
    step: int | None = None,
    node: str | None = None,
    on_node: Callable[[str], None] | None = None,
) -> None:
    """The network of one cell, given by its index from 0, and why each node is on or off.

    `node` is explained first, and `on_node` is called when another is clicked.
    """
    frame = frame_at(model, step)
    clicked, set_clicked = solara.use_state("")
    network = network_at(model, frame.step)
    focus = next(each for each in (node or clicked, network.shown_nodes[0]) if each in network.nodes)
    laid_out = solara.use_memo(lambda: wiring(network, focus), [network.rules, focus])
    try:
        if not 0 <= cell < len(frame.tissue):
            raise InputError(f"there is no such cell at step {frame.step}")
        reasons, names = Reasons(model), list(dict.fromkeys([focus, *network.nodes]))[:MOST_NODES_EXPLAINED]
        first, *others = (sentence(model, reasons, Fact(name, cell, frame.step)) for name in names)
        boxes, arrows = _live(laid_out, reasons, Fact(focus, cell, frame.step), model)
    except InputError as error:
        solara.Text(str(error), classes=["segpol-inspector"])
    else:
        with solara.Column(gap="3px", classes=["segpol-inspector"]):
            title = f"Cell {frame.tissue.cell_name(cell)} at step {frame.step}"
            solara.Text(title, style={"font-weight": "600"})
            solara.Text(first, style={"font-size": "14px"})
            for line in rule_lines(model, Fact(focus, cell, frame.step)):
                solara.Text(line, style=SMALL)
            Diagram(
                boxes=boxes, arrows=arrows, size=[WIDTH, laid_out.height], event_pick=on_node or set_clicked
            )
            solara.Text(_key(model, frame.step, focus, laid_out), style=SMALL)
            for line in others:
                solara.Text(line, style={"font-size": "13px"})


def _key(model: TissueModel, step: int, focus: str, laid_out: Wiring) -> str:
    """How to read the diagram."""
    parts = [KEY, "Click a node to explain it."]
    if not laid_out.is_whole:
        parts.append(f"Only the interactions of {focus} are drawn.")
    if step and network_at(model, step) is not network_at(model, step - 1):
        parts.append("The rules or ranges changed at this step, and the new ones are drawn.")
    return " ".join(parts)


def _live(laid_out: Wiring, reasons: Reasons, focus: Fact, model: TissueModel) -> tuple[list[Any], list[Any]]:
    """The boxes and arrows with the cell's values. An arrow is pale unless its source is on."""
    boxes, values = [], {}
    for box, place in laid_out.places.items():
        is_node = isinstance(box, str)
        value = reasons.value(focus._replace(node=box)) if isinstance(box, str) else reasons.holds(box, focus)
        values[box], top = value, model.network.levels.get(str(box), 1)
        fill, label = shades(BLUE, top)[int(value)], box_label(box)
        boxes.append(
            {
                "node": box if is_node else "",
                "label": shortened(label, 14) + (f" {value}" if top > 1 else ""),
                "says": f"{label} is {in_words(value)}",
                "x": place.real,
                "y": place.imag,
                "fill": to_hex(tuple(fill)),
                "ink": "white" if fill.mean() < 0.5 else ON,
                "focus": box == focus.node,
            }
        )
    arrows = [
        {"path": each["path"], "activates": each["activates"], "on": bool(values[each["source"]])}
        | {"focus": each["target"] == focus.node}
        for each in laid_out.arrows
    ]
    return boxes, arrows
