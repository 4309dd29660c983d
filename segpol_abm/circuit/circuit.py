"""Translating the conditions between two events into logic gates.

Lags, decay, instantaneous nodes, ranges, counts, levels and clamps all become the same few gates here.
Whatever reads a circuit thus works for every network and tissue without knowing of them.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from segpol_abm.base.arrays import Bools, Ints
from segpol_abm.base.errors import InputError
from segpol_abm.circuit.routes import NO_CELL, find_routes
from segpol_abm.experiment.conditions import Conditions
from segpol_abm.network.expression import And, ByLevel, Const, Expr, Near, Not, Or, Ref, substitute
from segpol_abm.network.memory import Memory
from segpol_abm.network.signals import Range

Wire = int
"""Twice a gate's index, plus one if the wire carries the opposite of the gate's value."""
FALSE, TRUE = 0, 1

SenderRoutes = list[list[tuple[int | None, int | None]]]


class Gate(NamedTuple):
    """One value in every cell.

    Attributes:
        kind: "false"; "register" or "mask", of the given index; "and" of the inputs; or "spread",
            which is on where its input is on in any source that table `index` lists for the cell.
    """

    kind: str
    inputs: tuple[Wire, ...] = ()
    index: int = 0  # type: ignore[assignment]


class Register(NamedTuple):
    """A bit that each cell stores: a threshold's value now or `lag` steps ago, or a node's switch.

    Attributes:
        made: The bit says instead whether the cell made the node `lag` steps ago, and still has it.
    """

    name: str
    lag: int = 0
    holds_at: bool | None = None
    made: bool = False


class CellPairs(NamedTuple):
    """A table of which cells receive a signal from which, sorted by receiver."""

    receivers: Ints
    sources: Ints

    def starts(self, cells: int) -> Ints:
        """Where each receiver's sources begin, and then where the last one's end."""
        return np.searchsorted(self.receivers, np.arange(cells + 1))


class Circuit:
    """The logic between two events. It has the size of one cell, whatever the tissue's.

    Args:
        conditions: The conditions to translate.
        memory: What to store of earlier steps. One plan's circuits share their registers.
        switches: Nodes that get two more registers, with which a run can knock out or overexpress them.
        rules: Rules for the timed nodes, in place of the network's.

    Attributes:
        registers: The timed nodes first, then earlier values, then those that never change.
        row_of_node: The register of each threshold of a timed node or an input, at present.
        gates: In an order in which each reads only earlier ones.
        visible: The wire of each threshold's present value.
        targets: For each threshold of a timed node, the wire that says whether its target reaches that.
        next: The wire of each register's next value.
        first_past: The wire of each earlier value at step 0, when the past is taken to equal the present.
    """

    def __init__(
        self,
        conditions: Conditions,
        memory: Memory,
        switches: Sequence[str] = (),
        rules: Mapping[str, Expr] | None = None,
    ) -> None:
        self.conditions, self.network, self.cells = conditions, conditions.network, len(conditions.tissue)
        network = self.network
        of = network.thresholds.of
        timed, inputs = of(*network.timed_rules), of(*network.input_nodes)
        earlier = [
            Register(name, lag)
            for node, depth in memory.lags.items()
            for lag in range(1, depth + 1)
            for name in of(node)
        ]
        earlier += [
            Register(node, lag, made=True) for node, steps in memory.decay.items() for lag in range(1, steps)
        ]
        self.timed_count = len(timed)
        self.changing_count = self.timed_count + len(earlier)
        self.registers = [
            *map(Register, timed),
            *earlier,
            *map(Register, inputs),
            *(Register(node, holds_at=value) for node in switches for value in (False, True)),
        ]
        self.row_of_node = {
            each.name: n for n, each in enumerate(self.registers) if each == Register(each.name)
        }
        self.gates = [Gate("false")]
        self.masks: list[Bools] = []
        self.tables: list[CellPairs] = []
        self._wire_of_gate: dict[Gate, Wire] = {}
        self._tables_of: dict[tuple[Range, bool], SenderRoutes] = {}
        self._stored = {each: self._gate("register", index=n) for n, each in enumerate(self.registers)}

        self.visible = {name: self._held(name, self._stored[Register(name)]) for name in (*timed, *inputs)}
        for node in (node for group in network.instant_stages for node in group):
            self.visible |= self._targets(node, network.rules[node])
        self.visible = {name: self.visible[name] for name in network.thresholds.names}
        self.targets: dict[str, Wire] = {}
        for node, rule in (rules or network.timed_rules).items():
            self.targets |= self._targets(node, rule)
        following = {
            name: wire for node in network.timed_rules for name, wire in self._one_level_on(of(node))
        }
        self.next = [
            *(self._most_urgent(following) if network.has_priorities else following).values(),
            *(
                self._still_had(each) if each.made else self._read(each.name, each.lag - 1)
                for each in earlier
            ),
            *(self._stored[each] for each in self.registers[self.changing_count :]),
        ]
        self.first_past = [
            self._made_before_start(each) if each.made else self.visible[each.name] for each in earlier
        ]

    def needed_for(self, wires: Iterable[Wire]) -> list[int]:
        """The gates on which some wires depend, in order."""
        needed = {wire // 2 for wire in wires}
        for index in reversed(range(len(self.gates))):
            if index in needed:
                needed.update(wire // 2 for wire in self.gates[index].inputs)
        return sorted(needed)

    def _gate(self, kind: str, inputs: tuple[Wire, ...] = (), index: int = 0) -> Wire:
        gate = Gate(kind, inputs, index)
        if gate not in self._wire_of_gate:
            self._wire_of_gate[gate] = 2 * len(self.gates)
            self.gates.append(gate)
        return self._wire_of_gate[gate]

    def _all(self, wires: Iterable[Wire]) -> Wire:
        inputs = set(wires) - {TRUE}
        if FALSE in inputs or any(wire ^ 1 in inputs for wire in inputs):
            return FALSE
        return self._gate("and", tuple(sorted(inputs))) if len(inputs) > 1 else next(iter(inputs), TRUE)

    def _any(self, wires: Iterable[Wire]) -> Wire:
        return self._all(wire ^ 1 for wire in wires) ^ 1

    def _mask(self, cells: Bools) -> Wire:
        if cells.all() or not cells.any():
            return int(cells[0])
        same = (index for index, mask in enumerate(self.masks) if np.array_equal(mask, cells))
        index = next(same, len(self.masks))
        if index == len(self.masks):
            self.masks.append(cells)
        return self._gate("mask", index=index)

    def _held(self, name: str, wire: Wire) -> Wire:
        """A threshold's value once clamped. A switch outranks an event, but gives no cell a node it lacks."""
        node = self.network.thresholds.node_of[name]
        if name in self.conditions.held:
            off, on = (self._mask(self.conditions.held[name] == value) for value in (0, 1))
            wire = self._any([self._all([wire, off ^ 1]), on])
        off, on = (self._stored.get(Register(node, holds_at=value), FALSE) for value in (False, True))
        if on != FALSE and node in self.conditions.absent:
            on = self._all([on, self._mask(self.conditions.absent[node]) ^ 1])
        return self._any([self._all([wire, off ^ 1]), on])

    def _targets(self, node: str, rule: Expr) -> dict[str, Wire]:
        """A node's target reaches a level if the rule of that level holds, or that of a higher one."""
        terms = [self._lower(term) for term in (rule.terms if isinstance(rule, ByLevel) else [rule])]
        terms += [self._stored.get(Register(node, lag, made=True), FALSE) for lag in self._ages(node)]
        names = self.network.thresholds.of(node)
        return {name: self._held(name, self._any(terms[index:])) for index, name in enumerate(names)}

    def _ages(self, node: str) -> range:
        """How many steps ago a node may have been made and still be on at the next step."""
        return range(1, self.network.decay.get(node, 1))

    def _still_had(self, made: Register) -> Wire:
        """A `made` register's next value. Whatever has decayed, or is knocked out, is gone for good."""
        if made.lag not in self._ages(made.name):
            return FALSE
        if made.lag == 1:
            younger = self._lower(self.network._production_rules[made.name])
        else:
            younger = self._stored[made._replace(lag=made.lag - 1)]
        return self._all([younger, self._held(made.name, TRUE)])

    def _made_before_start(self, made: Register) -> Wire:
        if made.lag not in self._ages(made.name):
            return FALSE
        rule = self.network._production_rules[made.name]
        return self._lower(substitute(rule, lambda leaf: replace(leaf, lag=0)))

    def _one_level_on(self, names: Sequence[str]) -> list[tuple[str, Wire]]:
        """A node reaches a level next if it is above it, or is at least one below and aims that high."""
        now = [TRUE, *(self.visible[name] for name in names), FALSE]
        return [
            (name, self._any([now[level + 1], self._all([now[level - 1], self.targets[name]])]))
            for level, name in enumerate(names, 1)
        ]

    def _most_urgent(self, following: Mapping[str, Wire]) -> dict[str, Wire]:
        """The next values once each move waits for those of more urgent classes."""
        network, now = self.network, self.visible

        def change(name: str, rises: bool) -> Wire:
            return self._all([following[name] ^ (not rises), now[name] ^ rises])

        typed = [now[name] for name in network.priority_moves if name]
        waits: dict[tuple[str, bool], Wire] = {}
        for own_type, classes in network.priority_moves.items():
            applies, one_has_moved = now[own_type] if own_type else self._any(typed) ^ 1, FALSE
            for moves in classes:
                members = [(name, rises) for node, rises in moves for name in network.thresholds.of(node)]
                for each in members:
                    waits[each] = self._any([waits.get(each, FALSE), self._all([applies, one_has_moved])])
                one_has_moved = self._any([one_has_moved, *(change(*each) for each in members)])
        result = {}
        for name, wire in following.items():
            kept_off, kept_on = (
                self._all([waits.get((name, up), FALSE), now[name] ^ up]) for up in (True, False)
            )
            result[name] = self._any([self._all([wire, kept_off ^ 1]), kept_on])
        return result

    def _read(self, name: str, lag: int) -> Wire:
        return self._stored[Register(name, lag)] if lag else self.visible[name]

    def _lower(self, rule: Expr) -> Wire:
        match rule:
            case Const(value):
                return int(value)
            case Ref():
                return self._read(rule.threshold, rule.lag)
            case Not(term):
                return self._lower(term) ^ 1
            case And(terms):
                return self._all([self._lower(term) for term in terms])
            case Or(terms):
                return self._any([self._lower(term) for term in terms])
            case Near():
                return self._near(rule)
        raise TypeError("a rule by level has a wire for each level")

    def _near(self, near: Near) -> Wire:
        signal = self.network.reach(near)
        if not isinstance(signal, Range):
            raise InputError(
                f"the range of {near.node} is a Python object, which only the Mesa engine can run"
            )
        sent = self._read(near.threshold, near.lag)
        blocker = self._read(signal.blocked_by, near.lag) if signal.blocked_by else FALSE
        received = [
            self._any(
                [
                    self._all([self._spread(sent, ends), self._spread(blocker, between) ^ 1])
                    for ends, between in ways
                ]
            )
            for ways in self._senders(signal, one_by_one=near.at_least > 1)
        ]
        if near.at_least == 1 or near.at_least > len(received):
            return self._any(received) if near.at_least == 1 else FALSE
        at_least = [TRUE] + [FALSE] * near.at_least
        for sender in received:
            at_least[1:] = [
                self._any([more, self._all([fewer, sender])]) for fewer, more in pairwise(at_least)
            ]
        return at_least[-1]

    def _spread(self, wire: Wire, table: int | None) -> Wire:
        return FALSE if wire == FALSE or table is None else self._gate("spread", (wire,), table)

    def _senders(self, signal: Range, one_by_one: bool) -> SenderRoutes:
        """For a cell's first sender, its second, and so on: each route's table of ends and of cells between.

        If nothing blocks the signal and nothing counts it, one table serves for all senders.
        """
        if (signal, one_by_one) not in self._tables_of:
            receivers, sources, through = find_routes(self.conditions.tissue, signal)
            senders: SenderRoutes = [[(self._table(receivers, sources), None)]]
            if len(receivers) and (one_by_one or through.size):
                new_receiver = np.diff(receivers, prepend=NO_CELL) != 0
                new_sender = new_receiver | (np.diff(sources, prepend=NO_CELL) != 0)
                sender = _count_since(new_sender, new_receiver)
                route = _count_since(np.ones(len(sources), bool), new_sender)
                senders = [
                    [
                        self._route(receivers[rows], sources[rows], through[rows])
                        for rows in _split(group, route)
                    ]
                    for group in _split(np.arange(len(sources)), sender)
                ]
            self._tables_of[signal, one_by_one] = senders
        return self._tables_of[signal, one_by_one]

    def _route(self, receivers: Ints, sources: Ints, through: Ints) -> tuple[int | None, int | None]:
        rows, places = np.nonzero(through != NO_CELL)
        return self._table(receivers, sources), self._table(receivers[rows], through[rows, places])

    def _table(self, receivers: Ints, sources: Ints) -> int | None:
        if not len(receivers):
            return None
        self.tables.append(CellPairs(receivers, sources))
        return len(self.tables) - 1


def _count_since(counted: Bools, restarts: Bools) -> Ints:
    """How many entries have been counted since the last restart, from 0."""
    total = np.cumsum(counted)
    return total - np.maximum.accumulate(np.where(restarts, total, 0))


def _split(rows: Ints, keys: Ints) -> list[Ints]:
    """The rows in groups of equal key, each group in its old order."""
    ordered = rows[np.argsort(keys[rows], kind="stable")]
    return np.split(ordered, np.flatnonzero(np.diff(keys[ordered])) + 1)
