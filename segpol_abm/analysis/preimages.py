"""Exact basins by working back from each attractor, with decision diagrams."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from segpol_abm.analysis.bdd import Diagram, Diagrams, with_diagrams
from segpol_abm.analysis.state_space import StateSpace, with_past_as_present
from segpol_abm.base.arrays import Bools
from segpol_abm.base.budget import Budget
from segpol_abm.circuit import evaluate

TRIAL_RUNS = 256


class BasinSearch:
    """Basins for a complete list of attractors, filled in as they become known.

    Few states are left after a few steps. So first we find the states that can occur at each step,
    and then go back from an attractor through those alone: an initial state is in the basin exactly if its
    run, which lies within these sets, ends on the attractor. Only the last few sets on the way
    back are large. The largest basin is never built: it is what the others leave over.
    """

    def __init__(self, space: StateSpace, cycles: Sequence[Sequence[Bools]]) -> None:
        self.space, self.cycles = space, cycles
        self.sizes: list[int | None] = [None] * len(cycles)
        self.longest_transient: int | None = None

    def run(self, budget: Budget) -> None:
        """Search until all is known or a limit is met."""
        if len(self.cycles) == 1:
            self.sizes[0] = self.space.initial_states
        with_diagrams(self.space, budget, self._search)

    def _search(self, sets: Diagrams) -> None:
        settled = sets.any([self._looking_settled(sets, cycle) for cycle in self.cycles])
        attractors = [sets.any([sets.only(state) for state in cycle]) for cycle in self.cycles]
        on_attractors = sets.any(attractors)
        possible = [sets.agreeing(with_past_as_present(self.space.circuit, sets, sets.state))]
        while (possible[-1] & ~on_attractors).satisfiable():
            possible.append(sets.after(possible[-1]))
            sets.budget.progress("steps forward", len(possible), None)
        is_moving = ((states & ~settled).satisfiable() for states in possible)
        self.longest_transient = next(step for step, moves in enumerate(is_moving) if not moves)

        *smaller, largest = self._smallest_first(len(possible))
        for done, index in enumerate(smaller, 1):
            basin = attractors[index] & possible[-1]
            for states in reversed(possible[:-1]):
                basin = sets.before(basin) & states
            self.sizes[index] = sets.count(basin)
            sets.budget.progress("basins", done, len(smaller))
        self.sizes[largest] = self.space.initial_states - sum(self.sizes[index] or 0 for index in smaller)

    def _looking_settled(self, sets: Diagrams, cycle: Sequence[Bools]) -> Diagram:
        """The states from which the nodes follow an attractor, though earlier values may not do so yet."""
        states = [sets.only(state) for state in cycle]
        for _ in range(self.space.plan.timeline.depth):
            following = (later for _, later in pairwise([*states, states[0]]))
            states = [
                sets.only(now, self.space.timed) & sets.before(later)
                for now, later in zip(cycle, following, strict=True)
            ]
        return sets.any(states)

    def _smallest_first(self, steps: int) -> list[int]:
        """The attractors by a guess at their basins. A wrong guess costs only time."""
        space = self.space
        drawn = np.random.default_rng(0).random((TRIAL_RUNS, space.size)) < 0.5
        states = space.shaped(list(np.where(space.known, space.values, drawn)))
        evaluate.forget_past(space.circuit, states)
        for _ in range(steps):
            states = evaluate.step(space.circuit, states)
        hits = Counter(states[:, :, run].tobytes() for run in range(TRIAL_RUNS))
        guesses = [sum(hits[state.tobytes()] for state in cycle) for cycle in self.cycles]
        return sorted(range(len(guesses)), key=guesses.__getitem__)
