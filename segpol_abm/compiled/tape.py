"""A circuit as a list of instructions over numbered slots of memory.

A slot holds one wire's value in every cell. An instruction is a row of nine numbers: a table (or
AND), the slot to write, three slots to read, and for each of those three and for the result, -1
to invert it or else 0. Every rule is made of that one three-way AND, so the kernels need not branch.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from segpol_abm.base.arrays import Ints, Words
from segpol_abm.circuit.circuit import Circuit, Wire

WORDS = 16
LANES = 64 * WORDS
ALL_RUNS = ~np.uint64(0)
AND = -1
CACHE_LINE = 64


class Tape(NamedTuple):
    """One step's instructions.

    The slots are two banks of registers, the extra outputs, a slot of zeros, the masks, and then
    working space.

    Attributes:
        instructions: For stepping from bank 0 to bank 1, and for stepping back.
    """

    instructions: Ints
    first_mask: int
    slots: int


def make_tape(circuit: Circuit, span: int, extra_outputs: Sequence[Wire] = ()) -> Tape:
    """Instructions for the next registers and for extra outputs, with slots `span` words apart."""
    bank = len(circuit.registers)
    # Registers that never change are written into both banks beforehand.
    outputs = [*enumerate(circuit.next[: circuit.changing_count], bank), *enumerate(extra_outputs, 2 * bank)]
    zeros = 2 * bank + len(extra_outputs)
    slots = zeros + 1 + len(circuit.masks)
    needed = circuit.needed_for(wire for _, wire in outputs)
    home = {wire // 2: (slot, wire % 2) for slot, wire in reversed(outputs)}
    last_reader = {wire // 2: number for number in needed for wire in circuit.gates[number].inputs}
    places: dict[int, tuple[int, int]] = {}
    spare: list[int] = []
    rows = []

    def place(wire: Wire) -> tuple[int, int]:
        """A wire's slot, and whether the slot holds its opposite."""
        slot, inverted = places[wire // 2]
        return slot, inverted ^ wire % 2

    def emit(table: int, slot: int, inverted: int, reads: list[tuple[int, int]]) -> None:
        read, flips = zip(*(reads * 3)[:3], strict=True)
        rows.append([table, slot, *read, *(-flip for flip in (*flips, inverted))])

    for number in needed:
        kind, inputs, index = circuit.gates[number]
        if not inputs:
            places[number] = {"false": zeros, "register": index, "mask": zeros + 1 + index}[kind], 0
            continue
        if number not in home and not spare:
            spare.append(slots)
            slots += 1
        slot, inverted = places[number] = home.get(number) or (spare.pop(), 0)
        reads = [place(wire) for wire in reversed(inputs)]
        while len(reads) > 3:
            emit(AND, slot, 0, reads[-3:])
            reads[-3:] = [(slot, 0)]
        emit(index if kind == "spread" else AND, slot, inverted, reads)
        spare += [places[w // 2][0] for w in inputs if _is_spent(circuit, w // 2, number, last_reader, home)]
    for slot, wire in outputs:
        if place(wire) != (slot, 0):
            emit(AND, slot, 0, [place(wire)])

    instructions = np.array([rows, rows], np.int64).reshape(2, len(rows), 9)
    back = instructions[1, :, 1:5]
    back[:] = np.where(back < 2 * bank, (back + bank) % max(2 * bank, 1), back)
    instructions[:, :, 1:5] *= span
    return Tape(instructions, zeros + 1, slots)


def _is_spent(circuit: Circuit, gate: int, reader: int, last_reader: dict[int, int], home: dict) -> bool:
    """Whether a gate's working slot can be used again once `reader` has run."""
    return bool(circuit.gates[gate].inputs) and gate not in home and last_reader[gate] == reader


def stages_of(tape: list[list[int]]) -> Iterator[list[list[int]]]:
    """Stretches of instructions that can be done cell by cell: none both writes a slot and spreads it."""
    stage: list[list[int]] = []
    written: set[int] = set()
    spread: set[int] = set()
    for instruction in tape:
        table, out, read = instruction[:3]
        if out in spread or (table != AND and read in written):
            yield stage
            stage, written, spread = [], set(), set()
        stage.append(instruction)
        written.add(out)
        if table != AND:
            spread.add(read)
    yield stage


def aligned_words(count: int, make: Callable[..., Words] = np.zeros) -> Words:
    """Words that start on a cache line; a vector that straddles two costs twice as much."""
    words = make(count + CACHE_LINE // 8, np.uint64)
    skip = -words.ctypes.data % CACHE_LINE // 8
    return words[skip : skip + count]
