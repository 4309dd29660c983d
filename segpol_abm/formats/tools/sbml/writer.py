"""Writing SBML-qual.

GINsim and EpiLog read SBML through bioLQM, which silently misreads three valid forms where a result is
above 1. So every default term is 0, negations are left to the comparisons, and each `and` and `or` has
two operands. It also takes any constant species for a free input, so a fixed node gets a constant rule.
"""

import re
from bisect import bisect
from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate, pairwise
from pathlib import PurePath
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from segpol_abm.base import limits
from segpol_abm.base.errors import notify
from segpol_abm.base.formatting import shortened
from segpol_abm.formats.common.identifiers import unused
from segpol_abm.formats.format import PlainNetwork
from segpol_abm.formats.tools.sbml.reader import FIXED_MARK, LABEL_CLASS
from segpol_abm.network import expression
from segpol_abm.network.expression import And, ByLevel, Const, Expr, Not, Or, Ref, all_of, any_of, negate

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
MATHML = "http://www.w3.org/1998/Math/MathML"
XHTML = "http://www.w3.org/1999/xhtml"
OWN_NAMESPACE = "urn:segpol-abm"
ROOT_ATTRIBUTES = {
    "xmlns": "http://www.sbml.org/sbml/level3/version1/core",
    "xmlns:qual": "http://www.sbml.org/sbml/level3/version1/qual/version1",
    "level": "3",
    "version": "1",
    "qual:required": "true",
}
SIGNS = {frozenset({True}): "positive", frozenset({False}): "negative", frozenset({True, False}): "dual"}
TOP_LEVEL_IN_GINSIM = 9


def write(network: PlainNetwork, path: PurePath) -> dict[str, str]:
    """The network as SBML Level 3 with the qual package."""
    text = _Document(network).text()
    if high := [node for node, names in network.levels.items() if len(names) > TOP_LEVEL_IN_GINSIM]:
        notify(
            f"{shortened(', '.join(high), 200)}: GINsim and EpiLog cannot read levels above "
            f"{TOP_LEVEL_IN_GINSIM}. A .bnet file gives each level a node"
        )
    if (size := len(text.encode())) > limits.FILE_BYTES:
        notify(
            f"the file has {size / 2**20:,.0f} MB, so only other tools can open it: segpol reads at most "
            f"{limits.FILE_BYTES // 2**20} MB. A .bnet file is much smaller"
        )
    return {path.name: text}


class _Document:
    """A network's species and transitions as a tree of elements."""

    def __init__(self, network: PlainNetwork) -> None:
        self._network = network
        self._taken = set(network.originals)
        self._conditions: list[tuple[Element, Expr]] = []

        self._root = Element("sbml", ROOT_ATTRIBUTES)
        model = SubElement(self._root, "model", id=unused("model", self._taken))
        self._compartment = unused("tissue", self._taken)
        compartments = SubElement(model, "listOfCompartments")
        SubElement(compartments, "compartment", id=self._compartment, constant="true")
        self._species = _qual(model, "listOfQualitativeSpecies")
        self._transitions = _qual(model, "listOfTransitions")
        for node, reaches in _targets(network):
            self._add_species(node, reaches)
            self._add_transition(node, reaches)

    def text(self) -> str:
        # Formulas come after the indenting, which would leave a large file mostly spaces.
        indent(self._root)
        formulas = _Formulas(self._network.levels)
        for math, condition in self._conditions:
            math[:] = [formulas.of(condition).element]
        return f"{DECLARATION}\n{tostring(self._root, encoding='unicode')}\n"

    def _add_species(self, node: str, reaches: list[Expr]) -> None:
        start = [self._network.initial_state.get(name) for name in self._network.levels.get(node, (node,))]
        is_fixed = None not in start and reaches == [Const(bool(value)) for value in start]
        species = _qual(
            self._species,
            "qualitativeSpecies",
            id=node,
            compartment=self._compartment,
            constant="false",
            # BoolNet goes by the name, and fails on one that begins with a digit. Readers trim the space.
            name=re.sub(r"^(?=\d)", " ", self._network.originals[node]),
            maxLevel=len(reaches),
        )
        # For the same reason the name cannot be the label.
        if label := self._network.labels.get(node):
            notes = SubElement(SubElement(species, "notes"), "body", xmlns=XHTML)
            SubElement(notes, "p", {"class": LABEL_CLASS}).text = label
        # A constant rule is read as fixing a Boolean node unless it starts elsewhere. One with levels
        # needs a mark, or basins would count all its levels.
        is_marked = is_fixed and len(reaches) > 1
        if is_marked:
            SubElement(SubElement(species, "annotation"), FIXED_MARK, xmlns=OWN_NAMESPACE)
        is_given = self._network.is_initial_state_given
        if None not in start and (is_given or is_marked or reaches == [Const(not start[0])]):
            species.set("qual:initialLevel", str(start.count(True)))

    def _add_transition(self, node: str, reaches: list[Expr]) -> None:
        transition = _qual(self._transitions, "transition", id=unused(f"to_{node}", self._taken))
        if signs := _signs(reaches):
            inputs = _qual(transition, "listOfInputs")
            for source, sign in signs.items():
                name = unused(f"{source}_to_{node}", self._taken)
                _qual(inputs, "input", id=name, qualitativeSpecies=source, transitionEffect="none", sign=sign)
        outputs = _qual(transition, "listOfOutputs")
        _qual(outputs, "output", qualitativeSpecies=node, transitionEffect="assignmentLevel")
        terms = _qual(transition, "listOfFunctionTerms")
        _qual(terms, "defaultTerm", resultLevel=0)
        # A reader that takes the first term to hold has nothing to rule out if the highest comes first.
        for level, condition in sorted(_exact_conditions(reaches).items(), reverse=True):
            term = _qual(terms, "functionTerm", resultLevel=level)
            self._conditions.append((SubElement(term, "math", xmlns=MATHML), condition))


def _qual(parent: Element, tag: str, **attributes: str | int) -> Element:
    """A new child from the qual package."""
    return SubElement(parent, f"qual:{tag}", {f"qual:{key}": str(value) for key, value in attributes.items()})


def _targets(network: PlainNetwork) -> Iterator[tuple[str, list[Expr]]]:
    """Each species, and for each of its levels from 1 up whether its target is that or higher."""
    # Each threshold as a reading of its species, which takes the place of its first threshold.
    readings = {name: Ref(name) for name in network.rules}
    readings |= {
        name: Ref(node, level=k) for node, names in network.levels.items() for k, name in enumerate(names, 1)
    }
    for node in dict.fromkeys(reading.node for reading in readings.values()):
        names = network.levels.get(node, (node,))
        yield (
            node,
            [expression.substitute(network.rules[name], lambda leaf: readings[leaf.node]) for name in names],
        )


def _signs(reaches: list[Expr]) -> dict[str, str]:
    found: dict[str, set[bool]] = {}
    for leaf, positive in expression.signed_leaves(ByLevel(tuple(reaches))):
        found.setdefault(leaf.node, set()).add(positive)
    return {source: SIGNS[frozenset(signs)] for source, signs in found.items()}


def _exact_conditions(reaches: list[Expr]) -> dict[int, Expr]:
    """When the target is each level and no higher, since SBML asks for terms that exclude each other."""
    conditions = {}
    for level, (reached, passed) in enumerate(pairwise([*reaches, Const(False)]), 1):
        ways_to_pass = set(_alternatives(passed))
        own_ways = any_of(way for way in _alternatives(reached) if way not in ways_to_pass)
        if (condition := all_of([own_ways, negate(passed)])) != Const(False):
            conditions[level] = condition
    return conditions


def _alternatives(rule: Expr) -> tuple[Expr, ...]:
    return rule.terms if isinstance(rule, Or) else (rule,)


class _Formula(NamedTuple):
    element: Element
    comparisons: int


class _Formulas:
    """Rules as MathML. Each comparison is one element wherever it stands, which saves most of the memory."""

    def __init__(self, nodes_with_levels: Collection[str]) -> None:
        self._nodes_with_levels = nodes_with_levels
        self._comparisons: dict[tuple[Ref, bool], _Formula] = {}

    def of(self, rule: Expr, holds: bool = True) -> _Formula:
        """The formula that says that a rule holds, or that it does not."""
        match rule:
            case Const(value):
                return _Formula(Element("true" if value == holds else "false"), 1)
            case Not(term):
                return self.of(term, not holds)
            case And(terms) | Or(terms):
                operator = "and" if isinstance(rule, And) == holds else "or"
                return _in_pairs(operator, [self.of(term, holds) for term in terms])
            case Ref():
                if (rule, holds) not in self._comparisons:
                    self._comparisons[rule, holds] = _Formula(self._comparison(rule, holds), 1)
                return self._comparisons[rule, holds]
        raise TypeError(f"a plain rule cannot hold {rule}")

    def _comparison(self, leaf: Ref, holds: bool) -> Element:
        if leaf.node in self._nodes_with_levels:
            comparison, level = _apply("geq" if holds else "lt"), leaf.level
        else:
            comparison, level = _apply("eq"), int(holds)
        SubElement(comparison, "ci").text = leaf.node
        SubElement(comparison, "cn", type="integer").text = str(level)
        comparison.tail = "\n"
        return comparison


def _in_pairs(operator: str, operands: Sequence[_Formula]) -> _Formula:
    """Join formulas two at a time. Halves of equal size keep it shallow, for readers that recurse."""
    if len(operands) == 1:
        return operands[0]
    sizes = list(accumulate(operand.comparisons for operand in operands))
    middle = max(bisect(sizes, sizes[-1] / 2), 1)
    left, right = _in_pairs(operator, operands[:middle]), _in_pairs(operator, operands[middle:])
    return _Formula(_apply(operator, left.element, right.element), sizes[-1])


def _apply(operator: str, *operands: Element) -> Element:
    applied = Element("apply")
    applied.extend([Element(operator), *operands])
    return applied
