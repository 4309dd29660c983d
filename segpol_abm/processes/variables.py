"""A model's variables as a process: genes produce and degrade them, and they diffuse."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Protocol

import numpy as np

from segpol_abm.base.arrays import Bools, Floats, Ints
from segpol_abm.base.errors import InputError, at
from segpol_abm.network.expression import Expr
from segpol_abm.processes.diffusion import Equation, Flow
from segpol_abm.processes.process import Process, Values


class Cells(Protocol):
    """What the variables need to know of the cells."""

    @property
    def vacant(self) -> Bools:
        """The empty places."""

    def holds(self, rule: Expr) -> Bools:
        """A rule's value in each cell, as the cells are now."""


def rate_in_cells(
    terms: Iterable[tuple[Expr, float]], holds: Callable[[Expr], Bools], vacant: Bools
) -> Floats:
    """A production or a degradation in each cell: the sum of the rates whose rules hold there."""
    total = np.zeros(len(vacant))
    for rule, rate in terms:
        total += rate * holds(rule)
    return np.where(vacant, 0, total)


class Variables(Process):
    """Solves each variable's equation, with the rates that the cells' present state gives."""

    def __init__(self, cells: Cells, initial: Mapping[str, Floats]) -> None:
        self._cells, self._initial = cells, initial
        self._flow: Flow | None = None
        self._equations: dict[str, Equation] = {}
        self._at_rest: dict[str, tuple[Equation, Floats, Floats]] = {}

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        # A factorisation cannot be copied, and is simply made again.
        return Variables, (self._cells, self._initial)

    def start(self, model: Any, values: Values) -> None:
        values.update({name: np.where(self._cells.vacant, 0, each) for name, each in self._initial.items()})

    def advance(self, model: Any, frame: Any, values: Values) -> None:
        for name, variable in model.network.variables.items():
            if not variable.steady:
                production = self._rate(model, name, "production")
                values[name] = self._equation(model, name).after_a_step(values[name], production)

    def follow(self, model: Any, source_index: Ints, values: Values) -> None:
        is_newborn = np.bincount(source_index)[source_index] > 1
        for name, variable in model.network.variables.items():
            if variable.division == "halve":
                values[name][is_newborn] /= 2
            elif variable.division == "reset":
                values[name][is_newborn & ~self._cells.vacant] = variable.initial

    def _settle(self, model: Any, values: Values) -> None:
        for name, variable in model.network.variables.items():
            if variable.steady:
                values[name] = self._resting_solution(model, name)

    def _resting_solution(self, model: Any, name: str) -> Floats:
        equation, production = self._equation(model, name), self._rate(model, name, "production")
        known = self._at_rest.get(name)
        if known and known[0] is equation and np.array_equal(known[1], production):
            return known[2]
        for cell in np.flatnonzero(equation.undegraded & (production > 0))[:1].tolist():
            with at("variables", name):
                raise InputError(
                    f"there is no resting solution at step {model.now}: {name} is produced in cell "
                    f"{model.tissue.cell_name(cell)}, but is not degraded, or hardly, in any cell that it "
                    "reaches. Add some degradation in every cell, or leave out `steady`"
                )
        self._at_rest[name] = equation, production, equation.at_rest(production)
        return self._at_rest[name][2]

    def _rate(self, model: Any, name: str, key: str) -> Floats:
        return rate_in_cells(model.network._terms[name, key], self._cells.holds, self._cells.vacant)

    def _equation(self, model: Any, name: str) -> Equation:
        """A variable's equation now. It is the same object, with its factorisation, while nothing changes."""
        flow, vacant = self._flow, self._cells.vacant
        if not (flow and flow.tissue is model.tissue and np.array_equal(flow.vacant, vacant)):
            self._flow = flow = Flow(model.tissue, vacant)
        degradation, known = self._rate(model, name, "degradation"), self._equations.get(name)
        if not (known and known.flow is flow and np.array_equal(known.degradation, degradation)):
            self._equations[name] = Equation(flow, model.network.variables[name].diffusion, degradation)
        return self._equations[name]
