"""Which cells a signal can come from. The circuit has its own search, so each checks the other."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from scipy.sparse import csr_array, eye_array

from segpol_abm.network.expression import Route
from segpol_abm.network.signals import Band, Range, Signalling
from segpol_abm.tissue.tissue import ACROSS, ALONG, Tissue

T = TypeVar("T")
LONGEST_RANGE_AT_ONCE = 4


class Senders(dict[Route, list[Any]]):
    """The cells from which each signal reaches one cell. They are looked for when they are first needed.

    Where nothing blocks a signal its senders are kept, and the model renews them when the tissue changes.
    """

    __slots__ = ("_cell",)

    def __init__(self, cell: Any) -> None:
        self._cell = cell

    def __missing__(self, route: Route) -> list[Any]:
        cell = self._cell
        node, lag, band = (route, 0, None) if isinstance(route, str) else route
        if band:
            places = places_in_band(cell.model.tissue, band)[cell.cell.index]
            return [cell.model.grid.sites[place].occupant for place in places]
        if node in self:
            return self[node]
        senders = _living_others(cell.senders(node, lag), cell)
        self.update(dict.fromkeys(cell.model._rules.fixed_ranges.get(node, ()), senders))
        return senders

    def __reduce__(self) -> tuple[type, tuple[Any]]:
        # Following senders from cell to cell would overflow the stack when a large tissue is copied.
        return Senders, (self._cell,)


def cells_in_range(cell: Any, signal: Range | Signalling, lag: int) -> list[Any]:
    """The other cells within a signal's range of a cell, with blockers as they were `lag` steps ago."""
    if not isinstance(signal, Range):
        return _living_others(signal.senders(cell), cell)
    grid = cell.model.grid

    def blocks(place: int) -> bool:
        there = grid.sites[place].occupant
        return signal.blocked_by in (there.past[lag] if lag else there.on)

    places = places_in_range(grid.tissue, cell.cell.index, signal, blocks if signal.blocked_by else None)
    return [grid.sites[place].occupant for place in places]


def _living_others(agents: Iterable[Any], cell: Any) -> list[Any]:
    cells = (agent for agent in dict.fromkeys(agents) if isinstance(agent, type(cell)))
    return [other for other in cells if other is not cell and other.cell is not None]


def places_in_range(
    tissue: Tissue, place: int, signal: Range, blocks: Callable[[int], bool] | None = None
) -> list[int]:
    """The other places within a signal's range. It reaches a place that `blocks`, but goes no further."""
    if isinstance(signal, Band):
        within, too_near = (places_in_range(tissue, place, each) for each in signal.ranges)
        return sorted(set(within).difference(too_near))
    # A walk outward, which carries the hops that it has left in each direction.
    # Unless those differ, the radius runs out first and they need no counting.
    spends = signal.is_directed
    frontier = [(place, *signal.budgets)]
    visited = set(frontier)
    found: dict[int, None] = {}
    for _ in range(signal.radius):
        previous, frontier = frontier, []
        for here, across, along in previous:
            for direction, there in tissue.contacts_of(here):
                spent = direction if spends else 0
                walk = there, across - bool(spent & ACROSS), along - bool(spent & ALONG)
                if there != place and walk[1] >= 0 and walk[2] >= 0 and walk not in visited:
                    visited.add(walk)
                    found[there] = None
                    if not (blocks and blocks(there)):
                        frontier.append(walk)
    return list(found)


@lru_cache(16)
def places_in_band(tissue: Tissue, band: Band) -> list[list[int]]:
    """For each place, those in a band of distances."""
    return [places_in_range(tissue, place, band) for place in range(len(tissue))]


def senders_of_all(tissue: Tissue, signal: object, cells: Sequence[T]) -> Iterator[list[T]] | None:
    """Each cell's senders, if the range is short and plain enough to find them all at once.

    A tissue that sorts or grows needs them anew at every step, and a walk from each cell takes too long.
    """
    if not isinstance(signal, Range) or signal.is_directed or signal.radius > LONGEST_RANGE_AT_ONCE:
        return None
    reach = _within(tissue, signal.radius)
    senders = np.fromiter(cells, object, len(cells))[reach.indices].tolist()
    return (senders[first:end] for first, end in pairwise(reach.indptr.tolist()))


@lru_cache(2)
def _within(tissue: Tissue, radius: int) -> csr_array:
    if radius == 1:
        return tissue.contacts
    reached = itself = eye_array(len(tissue), dtype=bool, format="csr")
    for _ in range(radius):
        reached = reached + reached @ tissue.contacts.astype(bool)
    return reached > itself
