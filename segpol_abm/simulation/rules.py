"""Applying a group of rules to one cell's state."""

from collections.abc import Iterable, Mapping, Set
from functools import lru_cache
from itertools import chain, pairwise
from typing import Any

from segpol_abm.base import checks
from segpol_abm.base.errors import InputError, at
from segpol_abm.network.expression import ByLevel, Expr, Leaf, Near, evaluate, leaves, threshold_name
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
        signals: What a cell must listen for before it calls `apply`.
    """

    def __init__(
        self, rules: Mapping[str, Expr], at_once: bool = True, decay: Mapping[str, int] | None = None
    ) -> None:
        self.rules, self._at_once, self._decay = dict(rules), at_once, decay or {}
        self.signals = tuple(leaf for leaf in leaves(*rules.values()) if isinstance(leaf, Near))
        self.apply = lru_cache(REMEMBERED_CASES)(self._apply)

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Rules, (self.rules, self._at_once, self._decay)

    def _apply(self, on: State, past: tuple[State, ...], heard: tuple[bool, ...], ages: Ages = ()) -> State:
        signals = dict(zip(self.signals, heard, strict=True))

        def read(leaf: Leaf) -> bool:
            if isinstance(leaf, Near):
                return signals[leaf]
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


def with_level(network: Network, state: State, name: str, value: int) -> State:
    """A state with a node at a level. Turning X_b2 on or off moves X no further than that needs."""
    node, least = network.thresholds.meaning(name)
    if node not in network.levels:
        return state | {node} if value else state - {node}
    if least:
        level = level_in(network, state, node)
        value = max(level, least) if value else min(level, least - 1)
    names = network.thresholds.of(node)
    with at(node):
        return state.difference(names).union(
            names[: checks.whole(int(value) if value in (0, 1) else value, 0, len(names))]
        )


@lru_cache(REMEMBERED_CASES)
def shared(state: State) -> State:
    """One object for equal states, which saves memory and makes them quick to compare."""
    return state


class CheckedState(frozenset[str]):
    """A state handed to a subclass, which refuses to look for or take away a misspelt node."""

    network: Network

    @classmethod
    def of(cls, network: Network, nodes: Iterable[str]) -> "CheckedState":
        """The state with these nodes on."""
        state = cls(nodes)
        state.network = network
        return state

    def __contains__(self, node: object) -> bool:
        name, least = self.network.thresholds.meaning(node)
        return super().__contains__(threshold_name(name, least or 1))

    def difference(self, *others: Iterable[Any]) -> "CheckedState":
        """The state with some nodes off."""
        return self._with(chain(*others), False)

    def union(self, *others: Iterable[Any]) -> "CheckedState":
        """The state with some nodes on, at level 1 or above."""
        return self._with(chain(*others), True)

    def _with(self, names: Iterable[Any], value: bool) -> "CheckedState":
        state = frozenset(self)
        for name in names:
            state = with_level(self.network, state, self.network.thresholds.alias(checks.text(name)), value)
        return self.of(self.network, state)

    __sub__, __or__ = difference, union


def checked(network: Network, state: object) -> State:
    """A state that a user's code has made, or the reason why it is none."""
    if not isinstance(state, Set):
        raise checks.expected("a cell's state as the set of the nodes that are on", state)
    if not state <= network.thresholds.row.keys():
        for name in sorted(frozenset(state) - network.thresholds.row.keys(), key=str):
            raise InputError(f"in a cell's state, level 1 is written {network.node(name)!r}, not {name!r}")
    for node in network.levels:
        for lower, higher in pairwise(network.thresholds.of(node)):
            if higher in state and lower not in state:
                raise InputError(f"a cell's state has {higher} without {lower}, which is no level of {node}")
    return frozenset(state)
