"""One synchronous run of a large tissue, with a bit for each cell."""

from collections.abc import Iterator

import numpy as np

from segpol_abm.base.arrays import Bools, Ints, Packed, Words, pack, unpack
from segpol_abm.circuit import evaluate
from segpol_abm.circuit.circuit import Circuit
from segpol_abm.compiled.stepping import step_sheet
from segpol_abm.compiled.tape import LANES, WORDS, aligned_words, make_tape
from segpol_abm.experiment.plan import Plan
from segpol_abm.results.result import Result
from segpol_abm.states.recorder import Keep, Recorder

# Shifting the whole tissue costs about as much as copying one bit in this many.
CELLS_PER_COPIED_BIT = 128


class SheetRun:
    """Steps and records as `TissueModel` does, without agents."""

    def __init__(self, plan: Plan, keep: Keep | None = None) -> None:
        self.plan, self.now = plan, 0
        self.recorder = Recorder(plan, keep)
        self._phase_at = {phase.step: phase for phase in plan.phases}
        circuit = Circuit(plan.phases[0], plan.timeline.memory)
        self._enter(circuit, evaluate.stored(circuit, plan.draw_start()[:, :, None]))
        self._finish_step()

    def step(self) -> None:
        """Advance every cell by one step."""
        self.now += 1
        self._bank ^= 1
        if self.now in self._phase_at:
            state = unpack(self._registers(self._bank), self._circuit.cells)[:, :, None]
            self._enter(Circuit(self._phase_at[self.now], self.plan.timeline.memory), state)
        self._finish_step()

    def advance_to_end(self) -> Iterator[int]:
        """Step until the attractor or the step limit, and give each step's number."""
        while not self.recorder.is_done:
            self.step()
            yield self.now

    def result(self) -> Result:
        """The run so far."""
        return Result(**vars(self.recorder.history("compiled")))

    def _finish_step(self) -> None:
        """Work out this step's node values, and with them the next step's registers."""
        circuit = self._circuit
        step_sheet(self._words, self._margin, self._span, self._tape.instructions[self._bank], *self._tables)
        packed = self._slots[self._visible_slots[self._bank], : -(-circuit.cells // 8)]
        packed[:, -1] &= 0xFF >> (-circuit.cells % 8)
        self.recorder.record(self.now, circuit.phase, packed)
        self.recorder.look_for_attractor()

    def _registers(self, bank: int) -> Packed:
        count = len(self._circuit.registers)
        return self._slots[bank * count : (bank + 1) * count]

    def _enter(self, circuit: Circuit, state: Bools) -> None:
        registers = pack(evaluate.enter(circuit, state)[:, :, 0])
        self._circuit, self._bank = circuit, 0
        self._span = span = -(-circuit.cells // LANES) * WORDS
        # Most nodes can be read straight from their registers; only the rest need outputs of their own.
        count, wires = len(circuit.registers), list(circuit.visible.values())
        stored = {2 * n: gate.index for n, gate in enumerate(circuit.gates) if gate.kind == "register"}
        derived = {wire: slot for slot, wire in enumerate(set(wires) - set(stored), 2 * count)}
        self._visible_slots = [
            [derived[wire] if wire in derived else stored[wire] + bank * count for wire in wires]
            for bank in (0, 1)
        ]
        self._tape = make_tape(circuit, span, list(derived))
        # A shift reads up to one slot beyond either end, and its mask throws those bits away.
        self._margin = span + WORDS
        self._words = aligned_words(self._tape.slots * span + 2 * self._margin)
        self._slots = self._words[self._margin : -self._margin].view(np.uint8).reshape(-1, span * 8)
        used = registers.shape[1]
        for bank in (0, 1):
            self._registers(bank)[:, :used] = registers
        for slot, mask in enumerate(circuit.masks, self._tape.first_mask):
            self._slots[slot, :used] = pack(mask)
        self._tables = _shift_tables(circuit, span)


def _shift_tables(circuit: Circuit, span: int) -> tuple[Ints, Ints, Words, Ints]:
    """The neighbour tables in the form that `step_sheet` reads."""
    bounds, shifts, masks, pairs = [(0, 0)], [], [], [np.zeros((0, 2), np.int32)]
    for receivers, sources in circuit.tables:
        offsets = sources - receivers + circuit.cells
        is_common = np.bincount(offsets) * CELLS_PER_COPIED_BIT >= max(circuit.cells, LANES)
        for offset in np.flatnonzero(is_common):
            served = np.zeros(span * 64, bool)
            served[receivers[offsets == offset]] = True
            shifts.append(offset - circuit.cells)
            masks.append(pack(served))
        rare = ~is_common[offsets]
        pairs.append(np.column_stack([receivers[rare], sources[rare]]).astype(np.int32))
        bounds.append((len(shifts), bounds[-1][1] + len(pairs[-1])))
    words = aligned_words(len(masks) * span)
    words[:] = np.array(masks, np.uint8).ravel().view(np.uint64)
    return np.array(bounds, np.int64), np.array(shifts, np.int64), words, np.concatenate(pairs)
