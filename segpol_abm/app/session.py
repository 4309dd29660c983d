"""What one browser tab is doing. Nothing here draws."""

import base64
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import solara
from mesa.visualization.utils import force_update

from segpol_abm.app.jobs import Job, on_page
from segpol_abm.app.page_model import Action, PageModel, page_plan, replayed, start_from, with_actions
from segpol_abm.app.uploads import uploaded_experiment
from segpol_abm.base.errors import InputError, collecting_notices
from segpol_abm.base.formatting import listed, plural
from segpol_abm.base.progress import Progress
from segpol_abm.base.text import Upload
from segpol_abm.experiment.event_labels import event_words
from segpol_abm.experiment.events import Event
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.results.result import Result
from segpol_abm.trajectory.attractor import Attractor
from segpol_abm.trajectory.frame import Frame


class Session:
    """One tab's experiment and model. An action that fails changes nothing except `error`.

    The browser asks for every step and polls every job, so only one thread ever touches the model.

    Attributes:
        setup: The experiment that Reset goes back to, and `changes` how it differs from the one chosen.
        actions: What was done since, in order.
        step_shown: The earlier step that is shown, while the slider is dragged back.
        revision: Goes up with every change but a plain step. A component reads it in order to be redrawn.
        form: What was typed or chosen, by field. It outlives errors and changes of tab.
    """

    model: PageModel
    setup: Experiment
    actions: tuple[Action, ...]
    step_shown: int | None
    _selected_id: int | None

    def __init__(self, experiment: Experiment) -> None:
        self.revision = solara.reactive(0)
        self.form: solara.Reactive[dict[str, Any]] = solara.reactive({})
        self.job: Job | None = None
        self.error = self.notice = ""
        self._begin(experiment, {})

    @property
    def frame(self) -> Frame:
        """The tissue at the step shown."""
        recorder = self.model.recorder
        return recorder.latest if self.step_shown is None else recorder.frames[self.step_shown]

    @property
    def selected(self) -> int | None:
        """The index of the inspected cell, which is followed as it moves, until it divides or dies."""
        if not self._selected_id:
            return None
        return next(iter((self.frame.ids == self._selected_id).nonzero()[0].tolist()), None)

    @property
    def can_undo(self) -> bool:
        """Whether there is an action, or a reset of some, to take back."""
        return bool(self._earlier)

    def caption(self, step: int) -> str:
        """What is being run. The experiment's own description would no longer be true after a change."""
        changes = [f"{label} {text}" for label, text in self.changes.items()]
        changes += [f"{each.words} at step {each.step}" for each in self._actions_by(step)]
        if changes:
            return f"{self.setup.name}, with {listed(changes, 4)}"
        return self.setup.description or self.setup.name

    def experiment(self) -> Experiment:
        """The set-up with all that was done by the step shown, under a name that says so."""
        step = self.frame.step
        actions = self._actions_by(step)
        whole = with_actions(self.setup, actions)
        if not (self.changes or actions):
            return whole
        return replace(whole, name=f"{whole.name}, changed", description=self.caption(step))

    def result(self) -> Result:
        """The run as it stood at the step shown. Its frames go on to that step, even past an attractor."""
        model, step = self.model, self.frame.step
        if self.step_shown is not None:
            model = replayed(self.setup, self._actions_by(step), step)
        return replace(model.result(), experiment=self.experiment(), frames=tuple(model.recorder.frames))

    def refresh(self) -> None:
        """Redraw every component that shows this session."""
        self.revision.value += 1
        force_update()

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Run an action that may fail, and show its error or its notes."""
        try:
            with collecting_notices() as notices:
                yield
        except InputError as error:
            self.error = on_page(error)
        else:
            self.error, self.notice = "", "; ".join(dict.fromkeys(notices))
        self.refresh()

    def start(self, make: Callable[[], Experiment], changes: dict[str, str] | None = None) -> None:
        """Begin a new experiment, or with `changes` the same one with new settings."""
        with self.attempt():
            self._begin(make(), {} if changes is None else self.changes | changes)
            if changes is None:
                self.form.value = {}

    def upload(self, name: str, encoded: str) -> None:
        """Begin the experiment that an uploaded file stands for."""
        self.start(
            lambda: uploaded_experiment(Upload(PurePath(name).name, base64.b64decode(encoded)), self.setup)
        )

    def play(self, playing: bool) -> None:
        """Start or pause."""
        self.playing = playing
        self.refresh()

    def advance(self, steps: int = 1) -> None:
        """Take some steps, but none beyond the run's end unless it was over already."""
        was_looking_back, self.step_shown = self.step_shown is not None, None
        for _ in range(steps):
            self.model.step()
            if not self.model.running:
                break
        if was_looking_back or not self.model.running:
            self.play(self.playing and self.model.running)
        else:
            force_update()

    def look_at(self, step: int) -> None:
        """Pause, and show an earlier step."""
        if step == self.frame.step:
            return
        self.step_shown = step if 0 <= step < self.model.now else None
        self.play(False)

    def select(self, cell: int) -> None:
        """Inspect a cell, given by its index at the step shown."""
        self._selected_id = int(self.frame.ids[cell])
        self.refresh()

    def do(self, make: Callable[[int], Event], spent: Collection[str] = ()) -> None:
        """Carry out an event at the step shown. Any actions after that step are discarded.

        If that succeeds, the `spent` fields go back to their defaults.
        """
        with self.attempt():
            step, model = self.frame.step, self.model
            event, kept = make(step), tuple(each for each in self.actions if each.events[-1].step <= step)
            if self.step_shown is not None:
                model = replayed(self.setup, kept, step)
            before = model.recorder.timeline.conditions
            try:
                model.apply(event)
            except InputError:
                # Only once an event has happened does it show that a steady variable has no solution.
                if self.model is model and model.recorder.timeline.conditions is not before:
                    self.model = replayed(self.setup, self.actions, step)
                raise
            lasts = f" for {plural(len(event.steps), 'step')}" if event.until is not None else ""
            self._go_on(model, (*kept, Action(event_words(event) + lasts, (event,))))
            self.form.value = {key: value for key, value in self.form.value.items() if key not in spent}

    def undo(self) -> None:
        """Go back to just before the last action."""
        with self.attempt():
            if self._earlier:
                actions, step = self._earlier[-1]
                self._show(replayed(self.setup, actions, step), actions)
                self._earlier.pop()
                self.playing = False

    def reset(self) -> None:
        """Go back to step 0 of the set-up."""
        with self.attempt():
            (self._go_on if self.actions else self._show)(PageModel(self.setup), ())
            self.playing = False

    def analyse(self, work: Callable[[Experiment, Progress], Any], drops_starts: bool = False) -> None:
        """Analyse the current experiment in the background. `drops_starts` ignores jumps to attractors."""
        self.stop_job()
        self.job = Job(work, self.setup, self.actions, drops_starts)

    def stop_job(self) -> None:
        """Cancel the background analysis, if there is one."""
        if self.job:
            self.job.cancel()

    def start_at(self, attractor: Attractor, job: Job) -> None:
        """Put the cells on an attractor that a job found."""
        with self.attempt():
            actions = (*job.actions, start_from(attractor, self.setup, job.actions))
            self._go_on(replayed(self.setup, actions, actions[-1].events[-1].step), actions)
            self.playing = False

    def _actions_by(self, step: int) -> tuple[Action, ...]:
        return tuple(each for each in self.actions if each.step <= step)

    def _begin(self, experiment: Experiment, changes: dict[str, str]) -> None:
        plan = page_plan(experiment)
        self.model, self.setup, self.changes = PageModel(plan), plan.experiment, changes
        self.actions = ()
        self._earlier: list[tuple[tuple[Action, ...], int]] = []
        self.step_shown = None
        self._selected_id, self.playing = None, False
        self.stop_job()
        self.job = None

    def _go_on(self, model: PageModel, actions: tuple[Action, ...]) -> None:
        self._earlier.append((self.actions, self.model.now))
        self._show(model, actions)

    def _show(self, model: PageModel, actions: tuple[Action, ...]) -> None:
        self.model, self.actions, self.step_shown = model, actions, None
