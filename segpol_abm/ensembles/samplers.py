"""Two ways to tally a chunk of runs: all at once, or one by one.

A chunk's runs depend only on the seed and the chunk's number, never on who computes it.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import cycle, islice
from typing import TYPE_CHECKING, Any

import numpy as np

from segpol_abm.base import limits
from segpol_abm.base.arrays import Array, Ints, pack, unpack
from segpol_abm.base.errors import InputError, collecting_notices
from segpol_abm.circuit import evaluate
from segpol_abm.circuit.circuit import Circuit
from segpol_abm.compiled.batches import STEADY, Batches, BatchOutcomes, never_stop, states_of, suits_batches
from segpol_abm.ensembles.means import NO_SEED, Measuring, Sums, as_rows
from segpol_abm.ensembles.time_course import Course, course_of
from segpol_abm.experiment.lineage import founders
from segpol_abm.experiment.plan import Plan
from segpol_abm.experiment.random_streams import Stream
from segpol_abm.running import start_engine
from segpol_abm.subclasses import Subclasses
from segpol_abm.trajectory.attractor import Attractor
from segpol_abm.trajectory.frame import Frame
from segpol_abm.trajectory.oscillation import count_oscillating
from segpol_abm.trajectory.patterns import fitting_patterns, pattern_thresholds

if TYPE_CHECKING:
    from segpol_abm.compiled.single_run import SingleRun
    from segpol_abm.simulation.model import TissueModel
    from segpol_abm.trajectory.chosen_measures import ChosenMeasures

NO_MEASURES = Measuring()
UNPACKED_VALUES = 2**22


@dataclass
class Tally:
    """Counts over some runs. A sampler leaves `rows` for the runs that have one, but a sum has none."""

    runs: int = 0
    outcomes: Counter[Any] = field(default_factory=Counter)
    steps: Counter[int] = field(default_factory=Counter)
    stopped: int = 0
    oscillating: int = 0
    course: Course | None = None
    sums: tuple[Sums, ...] = ()
    rows: list[Array] = field(default_factory=list)

    def add_sums(self, sums: Sequence[Sums]) -> None:
        """Add each measure's sums over some more runs."""
        self.sums = tuple(map(Sums.__add__, self.sums, sums) if self.sums else sums)

    def add_course(self, course: Course) -> None:
        """Add the course of some more runs."""
        self.course = self.course + course if self.course else course

    def followed_by(self, more: "Tally", outcomes: Counter[Any]) -> "Tally":
        """The sum of two tallies, with the outcomes that are to be listed."""
        total = Tally(self.runs + more.runs, outcomes, self.steps + more.steps, course=self.course)
        total.stopped, total.oscillating = self.stopped + more.stopped, self.oscillating + more.oscillating
        if more.course:
            total.add_course(more.course)
        total.sums = self.sums
        total.add_sums(more.sums)
        return total


class Sampler:
    """Takes runs one by one, each with its own seed.

    Attributes:
        engine: "compiled" or "mesa".
        obstacle: Why runs cannot share the compiled engine's batches.
        times: How many steps the time course covers, or 0 for none.
        measuring: The measures to take at each run's last step.
        last_states: Whether runs have no attractor to look for, and are tallied by their last state.
        is_random: Whether runs can differ.
        needs_processes: Whether threads would block each other, and none of the user's own code is run.
    """

    chunk_runs, chunks_in_a_remote_task = 4, 1

    def __init__(
        self,
        plan: Plan,
        classes: Subclasses,
        obstacle: str | None = None,
        times: int = 0,
        measuring: Measuring = NO_MEASURES,
    ) -> None:
        self.plan, self.classes, self.obstacle = plan, classes, obstacle
        self.times, self.measuring = times, measuring
        self.engine = "mesa" if classes.why_not_compiled(plan) else "compiled"
        self.last_states, self.is_random = plan.cells_act, plan.experiment.uses_chance
        if classes.model_class is not None:
            # Only a model that has been made can tell what its class adds.
            model: Any = self._started(plan)
            self.last_states = model.plan.cells_act or not model.deterministic
            self.is_random = model.plan.experiment.uses_chance or bool(model._processes.own)
        self.last_states |= plan.experiment._has_noisy_tensions
        self.is_random |= self.last_states or bool(classes.processes)
        is_mostly_python = self.engine == "mesa" or plan.experiment.has_random_events
        self.needs_processes = bool(obstacle) and is_mostly_python and classes.has_plain_rules(plan)

    def __call__(self, task: tuple[int, int], stop: Ints) -> Tally:
        """Tally a range of runs, whose first is the first of a chunk."""
        self.expect(task[1] - task[0])
        total = Tally()
        for first in range(*task, self.chunk_runs):
            key = [self.plan.seed, Stream.CHUNKS, first // self.chunk_runs]
            rng = np.random.Generator(np.random.SFC64(key))
            self._tally(total, range(first, min(first + self.chunk_runs, task[1])), rng, stop)
        total.runs = task[1] - task[0]
        return total

    def expect(self, runs: int) -> None:
        """Get ready for so many runs."""

    def warm_up(self) -> None:
        """Load or compile the kernels, so that this is not counted as simulation."""
        if self.engine == "compiled":
            self._started(self.plan).step()

    def first_frame(self) -> Frame:
        """Step 0 of one run, which shows what there is to measure."""
        return self._started(self.plan).recorder.latest

    def _started(self, plan: Plan) -> "SingleRun | TissueModel":
        # Runs go on side by side, and must not share whatever a process keeps in its attributes.
        classes = replace(self.classes, processes=deepcopy(self.classes.processes))
        return start_engine(plan, self.engine == "compiled", "ends", classes)

    def attractors(self, keys: Sequence[Any]) -> list[Attractor]:
        """The attractors that keys of a tally stand for."""
        return list(keys)

    def is_named(self, key: Any) -> bool:
        """Whether a key of a tally stands for a named pattern."""
        return key.name is not None

    @cached_property
    def _measure(self) -> "ChosenMeasures":
        # It loads pandas, which a sample without measures does not need.
        from segpol_abm.trajectory.chosen_measures import ChosenMeasures

        return ChosenMeasures(self.measuring.names)

    def _tally(self, total: Tally, runs: range, rng: np.random.Generator, stop: Ints) -> None:
        measured = []
        for seed in (rng.bit_generator.random_raw(len(runs)) >> 1).tolist():
            with collecting_notices():
                plan = self.classes.plan(replace(self.plan.experiment, seed=seed))
            engine = self._started(plan)
            frames = [engine.recorder.latest][: self.times]
            for step in engine.advance_to_end():
                if stop[0]:
                    return
                if step < self.times:
                    frames[step:] = [engine.recorder.latest]
            result = engine.result()
            if self.measuring.names:
                values = self._measure(result.frame(), founders(result.ancestry))
                measured.append((seed, "stopped" if result.stopped else result.outcome, values))
            if result.stopped:
                total.stopped += 1
            elif result.period or self.last_states:
                states = [engine.recorder.latest]
                while len(states) < (result.period or 1):
                    engine.step()
                    states.append(engine.recorder.latest)
                total.outcomes[Attractor(states)] += 1
                total.steps[result.steps] += 1
                if result.period:
                    frames += islice(cycle(states), 1, 1 + self.times - len(frames))
            total.oscillating += result.oscillating
            if self.times:
                total.add_course(self._course_of(frames))
        if measured:
            rows = as_rows(measured, len(self.measuring.names))
            total.add_sums([Sums.of(values, np.ones(len(rows))) for values in rows["values"].T])
            if runs.start < self.measuring.rows:
                total.rows.append(rows[: self.measuring.rows - runs.start])

    def _course_of(self, frames: Sequence[Frame]) -> Course:
        if len(frames) < self.times:
            raise InputError(f"a run stopped at step {len(frames) - 1}, so the time course must end there")
        spans = [unpack(frame.packed, len(frame.tissue))[None].view(np.uint8) for frame in frames]
        return course_of(self.plan.experiment.model, 1, spans)


class BatchSampler(Sampler):
    """Takes thousands of runs at once."""

    chunks_in_a_remote_task = 64

    def __init__(self, plan: Plan, times: int = 0, measuring: Measuring = NO_MEASURES) -> None:
        super().__init__(plan, Subclasses(), times=times, measuring=measuring)
        self.engine = "compiled"
        self.batches = Batches(plan, with_course=times > 0, is_measured=bool(measuring.names))
        self.chunk_runs = self.batches.chunk_runs
        self._named: set[Hashable] | None = None
        self._known_values: dict[bytes, tuple[float, ...]] = {}

    def __reduce__(self) -> tuple[type, tuple[Plan, int, Measuring]]:
        return BatchSampler, (self.plan, self.times, self.measuring)

    def expect(self, runs: int) -> None:
        """Get ready for so many runs."""
        self.batches.expect(runs)

    def warm_up(self) -> None:
        """Load or compile the kernels, so that this is not counted as simulation."""
        stopped = never_stop() + 1
        self._tally(Tally(), range(1), np.random.default_rng(0), stopped)

    def attractors(self, keys: Sequence[Any]) -> list[Attractor]:
        """The attractors that keys of a tally stand for."""
        return self.batches.attractors(keys)

    def is_named(self, key: Any) -> bool:
        """Whether a key of a tally stands for a named pattern, judged by its timed nodes."""
        circuit = self.batches.circuit
        network, tissue, vacant = circuit.network, circuit.conditions.tissue, circuit.conditions.vacant
        if self._named is None:
            names = fitting_patterns(network, tissue)
            values = (
                [*pattern_thresholds(network, tissue, vacant, name, network.timed_rules).values()]
                for name in names
            )
            self._named = {int.from_bytes(pack(np.array(each, bool).ravel()), "little") for each in values}
        timed = int.from_bytes(key[8:], "little") & ((1 << circuit.timed_count * circuit.cells) - 1)
        return key[:8] == STEADY and timed in self._named

    def _tally(self, total: Tally, runs: range, rng: np.random.Generator, stop: Ints) -> None:
        starts = self.batches.initial_states(rng, len(runs))
        finished = self.batches.run(starts, len(runs), rng, stop, times=self.times)
        total.outcomes.update(finished.outcomes)
        total.steps.update(finished.steps)
        scheme = self.plan.experiment._scheme
        if not scheme.is_deterministic and not stop[0]:
            total.oscillating += count_oscillating(
                self.batches.circuit, scheme, finished.state, finished.restless
            )
        if self.times:
            total.add_course(course_of(self.plan.experiment.model, len(runs), finished.course))
        if self.measuring.names and not stop[0]:
            self._add_measures(total, finished, runs, rng, stop)

    def _add_measures(
        self, total: Tally, finished: BatchOutcomes, runs: range, rng: np.random.Generator, stop: Ints
    ) -> None:
        """Measure each distinct last state once."""
        endings = self.batches.last_states(finished, len(runs), stop)
        found = [(ended, key, count) for ended, states in endings.items() for key, count in states.items()]
        values = self._values_of(finished.circuit, {key for _, key, _ in found}, stop)
        if stop[0]:
            return
        rows = as_rows(((NO_SEED, ended, values[key]) for ended, key, _ in found), len(self.measuring.names))
        counts = np.array([count for _, _, count in found])
        total.add_sums([Sums.of(column, counts) for column in rows["values"].T])
        if (room := self.measuring.rows - runs.start) > 0:
            # The kernels keep no order of runs. In a random order, any first rows are a fair sample.
            chosen = rng.choice(len(runs), min(room, len(runs)), replace=False)
            total.rows.append(rows[np.searchsorted(np.cumsum(counts), chosen, side="right")])

    def _values_of(self, circuit: Circuit, keys: set[bytes], stop: Ints) -> dict[bytes, tuple[float, ...]]:
        values = {key: self._known_values[key] for key in keys if key in self._known_values}
        if not (new := list(keys - values.keys())):
            return values
        conditions, network = circuit.conditions, self.plan.experiment.model
        founder = founders(self.plan.timeline.lineage.table(conditions.step))
        room = min(limits.LISTED_OUTCOMES, limits.LISTED_VALUES // len(new[0]))
        for key, state in zip(new, _visible_states(circuit, new), strict=True):
            if stop[0]:
                break
            values[key] = self._measure(
                Frame(network, conditions.tissue, pack(state), conditions.ids), founder
            )
            if len(self._known_values) < room:
                self._known_values[key] = values[key]
        return values


def _visible_states(circuit: Circuit, keys: Sequence[bytes]) -> Iterator[Array]:
    """Each key's thresholds by cells. Only a few are unpacked at once, since a bit then takes a byte."""
    size = max(1, UNPACKED_VALUES // (8 * len(keys[0])))
    for first in range(0, len(keys), size):
        yield from np.moveaxis(
            evaluate.visible(circuit, states_of(circuit, keys[first : first + size])), 2, 0
        )


def sampler_for(
    plan: Plan, classes: Subclasses, times: int = 0, measuring: Measuring = NO_MEASURES
) -> Sampler:
    """The quickest sampler that runs all of a plan."""
    obstacle = classes.why_not_compiled(plan)
    if plan.experiment.has_random_events:
        obstacle = obstacle or "each run picks its own cells or axes for an event"
    if not suits_batches(plan):
        obstacle = obstacle or "the tissue is large"
    if obstacle:
        return Sampler(plan, classes, obstacle, times, measuring)
    return BatchSampler(plan, times, measuring)
