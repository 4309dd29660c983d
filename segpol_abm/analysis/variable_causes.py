"""Where a variable's value in one cell comes from.

The equation is linear, so the value is a sum of what each cell has produced or had before. Flow between
two cells is the same in both directions, so one solution for a source in this cell gives every term.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from segpol_abm.base.arrays import Bools, Floats
from segpol_abm.base.formatting import listed
from segpol_abm.experiment.conditions import Conditions
from segpol_abm.network.expression import Expr
from segpol_abm.processes.diffusion import Equation, Flow
from segpol_abm.processes.variables import rate_in_cells
from segpol_abm.trajectory.frame import Frame

MOST_SOURCES = 3
LEAST_SHARE = 0.05


class Origin(NamedTuple):
    """Where a value comes from, in words, and what to explain next.

    Attributes:
        rules: The rules that matter most, each with the cell in which it is read.
        heir_of: The cell from whose earlier value it has most, if it has any.
    """

    text: str
    rules: list[tuple[Expr, int]]
    heir_of: int | None = None


class Origins:
    """Traces values back through a run's frames. `holds` gives a rule's value in a cell at a step."""

    def __init__(self, frames: Sequence[Frame], holds: Callable[[Expr, int, int], bool]) -> None:
        self._frames, self._holds = frames, holds
        self._flow = lru_cache(2)(lambda conditions: Flow(conditions.tissue, conditions.vacant))
        self._equation = lru_cache(16)(self._equation_at)

    def of(self, name: str, cell: int, step: int, conditions: Conditions) -> Origin:
        """What the state at a step makes of a cell's value: at once if it is steady, or else a step later."""
        equation, production = self._equation(name, step, conditions)
        areas, variable = equation.flow.areas, conditions.network.variables[name]
        here, nothing = np.zeros(len(areas)), np.zeros(len(areas))
        here[cell] = 1 / areas[cell]
        if variable.steady:
            made, left = equation.at_rest(here * ~equation.undegraded) * areas * production, nothing
        else:
            made = equation.after_a_step(nothing, here) * areas * production
            left = equation.after_a_step(here, nothing) * areas * self._frames[step][name]

        largest = np.argsort(-made.round(12), kind="stable")[:MOST_SOURCES].tolist()
        sources = [each for each in largest if made[each] > 0 and made[each] >= LEAST_SHARE * made.max()]
        shares = [f"{conditions.tissue.cell_name(each)} ({made[each] / made.sum():.0%})" for each in sources]
        text = f"produced in cell{'s' * (len(sources) > 1)} {listed(shares)}"
        if not variable.steady:
            text = f"{made.sum():.6g} was {text}" if sources else "none that was produced has reached it"
            text = f"{left.sum():.6g} is left from step {step}, and {text}"
        elif not sources:
            text = "it is produced in no cell that it could come from"

        # A value is low because the cells around do not produce it, however many do far away.
        around = [cell, *(there for _, there in conditions.tissue.contacts_of(cell) if variable.diffusion)]
        asked = dict.fromkeys([*sources, *([] if production[around].any() else around)])
        terms = conditions.network._terms
        rules = [(rule, each) for each in asked for rule, _ in terms[name, "production"]]
        rules += [(rule, cell) for rule, _ in terms[name, "degradation"]]
        return Origin(text, rules, int(np.abs(left).argmax()) if left.any() else None)

    def _equation_at(self, name: str, step: int, conditions: Conditions) -> tuple[Equation, Floats]:
        def holds(rule: Expr) -> Bools:
            return np.array([self._holds(rule, cell, step) for cell in range(len(conditions.tissue))])

        def rate(key: str) -> Floats:
            return rate_in_cells(conditions.network._terms[name, key], holds, conditions.vacant)

        diffusion = conditions.network.variables[name].diffusion
        return Equation(self._flow(conditions), diffusion, rate("degradation")), rate("production")
