"""How one synchronous run lies in memory, with a bit for each cell, and its signals as shifts of those bits.

Memory limits the speed of a step, so as few values as possible are written out.
"""

from itertools import count

import numpy as np

from segpol_abm.base.arrays import Ints, Packed, Words, pack
from segpol_abm.circuit.circuit import Circuit, Wire
from segpol_abm.compiled.interpreter import LASTING, NEXT, NOW, ONE_TILE, TILE, Shifts
from segpol_abm.compiled.tape import AND, LANES, WORDS, aligned_words, make_tape, stages_of

NO_ROW = -1
# Shifting the whole tissue costs about as much as a patch for one cell in this many.
CELLS_PER_PATCH = 128


class Layout:
    """Gives each slot of a circuit's tape an area, and a row in it with a bit for each cell.

    A step's bank has a row for each threshold, and then one for each changing register that is none of those.

    Attributes:
        span: The words in a row.
        height: The rows of a step's bank. `lasting_height` and `tile_height` are those of the other areas.
        register_rows: The row of each changing register in a step's bank.
        constant_rows: The lasting rows of the other registers, and `mask_rows` those of the masks.
        telling_rows: Rows that together tell one frame from another, each with the row of the step before
            that it copies, or `NO_ROW`.
    """

    def __init__(self, circuit: Circuit) -> None:
        self._cells, self.span = circuit.cells, -(-circuit.cells // LANES) * WORDS
        # A shift reads up to one row beyond either end, and its mask throws those bits away.
        self._margin = self.span + WORDS
        self.register_rows, derived = _rows_of_a_bank(circuit)
        self.height = len(self.register_rows) + len(derived)
        self.telling_rows = _telling_rows(circuit, self.register_rows)

        tape = make_tape(circuit, 1, list(derived.values()))
        self.tape = tape.instructions[0]
        stages = list(stages_of(self.tape.tolist()))
        self.stage_ends = np.cumsum([*map(len, stages)])

        # The tape's slots are two sets of registers, the derived values, the masks, and room to work in.
        registers, changing = len(circuit.registers), circuit.changing_count
        masks = range(tape.first_mask, tape.first_mask + len(circuit.masks))
        area, row = np.full(tape.slots, LASTING), np.zeros(tape.slots, np.int64)
        area[masks.stop :] = ONE_TILE
        area[[slot for slot in _needed_whole(stages) if slot >= masks.stop]] = LASTING
        for first, its_area, rows in (
            (0, NOW, self.register_rows),
            (registers, NEXT, self.register_rows),
            (2 * registers, NOW, list(derived)),
        ):
            area[first : first + len(rows)], row[first : first + len(rows)] = its_area, rows
        self.lasting_height, self.tile_height = int(np.sum(area == LASTING)), int(np.sum(area == ONE_TILE))
        row[area == LASTING], row[area == ONE_TILE] = range(self.lasting_height), range(self.tile_height)
        self.constant_rows, self.mask_rows = row[changing:registers], row[masks.start : masks.stop]

        slots = self.tape[:, 1:5]
        self.area_of = area[slots]
        slots[:] = np.where(area == ONE_TILE, row * TILE, self._margin + row * self.span)[slots]

    def new_bank(self, rows: int) -> Words:
        """Memory for so many rows, not cleared."""
        return aligned_words(rows * self.span + 2 * self._margin, np.empty)

    def rows(self, bank: Words) -> Packed:
        """A view of a bank as rows of packed cells."""
        shape = (len(bank) - 2 * self._margin) // self.span, -(-self._cells // 8)
        return np.ndarray(shape, np.uint8, bank, 8 * self._margin, (8 * self.span, 1))


def _telling_rows(circuit: Circuit, register_rows: list[int]) -> dict[int, int]:
    """Derived rows tell nothing new, unless they may depend on a register that the frame does not show."""
    wires = list(circuit.visible.values())
    shown = {row: wire for row, wire in zip(register_rows, circuit.next, strict=False) if row < len(wires)}
    telling = shown if len(shown) == len(register_rows) else range(len(wires))
    row_of_wire = {wires[row]: row for row in telling}
    return {row: row_of_wire.get(shown[row], NO_ROW) if row in shown else NO_ROW for row in telling}


def _rows_of_a_bank(circuit: Circuit) -> tuple[list[int], dict[int, Wire]]:
    """The row of each changing register, and the wire of each row that has to be worked out."""
    rows: dict[int, int] = {}
    derived: dict[int, Wire] = {}
    for row, wire in enumerate(circuit.visible.values()):
        kind, _, index = circuit.gates[wire // 2]
        if kind == "register" and wire % 2 == 0 and index < circuit.changing_count and index not in rows:
            rows[index] = row
        else:
            derived[row] = wire
    hidden = count(len(circuit.visible))
    return [rows[each] if each in rows else next(hidden) for each in range(circuit.changing_count)], derived


def _needed_whole(stages: list[list[list[int]]]) -> list[int]:
    """The slots that are read outside the tile and stage in which they were written."""
    needed = []
    for stage in stages:
        written: set[int] = set()
        for table, out, *reads in (instruction[:5] for instruction in stage):
            needed += [slot for slot in reads if table != AND or slot not in written]
            written.add(out)
    return needed


def make_shifts(circuit: Circuit, span: int) -> Shifts:
    """The circuit's tables, for rows of `span` words."""
    cells, firsts, offsets, mask_at = circuit.cells, [0], [], []
    masks: dict[bytes, int] = {}
    patch_firsts = []
    patches: list[Ints] = [np.zeros((0, 3), np.int64)]
    for receivers, sources in circuit.tables:
        distances = sources - receivers + cells
        is_common = np.bincount(distances) * CELLS_PER_PATCH >= max(cells, LANES)
        for distance in np.flatnonzero(is_common):
            served = np.zeros(span * 64, bool)
            served[receivers[distances == distance]] = True
            offsets.append(distance - cells)
            blocks = pack(served.reshape(-1, LANES))
            mask_at += [masks.setdefault(block.tobytes(), len(masks) * WORDS) for block in blocks]
        firsts.append(len(offsets))
        rare = ~is_common[distances]
        own = _patches(receivers[rare].astype(np.int64), sources[rare])
        patch_firsts.append(sum(map(len, patches)) + np.searchsorted(own[:, 0], range(0, span + TILE, TILE)))
        patches.append(own)
    words = aligned_words(len(masks) * WORDS)
    words[:] = np.frombuffer(b"".join(masks), np.uint64)
    return Shifts(
        np.array(firsts, np.int64),
        np.array(offsets, np.int64),
        np.array(mask_at, np.int64).reshape(len(offsets), span // WORDS),
        words,
        np.array(patch_firsts, np.int64).reshape(len(circuit.tables), -(-span // TILE) + 1),
        np.concatenate(patches),
    )


def _patches(receivers: Ints, sources: Ints) -> Ints:
    """The receivers of one word whose sources lie at one distance share a patch."""
    word, bit = np.divmod(receivers, 64)
    keys, patch = np.unique((word << 32) + sources - bit + 64, return_inverse=True)
    served = np.zeros(len(keys), np.int64)
    np.bitwise_or.at(served, patch, 1 << bit)
    return np.column_stack([keys >> 32, keys % 2**32 - 64, served])
