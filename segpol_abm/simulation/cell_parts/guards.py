"""Checks that turn a slip in a user's code into an error, where it would silently change the run."""

from collections.abc import Callable, Iterable, Set
from functools import wraps
from itertools import chain, pairwise
from typing import Any

from segpol_abm.base import checks
from segpol_abm.base.errors import InputError
from segpol_abm.network.cell_types import type_is_kept
from segpol_abm.network.expression import threshold_name
from segpol_abm.network.network import Network
from segpol_abm.simulation.cell_parts.rules import State, with_level


def refusing_misspelt_nodes(next_state: Callable[[Any], State]) -> Callable[[Any], State]:
    """A subclass that extends `next_state` is handed a `CheckedState` to work on."""

    @wraps(next_state)
    def guarded(cell: Any) -> State:
        if type(cell).next_state is guarded:
            return next_state(cell)
        return CheckedState.of(cell.model.network, next_state(cell))

    return guarded


def keeping_clamps(decide: Callable[[Any], None]) -> Callable[[Any], None]:
    """What a subclass decides must be a state, and knockouts and overexpressions outrank it."""

    @wraps(decide)
    def guarded(cell: Any) -> None:
        decide(cell)
        if cell.model._rules.has_subclass:
            cell._next = cell.with_holds(checked(cell.model.network, cell._next))

    return guarded


def keeping_the_cell_type(set_node: Callable[[Any, str, int], None]) -> Callable[[Any, str, int], None]:
    """A cell cannot change to or from a type that lacks some nodes."""

    @wraps(set_node)
    def guarded(cell: Any, node: str, value: int) -> None:
        if node in cell.model._population.conditions.types and bool(value) != cell[node]:
            raise type_is_kept(node)
        set_node(cell, node, value)

    return guarded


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
