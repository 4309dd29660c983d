"""Applying a group of rules to one cell's state."""

from collections.abc import Iterable, Mapping, Set
from functools import lru_cache
from itertools import chain
from typing import Any

from segpol_abm.base import checks
from segpol_abm.network.expression import Expr, Leaf, Near, evaluate, leaves
from segpol_abm.network.network import Network

State = frozenset[str]
"""The names of the nodes that are on in one cell."""

REMEMBERED_CASES = 2**16


class Rules:
    """Rules that are applied together.

    Most cells of a tissue are in one of a few situations, so each answer is worked out once and
    then shared. That keeps an agent both quick and small.

    Attributes:
        signals: What a cell must listen for before it calls `apply`.
    """

    def __init__(self, rules: Mapping[str, Expr]) -> None:
        self.rules = dict(rules)
        self.signals = tuple(leaf for leaf in leaves(*rules.values()) if isinstance(leaf, Near))
        self.apply = lru_cache(REMEMBERED_CASES)(self._apply)

    def __reduce__(self) -> tuple[type, tuple[Mapping[str, Expr]]]:
        return Rules, (self.rules,)

    def _apply(self, on: State, past: tuple[State, ...], heard: tuple[bool, ...]) -> State:
        signals = dict(zip(self.signals, heard, strict=True))

        def read(leaf: Leaf) -> bool:
            if isinstance(leaf, Near):
                return signals[leaf]
            return leaf.node in (past[leaf.lag] if leaf.lag else on)

        turned_on = (node for node, rule in self.rules.items() if evaluate(rule, read))
        return shared(on.difference(self.rules).union(turned_on))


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
        return super().__contains__(self.network.node(node))

    def difference(self, *others: Iterable[Any]) -> "CheckedState":
        """The state with some nodes off."""
        return self.of(self.network, super().difference(map(self.network.node, chain(*others))))

    def union(self, *others: Iterable[Any]) -> "CheckedState":
        """The state with some nodes on."""
        return self.of(self.network, super().union(map(self.network.node, chain(*others))))

    __sub__, __or__ = difference, union


def checked(network: Network, state: object) -> State:
    """A state that a user's code has made, or the reason why it is none."""
    if not isinstance(state, Set):
        raise checks.expected("a cell's state as the set of the nodes that are on", state)
    if not state <= network.nodes.keys():
        network.node_names(sorted(state, key=str))
    return frozenset(state)
