"""Turning whatever is done to the agents into events, so that a run's experiment repeats it."""

import math
from collections.abc import Callable, Iterator, Set
from contextlib import contextmanager
from dataclasses import replace
from enum import Enum, auto
from functools import wraps
from typing import Any

from mesa import Model

from segpol_abm.base import limits
from segpol_abm.base.arrays import Ints
from segpol_abm.base.errors import InputError, LimitError
from segpol_abm.experiment.events import Event
from segpol_abm.experiment.plan import Plan
from segpol_abm.simulation.agents import Cell
from segpol_abm.simulation.model_parts.mesa_internals import scheduled_times
from segpol_abm.simulation.model_parts.network_rules import overrides
from segpol_abm.simulation.model_parts.population import Population
from segpol_abm.simulation.model_parts.requests import Requests, swaps_between
from segpol_abm.simulation.model_parts.setup import check_fits_mesa
from segpol_abm.tissue.growth import check_axis
from segpol_abm.tissue.tissue import Tissue
from segpol_abm.trajectory.history import History
from segpol_abm.trajectory.recorder import Recorder

MOST_IDLE_CALLS = 1000
BY_HAND = "cells were changed by hand"
CUT_SHORT = "a step was cut short"


class Stage(Enum):
    """What the model is in the middle of, which decides what becomes of a cell's request."""

    BETWEEN_STEPS = auto()
    CELLS_ACTING = auto()
    BOOKKEEPING = auto()
    CUT_SHORT = auto()


def as_one_step(step: Callable[[Any], None]) -> Callable[[Any], None]:
    """Have a model's step take in earlier edits first, and leave the model usable if it is interrupted."""

    @wraps(step)
    def guarded(model: Any) -> None:
        model._bookkeeper.begin_step()
        try:
            step(model)
        except BaseException:
            model._bookkeeper.abandon_step()
            raise

    return guarded


class Bookkeeper:
    """Takes a model through its events, and adds an event for each division, death or swap.

    Attributes:
        notes: What was done that the events do not repeat.
        is_in_schedule: Whether Mesa is going through a schedule that has a user's events on it.
        is_stopped_by_a_cell: Whether a cell has set `model.running` to False in this step.
    """

    def __init__(self, model: Model, plan: Plan) -> None:
        for conditions in plan.all_conditions:
            check_fits_mesa(conditions)
        self._model, self._plan = model, plan
        self._population: Population = model._population
        self._recorder: Recorder = model.recorder
        self._timeline = self._recorder.timeline = plan.begin(keeps_conditions=self._recorder.keeps_all)
        self._timeline.check, self._timeline.read = check_fits_mesa, self._population.read
        self._timeline.foreseen = plan.timeline.foreseen
        self._requests, self._stage = Requests(), Stage.BOOKKEEPING
        self.notes: dict[str, None] = {}
        self.is_in_schedule = self.is_stopped_by_a_cell = self._is_in_run = self._was_running = False

    @property
    def plan(self) -> Plan:
        """The plan of the experiment, with all that has been done since."""
        if self._plan.experiment is not self._timeline.experiment:
            self._plan = replace(self._plan, experiment=self._timeline.experiment)
        return self._plan

    def listed_cells(self) -> list[Cell]:
        """The cells in the tissue's order, once any finished exchange of places has been taken in."""
        were_moved = self._stage is Stage.BETWEEN_STEPS and self._model.grid.cells_moved
        if were_moved and not self._population.misplaced():
            self._catch_up()
        return self._population.listed

    def history(self, has_plain_classes: bool) -> History:
        """The run so far."""
        if self._is_between_steps():
            self._catch_up()
        notes, cell_class = list(self.notes), self._model.cell_class
        if cell_class is not Cell:
            notes.append(f"cells were of the class {cell_class.__qualname__}")
        processes = self._model._processes.own
        notes += [f"a process of the class {type(each).__qualname__} took part" for each in processes]
        by_rules_alone = has_plain_classes and not (processes or self._timeline.python_signals)
        return self._recorder.history("mesa", notes, by_rules_alone)

    # Runs and steps.

    def advance_to_end(self) -> Iterator[int]:
        """Step until the attractor or the step limit, and give each step's number."""
        model = self._model
        self._catch_up()
        if due := scheduled_times(model):
            self._timeline.wait_for(math.ceil(min(max(due), limits.STEPS)))
            self.wait_for_mesa_events()
        idle_calls, self._is_in_run = 0, True
        try:
            while model.running:
                before = model.now
                model.step()
                idle_calls = idle_calls + 1 if model.now == before else 0
                if idle_calls == MOST_IDLE_CALLS:
                    raise InputError(
                        "the model's step does not advance: an override must call `super().step()`, "
                        "and from Mesa 3.5 on no model steps again after an error in a step"
                    )
                yield model.now
        finally:
            self._is_in_run = False

    def begin_step(self) -> None:
        """Take in what was done since the last step. From now on, requests wait."""
        self._refuse_if_stopped()
        self._catch_up()
        self._was_running, self._stage = self._model.running, Stage.CELLS_ACTING

    def carry_out_due_events(self) -> None:
        """Carry out the experiment's events up to the present step."""
        if self._model.grid.cells_moved:
            raise InputError("`agent.cell` can move a cell only in its `step`, or between steps")
        stage, self._stage = self._stage, Stage.BOOKKEEPING
        with self._stopping_at_a_limit():
            for conditions in () if self._recorder.stopped else self._timeline.carry_out(self._model.now):
                self._population.enter(conditions)
        self._stage = stage

    def reshape_tissue(self, tissue: Tissue, kept: Ints | None = None) -> None:
        """For a process: from the next step on, the cells that are left have other shapes or neighbours."""
        stage, self._stage = self._stage, Stage.BOOKKEEPING
        self._population.enter(self._timeline.reshape(self._model.now + 1, tissue, kept))
        self._stage = stage

    def stop(self, cause: str) -> None:
        """For a process: end the run, and keep it, once the step that is under way is finished."""
        self._recorder.stopped = f"at step {self._model.now + 1}, {cause}"

    def grant_requests(self) -> bool:
        """Do what cells have asked for in this step, and say whether they have changed anything."""
        model, self._stage = self._model, Stage.BOOKKEEPING
        self.is_stopped_by_a_cell = self._was_running and not model.running
        requests, self._requests = self._requests, Requests()
        may_be_edited = overrides(model.cell_class, "step")
        if not (requests or model.grid.cells_moved or (may_be_edited and self._population.has_been_edited())):
            return False
        self._follow_moves(by_cells=True)
        with self._stopping_at_a_limit():
            self._grant(requests, by_cells=True)
        return True

    def is_left_to_its_rules(self) -> bool:
        """Whether the run goes on by the network's rules alone, so that it can have an attractor."""
        return self._model.deterministic and not (self._plan.cells_act or self._recorder.stopped)

    def no_node_would_change(self) -> bool:
        """Ask the cells for their next state. It is only a trial, so whatever they request is dropped."""
        self._stage = Stage.CELLS_ACTING
        has_just_stopped = self._recorder.recurrence.unchanged_for == self._recorder._quiet_steps
        is_at_rest = self._model._one_at_a_time.is_at_rest(has_just_stopped)
        self._requests = Requests()
        return is_at_rest

    def finish_step(self) -> None:
        """The state has been recorded. From now on, requests are granted at once."""
        self._population.listed = list(self._population.cells)
        self._stage, self.is_stopped_by_a_cell = Stage.BETWEEN_STEPS, False

    def abandon_step(self) -> None:
        """An error has ended a step. Unless it was already recorded, the next one takes in what is left."""
        if self._stage is not Stage.BETWEEN_STEPS:
            self._stage, self._requests, self.is_stopped_by_a_cell = Stage.CUT_SHORT, Requests(), False

    # Events on Mesa's own schedule, which may do anything.

    def awaits_mesa_events(self) -> bool:
        """Whether any is still to come."""
        return bool(scheduled_times(self._model))

    def wait_for_mesa_events(self) -> None:
        """One has been scheduled, so a run that had found its attractor goes on."""
        if self._is_between_steps():
            is_stopped_by_hand = not (self._model.running or self._recorder.is_done)
            self._recorder.search_afresh()
            self._model.running = not (self._recorder.is_done or is_stopped_by_hand)

    def follow_mesa_events(self) -> None:
        """Record what some have done. After the last, the attractor is looked for again."""
        if self._is_between_steps():
            is_stopped_by_hand = not (self._model.running or self._recorder.is_done)
            self._catch_up()
            self._model._record()
            self._model.running = self._model.running and not is_stopped_by_hand

    # Requests.

    def ask_to_divide(self, cell: Cell, axis: str) -> None:
        """See `Cell.divide`."""
        check_axis(self._model.tissue, axis)
        with self.asking(cell) as requests:
            requests.divisions[cell] = axis

    def ask_to_swap(self, cell: Cell, other: Cell) -> None:
        """See `Cell.swap`."""
        with self.asking(cell, other) as requests:
            requests.swaps.append((cell, other))

    def ask_to_die(self, cell: Cell) -> bool:
        """See `Cell.remove`. False if the cell has lost its place, and only Mesa is left to tell."""
        if cell in self._population.leaving or not self._is_alive(cell):
            return False
        if cell.cell is None:
            cell.cell = self._model.grid.sites[self._population.cells.index(cell)]
        with self.asking(cell) as requests:
            requests.deaths.add(cell)
        return True

    @contextmanager
    def asking(self, *cells: Cell) -> Iterator[Requests]:
        """Take a request, and between steps grant it at once."""
        if not all(map(self._is_alive, cells)):
            raise InputError("only a living cell of this model can divide or swap places")
        if self._stage is Stage.BOOKKEEPING:
            raise InputError("the tissue can be changed only by a cell during a step, or between steps")
        if self._stage is Stage.CELLS_ACTING:
            yield self._requests
            return
        self._refuse_if_stopped()
        self._catch_up()
        requests = Requests()
        yield requests
        with self._changing_between_steps():
            self._grant(requests, by_cells=False)

    def _is_alive(self, cell: Cell) -> bool:
        return isinstance(cell, Cell) and cell in self._model.agents_by_type[self._model.cell_class]

    def _grant(self, requests: Requests, by_cells: bool) -> None:
        is_applied = bool(requests.events) and not by_cells
        for event in requests.as_events():
            self._add(event, by_cells, is_applied, requests.deaths)

    def _add(
        self, event: Event, by_cells: bool, is_applied: bool = False, dying: Set[Cell] = frozenset()
    ) -> None:
        # A model that moves a cell at every step must not put its own step limit off for ever.
        extends_limit = is_applied or not (by_cells or self._is_in_run)
        extends_limit &= not (self._is_in_run and self.is_in_schedule)
        event = replace(event, step=self._model.now, by_cells=by_cells)
        rehearse = is_applied and not self._plan.cells_act
        self._population.enter(self._timeline.add(event, rehearse, extends_limit), dying)

    # What is done to the agents directly.

    def _is_between_steps(self) -> bool:
        return self._stage is Stage.BETWEEN_STEPS and bool(self._model.agents)

    def _catch_up(self) -> None:
        """Take in what was done to the agents from outside, and look for the attractor afresh."""
        if self._stage in (Stage.CELLS_ACTING, Stage.BOOKKEEPING):
            return
        model, cells = self._model, len(self._population.cells)
        if len(model.agents) < cells or len(model.agents_by_type[model.cell_class]) != cells:
            raise InputError("cells were taken out of the model's agents; a cell leaves by `cell.remove()`")
        if self._stage is Stage.CUT_SHORT or self._population.has_been_edited():
            self.notes[CUT_SHORT if self._stage is Stage.CUT_SHORT else BY_HAND] = None
            self._population.may_break_clamps = True
        elif not model.grid.cells_moved:
            return
        with self._changing_between_steps():
            self._follow_moves(by_cells=False)
            self.carry_out_due_events()

    @contextmanager
    def _changing_between_steps(self) -> Iterator[None]:
        """Around a change, which is then settled and recorded. A refusal leaves all as it was."""
        conditions, stage, self._stage = self._timeline.conditions, self._stage, Stage.BOOKKEEPING
        try:
            yield
            self._model._settle_instantaneous_nodes()
            self._model._record()
        except BaseException:
            self._stage = stage if self._timeline.conditions is conditions else Stage.CUT_SHORT
            raise

    def _follow_moves(self, by_cells: bool) -> None:
        """Record, as swaps, the places that were exchanged through Mesa's own `agent.cell`."""
        if self._model.grid.cells_moved:
            if fault := self._population.misplaced():
                raise InputError(fault)
            swaps = swaps_between(self._population.cells, [site.occupant for site in self._model.grid.sites])
            for event in Requests(swaps=swaps).as_events():
                self._add(event, by_cells)
            self._population.place_cells()

    # Events that cannot happen.

    @contextmanager
    def _stopping_at_a_limit(self) -> Iterator[None]:
        """End the run, and keep it, if the tissue cannot do what comes next. The step is still finished."""
        try:
            yield
        except LimitError as error:
            if not self._model.now:
                raise
            self._recorder.stopped = self._recorder.stopped or f"at step {self._model.now}, {error.cause}"

    def _refuse_if_stopped(self) -> None:
        if self._recorder.stopped:
            raise InputError(f"this run cannot go on: {self._recorder.stopped}")
