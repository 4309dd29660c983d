"""Two ways to tally a chunk of runs: all at once, or one by one.

A chunk's runs depend only on the seed and the chunk's number, never on who computes it.
"""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from itertools import cycle, islice
from typing import Any

import numpy as np

from segpol_abm.base.arrays import Ints, pack, unpack
from segpol_abm.base.errors import InputError, collecting_notices
from segpol_abm.compiled.batches import Batches, never_stop, suits_batches
from segpol_abm.ensembles.time_course import Course, course_of
from segpol_abm.experiment.plan import Plan
from segpol_abm.experiment.random_streams import Stream
from segpol_abm.running import Subclasses, start_engine
from segpol_abm.trajectory.attractor import Attractor
from segpol_abm.trajectory.frame import Frame
from segpol_abm.trajectory.oscillation import count_oscillating
from segpol_abm.trajectory.patterns import fitting_patterns, pattern_thresholds


@dataclass
class Tally:
    """Counts over some runs."""

    runs: int = 0
    outcomes: Counter[Any] = field(default_factory=Counter)
    steps: Counter[int] = field(default_factory=Counter)
    stopped: int = 0
    oscillating: int = 0
    course: Course | None = None

    def add_course(self, course: Course) -> None:
        """Add the course of some more runs."""
        self.course = self.course + course if self.course else course

    def followed_by(self, more: "Tally", outcomes: Counter[Any]) -> "Tally":
        """The sum of two tallies, with the outcomes that are to be listed."""
        total = Tally(self.runs + more.runs, outcomes, self.steps + more.steps, course=self.course)
        total.stopped, total.oscillating = self.stopped + more.stopped, self.oscillating + more.oscillating
        if more.course:
            total.add_course(more.course)
        return total


class Sampler:
    """Takes runs one by one, each with its own seed.

    Attributes:
        engine: "compiled" or "mesa".
        obstacle: Why runs cannot share the compiled engine's batches.
        times: How many steps the time course covers, or 0 for none.
        last_states: Whether runs have no attractor to look for, and are tallied by their last state.
        is_random: Whether runs can differ.
        needs_processes: Whether threads would block each other, and none of the user's own code is run.
    """

    chunk_runs, chunks_in_a_remote_task = 4, 1

    def __init__(self, plan: Plan, classes: Subclasses, obstacle: str | None = None, times: int = 0) -> None:
        self.plan, self.classes, self.obstacle, self.times = plan, classes, obstacle, times
        self.engine = "mesa" if classes.why_not_compiled(plan) else "compiled"
        self.last_states, self.is_random = plan.cells_act, plan.experiment.uses_chance
        if classes.model_class is not None:
            # Only a model that has been made can tell what its class adds.
            model = classes.model(plan, "ends")
            self.last_states = model.plan.cells_act or not model.deterministic
            self.is_random = model.plan.experiment.uses_chance
        self.is_random |= self.last_states
        is_mostly_python = self.engine == "mesa" or plan.experiment.has_random_events
        self.needs_processes = bool(obstacle) and is_mostly_python and classes.has_plain_rules(plan)

    def __call__(self, task: tuple[int, int], stop: Ints) -> Tally:
        """Tally a range of runs, whose first is the first of a chunk."""
        self.expect(task[1] - task[0])
        total = Tally()
        for first in range(*task, self.chunk_runs):
            key = [self.plan.seed, Stream.CHUNKS, first // self.chunk_runs]
            rng = np.random.Generator(np.random.SFC64(key))
            self._tally(total, min(self.chunk_runs, task[1] - first), rng, stop)
        total.runs = task[1] - task[0]
        return total

    def expect(self, runs: int) -> None:
        """Get ready for so many runs."""

    def warm_up(self) -> None:
        """Load or compile the kernels, so that this is not counted as simulation."""
        if self.engine == "compiled":
            start_engine(self.plan, True, "ends", self.classes).step()

    def attractors(self, keys: Sequence[Any]) -> list[Attractor]:
        """The attractors that keys of a tally stand for."""
        return list(keys)

    def is_named(self, key: Any) -> bool:
        """Whether a key of a tally stands for a named pattern."""
        return key.name is not None

    def _tally(self, total: Tally, runs: int, rng: np.random.Generator, stop: Ints) -> None:
        for seed in rng.bit_generator.random_raw(runs).tolist():
            with collecting_notices():
                plan = self.classes.plan(replace(self.plan.experiment, seed=seed >> 1))
            engine = start_engine(plan, self.engine == "compiled", "ends", self.classes)
            frames = [engine.recorder.latest][: self.times]
            for step in engine.advance_to_end():
                if stop[0]:
                    return
                if step < self.times:
                    frames[step:] = [engine.recorder.latest]
            result = engine.result()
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

    def _course_of(self, frames: Sequence[Frame]) -> Course:
        if len(frames) < self.times:
            raise InputError(f"a run stopped at step {len(frames) - 1}, so the time course must end there")
        spans = [unpack(frame.packed, len(frame.tissue))[None].view(np.uint8) for frame in frames]
        return course_of(self.plan.experiment.model, 1, spans)


class BatchSampler(Sampler):
    """Takes thousands of runs at once."""

    chunks_in_a_remote_task = 64

    def __init__(self, plan: Plan, times: int = 0) -> None:
        super().__init__(plan, Subclasses(), times=times)
        self.engine, self.batches = "compiled", Batches(plan, with_course=times > 0)
        self.chunk_runs = self.batches.chunk_runs
        self._named: set[Hashable] | None = None

    def __reduce__(self) -> tuple[type, tuple[Plan, int]]:
        return BatchSampler, (self.plan, self.times)

    def expect(self, runs: int) -> None:
        """Get ready for so many runs."""
        self.batches.expect(runs)

    def warm_up(self) -> None:
        """Load or compile the kernels, so that this is not counted as simulation."""
        stopped = never_stop() + 1
        self._tally(Tally(), 1, np.random.default_rng(0), stopped)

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
        return key[:8] == np.uint64(1).tobytes() and timed in self._named

    def _tally(self, total: Tally, runs: int, rng: np.random.Generator, stop: Ints) -> None:
        finished = self.batches.run(self.batches.initial_states(rng, runs), runs, rng, stop, times=self.times)
        total.outcomes.update(finished.outcomes)
        total.steps.update(finished.steps)
        scheme = self.plan.experiment._scheme
        if not scheme.is_deterministic and not stop[0]:
            total.oscillating += count_oscillating(
                self.batches.circuit, scheme, finished.state, finished.restless
            )
        if self.times:
            total.add_course(course_of(self.plan.experiment.model, runs, finished.course))


def sampler_for(plan: Plan, classes: Subclasses, times: int = 0) -> Sampler:
    """The quickest sampler that runs all of a plan."""
    obstacle = classes.why_not_compiled(plan)
    if plan.experiment.has_random_events:
        obstacle = obstacle or "each run picks its own cells or axes for an event"
    if not suits_batches(plan):
        obstacle = obstacle or "the tissue is large"
    return Sampler(plan, classes, obstacle, times) if obstacle else BatchSampler(plan, times)
