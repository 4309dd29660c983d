"""Beneath the model: turning whatever is done to the agents into events, and keeping the record."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import Enum, auto
from typing import Any

import numpy as np

from segpol_abm.base import limits
from segpol_abm.base.arrays import Bools
from segpol_abm.base.errors import InputError, LimitError
from segpol_abm.experiment.events import Event
from segpol_abm.experiment.plan import Plan
from segpol_abm.network.expression import Expr, Leaf, Ref, leaves
from segpol_abm.simulation.agents import Cell
from segpol_abm.simulation.asynchronous import Turns
from segpol_abm.simulation.continuous import Gillespie
from segpol_abm.simulation.population import Population, check_fits_mesa, overrides
from segpol_abm.simulation.requests import Requests, swaps_between
from segpol_abm.simulation.rules import Rules
from segpol_abm.simulation.scheduling import scheduled_times
from segpol_abm.tissue.growth import check_axis
from segpol_abm.trajectory.recorder import Keep, Recorder

MOST_IDLE_CALLS = 1000
BY_HAND = "cells were changed by hand"
CUT_SHORT = "a step was cut short"


class Stage(Enum):
    """What the model is in the middle of, which decides what becomes of a cell's request."""

    BETWEEN_STEPS = auto()
    CELLS_TURNS = auto()
    BOOKKEEPING = auto()
    CUT_SHORT = auto()


class LiveTissue(Population):
    """A population that goes through its events, and whose cells may divide, die and move at any time."""

    deterministic = True
    running: bool

    def __init__(self, plan: Plan, cell_class: type[Cell], keep: Keep | None, scenario: Any) -> None:
        self.recorder = Recorder(plan, keep)
        for conditions in plan.all_conditions:
            check_fits_mesa(conditions)
        self._timeline = self.recorder.timeline = plan.begin(keeps_conditions=self.recorder.keeps_all)
        self._timeline.check, self._timeline.read = check_fits_mesa, self._read
        self._timeline.foreseen = plan.timeline.foreseen
        self._plan, self._requests, self._stage = plan, Requests(), Stage.BOOKKEEPING
        self._remembered, self._is_in_run = 0, False
        super().__init__(plan, cell_class, scenario)
        update = plan.experiment.update
        self._turns = Gillespie(self) if update == "continuous" else Turns(self, update)
        self._cells_act = overrides(cell_class, "step")
        self._carry_out_events()
        self._settle()
        self._record()

    @property
    def plan(self) -> Plan:
        """The plan of the experiment, with all that has been done since."""
        if self._plan.experiment is not self._timeline.experiment:
            self._plan = replace(self._plan, experiment=self._timeline.experiment)
        return self._plan

    @property
    def cells(self) -> list[Cell]:
        """The cells in the tissue's order: row by row, anterior first."""
        if self._stage is Stage.BETWEEN_STEPS and self.grid.cells_moved and not self._misplaced():
            self._catch_up()
        return self._listed

    def advance_to_end(self) -> Iterator[int]:
        """Step until the attractor or the step limit, and give each step's number."""
        self._catch_up()
        if due := scheduled_times(self):
            self._timeline.wait_for(math.ceil(min(max(due), limits.STEPS)))
            self._wait_for_schedule()
        idle_calls, self._is_in_run = 0, True
        try:
            while self.running:
                before = self.now
                self.step()
                idle_calls = idle_calls + 1 if self.now == before else 0
                if idle_calls == MOST_IDLE_CALLS:
                    raise InputError(
                        "the model's step does not advance: an override must call `super().step()`, "
                        "and from Mesa 3.5 on no model steps again after an error in a step"
                    )
                yield self.now
        finally:
            self._is_in_run = False

    def ask_to_divide(self, cell: Cell, axis: str) -> None:
        """See `Cell.divide`."""
        check_axis(self.tissue, axis)
        with self._asking(cell) as requests:
            requests.divisions[cell] = axis

    def ask_to_swap(self, cell: Cell, other: Cell) -> None:
        """See `Cell.swap`."""
        with self._asking(cell, other) as requests:
            requests.swaps.append((cell, other))

    def ask_to_die(self, cell: Cell) -> bool:
        """See `Cell.remove`. False if the cell has lost its place, and only Mesa is left to tell."""
        if cell in self._leaving or cell not in self.agents_by_type[self.cell_class]:
            return False
        if cell.cell is None:
            cell.cell = self.grid.sites[self._cells.index(cell)]
        with self._asking(cell) as requests:
            requests.deaths.add(cell)
        return True

    @contextmanager
    def _asking(self, *cells: Cell) -> Iterator[Requests]:
        """Take a request, and between steps grant it at once."""
        for cell in cells:
            if not isinstance(cell, Cell) or cell not in self.agents_by_type[self.cell_class]:
                raise InputError("only a living cell of this model can divide or swap places")
        if self._stage is Stage.BOOKKEEPING:
            raise InputError("the tissue can be changed only in a cell's turn, or between steps")
        if self._stage is Stage.CELLS_TURNS:
            yield self._requests
            return
        self._refuse_if_stopped()
        self._catch_up()
        requests = Requests()
        yield requests
        with self._bookkeeping():
            self._grant(requests, by_cells=False)

    @contextmanager
    def _bookkeeping(self) -> Iterator[None]:
        """Around a change between steps, then settled and recorded. A refusal leaves all as it was."""
        conditions, stage, self._stage = self._timeline.conditions, self._stage, Stage.BOOKKEEPING
        try:
            yield
            self._settle()
            self._record()
        except BaseException:
            self._stage = stage if self._timeline.conditions is conditions else Stage.CUT_SHORT
            raise

    @contextmanager
    def _stepping(self) -> Iterator[None]:
        """Around one step: catch up with what was done before it, and record where it ends."""
        self._refuse_if_stopped()
        self._catch_up()
        was_running, self._stage = self.running, Stage.CELLS_TURNS
        try:
            yield
            self._stage = Stage.BOOKKEEPING
            is_stopped_by_a_cell = was_running and not self.running
            requests, self._requests = self._requests, Requests()
            if requests or self.grid.cells_moved or (self._cells_act and self._settled != self._snapshot()):
                self._follow_moves(by_cells=True)
                with self._stopping_at_a_limit():
                    self._grant(requests, by_cells=True)
                self._settle()
            self._record()
            self.running = self.running and not is_stopped_by_a_cell
        except BaseException:
            self._stage, self._requests = Stage.CUT_SHORT, Requests()
            raise

    def _catch_up(self) -> None:
        """Take in what was done to the agents from outside, and look for the attractor afresh."""
        if self._stage in (Stage.CELLS_TURNS, Stage.BOOKKEEPING):
            return
        if len(self.agents) < len(self._cells) or len(self.agents_by_type[self.cell_class]) != len(
            self._cells
        ):
            raise InputError("cells were taken out of the model's agents; a cell leaves by `cell.remove()`")
        if self._stage is Stage.CUT_SHORT:
            self._notes[CUT_SHORT] = None
        elif self._settled != self._snapshot():
            self._notes[BY_HAND] = None
        elif not self.grid.cells_moved:
            return
        with self._bookkeeping():
            self._follow_moves(by_cells=False)
            self._carry_out_events()

    def _wait_for_schedule(self) -> None:
        """An event on Mesa's schedule may do anything, so a run that had found its attractor goes on."""
        if self._stage is Stage.BETWEEN_STEPS and self.agents:
            is_stopped_by_hand = not (self.running or self.recorder.is_done)
            self.recorder.search_afresh()
            self.running = not (self.recorder.is_done or is_stopped_by_hand)

    def _follow_schedule(self) -> None:
        """Record what such events have done. After the last, the attractor is looked for again."""
        if self._stage is Stage.BETWEEN_STEPS and self.agents:
            is_stopped_by_hand = not (self.running or self.recorder.is_done)
            self._catch_up()
            self._record()
            self.running = self.running and not is_stopped_by_hand

    def _carry_out_events(self) -> None:
        if self.grid.cells_moved:
            raise InputError("`agent.cell` can move a cell only in its `step`, or between steps")
        stage, self._stage = self._stage, Stage.BOOKKEEPING
        with self._stopping_at_a_limit():
            for conditions in () if self.recorder.stopped else self._timeline.carry_out(self.now):
                self._enter(conditions)
        self._stage = stage

    @contextmanager
    def _stopping_at_a_limit(self) -> Iterator[None]:
        """End the run, and keep it, if the tissue cannot do what comes next. The step is still finished."""
        try:
            yield
        except LimitError as error:
            if not self.now:
                raise
            self.recorder.stopped = self.recorder.stopped or f"at step {self.now}, {error.cause}"

    def _refuse_if_stopped(self) -> None:
        if self.recorder.stopped:
            raise InputError(f"this run cannot go on: {self.recorder.stopped}")

    def _read(self, rule: Expr) -> Bools:
        """A rule's value in each cell, for an event that asks."""
        if self.cell_class is not Cell or any(map(self._may_be_stale, leaves(rule))):
            self._settle()
        if isinstance(rule, Ref) and not rule.lag:
            return np.array([rule.threshold in cell.on for cell in self._cells])
        # No node can have the empty name.
        asked = Rules({"": rule})
        return np.array(["" in cell.follow(asked) for cell in self._cells])

    def _may_be_stale(self, leaf: Leaf) -> bool:
        is_direct = isinstance(leaf, Ref) or bool(leaf.band) or leaf.node in self.fixed_ranges
        return bool(leaf.lag) or leaf.node in self.network.instantaneous or not is_direct

    def _grant(self, requests: Requests, by_cells: bool) -> None:
        is_applied = bool(requests.events) and not by_cells
        for event in requests.as_events():
            self._add(event, by_cells, is_applied, requests.deaths)

    def _add(
        self, event: Event, by_cells: bool, is_applied: bool = False, dying: set[Cell] | None = None
    ) -> None:
        # A model that moves a cell at every step must not put its own step limit off for ever.
        extends_limit = is_applied or not (by_cells or self._is_in_run)
        extends_limit &= not (self._is_in_run and self._is_in_schedule)
        event = replace(event, step=self.now, by_cells=by_cells)
        self._enter(self._timeline.add(event, is_applied and not self._plan.cells_act, extends_limit), dying)

    def _follow_moves(self, by_cells: bool) -> None:
        """Record, as swaps, the places that were exchanged through Mesa's own `agent.cell`."""
        if self.grid.cells_moved:
            if fault := self._misplaced():
                raise InputError(fault)
            swaps = swaps_between(self._cells, [site.occupant for site in self.grid.sites])
            for event in Requests(swaps=swaps).as_events():
                self._add(event, by_cells)
            self._place_cells()

    def _misplaced(self) -> str | None:
        """What is wrong, unless every cell has a site to itself."""
        occupants = {site.occupant for site in self.grid.sites}
        for cell in self._cells:
            if cell not in occupants:
                fault = "has no site" if cell.cell is None else "has no site of this grid to itself"
                return f"the cell with the id {cell.unique_id} {fault}; move cells by `cell.swap(other)`"
        return None

    def _settle(self) -> None:
        """Put holds back, settle the instantaneous nodes, and bring the cells' memory up to date."""
        for cell in self._cells if self._notes or self.cell_class is not Cell else ():
            if cell.held:
                cell.on = cell.with_holds(cell.on)
        for rules in self.instant_rules:
            self.agents_by_type[self.cell_class].do("settle", rules)
        depth = self._timeline.depth
        for cell in self._cells if depth else ():
            if not self.now:
                # Before step 0 the state is taken to equal step 0.
                cell.past = (cell.on,) * (depth + 1)
            elif self._remembered == self.now:
                cell.past = (cell.on, *cell.past[1:])
            else:
                cell.remember(depth)
        self._remembered, self._settled = self.now, self._snapshot()

    def _snapshot(self) -> tuple[object, ...]:
        return [cell.on for cell in self._cells], sum([len(cell.held) for cell in self._cells])

    def _record(self) -> None:
        self._listed = list(self._cells)
        self._check_types()
        self.recorder.record(self.now, self.conditions, self.packed_values())
        if scheduled_times(self):
            self.recorder.search_afresh()
        elif self.deterministic and not (self._plan.cells_act or self.recorder.stopped):
            # Asking cells for their next state is a turn of theirs, but only a trial.
            self._stage = Stage.CELLS_TURNS
            self.recorder.look_for_attractor(self._is_at_rest)
            self._requests = Requests()
        self.running, self._stage = not self.recorder.is_done, Stage.BETWEEN_STEPS

    def _is_at_rest(self) -> bool:
        return self._turns.is_at_rest(self.recorder.recurrence.unchanged_for == self._timeline.depth)
