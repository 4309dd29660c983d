"""Keeping a run's steps, and saying when it is over. Both engines use this."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from xxhash import xxh3_128_digest

from segpol_abm.base import checks, limits
from segpol_abm.base.arrays import Floats, Packed
from segpol_abm.base.errors import at, notify
from segpol_abm.experiment.conditions import Conditions
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.plan import Plan
from segpol_abm.tissue.geometries.lattice import Sheet
from segpol_abm.trajectory.frame import Frame
from segpol_abm.trajectory.history import History
from segpol_abm.trajectory.oscillation import is_oscillating
from segpol_abm.trajectory.recurrence import Recurrence, ValueDigests

Keep = str | int
LARGEST_TISSUE_KEPT_WHOLE = 100_000
WEIGHT_OF_A_NUMBER = limits.KEPT_VALUES // limits.KEPT_NUMBERS
# A moving cell's vertices, tensions and contacts take about as much room as this many numbers.
NUMBERS_IN_A_POLYGON = 12


class Recorder:
    """Collects frames, and looks for the attractor from the last event on.

    A run is finished within its limit exactly if steps + period + depth <= max_steps, where depth
    is the longest time lag, and a stochastic run's period counts as 0.

    Attributes:
        timeline: The run's events. A live model puts its own in place of the plan's.
        frames: The steps kept so far.
        latest: The step last recorded, and `conditions` its conditions.
        stopped: Why the tissue could not go on, if that ended the run.
    """

    latest: Frame
    conditions: Conditions
    _attractor: tuple[Frame, int] | None

    def __init__(self, plan: Plan, keep: Keep | None) -> None:
        self.timeline = plan.timeline
        self._network = plan.experiment.model
        self._is_deterministic = plan.experiment._scheme.is_deterministic
        self.frames: list[Frame] = []
        if keep is None and len(plan.all_conditions[-1].tissue) > LARGEST_TISSUE_KEPT_WHOLE:
            notify("the tissue is large, so only the first and last steps are kept; --keep changes that")
            keep = "ends"
        self._every = _interval("all" if keep is None else keep)
        self.keeps_all = self._every == 1
        if self._every:
            _check_length(plan, self._every)
        self._kept_values, self._digests = 0, ValueDigests()
        self.stopped: str | None = None

    @property
    def is_done(self) -> bool:
        """Whether the attractor or the step limit is reached, or the run has stopped."""
        return bool(self._attractor or self.stopped) or self.latest.step >= self.timeline.max_steps

    @property
    def _quiet_steps(self) -> int:
        """For how long a stochastic run must stand still. Only a step can show that values and shapes do."""
        return self.timeline.depth + bool(self.latest.variables or self.conditions.mechanics)

    def record(
        self,
        step: int,
        conditions: Conditions,
        packed: Packed,
        variables: Mapping[str, Floats] | None = None,
        tensions: Floats | None = None,
    ) -> None:
        """Note a step's state. Recording a step again replaces it, and starts the search afresh."""
        if not self.frames or conditions.step != self.conditions.step or self.latest.step == step:
            self.search_afresh()
        self.conditions = conditions
        tissue, variables = conditions.tissue, variables or {}
        frame = Frame(
            self._network, tissue, packed, conditions.ids, step, conditions.held, variables, tensions
        )
        if variables:
            self._digests.add(variables, conditions.network._comparisons)
        if self.frames and self.frames[-1].step == step:
            self.frames[-1] = _compact(frame)
        elif step == 0 or (self._every and step % self._every == 0):
            numbers = len(variables) + NUMBERS_IN_A_POLYGON * (tensions is not None)
            self._kept_values += (len(packed) + WEIGHT_OF_A_NUMBER * numbers) * len(tissue)
            _check_size(len(self.frames) + 1, self._kept_values)
            self.frames.append(_compact(frame))
        self._recent.append(frame)
        self.latest = frame

    def search_afresh(self) -> None:
        """Take the steps so far as no guide to the attractor."""
        self._attractor, self.recurrence = None, Recurrence(self.timeline.depth)
        self._recent: deque[Frame] = deque(maxlen=self.timeline.depth + 1)

    def look_for_attractor(
        self,
        is_at_rest: Callable[[], bool] = lambda: False,
        fingerprint: Callable[[Packed], bytes] = lambda packed: xxh3_128_digest(packed.ravel().data),
    ) -> None:
        """Check the step just recorded. `is_at_rest` says whether no rule would change any node."""
        step, depth = self.latest.step, len(self._recent) - 1
        if self._attractor or step < self.timeline.last_event:
            return
        self.recurrence.add(fingerprint(self.latest.packed) + self._digests.digest)
        if not self.recurrence.unchanged_for:
            # Values that stand still do so only nearly, and a steady state has those of its first step.
            self._first_values = self.latest.variables
        if self._is_deterministic:
            if period := self.recurrence.period():
                values = self._first_values if period == 1 else self._recent[0].variables
                first = step - period - depth
                self._attractor = replace(self._recent[0], step=first, variables=values), period
        # Under a stochastic scheme a state that comes back proves nothing; only a fixed point ends the run.
        elif self.recurrence.unchanged_for >= self._quiet_steps and is_at_rest():
            first = step - self.recurrence.unchanged_for
            self._attractor = replace(self.latest, step=first, variables=self._first_values), 1

    def unsettled_frames(self) -> list[Frame]:
        """If the run is past its events but not at an attractor, the steps on which its future depends."""
        is_unsettled = self.latest.step >= self.timeline.last_event and not (self._attractor or self.stopped)
        return list(self._recent) if is_unsettled and len(self._recent) == self._recent.maxlen else []

    def history(self, engine: str, notes: Sequence[str] = (), by_rules_alone: bool = True) -> History:
        """The run up to one full turn of its attractor, or else up to now.

        A run that goes `by_rules_alone` and meets its step limit may be proved to oscillate.
        """
        final, period = self._attractor or (self.latest, None)
        kept = {frame.step: frame for frame in self.frames if frame.step < final.step + (period or 1)}
        kept.setdefault(final.step, _compact(final))
        experiment = self.timeline.experiment
        if period is None and final.step != self.timeline.limit_on_repeating:
            experiment = replace(experiment, max_steps=final.step)
        may_oscillate = by_rules_alone and self.is_done
        return History(
            experiment=experiment,
            steps=final.step,
            period=period,
            frames=tuple(kept[step] for step in sorted(kept)),
            ancestry=self.timeline.lineage.table(final.step),
            engine=engine,
            notes=tuple(notes),
            stopped=self.stopped,
            oscillating=may_oscillate and is_oscillating(self.timeline, self.unsettled_frames()),
        )


def check_history(experiment: Experiment, keep: Keep) -> None:
    """Refuse what is sure to be too long a history, before a large sheet is even built."""
    sheet, network, events = experiment.tissue, experiment.model, experiment.events
    if (every := _interval(keep)) and isinstance(sheet, Sheet) and not any(each.remove for each in events):
        end = max((each.steps[-1] for each in events), default=0)
        kept = min(end, end if experiment.max_steps is None else experiment.max_steps) // every
        _check_size(kept, kept * sheet.rows * sheet.columns_for(network.stripe_unit) * len(network.nodes))


def _compact(frame: Frame) -> Frame:
    """A frame may be a view of an engine's larger memory, which a history should not keep alive."""
    return frame if frame.packed.base is None else replace(frame, packed=frame.packed.copy())


def _interval(keep: Keep) -> int | None:
    """Steps between kept frames, or None to keep the first and the last alone."""
    with at("keep"):
        if isinstance(keep, str):
            return 1 if checks.choice("amount", keep, ["all", "ends"]) == "all" else None
        return checks.whole(keep, 1)


def _check_length(plan: Plan, every: int) -> None:
    """A run lasts at least until its last event, so some histories are known in advance to be too long."""
    end, cells = min(plan.timeline.last_event, plan.timeline.max_steps), 0
    for conditions, steps in zip(plan.all_conditions, plan.durations, strict=True):
        cells += len(conditions.tissue) * (max(min(steps, end - conditions.step), 0) // every)
    _check_size(end // every, cells * len(plan.start.base))


def _check_size(steps: int, values: int) -> None:
    limits.within(limits.KEPT_STEPS, steps, "steps in the history", "Keep fewer (--keep)")
    limits.within(limits.KEPT_VALUES, values, "values in the history", "Keep fewer steps (--keep)")
