"""A tissue as one plain network, with a rule for each node of each cell."""

from dataclasses import replace
from typing import NamedTuple

from segpol_abm.base import limits
from segpol_abm.circuit.circuit import Circuit, Wire
from segpol_abm.circuit.unroll import Unrolled
from segpol_abm.experiment.conditions import Conditions
from segpol_abm.experiment.size import check_unrolled_size
from segpol_abm.network.decay import decay_as_lags
from segpol_abm.network.expression import Const, Expr, Not, Ref, all_of, any_of
from segpol_abm.network.memory import Memory

ADVICE = (
    "Plain rules spell out every way to reach a count, and repeat what they cannot name: "
    "use fewer cells, shorter ranges or lower counts. A .toml file holds the model as it is"
)


class FlatRules(NamedTuple):
    """Rules without `near`, which may still read earlier steps.

    Attributes:
        rules: The next value of each threshold, except those of inputs. A clamped one's is a constant.
        origins: Each name's threshold and cell index, cell by cell.
        targets: For the thresholds of a node with levels, whether its target reaches them.
        levels: The names of each node with levels, in each cell, and of its thresholds.
    """

    rules: dict[str, Expr]
    origins: dict[str, tuple[str, int]]
    targets: dict[str, Expr]
    levels: dict[str, tuple[str, ...]]


class _Tree(NamedTuple):
    """The circuit has only ANDs. Building each opposite too gives back the ORs that people write."""

    rule: Expr
    opposite: Expr
    size: int


class _Trees:
    """Boolean values as rules. Parts are shared here but not once written, so each carries its size."""

    false = _Tree(Const(False), Const(True), 0)

    def __init__(self, most_terms: int) -> None:
        self._most_terms, self._joins = most_terms, 0

    def negate(self, value: _Tree) -> _Tree:
        return _Tree(value.opposite, value.rule, value.size)

    def all(self, values: list[_Tree]) -> _Tree:
        if any(value == self.false for value in values if not value.size):
            return self.false
        values = [value for value in values if value.size]
        if len(values) < 2:
            return values[0] if values else self.negate(self.false)
        rules, opposites, sizes = zip(*values, strict=True)
        limits.within(limits.RULE_TERMS, sum(sizes), "terms in one unrolled rule", ADVICE)
        # Each join adds a term, so a tissue that is too large fails before all of it is built.
        self._joins += 1
        check_terms(self._most_terms, self._joins)
        return _Tree(all_of(rules), any_of(opposites), sum(sizes))

    def any(self, values: list[_Tree]) -> _Tree:
        return self.negate(self.all([self.negate(value) for value in values]))


def check_terms(most_terms: int, terms: int) -> None:
    """Raise an error if the rules are too long in total. `terms` may be only those counted so far."""
    limits.within(most_terms, terms, "terms in the unrolled rules", ADVICE)


def flat_rules(conditions: Conditions, most_terms: int = 10 * limits.RULE_TERMS) -> FlatRules:
    """Unroll a tissue. Names get their cell's number, as in `wg_1`, unless there is only one cell."""
    network, cells = conditions.network, len(conditions.tissue)
    thresholds = network.thresholds
    check_unrolled_size(network, cells)

    def name(threshold: str, cell: int) -> str:
        written = thresholds.alias(threshold)
        return f"{written}_{cell + 1}" if cells > 1 else written

    origins = {name(each, cell): (each, cell) for cell in range(cells) for each in thresholds.names}
    levels = {
        f"{node}_{cell + 1}" if cells > 1 else node: tuple(name(each, cell) for each in thresholds.of(node))
        for cell in range(cells)
        for node in network.levels
    }
    # With no node instantaneous, each rule is translated in terms of the very nodes that it names.
    all_timed = replace(network, instantaneous=())
    lagged = decay_as_lags(all_timed.timed_rules, network.decay)
    circuit = Circuit(replace(conditions, network=all_timed), Memory(network._influence), rules=lagged)
    stored = (Ref(name(each.name, cell), each.lag) for each in circuit.registers for cell in range(cells))
    state = [_Tree(leaf, Not(leaf), 1) for leaf in stored]

    def unrolled(wires: dict[str, Wire]) -> dict[str, Expr]:
        values = Unrolled(circuit, list(wires.values()), _Trees(most_terms))(state)
        check_terms(most_terms, sum(value.size for value in values))
        names = [name(each, cell) for each in wires for cell in range(cells)]
        rules = {each: value.rule for each, value in zip(names, values, strict=True)}
        return {each: rules[each] for each in origins if each in rules}

    at_once = {each: circuit.targets[each] for each in thresholds.of(*network.instantaneous)}
    graded = {
        each: wire for each, wire in circuit.targets.items() if thresholds.node_of[each] in network.levels
    }
    following = dict(zip(circuit.targets, circuit.next, strict=False))
    if network.has_priorities:
        graded = {each: following[each] for each in graded}
    return FlatRules(unrolled(following | at_once), origins, unrolled(graded), levels)
