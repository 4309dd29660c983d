"""Asynchronous or continuous runs of a small tissue, 1,024 at a time.

At each turn the rules are worked out for all runs at once, and each run takes the new value of one
node in one cell. The runs stay independent, since each makes its choice from random bits of its own.
A turn thus costs a whole synchronous step, which pays only while the tissue is small.

Continuous time is uniformised: every node gets turns at the fastest rate of all, so a run's turns in a
step are a Poisson number, and a move is made with a probability of its own rate over the fastest.
"""

from typing import NamedTuple

import numpy as np

from segpol_abm.base.arrays import Floats, Ints, Words
from segpol_abm.circuit.circuit import Circuit
from segpol_abm.compiled import kernel
from segpol_abm.compiled.counting import Counts, count_on, count_steady, count_steps
from segpol_abm.compiled.lanes import count, load, some, store
from segpol_abm.compiled.machine import Machine, Program, fetch, put_back, same, step_bank
from segpol_abm.compiled.random_bits import choose, in_binary, new_generator, with_probability
from segpol_abm.compiled.tape import LANES, WORDS, aligned_words
from segpol_abm.experiment.schemes import Kernel, UpdateScheme

MOST_GATES = 1200
USUAL_STEPS = 10
# Once the runs that still move fill less than this fraction of their batches, they are gathered in fewer.
SPARSE = 0.7


class TurnDraws(NamedTuple):
    """Memory for the random choices of one turn, in which each run updates one node.

    Attributes:
        random: The state of the generator.
        digits: The binary digits of a number for each run.
        active: The runs that have turns left in this step.
        nodes: For each timed node, the runs that chose it. `cells` is the same for each cell.
        node_of_row: Which of the nodes each timed register belongs to.
    """

    random: Words
    digits: Words
    active: Words
    nodes: Words
    cells: Words
    node_of_row: Ints


class TurnProbabilities(NamedTuple):
    """What is random in a turn, beside the choice of a node.

    Attributes:
        ending: For each turn, the probability that a run's step ends before it, if it has not yet.
        rising: Each timed node's probability of making a move up that is due, and `falling` one down.
            Both are empty if every such move is made.
    """

    ending: Ints
    rising: Ints
    falling: Ints


def suits_lanes(circuit: Circuit, scheme: UpdateScheme) -> bool:
    """Whether this method beats taking the runs one by one."""
    is_one_class = len(scheme.priority_classes(circuit.network)) == 1
    if scheme.kernel not in (Kernel.WITH_REPLACEMENT, Kernel.GILLESPIE) or not is_one_class:
        return False
    rates = _rates(circuit) if scheme.uses_rates else np.ones(1)
    # Turns come at the fastest rate, for as long as the slowest moves need, and for at least a step.
    fastest, slowest = float(rates.max()), min(float(rates.min()), USUAL_STEPS)
    return slowest > 0 and len(circuit.gates) * circuit.cells * fastest / slowest <= MOST_GATES


def _rates(circuit: Circuit) -> Floats:
    return np.array([circuit.network.rates_of(node) for node in circuit.network.timed_rules], float)


def _probabilities(circuit: Circuit, scheme: UpdateScheme) -> TurnProbabilities:
    turns, none = len(circuit.network.timed_rules) * circuit.cells, np.zeros(0, np.int64)
    if not scheme.uses_rates:
        return TurnProbabilities(np.zeros(turns, np.int64), none, none)
    rates = _rates(circuit)
    mean = turns * rates.max()
    # More turns than these come far less than once in 2**64 steps.
    numbers = np.arange(int(mean + 12 * mean**0.5) + 30)
    exactly = numbers * np.log(mean) - np.cumsum(np.log(numbers.clip(1)))
    at_least = np.logaddexp.accumulate(exactly[::-1])[::-1]
    rising, falling = in_binary(rates / rates.max()).T.copy()
    return TurnProbabilities(in_binary(np.exp(exactly - at_least)), rising, falling)


class AsynchronousBatches(Program):
    """Many runs from one event to the next, of a model without time lags."""

    def __init__(self, circuit: Circuit, scheme: UpdateScheme) -> None:
        super().__init__(circuit, 0)
        self._probabilities = _probabilities(circuit, scheme)
        self.passes_in_a_run = USUAL_STEPS * len(self._probabilities.ending)

    def run(
        self,
        state: Words,
        live: Words,
        steps: int,
        counts: Counts | None,
        course: Ints,
        rng: np.random.Generator,
        stop: Ints,
    ) -> None:
        """Advance the runs, as `Batches` describes."""
        machine, draws, moving = self.machine(), self._draws(rng), live.copy()
        no_turns = self._probabilities._replace(ending=self._probabilities.ending[:0])
        left = int(np.bitwise_count(live).sum())
        for step in range(steps + 1):
            probabilities = self._probabilities if step else no_turns
            before, left = left, _take_turns(machine, draws, probabilities, state, moving, stop)
            if counts is not None:
                count_steps(counts, step, before - left)
            if step < len(course):
                course[step : step + 1 if left else None] = count_on(self.circuit, state, live)
            _gather(state, moving, left)
            if stop[0] or not left:
                break
        if counts is not None:
            live &= ~moving
            count_steady(state, live, counts)

    def _draws(self, rng: np.random.Generator) -> TurnDraws:
        network, cells = self.circuit.network, self.circuit.cells
        thresholds = [network.thresholds.top(node) for node in network.timed_rules]
        return TurnDraws(
            random=new_generator(rng),
            digits=aligned_words(MOST_GATES.bit_length() * WORDS),
            active=aligned_words(WORDS),
            nodes=aligned_words(len(thresholds) * WORDS),
            cells=aligned_words(cells * WORDS),
            node_of_row=np.repeat(range(len(thresholds)), thresholds),
        )


@kernel
def _take_turns(
    machine: Machine,
    draws: TurnDraws,
    probabilities: TurnProbabilities,
    state: Words,
    moving: Words,
    stop: Ints,
) -> int:
    """Give each run one step. Leave in `moving` those that are then not at rest, and count them."""
    random, digits, active, nodes, cells, node_of_row = draws
    words, left, has_rates = machine.words, 0, len(probabilities.rising) > 0
    for batch in range(0, state.shape[1], WORDS):
        if stop[0]:
            return 0
        if not some(load(moving, batch)):
            continue
        fetch(machine, 0, state, batch)
        store(active, 0, load(moving, batch))
        for turn in range(len(probabilities.ending)):
            ended = with_probability(random, active, probabilities.ending[turn : turn + 1])
            store(active, 0, load(active, 0) & ~ended)
            if not some(load(active, 0)):
                break
            following, at = step_bank(machine, 0), 0
            choose(random, digits, nodes)
            choose(random, digits, cells)
            rises = with_probability(random, nodes, probabilities.rising) & load(active, 0)
            falls = with_probability(random, nodes, probabilities.falling) & load(active, 0)
            # A node moves by one level, so of its thresholds at most one differs from what follows.
            for node in node_of_row:
                for cell in range(0, len(cells), WORDS):
                    now, chosen = load(words, at), load(nodes, node * WORDS) & load(cells, cell)
                    if has_rates:
                        chosen = chosen & (now & falls | ~now & rises)
                    store(words, at, now ^ (now ^ load(words, following + at)) & chosen)
                    at += WORDS
        put_back(machine, 0, state, batch)
        restless = load(moving, batch) & ~same(words, 0, step_bank(machine, 0), machine.timed)
        store(moving, batch, restless)
        left += count(restless)
    return left


@kernel
def _gather(state: Words, moving: Words, left: int) -> None:
    """If few runs still move, let those of the last batches change places with resting ones before them."""
    end, one = len(moving), np.uint64(1)
    while end and not some(load(moving, end - WORDS)):
        end -= WORDS
    if not left or left > SPARSE * 64 * end:
        return
    hole = 0
    for run in range(-(-left // LANES) * LANES, 64 * end):
        word, lane = run >> 6, np.uint64(run & 63)
        if moving[word] >> lane & one:
            while moving[hole >> 6] >> np.uint64(hole & 63) & one:
                hole += 1
            other_word, other_lane = hole >> 6, np.uint64(hole & 63)
            moving[word] ^= one << lane
            moving[other_word] ^= one << other_lane
            for row in range(len(state)):
                differs = (state[row, word] >> lane ^ state[row, other_word] >> other_lane) & one
                state[row, word] ^= differs << lane
                state[row, other_word] ^= differs << other_lane
