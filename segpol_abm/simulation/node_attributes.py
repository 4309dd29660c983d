"""Lets Mesa read a node by its name, as in `agent_reporters={"wg": "wg"}` and `agents.get("wg")`.

A `__getattr__` on the cell would do the same, but on Python 3.11 it makes every step 40% slower.
"""

from typing import Any

from segpol_abm.network.network import Network


class NodeAttribute:
    """`cell.wg` for `cell["wg"]`. It gives way to an attribute that a cell or a subclass has of its own."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, cell: Any, owner: type | None = None) -> int:
        if cell is not None:
            network = cell.model.network
            if self._name in network.nodes or self._name in network.thresholds.aliases:
                return cell[self._name]
        raise AttributeError(f"the cell has no attribute or node {self._name!r}")


def offer_nodes_as_attributes(cell_class: type, example: object, network: Network) -> None:
    """Add an attribute for each node whose name is not taken. Cells of other networks do not see it."""
    for name in (*network.nodes, *network.thresholds.aliases):
        if not name.startswith("_") and not hasattr(example, name):
            setattr(cell_class, name, NodeAttribute(name))
