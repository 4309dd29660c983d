"""Finding attractors with a SAT solver."""

from collections.abc import Iterator

import numpy as np

from segpol_abm.analysis.state_space import StateSpace, are_levels
from segpol_abm.base.arrays import Bools
from segpol_abm.base.budget import Budget, LimitReached
from segpol_abm.circuit.sat import Sat
from segpol_abm.trajectory.recurrence import Recurrence

LONGEST_WALK = 1_000_000
MOST_VARIABLES = 5_000_000


def steady_states(space: StateSpace, budget: Budget) -> Iterator[Bools]:
    """Every state that is its own successor. The list is complete once the solver finds no other."""
    sat = Sat(budget)
    state = space.any_state(sat, sat.variable)
    sat.require(are_levels(space.circuit, sat, state))
    sat.require(sat.equal(state, space.stepper(sat)(state)))
    return sat.solutions(state)


class CycleSearch:
    """Every synchronous cycle, by the method of Dubrova and Teslenko (2011).

    Ask for a path of `horizon` steps that ends neither at a steady state nor on a known cycle. Any
    state of an unknown cycle ends such a path, however long. So when there is none, every cycle is
    known, and every run is on its attractor within `horizon` steps. When there is one, following
    it gives a new cycle or shows that the horizon was too short.
    """

    def __init__(self, space: StateSpace, budget: Budget) -> None:
        self.space, self.budget = space, budget
        self.horizon = 0

    def __iter__(self) -> Iterator[list[Bools]]:
        sat = Sat(self.budget)
        step = self.space.stepper(sat)
        end = self.space.any_state(sat, sat.variable)
        sat.require(are_levels(self.space.circuit, sat, end))
        after = step(end)
        on_cycles: dict[bytes, Bools] = {}
        while (state := sat.solve(end, -sat.equal(end, after))) is not None:
            distance, cycle = self._follow(state)
            if len(cycle) > 1 and cycle[0].tobytes() not in on_cycles:
                yield cycle
                on_cycles.update({state.tobytes(): state for state in cycle})
                unblocked = cycle
            else:
                for _ in range(max(distance, self.horizon // 8)):
                    self.budget.check()
                    end, after = after, step(after)
                    self.horizon += 1
                    if sat.variables > MOST_VARIABLES:
                        raise LimitReached("the proof that there are no more cycles grew too large")
                unblocked = list(on_cycles.values())
            for state in unblocked:
                sat.forbid(end, state)
            self.budget.progress("steps searched for cycles", self.horizon, None)

    def _follow(self, state: Bools) -> tuple[int, list[Bools]]:
        """The steps from a state to its attractor, and that attractor's states in order."""
        recurrence, states = Recurrence(), []
        while True:
            states.append(state.tobytes())
            recurrence.add(states[-1])
            if period := recurrence.period():
                transient = len(states) - 1 - period
                return transient, [np.frombuffer(each, bool) for each in states[transient:-1]]
            self.budget.check()
            if len(states) * max(len(state), 1000) > LONGEST_WALK * 1000:
                raise LimitReached(f"a run took over {len(states):,} steps to repeat")
            state = self.space.step(state)
