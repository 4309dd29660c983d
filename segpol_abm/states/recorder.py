"""Keeping a run's steps, and recognising its attractor. Both engines use this."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

from xxhash import xxh3_128_digest

from segpol_abm.base import checks, limits
from segpol_abm.base.arrays import Packed
from segpol_abm.base.errors import at, notify
from segpol_abm.experiment.lineage import lineage_of
from segpol_abm.experiment.phases import Phase
from segpol_abm.experiment.plan import Plan
from segpol_abm.states.frame import Frame
from segpol_abm.states.history import History

Keep = str | int
LARGEST_TISSUE_KEPT_WHOLE = 100_000


class Recorder:
    """Collects frames, and says when a run is over.

    With time lags, the future depends on the last `plan.depth + 1` frames, so that many must come
    round again before a run is over. A run is thus finished within its limit exactly if
    steps + period + depth <= max_steps, where a stochastic run's period counts as 0.

    Attributes:
        frames: The steps kept so far.
        latest: The step last recorded.
    """

    latest: Frame
    _search_from: int
    _attractor: tuple[Frame, int] | None

    def __init__(self, plan: Plan, keep: Keep | None) -> None:
        self.plan = plan
        self.frames: list[Frame] = []
        self._every = _interval(plan, keep)
        self.keeps_all = self._every == 1
        # A run lasts at least until its last event, so some histories can be refused at once.
        steps = min(plan.last_event, plan.max_steps) // self._every if self._every else 0
        _check_size(steps, steps * len(plan.start.base) * min(len(phase.tissue) for phase in plan.phases))
        self._kept_values = 0
        self._recent: deque[Frame] = deque()
        self._restart(0)

    @property
    def is_done(self) -> bool:
        """Whether the attractor or the step limit is reached."""
        return self._attractor is not None or self.latest.step >= self.plan.max_steps

    def record(self, step: int, phase: Phase, packed: Packed) -> None:
        """Note a step's state. Recording a step again replaces it, and starts the search afresh."""
        is_again = bool(self._recent) and self.latest.step == step
        if is_again:
            self._restart(step)
        frame = self.latest = Frame(
            self.plan.experiment.model, phase.tissue, packed, phase.ids, step, phase.held
        )
        self._recent.append(frame)
        if len(self._recent) > self.plan.depth + 1:
            self._recent.popleft()
        if step == 0 or (self._every and step % self._every == 0):
            if is_again:
                self.frames[-1] = frame
                return
            self._kept_values += len(packed) * len(phase.tissue)
            _check_size(len(self.frames) + 1, self._kept_values)
            self.frames.append(frame)

    def look_for_attractor(self, is_at_rest: Callable[[], bool] = lambda: False) -> None:
        """Check the step just recorded. `is_at_rest` says whether no rule would change any node."""
        step, depth = self.latest.step, self.plan.depth
        if self._attractor or step < max(self.plan.last_event, self._search_from):
            return
        self._digests.append(xxh3_128_digest(self.latest.packed.ravel().data))
        del self._digests[: -depth - 2]
        if self.plan.experiment.update == "synchronous":
            if len(self._digests) > depth:
                earlier = self._seen.setdefault(b"".join(self._digests[-depth - 1 :]), step)
                if earlier != step:
                    self._attractor = replace(self._recent[0], step=earlier - depth), step - earlier
            return
        # Under stochastic timing a state that comes back proves nothing; only a fixed point ends the run.
        if len(self._digests) == 1 or self._digests[-1] != self._digests[-2]:
            self._unchanged_since = step
        if step - self._unchanged_since >= depth and is_at_rest():
            self._attractor = replace(self.latest, step=self._unchanged_since), 1

    def history(self, engine: str, notes: Sequence[str] = (), interrupted: bool = False) -> History:
        """The run up to one full turn of its attractor, or else up to now."""
        final, period = self._attractor or (self.latest, None)
        kept = {frame.step: frame for frame in self.frames if frame.step < final.step + (period or 1)}
        kept.setdefault(final.step, final)
        experiment = self.plan.experiment
        if period is None and final.step != self.plan.max_steps:
            experiment = replace(experiment, max_steps=final.step)
        return History(
            experiment=experiment,
            steps=final.step,
            period=period,
            frames=tuple(kept[step] for step in sorted(kept)),
            ancestry=lineage_of([phase for phase in self.plan.phases if phase.step <= final.step]),
            engine=engine,
            notes=tuple(notes),
            interrupted=interrupted,
        )

    def _restart(self, step: int) -> None:
        self._search_from = self._unchanged_since = step
        self._attractor = None
        self._digests: list[bytes] = []
        self._seen: dict[bytes, int] = {}
        self._recent.clear()


def _interval(plan: Plan, keep: Keep | None) -> int | None:
    """Steps between kept frames, or None to keep the first and the last alone."""
    if keep is None and len(plan.phases[-1].tissue) > LARGEST_TISSUE_KEPT_WHOLE:
        notify("the tissue is large, so only the first and last steps are kept; --keep changes that")
        return None
    with at("keep"):
        if isinstance(keep, str):
            return 1 if checks.choice("amount", keep, ["all", "ends"]) == "all" else None
        return 1 if keep is None else checks.whole(keep, 1)


def _check_size(steps: int, values: int) -> None:
    limits.within(limits.KEPT_STEPS, steps, "steps in the history", "Keep fewer (--keep)")
    limits.within(limits.KEPT_VALUES, values, "values in the history", "Keep fewer steps (--keep)")
