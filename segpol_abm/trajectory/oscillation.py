"""Proving that a stochastic run will never reach a steady state.

Let every node vary that could change, and then every node that those could change, and so on. That
gives a trap space around the run's state, which it cannot leave under any scheme. If a solver finds
no steady state in there, the run is in an oscillating attractor or can only end in one. The proof is
tried only while it is cheap, and it fails where the trap space holds a steady state that is out of reach.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from operator import and_, or_
from typing import NamedTuple

import numpy as np

from segpol_abm.base.arrays import Bools, Words, unpack
from segpol_abm.base.budget import Budget
from segpol_abm.circuit import evaluate
from segpol_abm.circuit.circuit import Circuit
from segpol_abm.circuit.unroll import Unrolled
from segpol_abm.experiment.schemes import UpdateScheme
from segpol_abm.experiment.timeline import Timeline
from segpol_abm.trajectory.frame import Frame

MOST_GATES = 20_000
MOST_QUESTIONS = 200

Runs = int
"""A set of runs, with a bit for each."""


class Possible(NamedTuple):
    """The runs in which a value can be off, and those in which it can be on."""

    off: Runs
    on: Runs


class _Possibilities:
    """Three-valued logic, for many runs at once."""

    def __init__(self, runs: Runs) -> None:
        self._runs, self.false = runs, Possible(runs, 0)

    def negate(self, value: Possible) -> Possible:
        return Possible(value.on, value.off)

    def all(self, values: list[Possible]) -> Possible:
        off, on = (each.off for each in values), (each.on for each in values)
        return Possible(reduce(or_, off, 0), reduce(and_, on, self._runs))

    def any(self, values: list[Possible]) -> Possible:
        return self.negate(self.all([*map(self.negate, values)]))


def is_oscillating(timeline: Timeline, frames: Sequence[Frame]) -> bool:
    """Whether a single run, which only its rules will change, is proved never to become steady.

    `frames` are its last steps, as many as its future depends on. All its events are over.
    """
    scheme = timeline.experiment._scheme
    if not frames or scheme.is_deterministic or len(frames[-1].tissue) > MOST_GATES:
        return False
    if timeline.experiment._numbers or timeline.experiment._has_forces:
        return False
    circuit = Circuit(timeline.conditions, timeline.memory)
    state = _state_after(circuit, frames).astype(np.uint64)
    return count_oscillating(circuit, scheme, state, np.ones(1, np.uint64)) == 1


def _state_after(circuit: Circuit, frames: Sequence[Frame]) -> Bools:
    """The registers at the last of some steps, which are enough to fill the cells' memory."""
    seen = [evaluate.stored(circuit, unpack(each.packed, circuit.cells)[:, :, None]) for each in frames]
    earlier = slice(circuit.timed_count, circuit.changing_count)
    for before, after in pairwise(seen):
        after[earlier] = evaluate.step(circuit, before)[earlier]
    return seen[-1]


def count_oscillating(circuit: Circuit, scheme: UpdateScheme, state: Words, unfinished: Words) -> int:
    """How many of some runs are proved never to become steady. `state` is registers by cells by words."""
    runs = int.from_bytes(unfinished.tobytes())
    if not runs or len(circuit.gates) * circuit.cells > MOST_GATES:
        return 0
    values = (int.from_bytes(words.tobytes()) for words in state.reshape(-1, len(unfinished)))
    targets = _BitTargets(circuit, scheme)
    spaces = targets.trap_spaces([Possible(runs & ~on, runs & on) for on in values], runs)
    return targets.without_steady_state(spaces, runs).bit_count()


class _BitTargets:
    """What each changing bit moves towards, and whether it may rise and fall."""

    def __init__(self, circuit: Circuit, scheme: UpdateScheme) -> None:
        network, changing = circuit.network, circuit.registers[: circuit.changing_count]
        barred = scheme.barred_moves(network)
        self._circuit = circuit
        self._targets = [
            wire if each.lag else circuit.targets[each.name]
            for each, wire in zip(changing, circuit.next, strict=False)
        ]
        nodes = [None if each.lag else network.thresholds.node_of[each.name] for each in changing]
        self._may_rise = np.repeat([(node, True) not in barred for node in nodes], circuit.cells).tolist()
        self._may_fall = np.repeat([(node, False) not in barred for node in nodes], circuit.cells).tolist()

    def trap_spaces(self, state: list[Possible], runs: Runs) -> list[Possible]:
        """For each run, a trap space that holds its state."""
        targets, narrower = Unrolled(self._circuit, self._targets, _Possibilities(runs)), None
        while state != narrower:
            narrower, state = state, state.copy()
            for bit, target in enumerate(targets(narrower)):
                falls = target.off if self._may_fall[bit] else 0
                rises = target.on if self._may_rise[bit] else 0
                state[bit] = Possible(narrower[bit].off | falls, narrower[bit].on | rises)
        return state

    def without_steady_state(self, spaces: list[Possible], runs: Runs) -> Runs:
        """The runs whose subspace is proved to hold no steady state. One answer settles all that it fits."""
        from segpol_abm.circuit.sat import Sat

        sat, proved = Sat(Budget()), 0
        state = [sat.variable() for _ in spaces]
        for bit, target in enumerate(Unrolled(self._circuit, self._targets, sat)(state)):
            if self._may_rise[bit]:
                sat.require(state[bit], -target)
            if self._may_fall[bit]:
                sat.require(-state[bit], target)
        fixed_in = {
            literal: runs & ~opposite
            for bit, space in zip(state, spaces, strict=True)
            for literal, opposite in ((bit, space.off), (-bit, space.on))
        }
        for _ in range(MOST_QUESTIONS):
            if not (run := runs & -runs):
                break
            has_steady_state = sat.attempt([literal for literal, each in fixed_in.items() if each & run])
            if has_steady_state is None:
                break
            if has_steady_state:
                steady = np.where(sat.values(state), state, np.negative(state)).tolist()
                runs &= reduce(or_, (fixed_in[-literal] for literal in steady))
            else:
                alike = reduce(and_, (fixed_in[literal] for literal in sat.to_blame()), runs)
                proved, runs = proved | alike, runs & ~alike
        return proved
