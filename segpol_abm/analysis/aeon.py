"""Finding oscillating attractors, and trap spaces of more than one state, with AEON.py."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from segpol_abm.analysis.bdd import variable_order
from segpol_abm.analysis.state_space import StateSpace, are_levels, as_levels
from segpol_abm.base import limits
from segpol_abm.base.arrays import Ints
from segpol_abm.base.budget import Budget, LimitReached, over_the_limit
from segpol_abm.base.pipes import feed
from segpol_abm.circuit.circuit import FALSE, TRUE, Wire
from segpol_abm.circuit.unroll import Unrolled
from segpol_abm.trajectory.frame import Frame, frame_of
from segpol_abm.trajectory.subspaces import AsynchronousAttractor, Subspace

# Its module is only named here, so that AEON is never loaded into the user's process.
PROCESS = "segpol_abm.analysis.aeon_process"


def oscillations(
    space: StateSpace, budget: Budget, limit: int, listed: int, symmetries: Sequence[Ints]
) -> dict[AsynchronousAttractor, tuple[int, ...]]:
    """The asynchronous attractors of several states, each with its orbit under some symmetries."""
    orbits = {}
    for each in _finds(space, budget, limit, listed, symmetries, wants_trap_spaces=False):
        example = _frame(space, each["example"])
        attractor = AsynchronousAttractor(example, _subspace(space, each), each["size"])
        orbits[attractor] = tuple(each["orbit"])
    return orbits


def unsteady_trap_spaces(space: StateSpace, budget: Budget, limit: int, listed: int) -> list[Subspace]:
    """The minimal trap spaces of several states."""
    finds = _finds(space, budget, limit, listed, (), wants_trap_spaces=True)
    return [_subspace(space, each) for each in finds]


def _frame(space: StateSpace, values: list[bool]) -> Frame:
    circuit = space.circuit
    return frame_of(circuit.network, circuit.conditions.tissue, np.reshape(values, (-1, circuit.cells)))


def _subspace(space: StateSpace, find: dict[str, Any]) -> Subspace:
    return Subspace(_frame(space, find["low"]), _frame(space, find["high"]))


def _finds(
    space: StateSpace,
    budget: Budget,
    limit: int,
    listed: int,
    symmetries: Sequence[Ints],
    wants_trap_spaces: bool,
) -> list[dict[str, Any]]:
    """What AEON finds for as long as the limits allow, when `listed` steady states count towards `limit`."""
    finds: list[dict[str, Any]] = []
    sought = "trap spaces" if wants_trap_spaces else "attractors"
    if budget.stopped or space.known.all():
        return finds
    with budget:
        question = _network(space, symmetries)
        question |= {"wants_trap_spaces": wants_trap_spaces, "parent": os.getpid()}
        with closing(_ask(question, budget)) as answers:
            for each in answers:
                if listed + len(finds) == limit:
                    raise over_the_limit(limit)
                finds.append(each)
                budget.progress(sought, listed + len(finds), None)
    return finds


class _Gates:
    """Boolean values as the wires of AND gates, numbered after those of some variables."""

    false = FALSE

    def __init__(self, variables: int) -> None:
        self._first = 1 + variables
        self.wire_of: dict[tuple[Wire, ...], Wire] = {}

    def negate(self, value: Wire) -> Wire:
        return value ^ 1

    def all(self, values: Iterable[Wire]) -> Wire:
        inputs = tuple(sorted(set(values) - {TRUE}))
        if FALSE in inputs or len(inputs) < 2:
            return min(inputs, default=TRUE)
        return self.wire_of.setdefault(inputs, 2 * (self._first + len(self.wire_of)))

    def any(self, values: Iterable[Wire]) -> Wire:
        return self.all(value ^ 1 for value in values) ^ 1


def _network(space: StateSpace, symmetries: Sequence[Ints]) -> dict[str, Any]:
    """The tissue as a Boolean network, with a variable for each unknown bit.

    Flipping one threshold is a move of one level, so its asynchronous dynamics are the tissue's. But a
    subspace that spans three levels also holds bits that are no level. The rules read such bits as a
    level of that same subspace, so they lead nowhere new, and its minimal trap spaces are the tissue's too.
    """
    circuit, bits = space.circuit, variable_order(space)
    number = {bit: n for n, bit in enumerate(bits)}
    gates = _Gates(len(bits))
    written = space.any_state(gates, lambda bit: 2 * (1 + number[bit]))
    state = as_levels(circuit, gates, written)
    following = space.stepper(gates)(state)
    places = [divmod(bit, circuit.cells) for bit in bits]
    return {
        "rules": [following[bit] for bit in bits],
        "valid": are_levels(circuit, gates, written),
        "reported": Unrolled(circuit, list(circuit.visible.values()), gates)(state),
        "symmetries": [[number[row * circuit.cells + to[cell]] for row, cell in places] for to in symmetries],
        "gates": list(gates.wire_of),
    }


def _ask(question: dict[str, Any], budget: Budget) -> Generator[dict[str, Any], None, None]:
    """The process's finds, as they come. It is ended as soon as they are no longer wanted."""
    with subprocess.Popen(
        [sys.executable, "-P", "-m", PROCESS],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
    ) as process:
        assert process.stdin and process.stdout and process.stderr
        try:
            feed(process.stdin, [json.dumps(question).encode()])
            while (line := budget.watch(process.stdout.readline)).endswith(b"\n"):
                yield json.loads(line)
                budget.check()
            complaint = process.stderr.read().decode(errors="replace").strip()
            status = process.wait()
        finally:
            process.kill()
    if "memory allocation" in complaint or "MemoryError" in complaint:
        raise LimitReached(
            f"the decision diagrams outgrew memory, or {limits.WORKING_BYTES // 2**30} GB of it"
        )
    if status < 0:
        raise LimitReached(f"AEON.py was ended by {signal.Signals(-status).name}, perhaps for lack of memory")
    if status:
        cause = complaint.rpartition(os.linesep)[2] or f"it ended with status {status}"
        raise ChildProcessError(f"AEON.py failed: {cause}")
