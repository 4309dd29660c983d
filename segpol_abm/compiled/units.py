"""A circuit laid out for one run in which nodes change one at a time.

Every gate of every cell is a unit with a margin, and is on while that is 0 or more. A node that flips
passes the change on to the few units that read it, and a turn that changes nothing, as most do, costs
one comparison.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from segpol_abm.base import limits
from segpol_abm.base.arrays import Bools, Ints
from segpol_abm.circuit import evaluate
from segpol_abm.circuit.circuit import Circuit
from segpol_abm.compiled import inlined, kernel

BYTES_TO_MAKE_A_LINK = 40


class Units(NamedTuple):
    """Which units read which.

    The first units are the registers, in the order of a state's rows. Then come their next
    values, so that unit `u + size` says what unit `u` would become.

    Attributes:
        starts: Where each unit's readers begin in `readers` and `weights`.
        higher: For the first threshold of a node in a cell, how many more follow, `cells` units apart.
            It is empty if no node has levels.
        shown: For each threshold, the first cell's unit, and 1 if that holds its opposite.
        timed: The units of timed nodes end here, and those of their earlier values at `changing`.
    """

    starts: Ints
    readers: Ints
    weights: Ints
    higher: Ints
    shown: Ints
    cells: int
    timed: int
    changing: int
    size: int


def make_units(circuit: Circuit, state: Bools, shows_all: bool) -> tuple[Units, Ints]:
    """The units, and their margins in a state of registers by cells. Read-outs are kept if asked for."""
    cells, registers, gates = circuit.cells, len(circuit.registers), circuit.gates
    following = circuit.next[: circuit.changing_count]
    shown = [*circuit.visible.values()] if shows_all else []
    needed = circuit.needed_for([*following, *shown])
    inner = [number for number in needed if gates[number].kind != "register"]
    row = {number: gates[number].index for number in needed}
    row |= {number: place for place, number in enumerate(inner, 2 * registers)}
    every = np.arange(cells, dtype=np.int32)
    links: list[tuple[int, int, Ints, Ints]] = [
        (wire, target, every, every) for target, wire in enumerate(following, registers)
    ]
    for number in inner:
        kind, inputs, index = gates[number]
        receivers, sources = circuit.tables[index] if kind == "spread" else (every, every)
        links += [(wire, row[number], receivers, sources) for wire in inputs]
    count = sum(len(sources) for *_, sources in links)
    limits.within(limits.WORKING_BYTES, BYTES_TO_MAKE_A_LINK * count, "bytes for a stochastic run")

    values = evaluate.evaluate(circuit, state[:, :, None], [2 * number for number in needed])
    is_on = dict(zip(needed, values[:, :, 0], strict=True))
    margins = np.full((2 * registers + len(inner), cells), -1, np.int32)
    margins[:registers] += state
    for number in inner:
        kind, inputs, _ = gates[number]
        margins[row[number]] = -len(inputs) if kind == "and" else -1 if inputs else is_on[number] - 1
    columns, end = np.empty((3, count), np.int32), 0
    for wire, target, receivers, sources in links:
        margins[target] += np.bincount(receivers[is_on[wire // 2][sources] != wire % 2], minlength=cells)
        source, reader, weight = columns[:, end : (end := end + len(sources))]
        source[:], reader[:] = row[wire // 2] * cells + sources, target * cells + receivers
        weight[:] = -1 if wire % 2 else 1
    matrix = csr_array((columns[2], (columns[0], columns[1])), shape=(margins.size, margins.size))

    levels = circuit.network.levels
    higher = [levels.get(each.name, 1) - 1 for each in circuit.registers if levels]
    units = Units(
        matrix.indptr.astype(np.uint32),
        matrix.indices.astype(np.uint32),
        matrix.data.astype(np.int32),
        np.repeat(np.array(higher, np.uint8), cells),
        np.array([(row[wire // 2] * cells, wire % 2) for wire in shown], np.int64).reshape(-1, 2),
        cells,
        circuit.timed_count * cells,
        circuit.changing_count * cells,
        registers * cells,
    )
    return units, margins.ravel()


def room_for_changes(units: Units) -> Ints:
    """The `changes` that `flip` needs. Few of its pages are ever touched."""
    return np.zeros(len(units.readers) + 1, np.int64)


@inlined
def flip(register: int, margins: Ints, starts: Ints, readers: Ints, weights: Ints, changes: Ints) -> None:
    """Flip a register, and pass each change on. An entry of `changes` is 2 * unit + its new value."""
    margins[register] = -1 - margins[register]
    changes[0] = 2 * register + (margins[register] >= 0)
    top = np.uint64(1)
    while top:
        top -= np.uint64(1)
        top = pass_on(top, margins, starts, readers, weights, changes)


@inlined
def pass_on(
    top: np.uint64, margins: Ints, starts: Ints, readers: Ints, weights: Ints, changes: Ints
) -> np.uint64:
    """Replace the change at the top of the stack with those that it causes, and return the new height."""
    unit, sign = np.uint64(changes[top] >> 1), 2 * (changes[top] & 1) - 1
    for link in range(starts[unit], starts[unit + np.uint64(1)]):
        reader = readers[link]
        old = margins[reader]
        new = old + sign * weights[link]
        margins[reader] = new
        changes[top] = 2 * np.int64(reader) + (new >= 0)
        top += np.uint64((old ^ new) < 0)
    return top


@inlined
def take_turn(node: np.uint64, units: Units, margins: Ints, changes: Ints) -> None:
    """Update a node, given by its first threshold. It moves by one level, so at most one of them is due."""
    size = np.uint64(units.size)
    for _ in range(units.higher[node] if len(units.higher) else 0):
        if (margins[node] ^ margins[node + size]) >= 0:
            node += np.uint64(units.cells)
    if (margins[node] ^ margins[node + size]) < 0:
        flip(np.int64(node), margins, units.starts, units.readers, units.weights, changes)


@inlined
def is_fixed_point(units: Units, margins: Ints) -> bool:
    """Whether every timed node agrees with its rule."""
    unit = 0
    while unit < units.timed and (margins[unit] ^ margins[unit + units.size]) >= 0:
        unit += 1
    return unit == units.timed


@kernel
def note_before_step(units: Units, margins: Ints, before: Bools) -> None:
    """Keep the timed nodes' values, and what their earlier values will be after the step."""
    for unit in range(units.changing):
        before[unit] = margins[unit if unit < units.timed else unit + units.size] >= 0


@kernel
def move_past_on(units: Units, margins: Ints, before: Bools, changes: Ints) -> bool:
    """At a step's end, write the earlier values. Returns whether the step changed a timed node."""
    has_changed = False
    for unit in range(units.changing):
        if before[unit] != (margins[unit] >= 0):
            if unit < units.timed:
                has_changed = True
            else:
                flip(unit, margins, units.starts, units.readers, units.weights, changes)
    return has_changed
