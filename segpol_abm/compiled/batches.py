"""Many runs of one plan at once: the Python side of the ensemble kernels."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from segpol_abm.base.arrays import Bools, Ints, Words, pack, unpack
from segpol_abm.circuit import evaluate
from segpol_abm.circuit.circuit import Circuit
from segpol_abm.compiled.asynchronous_batches import AsynchronousBatches, suits_lanes
from segpol_abm.compiled.counting import Counts, count_steady, new_counts
from segpol_abm.compiled.one_by_one import RunsOneByOne
from segpol_abm.compiled.synchronous_batches import SynchronousBatches
from segpol_abm.compiled.tape import ALL_RUNS, LANES, WORDS
from segpol_abm.experiment.plan import Plan
from segpol_abm.experiment.schemes import Kernel
from segpol_abm.trajectory.attractor import Attractor, attractors_from

LARGEST_BATCH_BYTES = 2**28
MOST_TURNS = 2**24
# How the key of a steady state begins.
STEADY = np.uint64(1).tobytes()
# Chunks stay in the cache, and take some hundredths of a second.
CHUNK_BYTES = {SynchronousBatches: 2**22, AsynchronousBatches: 2**19, RunsOneByOne: 2**16}


class BatchOutcomes(NamedTuple):
    """How some runs ended. Runs that are not in `steps` were unfinished.

    Attributes:
        outcomes: Runs by attractor. A key is the period in eight bytes, then the least state's bits.
        steps: Runs by the step at which they reached their attractor.
        state: The final states, under a stochastic scheme or if outcomes were not counted. Only
            synchronous runs keep their order.
        steady: The runs that reached a steady state.
        restless: The others, if they got past the last event.
        course: For each period between events, how many runs have each threshold on, as steps by thresholds
            by cells.
        circuit: The logic that was in force at the end.
        entered: If runs are measured, the steps from the last event to each run's cycle, or -1 for none.
    """

    outcomes: Counter[bytes]
    steps: Counter[int]
    state: Words
    steady: Words
    restless: Words
    course: list[Ints]
    circuit: Circuit
    entered: Ints


class Batches:
    """A plan made ready for the kernels. A state is registers by cells by words, a bit for each run.

    Each stretch between events has a method, whose `run` takes the runs in `live` up to `steps` further.
    Given `counts`, it counts their attractors there, and leaves only the steady runs in `live`. It fills
    `course`, an array of its first steps by thresholds by cells, with the runs in which each is on.

    Attributes:
        circuit: The logic after the last event.
        chunk_runs: How many runs to take at a time.
    """

    def __init__(
        self, plan: Plan, switches: Sequence[str] = (), with_course: bool = False, is_measured: bool = False
    ) -> None:
        self.plan, self._is_measured = plan, is_measured
        self.circuits = [
            Circuit(conditions, plan.timeline.memory, switches) for conditions in plan.all_conditions
        ]
        self.circuit = self.circuits[-1]
        self._methods = {circuit: _method(circuit, plan, with_course) for circuit in self.circuits}
        kinds = [*map(type, self._methods.values())]
        is_slow_to_draw = plan.start.jagged or plan.start.noise
        size = min(CHUNK_BYTES[kind] for kind in (CHUNK_BYTES if is_slow_to_draw else kinds))
        # A seed's tallies depend on the chunks, so those go by the model, and not by how its past is stored.
        network, influence = self.circuit.network, plan.timeline.memory.influence
        present = sum(not each.lag for each in self.circuit.registers)
        past = sum(steps * network.thresholds.top(node) for node, steps in influence.items())
        bits = (present + past) * plan.timeline.most_cells
        self.chunk_runs = LANES * max(1, size // (max(bits, 32) * WORDS * 8))

    def expect(self, runs: int) -> None:
        """Turn the last circuit into native code, if that pays for so many runs."""
        if not isinstance(method := self._methods[self.circuit], RunsOneByOne):
            method.expect(runs)

    def initial_states(self, rng: np.random.Generator, runs: int) -> Words:
        """The initial states of some runs, padded to whole batches."""
        start, words = self.plan.start, words_for(runs)
        if start.jagged or start.noise:
            drawn = [pack(start.with_errors(rng, 64)).view(np.uint64) for _ in range(-(-runs // 64))]
            values = np.pad(np.concatenate(drawn, axis=2), ((0, 0), (0, 0), (0, words - len(drawn))))
        else:
            values = np.broadcast_to(
                np.where(start.base, ALL_RUNS, 0)[:, :, None], (*start.base.shape, words)
            )
        state = evaluate.stored(self.circuits[0], values)
        weighted = {*start.network.levels, *start.probabilities}
        uneven = [node for node in start.random if node in weighted]
        for row, register in zip(state, self.circuit.registers, strict=True):
            if register.name in start.random and not register.lag and register.name not in uneven:
                row[:] = rng.bit_generator.random_raw(row.shape)
        for node in uneven:
            if node in self.circuit.row_of_node:
                first = self.circuit.row_of_node[node]
                for cell in range(state.shape[1]):
                    drawn_levels = pack(start.random_levels(node, rng, (64 * words,))).view(np.uint64)
                    state[first : first + len(drawn_levels), cell] = drawn_levels
        return state

    def run(
        self,
        state: Words,
        runs: int,
        rng: np.random.Generator,
        stop: Ints,
        count_outcomes: bool = True,
        times: int = 0,
    ) -> BatchOutcomes:
        """Take the first `runs` initial states through the events and on to their attractors.

        The course covers the first `times` steps, which must lie within the step limit.
        """
        timeline, course, in_force = self.plan.timeline, list[Ints](), self.circuits[0]
        for circuit, duration in zip(self.circuits, self.plan.durations, strict=True):
            if (first := circuit.conditions.step) > timeline.max_steps:
                none, no_cycles = _first_runs(0, state.shape[2]), np.zeros(0, np.int64)
                return BatchOutcomes(Counter(), Counter(), state, none, none, course, in_force, no_cycles)
            state, in_force = np.ascontiguousarray(evaluate.enter(circuit, state)), circuit
            if duration:
                steps = min(duration, timeline.max_steps - first)
                rows, live = state.reshape(-1, state.shape[2]), _first_runs(runs, state.shape[2])
                course.append(_blank_course(circuit, min(duration, times - first)))
                self._methods[circuit].run(rows, live, steps, None, course[-1], rng, stop)
        evaluate.make_holds_lasting(self.circuit, state)
        finished = self.finish(state, runs, rng, stop, count_outcomes, times - timeline.last_event)
        return finished._replace(course=course + finished.course)

    def finish(
        self,
        state: Words,
        runs: int,
        rng: np.random.Generator,
        stop: Ints,
        count_outcomes: bool = True,
        times: int = 0,
    ) -> BatchOutcomes:
        """Take states from the last event on to their attractors."""
        timeline, course = self.plan.timeline, _blank_course(self.circuit, times)
        rows, live = state.reshape(-1, state.shape[2]), _first_runs(runs, state.shape[2])
        budget = timeline.max_steps - timeline.last_event
        counts = new_counts(
            (runs + 1) * count_outcomes, len(rows), budget + 1, 64 * len(live) * self._is_measured
        )
        self._methods[self.circuit].run(rows, live, budget, counts, course, rng, stop)
        histogram = counts.steps[: counts.filled[1] + 1].tolist()
        steps = Counter({step: count for step, count in enumerate(histogram, timeline.last_event) if count})
        restless = _first_runs(runs, len(live)) & ~live
        outcomes = _runs_by_key(counts)
        return BatchOutcomes(outcomes, steps, state, live, restless, [course], self.circuit, counts.entered)

    def last_states(self, finished: BatchOutcomes, runs: int, stop: Ints) -> dict[str, Counter[bytes]]:
        """The runs by `Result.outcome`, and then by their state at `Result.steps`. This uses up `finished`.

        A cycle's key in `outcomes` does not say where a run entered it, so such runs are taken there again.
        """
        steady = Counter({key: count for key, count in finished.outcomes.items() if key[:8] == STEADY})
        if steady.total() == runs:
            return {"steady": steady}
        state = np.ascontiguousarray(finished.state.reshape(-1, len(finished.steady)))
        cycling, method = np.zeros_like(finished.steady), self._methods[finished.circuit]
        if isinstance(method, SynchronousBatches) and finished.restless.any():
            timeline, entered = self.plan.timeline, finished.entered
            is_restless = unpack(finished.restless.view(np.uint8), len(entered))
            steps = np.where(entered < 0, timeline.max_steps - timeline.last_event, entered) * is_restless
            method.advance_each(state, steps, stop)
            cycling = pack(entered >= 0).view(np.uint64)
        unfinished = _first_runs(runs, len(cycling)) & ~finished.steady & ~cycling
        return {"steady": steady, "cycle": _count(state, cycling), "unfinished": _count(state, unfinished)}

    def attractors(self, keys: Sequence[bytes]) -> list[Attractor]:
        """The attractors that keys of `BatchOutcomes.outcomes` stand for."""
        if not keys:
            return []
        periods = np.frombuffer(b"".join(key[:8] for key in keys), np.uint64)
        return attractors_from(self.circuit, states_of(self.circuit, keys), periods.astype(int))


def states_of(circuit: Circuit, keys: Sequence[bytes]) -> Bools:
    """The states in some keys of `BatchOutcomes.outcomes`, as registers by cells by keys."""
    shape = len(circuit.registers), circuit.cells
    rows = np.frombuffer(b"".join(keys), np.uint64).reshape(len(keys), -1)
    return unpack(rows[:, 1:].view(np.uint8), shape[0] * shape[1]).T.reshape(*shape, len(keys))


def _count(state: Words, runs: Words) -> Counter[bytes]:
    counts = new_counts(int(np.bitwise_count(runs).sum()) + 1, len(state), 0)
    count_steady(state, runs, counts)
    return _runs_by_key(counts)


def _runs_by_key(counts: Counts) -> Counter[bytes]:
    found: Counter[bytes] = Counter()
    for row in counts.rows[: counts.filled[0]]:
        found[row[1:].tobytes()] += int(row[0])
    return found


def _method(
    circuit: Circuit, plan: Plan, with_course: bool
) -> SynchronousBatches | AsynchronousBatches | RunsOneByOne:
    scheme, depth = plan.experiment._scheme, plan.timeline.depth
    if scheme.kernel is Kernel.SYNCHRONOUS:
        return SynchronousBatches(circuit, depth)
    if not depth and suits_lanes(circuit, scheme):
        return AsynchronousBatches(circuit, scheme)
    return RunsOneByOne(circuit, scheme, depth, with_course)


def suits_batches(plan: Plan) -> bool:
    """Whether 1,024 copies of the tissue are small enough to hold at once."""
    bits = plan.timeline.most_cells * len(plan.start.base) * (plan.timeline.depth + 1)
    return bits * WORDS * 8 * 4 <= LARGEST_BATCH_BYTES and bits <= MOST_TURNS


def words_for(runs: int) -> int:
    """The words that hold some runs, in whole batches."""
    return max(1, -(-runs // LANES)) * WORDS


def never_stop() -> Ints:
    """A flag that kernels check at every step. Setting its one entry makes them return at once."""
    return np.zeros(1, np.int64)


def _first_runs(runs: int, words: int) -> Words:
    live = np.zeros(words, np.uint64)
    live[: runs // 64] = ALL_RUNS
    live[runs // 64 : runs // 64 + 1] = (1 << runs % 64) - 1
    return live


def _blank_course(circuit: Circuit, times: int) -> Ints:
    return np.zeros((max(times, 0), len(circuit.visible), circuit.cells), np.int64)
