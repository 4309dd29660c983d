"""The Mesa model with the web app's size limits, and the user's actions on it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from segpol_abm.base import limits
from segpol_abm.base.errors import InputError
from segpol_abm.experiment.conditions import Conditions
from segpol_abm.experiment.events import Event
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.plan import RUN_PARASEGMENTS, Plan, make_plan
from segpol_abm.experiment.size import starting_cells
from segpol_abm.simulation.model import TissueModel
from segpol_abm.simulation.model_parts.setup import check_fits_mesa
from segpol_abm.storage.load import load
from segpol_abm.tissue.tissue import Tissue
from segpol_abm.trajectory.attractor import Attractor
from segpol_abm.trajectory.frame import Frame
from segpol_abm.trajectory.subspaces import AsynchronousAttractor

FIRST_SEED = 1


class Action(NamedTuple):
    """One action of the user's, as the events that repeat it."""

    words: str
    events: tuple[Event, ...]
    is_a_start: bool = False

    @property
    def step(self) -> int:
        """When it was done."""
        return self.events[0].step


class PageModel(TissueModel):
    """A model that keeps every step, and stops where it grows too large for the web app or meets an error.

    Attributes:
        foreseen_tissues: The widest and the tallest tissue that the events are known to lead to.
    """

    def __init__(self, source: Experiment | Plan) -> None:
        super().__init__(source, keep="all")
        self.recorder.timeline.check = _check_fits_page
        foreseen = (conditions.tissue for conditions in self.plan.all_conditions)
        self.foreseen_tissues = _largest([self.tissue, *foreseen])

    def apply(self, event: Event) -> None:
        """Carry out an event now. The timeline rehearses all that follows, which shows the growth to come."""
        rehearsed = list(self.foreseen_tissues)

        def check(conditions: Conditions) -> None:
            _check_fits_page(conditions)
            rehearsed[:] = _largest([*rehearsed, conditions.tissue])

        self.recorder.timeline.check = check
        try:
            super().apply(event)
        finally:
            self.recorder.timeline.check = _check_fits_page
        self.foreseen_tissues = rehearsed

    def step(self) -> None:
        """Advance every cell by one step."""
        if not self.recorder.stopped:
            step = self.now + 1
            try:
                super().step()
            except InputError as error:
                self.recorder.stopped, self.running = f"in step {step}, {error.cause}", False
                self.now = self.recorder.latest.step


def page_plan(experiment: Experiment) -> Plan:
    """The plan of an experiment that fits the web app. It always has a seed, so that Reset repeats it."""
    _check_size(starting_cells(experiment, RUN_PARASEGMENTS))
    plan = make_plan(load(experiment, seed=FIRST_SEED if experiment.seed is None else None))
    _check_size(plan.timeline.most_cells)
    # The file has been read, so later errors come from the user's actions and must not name it.
    return replace(plan, experiment=replace(plan.experiment, origin=None))


def with_actions(setup: Experiment, actions: Sequence[Action]) -> Experiment:
    """The experiment that repeats some actions."""
    return replace(setup, events=(*setup.events, *(event for each in actions for event in each.events)))


def replayed(setup: Experiment, actions: Sequence[Action], step: int) -> PageModel:
    """A new model, taken through some actions up to a step."""
    model = PageModel(with_actions(setup, actions))
    for _ in range(step):
        model.step()
    return model


def states_on(attractor: Attractor) -> Sequence[Frame]:
    """One period of an attractor, or one state of an oscillation, whose states are not listed."""
    return (attractor.example,) if isinstance(attractor, AsynchronousAttractor) else attractor.frames


def addresses(frame: Frame, cells: Sequence[int]) -> list[str | int]:
    """Cells, given by their indices, as an event names them."""
    labels = frame.tissue.labels
    return [labels[cell] if labels else cell + 1 for cell in cells]


def start_from(attractor: Attractor, setup: Experiment, actions: Sequence[Action]) -> Action:
    """The action that puts the cells on an attractor, once all the events that it depends on are over."""
    timeline = make_plan(with_actions(setup, actions)).timeline
    before = replayed(setup, actions, timeline.last_event).recorder.latest
    frames = states_on(attractor)
    # Rules with time lags must find the attractor in the cells' memory too.
    events = (
        event
        for lag in range(timeline.depth + 1)
        for event in _setting(frames[lag % len(frames)], before, timeline.last_event + lag)
    )
    return Action(f"jump to {attractor.description}", tuple(events), is_a_start=True)


def _setting(frame: Frame, before: Frame, step: int) -> Iterator[Event]:
    """An event for each state that some cells are to have."""
    network = frame.network
    inputs = [node for node in network.input_nodes if (frame[node] != before[node]).any()]
    nodes = [*inputs, *network.timed_rules] or [n for n in network.input_nodes if n not in network.types]
    by_cell = np.array([frame[node] for node in nodes], int).T
    states, state_of = np.unique(by_cell, axis=0, return_inverse=True)
    for number, levels in enumerate(states.tolist()):
        cells = addresses(frame, np.flatnonzero(state_of == number).tolist())
        yield Event(step, set=dict(zip(nodes, levels, strict=True)), cells=cells if len(states) > 1 else None)


def _largest(tissues: Sequence[Tissue]) -> list[Tissue]:
    """The widest and the tallest of some sheets of polygons."""
    return [max(tissues, key=lambda each: each.extent[0]), max(tissues, key=lambda each: each.extent[1])]


def _check_fits_page(conditions: Conditions) -> None:
    _check_size(len(conditions.tissue))
    check_fits_mesa(conditions)


def _check_size(cells: int) -> None:
    limits.within(limits.WEB_APP_CELLS, cells, "cells for the web app", "`segpol run` allows larger tissues")
