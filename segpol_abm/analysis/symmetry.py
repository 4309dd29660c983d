"""Ways to tell when two attractors are alike."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import islice, product

import numpy as np

from segpol_abm.analysis.state_space import StateSpace
from segpol_abm.base import checks, limits
from segpol_abm.base.arrays import FREE, Bools, Ints
from segpol_abm.base.errors import InputError, at
from segpol_abm.network.signals import Range
from segpol_abm.tissue.tissue import Tissue
from segpol_abm.trajectory.attractor import least_rotation
from segpol_abm.trajectory.frame import Frame

GROUPINGS = ("rotation", "symmetry")

Groups = tuple[tuple[int, ...], ...]
"""The indices of each group's members."""


class Grouping:
    """Groups by a "rotation" or a "symmetry" of the tissue, or by some nodes. It is false without either.

    Attributes:
        symmetries: The permutations of the cells that keep contacts, inputs and clamps, if grouping uses
            them.
    """

    def __init__(self, space: StateSpace, group: str | None, group_by: str | Sequence[str] | None) -> None:
        if group and group_by:
            raise InputError("group by symmetry or by nodes, not both")
        with at("group_by"):
            self._nodes = space.circuit.network.node_names(group_by or ())
        self.symmetries = _symmetries(space, group) if group else []

    def __bool__(self) -> bool:
        return bool(self.symmetries or self._nodes)

    def key(self, frames: Sequence[Frame]) -> Hashable:
        """A key that is equal for all cycles, or bounds of subspaces, that belong to one group."""
        if self._nodes:
            return _canonical([np.array([frame[node] for node in self._nodes]) for frame in frames])
        states = [frame.values for frame in frames]
        return min(_canonical([state[:, order] for state in states]) for order in self.symmetries)


def groups_of(keys: Iterable[Hashable]) -> Groups:
    """The indices of the keys, with those of equal keys grouped together."""
    groups: dict[Hashable, list[int]] = {}
    for index, key in enumerate(keys):
        groups.setdefault(key, []).append(index)
    return tuple(map(tuple, groups.values()))


def _symmetries(space: StateSpace, grouping: str) -> list[Ints]:
    with at("group"):
        checks.choice("grouping", grouping, GROUPINGS)
    circuit, tissue = space.circuit, space.circuit.conditions.tissue
    fixed = np.where(space.known, space.values, FREE).reshape(-1, len(tissue))
    labels = np.vstack([fixed, *circuit.conditions.held.values()])
    directed = any(isinstance(each, Range) and each.is_directed for each in circuit.network.signals.values())
    found = _rotations(tissue, labels) if grouping == "rotation" else _automorphisms(tissue, labels, directed)
    symmetries = list(islice(found, limits.SYMMETRIES + 1))
    advice = "Group by rotation or by nodes"
    limits.within(limits.SYMMETRIES, len(symmetries), "symmetries of the tissue", advice)
    return symmetries


def _canonical(states: Sequence[Bools]) -> tuple[bytes, ...]:
    cycle = [state.tobytes() for state in states]
    first = least_rotation(cycle)
    return (*cycle[first:], *cycle[:first])


def _rotations(tissue: Tissue, labels: Ints) -> Iterator[Ints]:
    if not tissue.regular:
        raise InputError("only a regular ring or sheet can be rotated; group by symmetry instead")
    grid = np.arange(len(tissue)).reshape(tissue.shape)
    rows, columns = (
        range(size if wraps else 1) for size, wraps in zip(tissue.shape, tissue.period[::-1], strict=True)
    )
    for down, back in product(rows, columns):
        moved = np.roll(grid, (down, back), (0, 1))
        if (stagger := tissue.stagger) and (down, back)[stagger.axis] % 2:
            pushed = (moved.T if stagger.axis else moved)[stagger.parity :: 2]
            pushed[:] = np.roll(pushed, -1, 1)
        order = moved.ravel()
        touches = tissue.contacts.astype(bool)
        if np.array_equal(labels[:, order], labels) and not (touches[order][:, order] != touches).nnz:
            yield order


def _automorphisms(tissue: Tissue, labels: Ints, directed: bool) -> Iterator[Ints]:
    import networkx as nx

    graph = nx.from_scipy_sparse_array(tissue.contacts)
    nx.set_node_attributes(graph, {cell: labels[:, cell].tobytes() for cell in graph}, "labels")
    for mapping in nx.vf2pp_all_isomorphisms(graph, graph, node_label="labels"):
        order = np.array([mapping[cell] for cell in range(len(tissue))])
        if not (directed and (tissue.contacts[order][:, order] != tissue.contacts).nnz):
            yield order
