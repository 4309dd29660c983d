"""A user's own contact graph as a tissue."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from numpy.random import Generator
from scipy.spatial import KDTree

from segpol_abm.base import checks, limits
from segpol_abm.base.arrays import Bools, Floats, Ints
from segpol_abm.base.errors import InputError, at, notify, unknown
from segpol_abm.tissue.geometries.halving import halve
from segpol_abm.tissue.geometry import LATTICE_AXES, Geometry, Junctions
from segpol_abm.tissue.tissue import Tissue, contact_matrix, direction_of, with_holes

FLATTENED = "Contacts are kept, but figures, directions and areas use only x and y"
DISC = 0.45 * np.array(
    [(np.cos(angle), np.sin(angle)) for angle in np.linspace(0, 2 * np.pi, 24, endpoint=False)]
)


class ContactGraph(Protocol):
    """A NetworkX graph."""

    def is_directed(self) -> bool: ...


@dataclass
class CellGraph(Geometry):
    """Cells that have contacts but no shapes, so that every area, length and distance counts as 1."""

    has_positions: bool = True

    is_sheet = has_extent = has_outlines = keeps_cell_size = False
    axes, noun = LATTICE_AXES, "a contact graph"
    cell_limit = (limits.CELLS, "cells")

    def to_table(self, tissue: Tissue) -> dict[str, Any]:
        labels = tissue.labels or ()
        contacts = [[labels[one], labels[other]] for one, other in zip(*tissue.pairs, strict=True)]
        positions = {"positions": tissue.positions.tolist()} if self.has_positions else {}
        return {"cells": list(labels), "contacts": contacts, **positions}

    def divide(self, tissue: Tissue, dividing: Bools, axis: str, rng: Generator) -> tuple[Tissue, Ints]:
        return halve(tissue, dividing, LATTICE_AXES.index(axis))

    def keep_only(self, tissue: Tissue, kept: Ints) -> Tissue:
        return with_holes(tissue, kept)

    def polygons(self, tissue: Tissue) -> Floats:
        centres, sizes = self.drawn_places(tissue)
        return centres[:, None, :] + DISC * sizes[:, None, :]

    def areas(self, tissue: Tissue) -> Floats:
        return np.ones(len(tissue))

    def junctions(self, tissue: Tissue) -> Junctions:
        first, second = tissue.pairs
        return Junctions(first, second, np.ones(len(first)), np.ones(len(first)))

    def at_edge(self, tissue: Tissue) -> Bools:
        return np.zeros(len(tissue), bool)

    def drawn_places(self, tissue: Tissue) -> tuple[Floats, Floats]:
        return _discs(tissue, self.has_positions) if len(tissue) > 1 else super().drawn_places(tissue)


@lru_cache(4)
def _discs(tissue: Tissue, has_positions: bool) -> tuple[Floats, Floats]:
    """Each disc's centre and size. A graph that has no positions is laid out by springs."""
    centres = tissue.positions
    if not has_positions:
        import networkx as nx

        layout = nx.spring_layout(nx.from_scipy_sparse_array(tissue.contacts), weight=None, seed=0)
        centres = np.array([layout[cell] for cell in range(len(tissue))])
    # Discs as wide as the usual gap to the nearest cell seldom hide each other.
    gap = np.median(KDTree(centres).query(centres, 2)[0][:, 1]) or tissue.sizes.max()
    return centres, np.full_like(centres, gap)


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
        notify(f"{source} lists no contact, so no cell receives a signal")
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
