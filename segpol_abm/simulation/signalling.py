"""Which places a signal can come from. The circuit has its own search, so each checks the other."""

from collections.abc import Callable

from segpol_abm.network.signals import Range
from segpol_abm.tissue.tissue import ACROSS, ALONG, Tissue


def places_in_range(
    tissue: Tissue, place: int, signal: Range, blocks: Callable[[int], bool] | None = None
) -> list[int]:
    """The other places within a signal's range. It reaches a place that `blocks`, but goes no further."""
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
                walk = (
                    there,
                    across - (spends and bool(direction & ACROSS)),
                    along - (spends and bool(direction & ALONG)),
                )
                if there != place and walk[1] >= 0 and walk[2] >= 0 and walk not in visited:
                    visited.add(walk)
                    found[there] = None
                    if not (blocks and blocks(there)):
                        frontier.append(walk)
    return list(found)
