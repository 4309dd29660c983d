"""Applying a group of rules to one cell's state."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from segpol_abm.base import checks
from segpol_abm.base.errors import at
from segpol_abm.network.expression import (
    ByLevel,
    Comparison,
    Expr,
    Leaf,
    Near,
    Ref,
    evaluate,
    leaves,
    threshold_name,
)
from segpol_abm.network.network import Network

State = frozenset[str]
"""The names of the nodes that are on in one cell. A node X at level 3 gives X, X_b2 and X_b3."""

Ages = tuple[tuple[str, int], ...]
"""The nodes whose decay time is running in one cell, each with the steps since it was last made."""

REMEMBERED_CASES = 2**16


class Rules:
    """Rules that are applied together.

    Most cells of a tissue are in one of a few situations, so each answer is worked out once and
    then shared. That keeps an agent both quick and small.

    Args:
        rules: Each node's rule.
        at_once: Whether nodes with levels jump to their targets. Otherwise they move one level.
        decay: The decay times, for which nodes stay on whatever their rules say.

    Attributes:
        comparisons: The values that a cell must look at before it calls `apply`, each with its bounds.
        signals: The signals that it must look for next.
    """

    def __init__(
        self, rules: Mapping[str, Expr], at_once: bool = True, decay: Mapping[str, int] | None = None
    ) -> None:
        self.rules, self._at_once, self._decay = dict(rules), at_once, decay or {}
        read = leaves(*rules.values())
        self._compared = tuple(leaf for leaf in read if isinstance(leaf, Comparison))
        self.comparisons = tuple((leaf.node, *leaf.interval) for leaf in self._compared)
        self.signals = tuple(leaf for leaf in read if isinstance(leaf, Near))
        self.apply = lru_cache(REMEMBERED_CASES)(self._apply)

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Rules, (self.rules, self._at_once, self._decay)

    def _apply(
        self, on: State, past: tuple[State, ...], received: tuple[bool, ...], ages: Ages = ()
    ) -> State:
        answers: dict[Leaf, bool] = dict(zip((*self._compared, *self.signals), received, strict=True))

        def read(leaf: Leaf) -> bool:
            if not isinstance(leaf, Ref):
                return answers[leaf]
            return leaf.threshold in (past[leaf.lag] if leaf.lag else on)

        state = set(on.difference(self.rules))
        for node, rule in self.rules.items():
            target = evaluate(rule, read)
            if isinstance(rule, ByLevel):
                names = [threshold_name(node, level) for level in range(1, len(rule.terms) + 1)]
                level = len(on.intersection(names))
                reached = target if self._at_once else level + (target > level) - (target < level)
                state.difference_update(names)
                state.update(names[:reached])
            elif target:
                state.add(node)
        state.update(node for node, age in ages if age < self._decay.get(node, 1))
        return shared(frozenset(state))


def level_in(network: Network, state: State, name: str) -> int:
    """A node's level. For a Boolean node, or for X_b2, it is True or False."""
    node, least = network.thresholds.meaning(name)
    if node not in network.levels:
        return node in state
    level = len(state.intersection(network.thresholds.of(node)))
    return level >= least if least else level


def with_level(network: Network, state: State, name: str, value: Any) -> State:
    """A state with a node at a level. Turning X_b2 on or off moves X no further than that needs."""
    node, least = network.thresholds.meaning(name)
    if node not in network.levels:
        return state | {node} if value else state - {node}
    if least:
        level = level_in(network, state, node)
        value = max(level, least) if value else min(level, least - 1)
    names = network.thresholds.of(node)
    with at(node):
        level = checks.whole(int(value) if value in (0, 1) else value, 0, len(names))
        return state.difference(names).union(names[:level])


def most_urgent(network: Network, now: State, wanted: State) -> State:
    """The next state under priority classes, in which a class waits if a more urgent one moves.

    The circuit has its own version, so each checks the other.
    """
    own_type = next((name for name in network.priority_moves if name in now), None)
    one_has_moved = False
    for moves in network.priority_moves[own_type]:
        changes = {node: level_in(network, wanted, node) - level_in(network, now, node) for node, _ in moves}
        moving = [node for node, rises in moves if changes[node] == (1 if rises else -1)]
        for node in moving if one_has_moved else ():
            wanted = with_level(network, wanted, node, level_in(network, now, node))
        one_has_moved |= bool(moving)
    return wanted


@lru_cache(REMEMBERED_CASES)
def shared(state: State) -> State:
    """One object for equal states, which saves memory and makes them quick to compare."""
    return state
