"""Sets of states as binary decision diagrams."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from oxidd.bcdd import BCDDFunction as Diagram
from oxidd.util import BooleanOperator, DDMemoryError

from segpol_abm.analysis.state_space import StateSpace, are_levels
from segpol_abm.base.arrays import Bools
from segpol_abm.base.bdd_manager import affordable_nodes, new_manager
from segpol_abm.base.budget import Budget, LimitReached
from segpol_abm.circuit.circuit import Circuit

T = TypeVar("T")

MOST_NODES = 2**26
MOST_BITS = 10_000
CLUSTER_NODES = 200_000


class Diagrams:
    """One state space's sets of states, with its step forward and back.

    Each unknown bit has two neighbouring variables, for its present and its next value.
    """

    def __init__(self, space: StateSpace, budget: Budget, most_nodes: int) -> None:
        self.space, self.budget = space, budget
        self._number = {bit: 2 * n for n, bit in enumerate(variable_order(space))}
        capacity = min(most_nodes, 2 ** min(2 * len(self._number) + 12, 64))
        self._manager = new_manager(capacity, min(capacity // 16, 2 ** min(len(self._number) + 4, 64)))
        self._manager.add_vars(2 * len(self._number))
        self.false, self.true = self._manager.false(), self._manager.true()
        self.state = space.any_state(self, lambda bit: self._manager.var(self._number[bit]))
        self.next = space.stepper(self)(self.state)
        self._changing = [bit for bit in self._number if bit < space.changing]
        self._to_next = Diagram.make_substitution(
            [(self._number[bit], self.next[bit]) for bit in self._changing]
        )
        self._clusters: list[tuple[Diagram, Diagram]] | None = None

    def negate(self, value: Diagram) -> Diagram:
        """The complement of a set."""
        return ~value

    def all(self, values: Sequence[Diagram]) -> Diagram:
        """The intersection, taken pair by pair so that the parts stay small for as long as they can."""
        self.budget.check()
        if len(values) < 2:
            return values[0] if values else self.true
        return self.all(values[: len(values) // 2]) & self.all(values[len(values) // 2 :])

    def any(self, values: Sequence[Diagram]) -> Diagram:
        """The union."""
        return ~self.all([~value for value in values])

    def agreeing(self, other: Sequence[Diagram]) -> Diagram:
        """The states that equal a state which is given as a function of them."""
        equal = [self.state[bit].equiv(other[bit]) for bit in self._number]
        return self.all(equal) & are_levels(self.space.circuit, self, self.state)

    def only(self, values: Bools, end: int | None = None) -> Diagram:
        """The set of one state, or of all that share its bits up to `end`."""
        bits = [bit for bit in self._number if end is None or bit < end]
        return self.all([self.state[bit] if values[bit] else ~self.state[bit] for bit in bits])

    def count(self, states: Diagram) -> int:
        """How many states a set holds."""
        return states.sat_count(2 * len(self._number)) >> len(self._number)

    def before(self, states: Diagram) -> Diagram:
        """The states that step into a set."""
        self.budget.check()
        return states.substitute(self._to_next)

    def after(self, states: Diagram) -> Diagram:
        """The states that a set steps to."""
        if self._clusters is None:
            self._clusters = self._clustered_step()
        for relation, finished_with in self._clusters:
            self.budget.check()
            states = states.apply_exists(BooleanOperator.AND, relation, finished_with)
        renaming = [(self._number[bit] + 1, self.state[bit]) for bit in self._changing]
        return states.substitute(Diagram.make_substitution(renaming))

    def _clustered_step(self) -> list[tuple[Diagram, Diagram]]:
        """The step as a few relations, each with the present bits that no later one reads."""
        relations = [self.true]
        for bit in self._changing:
            self.budget.check()
            if relations[-1].node_count() > CLUSTER_NODES:
                relations.append(self.true)
            relations[-1] &= self._manager.var(self._number[bit] + 1).equiv(self.next[bit])
        clusters, pending = [], [self.state[bit] for bit in self._changing]
        for relation in reversed(relations):
            self.budget.check()
            is_read = [relation is relations[0] or relation.exists(each) != relation for each in pending]
            read_here = [each for each, read in zip(pending, is_read, strict=True) if read]
            clusters.append((relation, self.all(read_here)))
            pending = [each for each, read in zip(pending, is_read, strict=True) if not read]
        return clusters[::-1]


def with_diagrams(space: StateSpace, budget: Budget, work: Callable[[Diagrams], T]) -> T:
    """Do some work on a state space's diagrams, within the limits of time and size."""
    most_nodes = affordable_nodes(MOST_NODES)
    try:
        return budget.watch(lambda: work(Diagrams(space, budget, most_nodes)))
    except DDMemoryError:
        cause = ", as many as the memory allows" if most_nodes < MOST_NODES else ""
        raise LimitReached(f"the decision diagrams outgrew {most_nodes:,} nodes{cause}") from None


def variable_order(space: StateSpace) -> list[int]:
    """The unknown bits, cell by cell, since most rules stay within a cell.

    For one parasegment, that makes the step's diagram fifty times smaller than going node by node.
    """
    if space.size - space.known.sum() > MOST_BITS:
        raise LimitReached(f"the tissue has over {MOST_BITS:,} free bits")
    cells, registers = space.circuit.cells, _order(space.circuit)
    bits = (register * cells + cell for cell in range(cells) for register in registers)
    return [bit for bit in bits if not space.known[bit]]


def _order(circuit: Circuit) -> list[int]:
    """A cell's registers, arranged so that those which one rule reads lie close together.

    This is the FORCE heuristic of Aloul, Markov and Sakallah (2003): move each register to the mean
    position of the rules that it takes part in, again and again.
    """
    reads: list[set[int]] = []
    for kind, inputs, index in circuit.gates:
        reads.append({index} if kind == "register" else set().union(*(reads[wire // 2] for wire in inputs)))
    groups = [sorted({register} | reads[wire // 2]) for register, wire in enumerate(circuit.next)]
    if not groups:
        return []
    members, group_of = np.concatenate(groups), np.repeat(np.arange(len(groups)), list(map(len, groups)))
    positions = [np.arange(len(groups))]
    for _ in range(20):
        centres = np.bincount(group_of, positions[-1][members]) / np.bincount(group_of)
        positions.append((np.bincount(members, centres[group_of]) / np.bincount(members)).argsort().argsort())
    best = min(positions, key=lambda position: sum(np.ptp(position[group]) for group in groups))
    return best.argsort().tolist()
