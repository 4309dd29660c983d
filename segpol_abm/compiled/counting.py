"""Counting the runs of a batch: by the state that they ended in, and by the nodes that are on."""

from typing import Any, NamedTuple

import numpy as np

from segpol_abm.base.arrays import Ints, Words
from segpol_abm.circuit import evaluate
from segpol_abm.circuit.circuit import Circuit
from segpol_abm.compiled import allocating_kernel, kernel
from segpol_abm.compiled.lanes import count, filled, load, some, store
from segpol_abm.compiled.tape import WORDS

# Usually a few outcomes take nearly all runs, so merging these rows here leaves little to Python.
MERGED_ROWS = 32


class Counts(NamedTuple):
    """Where kernels put their results.

    Attributes:
        rows: Each is a number of runs, a period, and a state with one bit for each register of each cell.
        steps: How many runs took each number of steps.
        filled: How many rows are in use, and the most steps seen.
        entered: For each run that ends in a cycle, the step at which it enters that. Empty if not wanted.
    """

    rows: Words
    steps: Ints
    filled: Ints
    entered: Ints


def new_counts(rows: int, bits: int, steps: int, entries: int = 0) -> Counts:
    """Room for so many states of so many bits, for runs of fewer than `steps` steps, and for `entered`."""
    return Counts(
        rows=np.empty((rows, 2 + -(-bits // 64)), np.uint64),
        steps=np.zeros(steps, np.int64),
        filled=np.zeros(2, np.int64),
        entered=np.full(entries, -1, np.int64),
    )


def count_on(circuit: Circuit, state: Words, runs: Words) -> Ints:
    """In how many of some runs each threshold is on, as thresholds by cells."""
    shown = evaluate.visible(circuit, state.reshape(-1, circuit.cells, len(runs)))
    return np.bitwise_count(shown & runs).sum(axis=2, dtype=np.int64)


@allocating_kernel
def count_steady(state: Words, live: Words, counts: Counts) -> None:
    """Count the states of the live runs."""
    words, scratch = np.zeros(len(state) * WORDS, np.uint64), np.zeros(WORDS, np.uint64)
    for batch in range(0, state.shape[1], WORDS):
        for row in range(len(state)):
            store(words, row * WORDS, load(state, row * state.shape[1] + batch))
        count_states(counts, words, 0, len(state), load(live, batch), 1, scratch)


@kernel
def count_steps(counts: Counts, steps: int, runs: int) -> None:
    """Note that some runs reached their attractors after `steps` steps."""
    if runs:
        counts.steps[steps] += runs
        counts.filled[1] = max(counts.filled[1], steps)


@kernel
def count_states(
    counts: Counts, words: Words, first: int, bits: int, runs: Any, period: int, scratch: Words
) -> None:
    """Add the distinct states of some runs, whose `bits` bits begin at `words[first]`."""
    rows, one = counts.rows, np.uint64(1)
    while some(runs):
        store(scratch, 0, runs)
        word, lane = 0, np.uint64(0)
        while not scratch[word]:
            word += 1
        while not scratch[word] >> lane & one:
            lane += one
        new = counts.filled[0]
        for column in range(rows.shape[1]):
            rows[new, column] = 0
        alike = runs
        for bit in range(bits):
            value = words[first + bit * WORDS + word] >> lane & one
            rows[new, 2 + (bit >> 6)] |= value << np.uint64(bit & 63)
            alike = alike & (load(words, first + bit * WORDS) ^ filled(np.int64(value) - 1))
        runs = runs & ~alike
        rows[new, 1] = period
        row = _first_equal_row(rows, new)
        rows[row, 0] += np.uint64(count(alike))
        counts.filled[0] += row == new


@kernel
def _first_equal_row(rows: Words, new: int) -> int:
    for row in range(min(new, MERGED_ROWS)):
        column = 1
        while column < rows.shape[1] and rows[row, column] == rows[new, column]:
            column += 1
        if column == rows.shape[1]:
            return row
    return new
