"""Every way by which a signal can reach a cell, as arrays."""

import operator
from collections import defaultdict
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from segpol_abm.base import limits
from segpol_abm.base.arrays import Ints
from segpol_abm.network.signals import Band, Range
from segpol_abm.tissue.tissue import ACROSS, ALONG, Tissue

NO_CELL = -1


class Routes(NamedTuple):
    """Routes, sorted by receiver and then by source.

    Attributes:
        through: For each route, the cells between its ends, padded with NO_CELL. If nothing can
            block the signal this has no columns, and each pair of ends appears once.
    """

    receivers: Ints
    sources: Ints
    through: Ints


class Walks(NamedTuple):
    """Walks outward from receivers: row by row, the cells that each remembers, and where it has got to."""

    paths: Ints
    ends: csr_array


def find_routes(tissue: Tissue, signal: Range, receivers: Ints | None = None) -> Routes:
    """The routes to some cells, or to all: a breadth-first search from them all, by sparse products."""
    if isinstance(signal, Band):
        within, too_near = (find_routes(tissue, each, receivers) for each in signal.ranges)
        pairs = [each.receivers.astype(np.int64) * len(tissue) + each.sources for each in (within, too_near)]
        is_kept = ~np.isin(pairs[0], pairs[1])
        return Routes(*(part[is_kept] for part in within))
    cells = np.arange(len(tissue), dtype=np.int32) if receivers is None else receivers
    if len(cells) > 1 and signal.radius > 1:
        # One cell's routes tell at once whether all would be too many.
        typical = find_routes(tissue, signal, cells[[len(cells) // 2]])
        _check_size((len(typical.sources) + typical.through.size) * len(cells))
    contacts, start = tissue.contacts, _walks_along(cells[:, None], tissue)
    degrees, hops = np.diff(contacts.indptr), {(0, 0): contacts.astype(bool)}
    if signal.is_directed:
        hops = {(way != ALONG, way != ACROSS): contacts == way for way in (ACROSS, ALONG, ACROSS | ALONG)}
    found = _Paths(tissue, signal) if signal.blocked_by and signal.radius > 1 else _Ends(start, signal)
    # Keyed by the hops that are left on the anterior-posterior and the dorsal-ventral axis.
    frontier = {signal.budgets: start}
    for _ in range(signal.radius):
        arrivals = defaultdict(list)
        for (across, along), (paths, ends) in frontier.items():
            found.make_room(int(degrees[ends.indices].sum()))
            for (spent_across, spent_along), hop in hops.items():
                if ends.nnz and across >= spent_across and along >= spent_along:
                    arrivals[across - spent_across, along - spent_along].append(Walks(paths, ends @ hop))
        frontier = {left: found.add(walks, left) for left, walks in arrivals.items()}
    return found.routes()


class _Ends:
    """What is kept if nothing blocks the signal: only where each receiver's walks have been."""

    def __init__(self, start: Walks, signal: Range) -> None:
        self._receivers, self._all, self._reached = start.paths, start.ends, {signal.budgets: start.ends}

    def make_room(self, hops: int) -> None:
        _check_size(self._all.nnz + hops)

    def add(self, arrivals: list[Walks], left: tuple[int, int]) -> Walks:
        ends, before = reduce(operator.add, (each.ends for each in arrivals)), self._reached.get(left)
        new = ends if before is None else ends > before
        self._reached[left], self._all = new if before is None else before + new, self._all + new
        return Walks(self._receivers, new)

    def routes(self) -> Routes:
        self._reached.clear()
        self._all.sort_indices()
        receivers, sources = self._receivers[:, 0].repeat(np.diff(self._all.indptr)), self._all.indices
        others = receivers != sources
        return Routes(receivers[others], sources[others], np.zeros((others.sum(), 0), np.int32))


class _Paths:
    """What is kept if the cells on the way can block the signal: every path."""

    def __init__(self, tissue: Tissue, signal: Range) -> None:
        self._tissue, self._signal, self._size, self._paths = tissue, signal, 0, [np.zeros((0, 2), np.int32)]

    def make_room(self, hops: int) -> None:
        self._size += hops * self._signal.radius
        _check_size(self._size)

    def add(self, arrivals: list[Walks], left: tuple[int, int]) -> Walks:
        hops = vstack([each.ends for each in arrivals]).sorted_indices().tocoo()
        paths, ends = np.vstack([each.paths for each in arrivals])[hops.row], hops.col
        useful = (paths != ends[:, None]).all(axis=1)
        if not self._signal.is_directed and len(ends):
            # A path with a short cut is open only when the short cut is, so it adds nothing.
            for earlier in paths.T[:-1]:
                useful &= self._tissue.contacts[earlier, ends] == 0
        self._paths.append(np.column_stack([paths, ends])[useful])
        return _walks_along(self._paths[-1], self._tissue)

    def routes(self) -> Routes:
        receivers, sources = (np.concatenate([each[:, end] for each in self._paths]) for end in (0, -1))
        width, padded = self._paths[-1].shape[1], []
        for each in self._paths:
            padding = (0, 0), (0, width - each.shape[1])
            padded.append(np.pad(each[:, 1:-1], padding, constant_values=NO_CELL))
        order = np.lexsort([sources, receivers])
        return Routes(receivers[order], sources[order], np.concatenate(padded)[order])


def _walks_along(paths: Ints, tissue: Tissue) -> Walks:
    starts = np.arange(len(paths) + 1, dtype=np.int32)
    entries = np.ones(len(paths), bool), paths[:, -1].astype(np.int32), starts
    return Walks(paths, csr_array(entries, shape=(len(paths), len(tissue))))


def _check_size(size: int) -> None:
    limits.within(limits.ROUTES, size, "routes between cells", "Shorten the range or shrink the tissue")
