"""The state space that an exact question is about."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from segpol_abm.base.arrays import FREE, Bools
from segpol_abm.base.errors import notify
from segpol_abm.base.formatting import shortened
from segpol_abm.circuit import evaluate
from segpol_abm.circuit.circuit import Circuit
from segpol_abm.circuit.unroll import Logic, Unrolled, constant
from segpol_abm.experiment.ignored_settings import Uses, note_ignored
from segpol_abm.experiment.plan import Plan

T = TypeVar("T")

WHY_IGNORED = "this answer is exact and covers all initial states"


class StateSpace:
    """The tissue and rules that an experiment leaves after its last event.

    A state is a flat array with one bit for each register of each cell. Clamped nodes and fixed
    inputs have known values. Every other bit is free, so an input without a pattern takes every level.

    Attributes:
        known: Which bits of a state are the same in all states, and `values` what they are.
        free: What an initial state can choose: for each node of each cell, its bits that are not known. Those
            of a node with levels come on in order, so n of them give n + 1 choices.
        initial_states: How many initial states that makes.
        barred: The moves that never happen, since time is continuous and their rate is 0.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.circuit = circuit = Circuit(plan.all_conditions[-1], plan.timeline.memory)
        network, fixed = circuit.network, plan.fixed_inputs
        thresholds = network.thresholds
        row, of = thresholds.row, thresholds.of
        is_fixed = [[node in fixed] for node in thresholds.node_of.values()]
        given = np.where(is_fixed, plan.draw_start(), np.int8(FREE))
        for conditions in plan.all_conditions:
            given = conditions.enter(given, {name: row[name] for name in of(*network.input_nodes)}, 0, 1)
        circuit.conditions.hold(given, row, 0, 1)
        by_register = given[[row[register.name] for register in circuit.registers]]
        by_register[[register.made for register in circuit.registers]] = FREE
        bits = by_register.ravel()
        self.known, self.values = bits != FREE, bits == 1
        self.size = len(bits)
        self.changing = circuit.changing_count * circuit.cells
        self.timed = circuit.timed_count * circuit.cells
        self.free_inputs = [
            node for node in network.input_nodes if (given[thresholds.rows(node)] == FREE).any()
        ]
        self.free = [
            unknown
            for number, each in enumerate(circuit.registers)
            if each.name in network.nodes and not each.lag
            for bit in self.bits_of(number)
            if (unknown := self._unknown_from(bit, thresholds.top(each.name)))
        ]
        choices = Counter(len(group) + 1 for group in self.free)
        self.initial_states: int = math.prod(count**groups for count, groups in choices.items())
        self.barred = plan.experiment._scheme.barred_moves(network)

    def _unknown_from(self, first: int, count: int) -> list[int]:
        cells = self.circuit.cells
        return [bit for bit in range(first, first + count * cells, cells) if not self.known[bit]]

    def bits_of(self, register: int) -> range:
        """Where a register's cells lie in a state."""
        return range(register * self.circuit.cells, (register + 1) * self.circuit.cells)

    def any_state(self, logic: Logic[T], variable: Callable[[int], T]) -> list[T]:
        """A state with a variable for each bit that is not known."""
        return [
            constant(logic, self.values[bit]) if self.known[bit] else variable(bit)
            for bit in range(self.size)
        ]

    def stepper(self, logic: Logic[T]) -> Callable[[Sequence[T]], list[T]]:
        """The function from a state to the next, in which each node has made the move that it can."""
        circuit = self.circuit
        unrolled = Unrolled(circuit, circuit.next, logic)

        def step(state: Sequence[T]) -> list[T]:
            following = unrolled(state)
            for node, rises in self.barred:
                for name in circuit.network.thresholds.of(node):
                    for bit in self.bits_of(circuit.row_of_node[name]):
                        following[bit] = (logic.all if rises else logic.any)([state[bit], following[bit]])
            return following

        return step

    def shaped(self, states: Sequence[Bools]) -> Bools:
        """Flat states as an array of registers by cells by states."""
        return np.array(states, bool).T.reshape(len(self.circuit.registers), self.circuit.cells, len(states))

    def step(self, state: Bools) -> Bools:
        """One flat state's successor under synchronous updating."""
        return evaluate.step(self.circuit, self.shaped([state])).ravel()

    def remark(self, uses_scheme: bool = False) -> None:
        """Tell the user which parts of the experiment the answer ignores."""
        scheme = Uses.SCHEME if uses_scheme or self.barred else Uses.RULES_ALONE
        note_ignored(self.plan.experiment, Uses.INPUTS | Uses.CLAMPS | scheme, WHY_IGNORED)
        if self.barred:
            moves = ", ".join(f"{node} {'up' if rises else 'down'}" for node, rises in self.barred)
            notify(f"moves of rate 0 are left out: {shortened(moves, 80)}")
        if step := self.plan.timeline.last_event:
            notify(f"this answer is for the tissue and rules as they are from step {step} on")
        if self.free_inputs:
            values = "every level" if self.circuit.network.levels.keys() & set(self.free_inputs) else "both"
            listed = ", ".join(self.free_inputs)
            notify(f"inputs without a fixed value take {values}: {listed}; --start fixes one")


def are_levels(circuit: Circuit, logic: Logic[T], state: Sequence[T]) -> T:
    """Whether no threshold is on above one that is off. The state may end after its timed nodes."""
    pairs = _higher_and_lower(circuit, len(state))
    return logic.all([logic.any([logic.negate(state[higher]), state[lower]]) for higher, lower in pairs])


def as_levels(circuit: Circuit, logic: Logic[T], state: Sequence[T]) -> list[T]:
    """The state with every threshold off that lies above one that is off."""
    levels = list(state)
    for higher, lower in _higher_and_lower(circuit, len(state)):
        levels[higher] = logic.all([state[higher], levels[lower]])
    return levels


def _higher_and_lower(circuit: Circuit, bits: int) -> list[tuple[int, int]]:
    """The bit of each threshold but a node's first, with that of the one below."""
    cells, nodes = circuit.cells, circuit.network.nodes
    return [(bit, bit - cells) for bit in range(bits) if circuit.registers[bit // cells].name not in nodes]


def with_past_as_present(circuit: Circuit, logic: Logic[T], state: list[T]) -> list[T]:
    """The state as it would be at step 0, when earlier values equal the present ones."""
    present = Unrolled(circuit, circuit.first_past, logic)(state)
    timed, changing = circuit.timed_count * circuit.cells, circuit.changing_count * circuit.cells
    return [*state[:timed], *present, *state[changing:]]
