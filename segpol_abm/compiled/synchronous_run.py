"""One synchronous run of a large tissue, with a bit for each cell."""

import numpy as np
from xxhash import xxh3_128_digest

from segpol_abm.base.arrays import Bools, Packed, Words, pack, unpack
from segpol_abm.compiled.interpreter import TILE, step_tissue
from segpol_abm.compiled.layout import Layout, make_shifts
from segpol_abm.compiled.single_run import SingleRun
from segpol_abm.compiled.tape import aligned_words


class SynchronousRun(SingleRun):
    """Each step is written to a new bank of memory, whose first rows then serve as its frame, uncopied."""

    def _load(self, state: Bools) -> None:
        circuit, registers = self._circuit, pack(state)
        self._layout = layout = Layout(circuit)
        self._now, self._lasting = layout.new_bank(layout.height), layout.new_bank(layout.lasting_height)
        self._one_tile = aligned_words(layout.tile_height * TILE)
        layout.rows(self._now)[layout.register_rows] = registers[: circuit.changing_count]
        self._lasting[:] = 0
        layout.rows(self._lasting)[layout.constant_rows] = registers[circuit.changing_count :]
        for row, mask in zip(layout.mask_rows, circuit.masks, strict=True):
            layout.rows(self._lasting)[row] = pack(mask)
        self._shifts = make_shifts(circuit, layout.span)
        self._digests: dict[int, bytes] = {}

    def _state(self) -> Bools:
        layout = self._layout
        changing = layout.rows(self._now)[layout.register_rows]
        constant = layout.rows(self._lasting)[layout.constant_rows]
        return unpack(np.concatenate([changing, constant]), self._circuit.cells)

    def _update(self) -> None:
        self._now = self._next

    def _record(self) -> None:
        """Work out the rest of this step's node values, and with them the next step's registers."""
        circuit, layout = self._circuit, self._layout
        self._next: Words = layout.new_bank(layout.height)
        areas = self._now, self._next, self._lasting, self._one_tile
        step_tissue(areas, layout.span, layout.tape, layout.area_of, layout.stage_ends, self._shifts)
        frame = layout.rows(self._now)[: len(circuit.visible)]
        if circuit.cells % 8:
            frame[:, -1] &= 0xFF >> (-circuit.cells % 8)
        self.recorder.record(self.now, circuit.conditions, frame)
        self.recorder.look_for_attractor(fingerprint=self._fingerprint)

    def _fingerprint(self, frame: Packed) -> bytes:
        """A protein that only follows its transcript takes over that row's digest from the step before."""
        before = self._digests
        self._digests = {
            row: before.get(copied) or xxh3_128_digest(frame[row].data)
            for row, copied in self._layout.telling_rows.items()
        }
        return xxh3_128_digest(b"".join(self._digests.values()))
