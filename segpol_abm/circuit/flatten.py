"""A tissue as one plain network, with a rule for each node of each cell."""

from dataclasses import replace
from typing import NamedTuple

from segpol_abm.base import limits
from segpol_abm.circuit.circuit import Circuit
from segpol_abm.circuit.unroll import Unrolled
from segpol_abm.experiment.phases import Phase
from segpol_abm.network.expression import And, Const, Expr, Or, Ref, all_of, any_of, negate


class FlatRules(NamedTuple):
    """Rules without `near`, which may still read earlier steps.

    Attributes:
        rules: The rule of each node but the inputs. A held node's rule is a constant.
        origins: Each name's node and cell index, cell by cell.
    """

    rules: dict[str, Expr]
    origins: dict[str, tuple[str, int]]


class _Trees:
    """Boolean values as rules. A tree cannot share its parts, so each carries its size for the limit."""

    false: tuple[Expr, int] = Const(False), 1

    def negate(self, value: tuple[Expr, int]) -> tuple[Expr, int]:
        return _opposite(value[0]), value[1]

    def all(self, values: list[tuple[Expr, int]]) -> tuple[Expr, int]:
        return all_of(rule for rule, _ in values), self._size(values)

    def any(self, values: list[tuple[Expr, int]]) -> tuple[Expr, int]:
        return any_of(rule for rule, _ in values), self._size(values)

    def _size(self, values: list[tuple[Expr, int]]) -> int:
        size = sum(size for _, size in values)
        limits.within(limits.RULE_TERMS, size, "terms in one unrolled rule")
        return size


def _opposite(rule: Expr) -> Expr:
    """The circuit has only ANDs. Moving each not inward gives back the ORs that people write."""
    if isinstance(rule, And | Or):
        return (any_of if isinstance(rule, And) else all_of)(map(_opposite, rule.terms))
    return negate(rule)


def flat_rules(phase: Phase) -> FlatRules:
    """Unroll a phase. Names get their cell's number, as in `wg_1`, unless there is only one cell."""
    network, cells = phase.network, len(phase.tissue)
    limits.within(limits.UNROLLED_NODES, cells * len(network.nodes), "nodes over all cells to unroll")

    def name(node: str, cell: int) -> str:
        return f"{node}_{cell + 1}" if cells > 1 else node

    origins = {name(node, cell): (node, cell) for cell in range(cells) for node in network.nodes}
    # With no node instantaneous, each rule is lowered in terms of the very nodes that it names.
    circuit = Circuit(replace(phase, network=replace(network, instantaneous=())), network.memory)
    state: list[tuple[Expr, int]] = [
        (Ref(name(register.node, cell), register.lag), 1)
        for register in circuit.registers
        for cell in range(cells)
    ]
    values = Unrolled(circuit, circuit.next[: circuit.timed_count], _Trees())(state)
    limits.within(10 * limits.RULE_TERMS, sum(size for _, size in values), "terms in all unrolled rules")
    targets = [name(node, cell) for node in circuit.network.timed_rules for cell in range(cells)]
    rules = {target: rule for target, (rule, _) in zip(targets, values, strict=True)}
    return FlatRules({target: rules[target] for target in origins if target in rules}, origins)
