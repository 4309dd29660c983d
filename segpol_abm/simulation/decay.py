"""Decay times on the Mesa engine: each cell counts the steps since it last made a node."""

from collections.abc import Sequence
from functools import lru_cache

from segpol_abm.network.network import Network
from segpol_abm.simulation.agents import Cell
from segpol_abm.simulation.rules import REMEMBERED_CASES, Ages, Rules, State

# Put before a node's name, it says that the node is being made. No node has a backquote in its name.
MADE = "`"


class Decay:
    """Keeps those counts. Call `being_made` before the nodes are updated, and `grow_older` after."""

    def __init__(self, network: Network) -> None:
        self._times = tuple((node, network.decay[node]) for node in network._production_rules)
        self._production = Rules({MADE + node: rule for node, rule in network._production_rules.items()})

    def being_made(self, cells: Sequence[Cell], step: int) -> list[State]:
        """What each cell makes in the coming step."""
        if not self._times:
            return [frozenset()] * len(cells)
        made = [cell.follow(self._production) for cell in cells]
        if step == 0:
            # Before step 0 the state is taken to equal step 0, so the same was made then.
            self.grow_older(cells, made)
        return made

    def grow_older(self, cells: Sequence[Cell], made: Sequence[State]) -> None:
        """Add a step to the counts. Whatever has decayed, or is knocked out, is gone for good."""
        for cell, nodes in zip(cells, made, strict=True):
            cell._ages = _older(cell._ages, nodes, self._times)
            if cell.held:
                cell._ages = tuple((node, age) for node, age in cell._ages if cell.held.get(node, True))


@lru_cache(REMEMBERED_CASES)
def _older(ages: Ages, made: State, decay_times: tuple[tuple[str, int], ...]) -> Ages:
    before, after = dict(ages), []
    for node, steps in decay_times:
        age = 1 if MADE + node in made else before.get(node, steps) + 1
        if age < steps:
            after.append((node, age))
    return tuple(after)
