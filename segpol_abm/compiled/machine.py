"""A tape at work on a batch of 1,024 runs, each a bit of every value.

A kernel's `state` has a row for each register of each cell, and a bit for each run.
"""

from typing import Any, NamedTuple

import numpy as np

from segpol_abm.base import limits
from segpol_abm.base.arrays import Ints, Words
from segpol_abm.circuit.circuit import Circuit
from segpol_abm.compiled import inlined, kernel
from segpol_abm.compiled.interpreter import step_runs
from segpol_abm.compiled.lanes import filled, load, store
from segpol_abm.compiled.native import NativeStep, call_native, is_short
from segpol_abm.compiled.tape import ALL_RUNS, LANES, WORDS, aligned_words, make_tape

NATIVE_FROM_CELL_STEPS = 2**26


class Machine(NamedTuple):
    """A tape with its memory. Sizes and offsets are in words.

    Attributes:
        words: Two copies of the tape's slots, `twin` apart, then one spare bank at `spare`.
        bank: The size of a bank of registers, of which the first `timed` are timed nodes.
        native: The address of the tape as native code, or 0.
        streak: Room for `depth + 1` sets of lanes.
        periods: Room for the periods found in a batch, with the lanes of each in `members`.
    """

    words: Words
    tapes: Ints
    starts: Ints
    sources: Ints
    bank: int
    timed: int
    twin: int
    spare: int
    native: int
    streak: Words
    periods: Ints
    members: Words
    scratch: Words


class Program:
    """A circuit's tape and tables, from which each thread makes a machine of its own."""

    # About how often a run carries out the tape.
    passes_in_a_run = 8

    def __init__(self, circuit: Circuit, depth: int) -> None:
        self.circuit, self.depth, self.span = circuit, depth, circuit.cells * WORDS
        self.tape = make_tape(circuit, self.span)
        limits.within(limits.WORKING_BYTES, 16 * self.tape.slots * self.span, "bytes for a batch of runs")
        self.native: NativeStep | None = None
        firsts = np.cumsum([0, *(len(table.sources) for table in circuit.tables)])
        starts = [
            table.starts(circuit.cells) + first for table, first in zip(circuit.tables, firsts, strict=False)
        ]
        self.starts = np.array(starts, np.int64).reshape(-1, circuit.cells + 1)
        self.sources = np.concatenate([[], *(table.sources for table in circuit.tables)]).astype(np.int64)

    def expect(self, runs: int) -> None:
        """Turn the tape into native code, if that pays for so many runs."""
        tape = self.tape.instructions[0]
        is_long = runs * self.passes_in_a_run * self.circuit.cells >= NATIVE_FROM_CELL_STEPS
        if is_long and not self.native and is_short(self.circuit, tape):
            self.native = NativeStep(self.circuit, tape)

    def machine(self) -> Machine:
        """Fresh memory for the tape."""
        circuit, span = self.circuit, self.span
        bank, twin = len(circuit.registers) * span, self.tape.slots * span
        words = aligned_words(2 * twin + bank)
        slots = words[: 2 * twin].reshape(2, -1, circuit.cells, WORDS)
        for slot, mask in enumerate(circuit.masks, self.tape.first_mask):
            slots[:, slot, mask] = ALL_RUNS
        return Machine(
            words=words,
            tapes=self.tape.instructions,
            starts=self.starts,
            sources=self.sources,
            bank=bank,
            timed=circuit.timed_count * span,
            twin=twin,
            spare=2 * twin,
            native=self.native.address if self.native else 0,
            streak=aligned_words((self.depth + 1) * WORDS),
            periods=np.empty(LANES, np.int64),
            members=np.empty(LANES * WORDS, np.uint64),
            scratch=aligned_words(WORDS),
        )


@inlined
def step_bank(machine: Machine, now: int) -> int:
    """Step the bank at `now`, and return where the result is."""
    base = machine.twin if now >= machine.twin else 0
    then = base + machine.bank if now == base else base
    if machine.native:
        call_native(machine.native, machine.words, base, now, then)
    else:
        step_runs(machine.words, base, machine.tapes[int(now != base)], machine.starts, machine.sources)
    return then


@kernel
def fetch(machine: Machine, base: int, state: Words, batch: int) -> int:
    """Copy a batch of runs into both banks at `base`, and return that."""
    for row in range(len(state)):
        lanes = load(state, row * state.shape[1] + batch)
        store(machine.words, base + row * WORDS, lanes)
        store(machine.words, base + machine.bank + row * WORDS, lanes)
    return base


@kernel
def put_back(machine: Machine, now: int, state: Words, batch: int) -> None:
    """Copy the bank at `now` back to its batch."""
    for row in range(len(state)):
        store(state, row * state.shape[1] + batch, load(machine.words, now + row * WORDS))


@inlined
def same(words: Words, one: int, other: int, size: int) -> Any:
    """The runs in which two banks agree."""
    differ = filled(0)
    for at in range(0, size, WORDS):
        differ = differ | (load(words, one + at) ^ load(words, other + at))
    return ~differ
