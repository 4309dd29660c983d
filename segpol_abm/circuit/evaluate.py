"""Running a circuit on NumPy arrays.

A state is an array of registers by cells by runs. Its entries are Booleans, or words in which
each bit is a run.
"""

from collections.abc import Sequence

import numpy as np

from segpol_abm.base.arrays import Array
from segpol_abm.circuit.circuit import Circuit, Wire


def evaluate(circuit: Circuit, state: Array, wires: Sequence[Wire]) -> Array:
    """The values on some wires, as wires by cells by runs."""
    off = np.zeros(state.shape[1:], state.dtype)
    values: dict[int, Array] = {}

    def read(wire: Wire) -> Array:
        return ~values[wire // 2] if wire % 2 else values[wire // 2]

    for number in circuit.needed_for(wires):
        kind, inputs, index = circuit.gates[number]
        value = state[index] if kind == "register" else off.copy()
        if kind == "mask":
            value[circuit.masks[index]] = ~off[0]
        elif kind == "and":
            value = np.bitwise_and.reduce([read(wire) for wire in inputs])
        elif kind == "spread":
            receivers, sources = circuit.tables[index]
            firsts = np.flatnonzero(np.diff(receivers, prepend=-1))
            value[receivers[firsts]] = np.bitwise_or.reduceat(read(inputs[0])[sources], firsts)
        values[number] = value
    return np.array([read(wire) for wire in wires], state.dtype).reshape(len(wires), *off.shape)


def visible(circuit: Circuit, state: Array) -> Array:
    """Every threshold's value, as thresholds by cells by runs."""
    return evaluate(circuit, state, list(circuit.visible.values()))


def step(circuit: Circuit, state: Array) -> Array:
    """The state one synchronous step later."""
    return evaluate(circuit, state, circuit.next)


def stored(circuit: Circuit, values: Array) -> Array:
    """The state for given thresholds. `enter` or `forget_past` then gives it the past of step 0."""
    state = values[[circuit.network.thresholds.row[register.name] for register in circuit.registers]]
    state[[register.holds_at is not None for register in circuit.registers]] = 0
    return state


def enter(circuit: Circuit, state: Array) -> Array:
    """The state after the events that bring the circuit's conditions. The old state may be reused."""
    state = circuit.conditions.enter(state, circuit.row_of_node, *_off_and_on(state))
    if circuit.conditions.step == 0 and circuit.changing_count > circuit.timed_count:
        forget_past(circuit, state)
    return state


def forget_past(circuit: Circuit, state: Array) -> None:
    """Make earlier values equal the present ones, as they do at step 0."""
    state[circuit.timed_count : circuit.changing_count] = evaluate(circuit, state, circuit.first_past)


def make_holds_lasting(circuit: Circuit, state: Array) -> None:
    """Store the clamped values, so that after the last event states that look the same are the same."""
    circuit.conditions.hold(state, circuit.row_of_node, *_off_and_on(state))


def _off_and_on(state: Array) -> tuple[Array, Array]:
    off = np.zeros((), state.dtype)
    return off, ~off
