"""Boolean values as literals of a SAT solver."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from pysat.solvers import Solver

from segpol_abm.base.arrays import Bools
from segpol_abm.base.budget import Budget

SOLVER = "glucose4"
CONFLICTS_BETWEEN_CHECKS = 2000


class Sat:
    """A formula under construction. Equal gates are made once, and constants fold away."""

    true, false = 1, -1

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.solver = Solver(SOLVER, bootstrap_with=[[self.true]])
        self.variables = 1
        self._gates: dict[frozenset[int], int] = {}

    def variable(self, _: object = None) -> int:
        """A new variable."""
        self.variables += 1
        return self.variables

    def negate(self, value: int) -> int:
        """The opposite of a value."""
        return -value

    def all(self, values: Iterable[int]) -> int:
        """Whether all of the values are true."""
        inputs = frozenset(values) - {self.true}
        if self.false in inputs or any(-value in inputs for value in inputs):
            return self.false
        if len(inputs) < 2:
            return next(iter(inputs), self.true)
        if inputs not in self._gates:
            gate = self._gates[inputs] = self.variable()
            for value in inputs:
                self.solver.add_clause([-gate, value])
            self.solver.add_clause([gate, *(-value for value in inputs)])
        return self._gates[inputs]

    def any(self, values: Iterable[int]) -> int:
        """Whether any of the values is true."""
        return -self.all(-value for value in values)

    def equal(self, first: Sequence[int], second: Sequence[int]) -> int:
        """Whether two states are the same."""
        pairs = zip(first, second, strict=True)
        return self.all([-self.all([one, -other]) for a, b in pairs for one, other in ((a, b), (b, a))])

    def require(self, *alternatives: int) -> None:
        """From now on, one of these must hold."""
        self.solver.add_clause(alternatives)

    def forbid(self, state: Sequence[int], values: Bools) -> None:
        """From now on, a state must not have these values."""
        self.require(*np.where(values, np.negative(state), state).tolist())

    def solve(self, state: Sequence[int], *assumptions: int) -> Bools | None:
        """The values of a state in some solution, or None if there is proved to be none."""
        solved = None
        while solved is None:
            self.budget.check()
            solved = self.attempt(assumptions)
        return self.values(state) if solved else None

    def attempt(self, assumptions: Sequence[int]) -> bool | None:
        """Whether there is a solution, or None if a short search cannot tell."""
        self.solver.conf_budget(CONFLICTS_BETWEEN_CHECKS)
        # Without this flag the solver takes over Ctrl-C, and does not hand it back once pressed.
        solved: bool | None = self.solver.solve_limited(assumptions, expect_interrupt=True)
        return solved

    def to_blame(self) -> list[int]:
        """Assumptions of the last attempt that suffice to leave no solution."""
        return self.solver.get_core() or []

    def values(self, state: Sequence[int]) -> Bools:
        """The values of a state in the last solution."""
        # A variable that is in no clause is missing from the model, and either value will do.
        model = np.array(self.solver.get_model())
        is_true = np.zeros(self.variables + 1, bool)
        is_true[model[model > 0]] = True
        literals = np.array(state, int)
        return is_true[np.abs(literals)] == (literals > 0)

    def solutions(self, state: Sequence[int], *assumptions: int) -> Iterator[Bools]:
        """Every value of a state that some solution has, each once."""
        while (values := self.solve(state, *assumptions)) is not None:
            yield values
            self.forbid(state, values)
