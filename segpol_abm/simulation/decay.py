"""Decay times on the Mesa engine: each cell counts the steps since it last made a node."""

from collections.abc import Sequence
from functools import lru_cache

from segpol_abm.network.network import Network
from segpol_abm.simulation.agents import Cell
from segpol_abm.simulation.rules import REMEMBERED_CASES, Ages, Rules, State


class Decay:
    """Keeps those counts. Call `being_made` before the nodes are updated, and `grow_older` after."""

    def __init__(self, network: Network) -> None:
        self._times = {node: network.decay[node] for node in network._production_rules}
        # No node's name has a backquote, so holds leave these answers alone.
        self._production = Rules({f"`{node}": rule for node, rule in network._production_rules.items()})

    def being_made(self, cells: Sequence[Cell], step: int) -> list[State]:
        """What each cell makes in the coming step."""
        if not self._times:
            return []
        made = [_answers(cell.follow(self._production)) for cell in cells]
        if step == 0:
            # Before step 0 the state is taken to equal step 0, so the same was made then.
            for cell, nodes in zip(cells, made, strict=True):
                cell._ages = _older((), nodes)
        return made

    def grow_older(self, cells: Sequence[Cell], made: Sequence[State]) -> None:
        """Add a step to the counts. Whatever has decayed, or is knocked out, is gone for good."""
        for cell, nodes in zip(cells, made or [frozenset()] * len(cells), strict=True):
            if cell._ages or nodes:
                cell._ages = tuple(
                    (node, age)
                    for node, age in _older(cell._ages, nodes)
                    if age < self._times.get(node, 1) and cell.held.get(node, True)
                )


@lru_cache(REMEMBERED_CASES)
def _answers(state: State) -> State:
    return frozenset(name[1:] for name in state if name.startswith("`"))


@lru_cache(REMEMBERED_CASES)
def _older(ages: Ages, made: State) -> Ages:
    return tuple(sorted(({node: age + 1 for node, age in ages} | dict.fromkeys(made, 1)).items()))
