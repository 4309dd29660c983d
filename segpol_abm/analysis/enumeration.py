"""Exact basins by running every initial state on the compiled engine."""

from collections import Counter
from dataclasses import replace

import numpy as np

from segpol_abm.analysis.state_space import StateSpace
from segpol_abm.base import limits
from segpol_abm.base.arrays import Ints, Words, pack
from segpol_abm.base.budget import Budget, LimitReached, over_the_limit
from segpol_abm.circuit import evaluate
from segpol_abm.compiled.batches import ALL_RUNS, Batches, BatchOutcomes, words_for
from segpol_abm.ensembles.sampling import tasks
from segpol_abm.ensembles.workers import Workers
from segpol_abm.trajectory.attractor import Attractor

# Bit k of each of the 64 initial states that share a word.
LOW_BITS = pack((np.arange(64) >> np.arange(6)[:, None] & 1) == 1).view(np.uint64).ravel()


def enumerate_basins(
    space: StateSpace, budget: Budget, limit: int
) -> tuple[dict[Attractor, int | None], int | None]:
    """Each attractor's basin and the longest transient. If a limit is met, the attractors alone."""
    plan, total = space.plan, space.initial_states
    limits.within(62, (total - 1).bit_length(), "free bits to enumerate")
    batches = Batches(replace(plan, experiment=replace(plan.experiment, max_steps=limits.STEPS)))
    batches.expect(total)

    def run(task: tuple[int, int], stop: Ints) -> tuple[int, BatchOutcomes]:
        runs = task[1] - task[0]
        states = _numbered_states(space, task[0], runs)
        return runs, batches.finish(states, runs, np.random.default_rng(0), stop)

    sizes: Counter[bytes] = Counter()
    longest = done = 0
    with budget, Workers(None, check=budget.check) as workers:
        for runs, finished in workers.map(run, tasks(total, batches.chunk_runs)):
            sizes.update(finished.outcomes)
            if len(sizes) > limit:
                raise over_the_limit(limit)
            if finished.steps.total() < runs:
                raise LimitReached(f"some runs take over {limits.STEPS:,} steps")
            longest, done = max(longest, max(finished.steps) - plan.timeline.last_event), done + runs
            budget.progress("initial states", done, total)
    found = batches.attractors(list(sizes)[:limit])
    if budget.stopped:
        return dict.fromkeys(found), None
    return dict(zip(found, sizes.values(), strict=True)), longest


def _numbered_states(space: StateSpace, first: int, runs: int) -> Words:
    """The initial states that are numbered from `first`, a multiple of 64. Each free node is one digit."""
    words = np.arange(words_for(runs), dtype=np.uint64) + np.uint64(first // 64)
    state = np.repeat(np.where(space.values, ALL_RUNS, 0)[:, None], len(words), axis=1)
    binary = [group[0] for group in space.free if len(group) == 1]
    for place, bit in enumerate(binary):
        state[bit] = LOW_BITS[place] if place < 6 else (words >> (place - 6) & 1) * ALL_RUNS
    if graded := [group for group in space.free if len(group) > 1]:
        # With six binary digits below them, the other digits are the same throughout a word.
        is_by_word = len(binary) >= 6
        if is_by_word:
            rest = words >> (len(binary) - 6)
        else:
            rest = np.arange(first, first + 64 * len(words)) >> len(binary)
        for group in graded:
            rest, level = np.divmod(rest, len(group) + 1)
            for below, bit in enumerate(group):
                state[bit] = (level > below) * ALL_RUNS if is_by_word else pack(level > below).view(np.uint64)
    state = state.reshape(-1, space.circuit.cells, len(words))
    evaluate.forget_past(space.circuit, state)
    return state
