"""A model's processes, and the values that they keep in its cells."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from mesa import Model

from segpol_abm.base import checks
from segpol_abm.base.arrays import Floats
from segpol_abm.base.errors import InputError, at
from segpol_abm.experiment.conditions import Conditions
from segpol_abm.experiment.plan import Plan
from segpol_abm.experiment.random_streams import Stream, generator
from segpol_abm.network.variable_rules import check_name_is_free
from segpol_abm.network.variables import cannot_be_set
from segpol_abm.processes.process import Process, Values
from segpol_abm.simulation.agents import Cell
from segpol_abm.simulation.cell_parts.attributes import offer_as_attributes


class Processes:
    """Takes a model's variables, its forces, and then a user's own processes, through the stages of a step.

    Attributes:
        own: The user's processes.
        values: The present values, by name.
        edits: How often a user's code has changed a value through a cell.
    """

    def __init__(self, model: Model, plan: Plan, own: Sequence[Process]) -> None:
        self._model, self.own = model, tuple(own)
        self._all, self._forces = self.own, None
        if plan.start.mechanics:
            # Numba takes a while to import.
            from segpol_abm.processes.mechanics.process import Forces

            rng_of_step = partial(generator, plan.seed, Stream.PROCESSES)
            self._forces = Forces(model._population, plan.start.mechanics, rng_of_step)
            self._all = (self._forces, *self._all)
        if plan.start.values:
            # SciPy's solvers take a while to import.
            from segpol_abm.processes.variables import Variables

            self._all = (Variables(model._population, plan.start.values), *self._all)
        self.values: dict[str, Floats] = {}
        self.edits = self._edits_when_decided = 0
        self._next: dict[str, Floats] = {}
        self._recorded: dict[str, Floats] = {}

    def start(self) -> None:
        """Give the founders their values."""
        cells = self._model._population.cells
        self.values.update(self._after("start", {}))
        self.hand_out(enumerate(cells))
        offer_as_attributes(Cell, cells[0], self.values)

    def decide(self) -> None:
        """Work out the next step's values from the present step, but keep showing cells the present ones."""
        if self._all:
            copies = {name: each.copy() for name, each in self.values.items()}
            self._edits_when_decided = self.edits
            self._next = self._after("advance", copies, self._model.recorder.latest)
        if self.own and self._model._population.has_been_edited():
            raise InputError(
                "a process cannot set a cell's nodes or values while it advances, since the present step "
                "is already recorded. Change `values`, or pass an event to `model.apply`"
            )

    def commit(self) -> None:
        """Take on the values that were decided."""
        if not self._all:
            return
        if self.edits != self._edits_when_decided:
            raise InputError(
                "a cell's value was set while the next step was being worked out, and would be lost. "
                "Set it in the cell's `step`"
            )
        self.values.update(self._next)
        for process in self._all:
            process._commit(self._model)

    def settle(self) -> None:
        """Bring steady variables into line with the state."""
        for process in self._all:
            process._settle(self._model, self.values)
            self._check_finite(self.values)

    def enter(self, conditions: Conditions) -> None:
        """Write what an event sets, and then follow its divisions, deaths or swaps."""
        source_index = conditions.source_index
        for name, assigned in conditions.assigned_values.items():
            places = np.flatnonzero(~np.isnan(assigned))
            self.values[name][places if source_index is None else source_index[places]] = assigned[places]
        if self._all and source_index is not None:
            moved = {name: each[source_index] for name, each in self.values.items()}
            self.values = self._after("follow", moved, source_index)

    def hand_out(self, places: Iterable[tuple[int, Cell]]) -> None:
        """Tell cells where their values are."""
        for place, cell in places if self.values else ():
            cell._values, cell._place = self.values, place

    def are_at_rest(self) -> bool:
        """Whether unchanged values and nodes are enough to end the run."""
        return not self._all or all(process.is_at_rest(self._model) for process in self._all)

    def tensions(self, afresh: bool = False) -> Floats | None:
        """Each junction's tension in the present state, if the tissue has forces."""
        return self._forces.tensions(self._model, afresh) if self._forces else None

    def for_the_record(self) -> Mapping[str, Floats]:
        """The values as read-only copies. One that has not changed shares the last step's memory."""
        if not self.values:
            return self.values
        before, self._recorded = self._recorded, {}
        for name, each in self.values.items():
            is_same = name in before and np.array_equal(before[name], each)
            self._recorded[name] = before[name] if is_same else each.copy()
            self._recorded[name].flags.writeable = False
        return self._recorded

    def _after(self, stage: str, values: Values, *arguments: Any) -> dict[str, Floats]:
        """Some values, once every process has been through one of its methods."""
        variables = self._model.network.variables
        for process in self._all:
            before = dict(values)
            steady = {n: values[n].copy() for n in before.keys() & variables.keys() if variables[n].steady}
            with at(f"{type(process).__qualname__}.{stage}") if process in self.own else at():
                if getattr(process, stage)(self._model, *arguments, values) is not None:
                    raise InputError("change `values` in place, and return nothing")
                self._check_names(before, values, may_add=stage == "start")
                values = {name: self._as_array(name, each) for name, each in values.items()}
                self._check_finite(values)
                for name in (name for name in steady if not np.array_equal(steady[name], values[name])):
                    raise cannot_be_set(name)
        return values

    def _check_names(self, before: Values, values: Values, may_add: bool) -> None:
        network = self._model.network
        for name in before.keys() - values.keys():
            raise InputError(f"the value {name!r} cannot be taken away")
        for name in before.keys() - network.variables.keys() if may_add else ():
            if values[name] is not before[name]:
                raise InputError(f"an earlier process already has a value called {name!r}")
        for name in map(checks.name, values.keys() - before.keys()):
            if not may_add:
                checks.choice("value", name, sorted(before))
            check_name_is_free(network, name, "value")

    def _as_array(self, name: str, given: Any) -> Floats:
        cells, array = len(self._model.tissue), np.asarray(given)
        if array.dtype.kind not in "biuf" or array.shape not in ((), (cells,)):
            raise checks.expected(f"one number, or {cells:,} with one for each cell, as {name!r}", given)
        return np.full(cells, array, float)

    def _check_finite(self, values: Mapping[str, Floats]) -> None:
        for name, each in values.items():
            for cell in np.flatnonzero(~np.isfinite(each))[:1].tolist():
                place = f"cell {self._model.tissue.cell_name(cell)} at step {self._model.now}"
                raise InputError(f"{name} is not finite: it has become {each[cell]} in {place}")
