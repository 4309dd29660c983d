"""The tissue as a Mesa model."""

from collections import deque
from dataclasses import replace
from typing import Any

import mesa

from segpol_abm.base import limits
from segpol_abm.base.errors import InputError, collecting_notices
from segpol_abm.experiment.events import Event
from segpol_abm.experiment.plan import Plan, make_plan
from segpol_abm.files.sources import Source, load
from segpol_abm.results.result import Result
from segpol_abm.simulation.agents import Cell
from segpol_abm.simulation.asynchronous import update_asynchronously
from segpol_abm.simulation.population import Population
from segpol_abm.states.recorder import Keep, Recorder


class TissueModel(Population):
    """A tissue of `Cell` agents, going through an experiment.

    Args:
        source: An experiment or a model: its bundled name, its file, or the object.
        cell_class: A subclass of `Cell` to use.
        datacollector: A Mesa `DataCollector`, called at step 0 and after every step.
        keep: Which steps to record: "all", "ends", or a number k for every k-th.
        **kwargs: Changes to the experiment, as for `load`. Mesa's `rng` stands for `seed`.

    Attributes:
        now: The step that the cells are at.
        running: False once the attractor or the step limit is reached.
        changes: Under stochastic timing, each step's changes in order, as (cell index, node).
    """

    def __init__(
        self,
        source: Source | Plan = None,
        *,
        cell_class: type[Cell] = Cell,
        datacollector: mesa.DataCollector | None = None,
        keep: Keep | None = None,
        **kwargs: Any,
    ) -> None:
        self.plan = source if isinstance(source, Plan) else make_plan(load(source, **_settings(kwargs)))
        advice = "The compiled engine takes more, if the timing is synchronous"
        largest = max(len(phase.tissue) for phase in self.plan.phases)
        limits.within(limits.MESA_CELLS, largest, "cells for the Mesa engine", advice)
        values = largest * len(self.plan.start.base)
        limits.within(limits.MESA_CELL_NODES, values, "nodes over all cells for Mesa", advice)
        super().__init__(self.plan.phases[0], self.plan.draw_start(), cell_class, self.plan.timing_rng())
        self.now = 0
        self.changes: list[list[tuple[int, str]]] = []
        self.recorder = Recorder(self.plan, keep)
        self.datacollector = self._collector = datacollector
        self._coming = deque(self.plan.phases[1:])
        self._edited_by_hand = False
        self._finish_step()
        self._collect()

    def step(self) -> None:
        """Advance every cell by one step."""
        self._notice_edits()
        if self.plan.experiment.update == "synchronous":
            # Two stages, so that no cell sees a neighbour's half-made step.
            self.agents.do("decide")
            self.agents.do("commit")
        else:
            changes = update_asynchronously(self, self.plan.experiment.update)
            if self.recorder.keeps_all:
                self.changes.append(changes)
        self.now += 1
        self._finish_step()
        self._collect()

    def apply(self, event: Event) -> None:
        """Carry out an event now, whatever its `step`, and add it to the experiment.

        If the event is refused, the model stays as it was.
        """
        self._notice_edits()
        event = replace(event, step=self.now)
        with collecting_notices():
            plan = make_plan(load(self.plan.experiment, events=[event]), seed=self.plan.seed)
        if plan.depth > self.plan.depth and self.now:
            raise InputError("the cells do not remember that far back; put this event in the experiment")
        self.plan = self.recorder.plan = plan
        newest = [phase for phase in plan.phases if phase.step == self.now][-1]
        self._coming = deque([newest, *(phase for phase in plan.phases if phase.step > self.now)])
        self._finish_step(again=True)

    def run(self) -> Result:
        """Step until the attractor or the step limit."""
        self._notice_edits()
        self.run_model()
        return self.result()

    def result(self) -> Result:
        """The run so far. It is "unfinished" until its attractor has been seen."""
        self._notice_edits()
        notes = ["cells were changed by hand"] * self._edited_by_hand
        notes += [f"cells were of the class {self.cell_class.__qualname__}"] * (self.cell_class is not Cell)
        return Result(**vars(self.recorder.history("mesa", notes)))

    def _finish_step(self, again: bool = False) -> None:
        """Carry out this step's events, settle the instantaneous nodes, and record the state."""
        while self._coming and self._coming[0].step == self.now:
            self.enter(self._coming.popleft())
        for rules in self.instant_rules:
            self.agents.do("settle", rules)
        if self.plan.depth:
            self._remember(again)
        self._recorded = [cell.on for cell in self.cells]
        self.recorder.record(self.now, self.phase, self.packed_values())
        if self.cell_class.deterministic:
            self.recorder.look_for_attractor(is_at_rest=self._is_at_rest)
        self.running = not self.recorder.is_done

    def _remember(self, again: bool) -> None:
        for cell in self.cells:
            if not self.now:
                # Before step 0 the state is taken to equal step 0.
                cell.past = (cell.on,) * (self.plan.depth + 1)
            elif again:
                cell.past = (cell.on, *cell.past[1:])
            else:
                cell.remember(self.plan.depth)

    def _is_at_rest(self) -> bool:
        return all(cell.next_state() == cell.on for cell in self.cells)

    def _notice_edits(self) -> None:
        """A cell changed from outside makes the steps so far no guide to the attractor."""
        if self._recorded != [cell.on for cell in self.cells]:
            self._edited_by_hand = True
            for cell in self.cells:
                cell.on = cell.with_holds(cell.on)
            self._finish_step(again=True)

    def _collect(self) -> None:
        if self._collector is not None:
            self._collector.collect(self)


def _settings(kwargs: dict[str, Any]) -> dict[str, Any]:
    """Keywords as SolaraViz passes them: with a `scenario`, and a seed that was typed as text."""
    settings = {key: value for key, value in kwargs.items() if key not in ("rng", "scenario")}
    # Mesa 3.5 moves `rng` into the scenario.
    seed = settings.get("seed", kwargs.get("rng", getattr(kwargs.get("scenario"), "rng", None)))
    if isinstance(seed, str):
        seed = int(seed) if seed.strip().isdecimal() else seed.strip() or None
    return settings | {"seed": seed}
