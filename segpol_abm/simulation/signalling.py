"""Which cells a cell can hear."""

from __future__ import annotations

from typing import TYPE_CHECKING

from segpol_abm.network.signals import Range, Signalling
from segpol_abm.simulation.space import contacts
from segpol_abm.tissue.tissue import ACROSS, ALONG

if TYPE_CHECKING:
    from segpol_abm.simulation.agents import Cell


def cells_in_range(cell: Cell, signal: Range | Signalling, lag: int = 0) -> list[Cell]:
    """The other cells that a signal can come from, with blockers as they were `lag` steps ago."""
    if not isinstance(signal, Range):
        return [sender for sender in dict.fromkeys(signal.senders(cell)) if sender is not cell]
    # A walk outward from the cell, which carries the hops that it has left in each direction.
    # Unless those differ, the radius runs out first and they need no counting.
    spends = signal.is_directed
    frontier = [(cell, *signal.budgets)]
    visited = set(frontier)
    found: dict[Cell, None] = {}
    for _ in range(signal.radius):
        previous, frontier = frontier, []
        for here, across, along in previous:
            for there, direction in contacts(here):
                walk = (
                    there,
                    across - (spends and bool(direction & ACROSS)),
                    along - (spends and bool(direction & ALONG)),
                )
                if there is not cell and walk[1] >= 0 and walk[2] >= 0 and walk not in visited:
                    visited.add(walk)
                    found[there] = None
                    if signal.blocked_by not in (there.past[lag] if lag else there.on):
                        frontier.append(walk)
    return list(found)
