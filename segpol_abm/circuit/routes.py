"""Every way by which a signal can reach a cell, as arrays."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from segpol_abm.base import limits
from segpol_abm.base.arrays import Ints
from segpol_abm.network.signals import Range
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


def find_routes(tissue: Tissue, signal: Range, receivers: Ints | None = None) -> Routes:
    """The routes to some cells, or to all."""
    cells = np.arange(len(tissue), dtype=np.int32) if receivers is None else receivers
    if len(cells) > 1 and signal.radius > 1:
        # One cell's routes tell at once whether all would be too many.
        typical = find_routes(tissue, signal, cells[[len(cells) // 2]])
        _check_size((len(typical.sources) + typical.through.size) * len(cells))
    can_be_blocked = signal.blocked_by is not None and signal.radius > 1
    return _paths(tissue, signal, cells) if can_be_blocked else _pairs(tissue, signal, cells)


def _pairs(tissue: Tissue, signal: Range, cells: Ints) -> Routes:
    """Spread outward from all cells at once, by products of sparse matrices."""
    contacts = tissue.contacts
    hops = {(0, 0): contacts.astype(bool)}
    if signal.is_directed:
        hops = {
            (int(way != ALONG), int(way != ACROSS)): contacts == way
            for way in (ACROSS, ALONG, ACROSS | ALONG)
        }
    degrees = np.diff(contacts.indptr)
    found = csr_array((np.ones(len(cells), bool), (cells, cells)), shape=contacts.shape)
    # Both are keyed by the hops left across and along the stripes.
    reached, frontier = {signal.budgets: found}, {signal.budgets: found}
    for _ in range(signal.radius):
        previous, frontier = frontier, {}
        for (across, along), ends in previous.items():
            _check_size(found.nnz + int(degrees[ends.indices].sum()))
            for (spent_across, spent_along), hop in hops.items():
                left = (across - spent_across, along - spent_along)
                new = ends @ hop > reached[left] if left in reached else ends @ hop
                if min(left) >= 0 and new.nnz:
                    for table in (reached, frontier):
                        table[left] = table[left] + new if left in table else new
                    found = found + new
    found.sort_indices()
    pairs = found.tocoo()
    others = pairs.row != pairs.col
    return Routes(pairs.row[others], pairs.col[others], np.zeros((others.sum(), 0), np.int32))


def _paths(tissue: Tissue, signal: Range, cells: Ints) -> Routes:
    """Extend every path by one hop at a time. A row of `paths` lists its cells from the receiver."""
    contacts = tissue.contacts
    paths = cells[:, None]
    left = np.tile(np.array(signal.budgets, np.int16), (len(cells), 1))
    by_length, size = [], 0
    while len(paths) and paths.shape[1] <= signal.radius:
        size += int(np.diff(contacts.indptr)[paths[:, -1]].sum()) * signal.radius
        _check_size(size)
        hops = contacts[paths[:, -1]].tocoo()
        paths, ends = paths[hops.row], hops.col
        left = left[hops.row] - np.column_stack([hops.data != ALONG, hops.data != ACROSS])
        useful = (left >= 0).all(axis=1) & (paths != ends[:, None]).all(axis=1)
        if not signal.is_directed and len(ends):
            # A path with a short cut is open only when the short cut is, so it adds nothing.
            for earlier in paths.T[:-1]:
                useful &= contacts[earlier, ends] == 0
        paths, left = np.column_stack([paths, ends])[useful], left[useful]
        by_length.append(paths)
    width = len(by_length) - 1
    receivers, sources = (np.concatenate([each[:, end] for each in by_length]) for end in (0, -1))
    padded = [
        np.pad(each[:, 1:-1], ((0, 0), (0, width - between)), constant_values=NO_CELL)
        for between, each in enumerate(by_length)
    ]
    order = np.lexsort([sources, receivers])
    return Routes(receivers[order], sources[order], np.concatenate(padded)[order])


def _check_size(size: int) -> None:
    limits.within(limits.ROUTES, size, "routes between cells", "Shorten the range or shrink the tissue")
