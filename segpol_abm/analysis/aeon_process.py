"""The process in which AEON.py searches. It reads one question as JSON, and writes a line for each find.

AEON holds Python's lock while it works, cannot be stopped within an operation, and aborts when memory
runs out. Only a process of its own can be ended on time, and leave what it has found.
"""

import json
import operator
import os
import signal
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any, TypeVar

import biodivine_aeon as aeon

from segpol_abm.base import limits

T = TypeVar("T")


class AeonSearch:
    """A Boolean network, given as AND gates.

    A wire is twice a value's index, plus one for its opposite. The values are false, the variables
    and then the gates.

    Args:
        gates: The wires that each gate reads.
        rules: The wire of each variable's next value.
        valid: The wire that is on in the states that exist. No update leads from those to another.
        reported: The wires whose values are wanted.
        symmetries: Permutations of the variables that keep the dynamics.
    """

    def __init__(
        self,
        gates: list[list[int]],
        rules: list[int],
        valid: int,
        reported: list[int],
        symmetries: list[list[int]],
    ) -> None:
        self.gates, self.valid, self.reported, self.symmetries = gates, valid, reported, symmetries
        self.names = names = [f"x{number}" for number in range(len(rules))]
        self.network = network = aeon.BooleanNetwork(names)
        reads = self._wires(set(), [{name} for name in names], lambda each: each, operator.or_)
        for name, rule in zip(names, rules, strict=True):
            for source in reads(rule):
                network.add_regulation({"source": source, "target": name, "sign": None, "essential": False})
        function = aeon.UpdateFunction
        variables = [function.mk_var(network, name) for name in names]
        written = self._wires(function.mk_const(network, False), variables, function.mk_not, function.mk_and)
        for name, rule in zip(names, rules, strict=True):
            network.set_update_function(name, written(rule))

    def attractors(self) -> Iterator[dict[str, Any]]:
        """The asynchronous attractors of more than one state."""
        graph = aeon.AsynchronousGraph(self.network)
        context = graph.symbolic_context()
        diagram = self._diagrams(context)
        left = aeon.ColoredVertexSet(context, diagram(self.valid))
        # Most models have only steady states, and this one step proves it, many times sooner.
        left = left.minus(aeon.Reachability.backward_superset(graph, aeon.FixedPoints.symbolic(graph, left)))
        left = aeon.Attractors.transition_guided_reduction(graph, left)
        orbits: dict[tuple[int, ...], list[aeon.Bdd]] = defaultdict(list)
        # They are asked for one at a time, so that a limit leaves those found so far.
        first_only: Any = {"graph": graph, "solution_count": 1}
        while found := aeon.Attractors.xie_beerel(first_only, left):
            states = found[0].to_bdd()
            example = states.valuation_first()
            low, high = self._bounds(diagram, states)
            size = states.cardinality()
            kind = size, sum(low), sum(high)
            yield {
                "low": low,
                "high": high,
                "size": size,
                "example": [diagram(wire)(example) for wire in self.reported],
                "orbit": (*kind, self._orbit(states, orbits[kind])),
            }
            left = left.minus(aeon.Reachability.backward_superset(graph, found[0]))

    def trap_spaces(self) -> Iterator[dict[str, Any]]:
        """The minimal trap spaces of more than one state."""
        context = aeon.SymbolicSpaceContext(self.network)
        graph = aeon.AsynchronousGraph(self.network, context)
        diagram = self._diagrams(context)
        for space in aeon.TrapSpaces.minimal_symbolic(context, graph).spaces():
            fixed = {variable: value for variable, value in space.items() if value is not None}
            if len(fixed) < len(self.names):
                low, high = self._bounds(diagram, graph.mk_subspace(fixed).to_bdd())
                yield {"low": low, "high": high}

    def _wires(
        self, false: T, variables: Sequence[T], negate: Callable[[T], T], both: Callable[[T, T], T]
    ) -> Callable[[int], T]:
        """Each wire's value, in some logic."""
        values = [false, *variables]

        def read(wire: int) -> T:
            return negate(values[wire // 2]) if wire % 2 else values[wire // 2]

        for inputs in self.gates:
            values.append(reduce(both, map(read, inputs)))
        return read

    def _diagrams(self, context: aeon.SymbolicContext) -> Callable[[int], aeon.Bdd]:
        variables = [context.mk_network_variable(name) for name in self.names]
        return self._wires(context.mk_constant(False), variables, aeon.Bdd.l_not, aeon.Bdd.l_and)

    def _bounds(self, diagram: Callable[[int], aeon.Bdd], states: aeon.Bdd) -> tuple[list[bool], list[bool]]:
        """Whether each reported wire is on in all of some states, and whether in any."""
        low = [states.implies(diagram(wire)) for wire in self.reported]
        return low, [not states.implies(diagram(wire ^ 1)) for wire in self.reported]

    def _orbit(self, states: aeon.Bdd, earlier: list[aeon.Bdd]) -> int:
        """Which of the earlier attractors a symmetry turns this one into. If none, it joins their list.

        A symmetry turns an attractor into an attractor, and no two share a state, so one state tells.
        """
        example = states.valuation_first().values()
        for symmetry in self.symmetries:
            moved = [example[variable] for variable in symmetry]
            for number, other in enumerate(earlier):
                if other(list(moved)):
                    return number
        earlier.append(states)
        return len(earlier) - 1


def _confine(parent: int) -> None:
    """Stay within the memory limit, and do not outlive a parent that is killed."""
    if sys.platform == "linux":
        import resource

        allowed = [each for each in resource.getrlimit(resource.RLIMIT_AS) if each != resource.RLIM_INFINITY]
        resource.setrlimit(resource.RLIMIT_AS, (min([limits.WORKING_BYTES, *allowed]),) * 2)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if sys.platform != "win32":
        signal.signal(signal.SIGALRM, lambda *_: os.getppid() == parent or os._exit(1))
        signal.setitimer(signal.ITIMER_REAL, 1, 1)


def _answer(parent: int, wants_trap_spaces: bool, **network: Any) -> None:
    _confine(parent)
    search = AeonSearch(**network)
    for each in search.trap_spaces() if wants_trap_spaces else search.attractors():
        print(json.dumps(each), flush=True)
    # While Python shuts down, the timer's signal would be fatal.
    os._exit(0)


if __name__ == "__main__":
    _answer(**json.load(sys.stdin))
