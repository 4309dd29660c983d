"""A user's own contact graph as a tissue."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from segpol_abm.base import checks, limits
from segpol_abm.base.errors import InputError, at, notify, unknown
from segpol_abm.tissue.tissue import Tissue, contact_matrix, direction_of

FLATTENED = "Contacts are kept, but figures, directions and areas go by x and y alone"


class ContactGraph(Protocol):
    """A NetworkX graph."""

    def is_directed(self) -> bool: ...


def graph_tissue(
    labels: Sequence[str],
    contacts: Sequence[tuple[str, str]],
    positions: Sequence[tuple[float, float]] | None = None,
    source: str = "the contact graph",
) -> Tissue:
    """A tissue from named cells and the pairs of them that touch."""
    if not labels:
        with at("cells"):
            raise InputError("a contact graph needs at least one cell")
    limits.within(limits.CELLS, len(labels), "cells")
    index: dict[str, int] = {}
    for number, label in enumerate(labels):
        if index.setdefault(label, number) != number:
            with at("cells", number):
                raise InputError(f"the cell {label!r} is listed twice")
    for number, pair in enumerate(contacts):
        for label in pair:
            if label not in index:
                with at("contacts", number):
                    raise unknown("cell", label, labels)
    if not contacts and len(labels) > 1:
        notify(f"{source} lists no contact, so no cell hears another")
    ends = np.array([(index[one], index[other]) for one, other in contacts], np.int64).reshape(-1, 2)
    centres = np.zeros((len(labels), 2)) if positions is None else np.array(positions, float)
    directions = direction_of(centres[ends[:, 0]] - centres[ends[:, 1]])
    matrix = contact_matrix(len(labels), ends[:, 0], ends[:, 1], directions)
    lengths = np.hypot(*(centres[matrix.tocoo().row] - centres[matrix.tocoo().col]).T)
    diameter = float(np.median(lengths[lengths > 0])) if lengths.any() else 1.0
    return Tissue(
        contacts=matrix,
        row=np.zeros(len(labels), np.int32),
        column=np.arange(len(labels), dtype=np.int32),
        founder_column=np.arange(len(labels), dtype=np.int32),
        shape=(1, len(labels)),
        positions=centres,
        sizes=np.full((len(labels), 2), diameter),
        period=(0.0, 0.0),
        lattice="unplaced graph" if positions is None else "graph",
        boundary="open",
        regular=False,
        labels=tuple(labels),
    )


def from_networkx(graph: Any) -> Tissue:
    """A tissue from an undirected NetworkX graph, whose nodes may carry `pos`, or `x` and `y`."""
    if graph.is_directed():
        raise InputError("contacts go both ways, so the graph must be undirected")
    places = {
        str(node): data.get("pos", (data["x"], data["y"]) if "x" in data and "y" in data else None)
        for node, data in graph.nodes(data=True)
    }
    positions = None
    if any(place is not None for place in places.values()):
        positions = list(checks.table(places, lambda place: checks.pair(place, checks.number)).values())
        if any("z" in data for _, data in graph.nodes(data=True)):
            notify(f"the graph's 'z' is not used. {FLATTENED}")
    contacts = [(str(one), str(other)) for one, other in graph.edges()]
    return graph_tissue([str(node) for node in graph], contacts, positions)
