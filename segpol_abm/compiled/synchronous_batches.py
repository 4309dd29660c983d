"""Taking synchronous runs to their attractors, 1,024 at a time.

An attractor is recognised exactly as in `Recorder`: the timed nodes must repeat for `depth + 1`
consecutive steps, within the step limit.
"""

from typing import Any

import numpy as np

from segpol_abm.base.arrays import Ints, Words
from segpol_abm.compiled import inlined, kernel
from segpol_abm.compiled.counting import Counts, count_on, count_states, count_steps
from segpol_abm.compiled.lanes import count, filled, load, some, store
from segpol_abm.compiled.machine import Machine, Program, fetch, put_back, same, step_bank
from segpol_abm.compiled.tape import LANES, WORDS

# Looking for cycles costs time at every step, so it starts once most steady runs are over.
FIRST_CHECKPOINT = 32


class SynchronousBatches(Program):
    """Many synchronous runs from one event to the next."""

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
        machine = self.machine()
        if len(course):
            self._follow(machine, state.copy(), live, course, stop)
        if counts is None:
            _advance(machine, state, steps, stop)
        else:
            _finish(machine, state, live, steps, counts, stop)

    def advance_each(self, state: Words, steps: Ints, stop: Ints) -> None:
        """Take each run its own number of steps further."""
        _advance_each(self.machine(), state, steps, stop)

    def _follow(self, machine: Machine, state: Words, live: Words, course: Ints, stop: Ints) -> None:
        for time in range(len(course)):
            course[time], before = count_on(self.circuit, state, live), state.copy()
            _advance(machine, state, 1, stop)
            if stop[0] or np.array_equal(before, state):
                course[time:] = course[time]
                return


@kernel
def _advance(machine: Machine, state: Words, steps: int, stop: Ints) -> None:
    """Take every run a number of steps further."""
    for batch in range(0, state.shape[1], WORDS):
        now = fetch(machine, 0, state, batch)
        for _ in range(steps):
            now = step_bank(machine, now)
            if stop[0]:
                return
        put_back(machine, now, state, batch)


@kernel
def _advance_each(machine: Machine, state: Words, steps: Ints, stop: Ints) -> None:
    """All runs of a batch go on together, and each is copied aside when it has taken its steps."""
    words, scratch, aside = machine.words, machine.scratch, machine.spare
    for batch in range(0, state.shape[1], WORDS):
        now, step = fetch(machine, 0, state, batch), 0
        _copy(words, now, aside, machine.bank)
        end = _next_to_end(steps, 64 * batch, 0, scratch)
        while end:
            for _ in range(end - step):
                if stop[0]:
                    return
                now = step_bank(machine, now)
            ended = load(scratch, 0)
            for at in range(0, machine.bank, WORDS):
                store(words, aside + at, load(words, now + at) & ended | load(words, aside + at) & ~ended)
            step, end = end, _next_to_end(steps, 64 * batch, end, scratch)
        put_back(machine, aside, state, batch)


@kernel
def _next_to_end(steps: Ints, first: int, after: int, runs: Words) -> int:
    """The least of a batch's `steps` beyond `after`, or 0 if there is none. `runs` marks those with it."""
    end = 0
    for run in range(first, first + LANES):
        if steps[run] > after and (not end or steps[run] < end):
            end = steps[run]
    _clear(runs)
    for lane in range(LANES):
        runs[lane >> 6] |= np.uint64(steps[first + lane] == end) << np.uint64(lane & 63)
    return end


@kernel
def _finish(machine: Machine, state: Words, live: Words, budget: int, counts: Counts, stop: Ints) -> None:
    """Count the attractors of the runs in `live`, and leave only the steady ones in it.

    Cycles are found by Brent's method: a state is saved at steps 32, 64, 128, ..., and a run that
    comes back to it has gone once round its cycle. With no rows in `counts`, steady states are
    written back to `state` instead of being counted.
    """
    words, streak, scratch = machine.words, machine.streak, machine.scratch
    periods, members, depth = machine.periods, machine.members, len(streak) // WORDS - 1
    for batch in range(0, state.shape[1], WORDS):
        now = fetch(machine, 0, state, batch)
        moving, steady, fixed = load(live, batch), filled(0), filled(0)
        _clear(streak)
        step, saved_at, groups = 0, 0, 0
        while some(moving) and step < 2 * budget:
            if stop[0]:
                return
            now = step_bank(machine, now)
            step += 1
            settled = moving & _extend(streak, same(words, 0, machine.bank, machine.timed))
            moving = moving & ~settled
            if depth < step <= budget:
                steady = steady | settled
                count_steps(counts, step - depth - 1, count(settled))
            if saved_at:
                back = moving & ~fixed & same(words, now, machine.spare, machine.bank)
                if step == saved_at + 1:
                    fixed = fixed | back
                elif some(back):
                    periods[groups] = step - saved_at
                    store(members, groups * WORDS, back)
                    groups += 1
                    moving = moving & ~back
            if step == min(budget, max(2 * saved_at, FIRST_CHECKPOINT)):
                _copy(words, now, machine.spare, machine.bank)
                saved_at = step
        store(live, batch, steady)
        if len(counts.rows):
            count_states(counts, words, now, len(state), steady, 1, scratch)
        else:
            _copy(words, now, machine.spare, machine.bank)
        for group in range(groups):
            runs = load(members, group * WORDS)
            _count_cycles(machine, state, batch, runs, periods[group], budget, counts, stop)
        if not len(counts.rows):
            put_back(machine, machine.spare, state, batch)


@kernel
def _count_cycles(
    machine: Machine,
    state: Words,
    batch: int,
    runs: Any,
    period: int,
    budget: int,
    counts: Counts,
    stop: Ints,
) -> None:
    """Run again beside a copy that is one period ahead. The two first agree where the cycle begins."""
    words, streak, depth = machine.words, machine.streak, len(machine.streak) // WORDS - 1
    behind, ahead = fetch(machine, 0, state, batch), fetch(machine, machine.twin, state, batch)
    for _ in range(period):
        ahead = step_bank(machine, ahead)
    _clear(streak)
    waiting, step = runs, 0
    while some(waiting) and step + period <= budget and not stop[0]:
        met = waiting & _extend(streak, same(words, behind, ahead, machine.timed))
        count_steps(counts, step - depth, count(met))
        if len(counts.entered) and some(met):
            store(machine.scratch, 0, met)
            for lane in range(LANES):
                if machine.scratch[lane >> 6] >> np.uint64(lane & 63) & np.uint64(1):
                    counts.entered[64 * batch + lane] = step - depth
        waiting = waiting & ~met
        behind, ahead = step_bank(machine, behind), step_bank(machine, ahead)
        step += 1
    if len(counts.rows):
        # A cycle is known by its least state, so that runs which enter it at different places count as one.
        _copy(words, behind, machine.spare, machine.bank)
        for _ in range(period - 1):
            behind = step_bank(machine, behind)
            _keep_least(words, behind, machine.spare, machine.bank)
        count_states(counts, words, machine.spare, len(state), runs & ~waiting, period, machine.scratch)


@inlined
def _extend(streak: Words, alike: Any) -> Any:
    """Add a step to the streaks, whose k-th entry marks those over k steps long. Returns the last."""
    for at in range(len(streak) - WORDS, 0, -WORDS):
        store(streak, at, load(streak, at - WORDS) & alike)
    store(streak, 0, alike)
    return load(streak, len(streak) - WORDS)


@inlined
def _clear(streak: Words) -> None:
    for at in range(0, len(streak), WORDS):
        store(streak, at, filled(0))


@inlined
def _copy(words: Words, source: int, target: int, size: int) -> None:
    for at in range(0, size, WORDS):
        store(words, target + at, load(words, source + at))


@inlined
def _keep_least(words: Words, candidate: int, least: int, size: int) -> None:
    tied, smaller = filled(-1), filled(0)
    for at in range(0, size, WORDS):
        new, old = load(words, candidate + at), load(words, least + at)
        smaller = smaller | (tied & old & ~new)
        tied = tied & ~(old ^ new)
        store(words, least + at, (new & smaller) | (old & ~smaller))
