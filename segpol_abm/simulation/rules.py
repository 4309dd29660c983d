"""Applying a group of rules to one cell's state."""

from collections.abc import Mapping
from functools import lru_cache

from segpol_abm.network.expression import Expr, Leaf, Near, evaluate, leaves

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

        return on.difference(self.rules).union(
            node for node, rule in self.rules.items() if evaluate(rule, read)
        )
