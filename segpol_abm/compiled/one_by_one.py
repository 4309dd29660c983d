"""Many runs under a stochastic update scheme, taken one after another."""

from typing import NamedTuple

import numpy as np

from segpol_abm.base.arrays import Bools, Ints, Words
from segpol_abm.circuit.circuit import Circuit
from segpol_abm.compiled import inlined, kernel
from segpol_abm.compiled.counting import Counts, count_steady, count_steps, new_counts
from segpol_abm.compiled.gillespie import Moves, list_moves, make_moves, pass_time, total_rate
from segpol_abm.compiled.units import (
    Units,
    flip,
    is_fixed_point,
    make_units,
    move_past_on,
    note_before_step,
    room_for_changes,
    take_turn,
)
from segpol_abm.experiment.schemes import Kernel, UpdateScheme, too_many_moves

DRAWS_WITH_REPLACEMENT: dict[Kernel | None, bool] = {
    Kernel.SHUFFLED: False,
    Kernel.WITH_REPLACEMENT: True,
    Kernel.GILLESPIE: False,
}


class NodesByClass(NamedTuple):
    """The first threshold of each timed node in each cell, class by class, and where each class ends."""

    nodes: Ints
    ends: Ints
    with_replacement: bool


class Buffers(NamedTuple):
    """One thread's memory: the margins at the last run's beginning and now, and the values last counted."""

    start: Ints
    margins: Ints
    changes: Ints
    before: Bools
    seen: Ints


class RunsOneByOne:
    """Many runs from one event to the next, under any stochastic scheme that has a kernel."""

    def __init__(self, circuit: Circuit, scheme: UpdateScheme, depth: int, with_course: bool) -> None:
        self.circuit, self._depth, self._is_continuous = circuit, depth, scheme.uses_rates
        cells, classes = circuit.cells, scheme.priority_classes(circuit.network)
        self._units, self._all_off = make_units(
            circuit, np.zeros((len(circuit.registers), cells), bool), with_course
        )
        firsts = [circuit.row_of_node[node] * cells for nodes in classes for node in nodes]
        self._classes = NodesByClass(
            np.add.outer(firsts, np.arange(cells)).astype(np.uint32).ravel(),
            np.cumsum([len(nodes) * cells for nodes in classes], dtype=np.int64),
            DRAWS_WITH_REPLACEMENT[scheme.kernel],
        )

    def run(
        self,
        state: Words,
        live: Words,
        steps: int,
        counts: Counts | None,
        course: Ints,
        rng: np.random.Generator,
        stop: Ints,
    ) -> None:
        """Advance the runs, as `Batches` describes."""
        units, moves = self._units, make_moves(self.circuit, self._is_continuous)
        buffers = Buffers(
            self._all_off.copy(),
            self._all_off.copy(),
            room_for_changes(units),
            np.zeros(units.changing, bool),
            np.zeros(len(units.shown) * units.cells, np.int8),
        )
        classes = self._classes._replace(nodes=self._classes.nodes.copy())
        layout = units, buffers, classes, moves, self._depth
        if not _run_each(*layout, state, live, steps, counts or new_counts(0, 0, 0), course, rng, stop):
            raise too_many_moves()
        np.cumsum(course, axis=0, out=course)
        if counts is not None:
            count_steady(state, live, counts)


@kernel
def _run_each(
    units: Units,
    buffers: Buffers,
    classes: NodesByClass,
    moves: Moves,
    depth: int,
    state: Words,
    live: Words,
    budget: int,
    counts: Counts,
    course: Ints,
    rng: np.random.Generator,
    stop: Ints,
) -> bool:
    """`course` gets the changes from step to step, so a run at rest adds nothing. False if time stalls."""
    one, random, is_continuous = np.uint64(1), np.uint64(rng.random() * 2**53), len(moves.rates) > 0
    start, margins, changes, before, seen = buffers
    for run in range(64 * len(live)):
        word, lane = run >> 6, np.uint64(run & 63)
        if not live[word] >> lane & one:
            continue
        # Runs often begin in the same state, so only what differs from the last one is worked out.
        for unit in range(units.size):
            if (start[unit] >= 0) != bool(state[unit, word] >> lane & one):
                flip(unit, start, units.starts, units.readers, units.weights, changes)
        for unit in range(len(start)):
            margins[unit] = start[unit]
        seen[:] = 0
        step, unchanged_since = 0, 0
        while not stop[0]:
            if step < len(course):
                _note_changes(units, margins, seen, course, step)
            if is_continuous and (depth or not step):
                list_moves(units, margins, moves)
            if step - unchanged_since >= depth and (
                total_rate(moves) == 0 if is_continuous else is_fixed_point(units, margins)
            ):
                break
            if step == budget:
                live[word] &= ~(one << lane)
                break
            if depth:
                note_before_step(units, margins, before)
            if not is_continuous:
                random = _take_step(units, margins, changes, classes, random)
            elif not pass_time(units, margins, moves, changes, rng):
                return False
            step += 1
            if not depth or move_past_on(units, margins, before, changes):
                unchanged_since = step
        if stop[0]:
            break
        if len(counts.steps) and live[word] >> lane & one:
            count_steps(counts, unchanged_since, 1)
        for unit in range(units.changing):
            state[unit, word] = state[unit, word] & ~(one << lane) | np.uint64(margins[unit] >= 0) << lane
    return True


@kernel
def _take_step(
    units: Units, margins: Ints, changes: Ints, classes: NodesByClass, random: np.uint64
) -> np.uint64:
    """Make one step's updates, and return the state of the random number generator."""
    nodes, first = classes.nodes, 0
    for end in classes.ends:
        for turn in range(first, end):
            # Without replacement, this is the Fisher-Yates shuffle, made as it is used.
            lowest = first if classes.with_replacement else turn
            random, pick = _below(random, end - lowest)
            pick += np.uint64(lowest)
            chosen = np.uint64(nodes[pick])
            if not classes.with_replacement:
                nodes[pick], nodes[np.uint64(turn)] = nodes[np.uint64(turn)], chosen
            take_turn(chosen, units, margins, changes)
        first = end
    return random


@inlined
def _note_changes(units: Units, margins: Ints, seen: Ints, course: Ints, step: int) -> None:
    cells = np.uint64(units.cells)
    for row in range(np.uint64(len(units.shown))):
        first, is_opposite = np.uint64(units.shown[row, 0]), units.shown[row, 1]
        for cell in range(cells):
            is_on = (margins[first + cell] >= 0) ^ is_opposite
            course[np.uint64(step), row, cell] += is_on - seen[row * cells + cell]
            seen[row * cells + cell] = is_on


@inlined
def _below(state: np.uint64, bound: int) -> tuple[np.uint64, np.uint64]:
    """SplitMix64: the next state, and a number from 0 to bound - 1."""
    state += np.uint64(0x9E3779B97F4A7C15)
    mixed = (state ^ state >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    # 40 bits leave room for bounds up to 2**24, and bias no turn by more than bound / 2**40.
    return state, (mixed >> np.uint64(24)) * np.uint64(bound) >> np.uint64(40)
