"""A circuit unrolled over its tissue, in the terms of a solver or of another tool's format."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Generic, Protocol, TypeVar

from segpol_abm.base import limits
from segpol_abm.circuit.circuit import Circuit, Wire

T = TypeVar("T")


class Logic(Protocol[T]):
    """Boolean values of some kind: SAT literals, decision diagrams, or rules."""

    false: T

    def negate(self, value: T) -> T:
        """The opposite of a value."""

    def all(self, values: list[T]) -> T:
        """Whether all of the values are true."""

    def any(self, values: list[T]) -> T:
        """Whether any of the values is true."""


class Unrolled(Generic[T]):
    """Some wires of a circuit, ready to be worked out for every cell.

    A state is a flat list with each register's value in each cell, register by register.
    """

    def __init__(self, circuit: Circuit, wires: Sequence[Wire], logic: Logic[T]) -> None:
        self.circuit, self.wires, self.logic = circuit, wires, logic
        self._needed = circuit.needed_for(wires)
        limits.within(limits.UNROLLED_GATES, len(self._needed) * circuit.cells, "gates over all cells")
        self._sources = [
            [table.sources[first:end].tolist() for first, end in pairwise(table.starts(circuit.cells))]
            for table in circuit.tables
        ]

    def __call__(self, state: Sequence[T]) -> list[T]:
        """Each wire's value in each cell, wire by wire."""
        circuit, logic, cells = self.circuit, self.logic, self.circuit.cells
        values: dict[Wire, Sequence[T]] = {}

        def read(wire: Wire) -> Sequence[T]:
            if wire not in values:
                values[wire] = [logic.negate(value) for value in values[wire ^ 1]]
            return values[wire]

        for number in self._needed:
            kind, inputs, index = circuit.gates[number]
            if kind == "register":
                values[2 * number] = state[index * cells : (index + 1) * cells]
            elif kind == "and":
                values[2 * number] = [logic.all(list(each)) for each in zip(*map(read, inputs), strict=True)]
            elif kind == "spread":
                sent = read(inputs[0])
                values[2 * number] = [
                    logic.any([sent[cell] for cell in each]) for each in self._sources[index]
                ]
            else:
                on = circuit.masks[index] if kind == "mask" else [False] * cells
                values[2 * number] = [constant(logic, value) for value in on]
        return [value for wire in self.wires for value in read(wire)]


def constant(logic: Logic[T], value: object) -> T:
    """True or false."""
    return logic.negate(logic.false) if value else logic.false
