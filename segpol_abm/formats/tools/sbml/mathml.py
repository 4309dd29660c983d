"""MathML's conditions on levels, as rules."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from segpol_abm.base import limits
from segpol_abm.base.errors import InputError, unknown
from segpol_abm.formats.common.xml import Element
from segpol_abm.network import expression
from segpol_abm.network.expression import ByLevel, Const, Expr, Ref, all_of, any_of, negate
from segpol_abm.network.parser import Operation, to_rule

COMPARISONS = ("eq", "neq", "geq", "gt", "leq", "lt")


class Species(NamedTuple):
    """A node, and its highest level."""

    node: str
    top: int

    def reaches(self, level: int) -> Expr:
        """Whether the species is at this level or above."""
        return Ref(self.node, level=level) if 0 < level <= self.top else Const(level <= 0)

    def rule(self, terms: Sequence[tuple[Expr, int]], default: int) -> Expr:
        """Aim at the level of the first term that holds, or else at the default."""
        rules = []
        for level in range(1, self.top + 1):
            overruling: list[Expr] = []
            exceptions = []
            for condition, result in terms:
                if (result >= level) == (default >= level):
                    overruling.append(negate(condition))
                elif result == level or default >= level:
                    exceptions.append(all_of([condition, *overruling]))
            rule = negate(any_of(exceptions)) if default >= level else any_of(exceptions)
            rules.append(expression.within_limits(rule))
        return ByLevel(tuple(rules)) if self.top > 1 else any_of(rules)


class Threshold(NamedTuple):
    """An input's id. It is compared as its level, and alone it says that its species has reached that."""

    species: str
    level: int | None


Symbols = Mapping[str, Species | Threshold | int]


def condition(formula: Element, symbols: Symbols) -> Expr | None:
    """The rule for a <math> element, unless it is empty. It may nest too deep for recursion."""
    if len(formula.children) > 1:
        raise InputError("a <math> element must hold one formula")
    order, terms = [formula], 1
    for element in order:
        if _is_wrapper(element):
            order += element.children
        elif element.tag == "apply" and element.children[0].tag not in COMPARISONS:
            order += element.children[1:]
            terms += len(element.children) - 2
    limits.within(limits.RULE_TERMS, terms, "terms in one rule")
    built: dict[int, Any] = {}
    for element in reversed(order):
        built[id(element)] = _build(element, built, symbols)
    return None if built[id(formula)] is None else expression.within_limits(to_rule(built[id(formula)]))


def compared_levels(formula: Element, numbers: Symbols) -> Iterator[tuple[str, int]]:
    """Each species that a formula compares with a number, and the highest level that this supposes."""
    waiting = [formula]
    for element in waiting:
        waiting += element.children
        if not element.children or element.children[0].tag not in COMPARISONS:
            named = (numbers.get(child.text.strip()) for child in element.children if child.tag == "ci")
            yield from ((each.species, each.level or 1) for each in named if isinstance(each, Threshold))
        if len(element.children) == 3 and (sign := element.children[0].tag) in COMPARISONS:
            for one, other, strict in ((1, 2, "gt"), (2, 1, "lt")):
                name, number = element.children[one], element.children[other]
                if name.tag == "ci" and (number.tag == "cn" or number.text.strip() in numbers):
                    level = _level(number, numbers)
                    if isinstance(level, int):
                        yield name.text.strip(), level + (sign == strict)


def _is_wrapper(element: Element) -> bool:
    """Whether an element only holds a formula, or nothing, where an <apply> should name an operator."""
    holds_formula = all(child.tag in ("apply", "true", "false", "ci") for child in element.children)
    return element.tag == "math" or (element.tag == "apply" and len(element.children) < 2 and holds_formula)


def _build(element: Element, built: dict[int, Any], symbols: Symbols) -> Any:
    if _is_wrapper(element):
        return built[id(element.children[0])] if element.children else None
    if element.tag in ("true", "false"):
        return Const(element.tag == "true")
    if element.tag != "apply":
        return _alone(element, symbols)
    operator, operands = element.children[0].tag, element.children[1:]
    if operator in COMPARISONS and len(operands) >= 2:
        levels = (_level(each, symbols) for each in operands)
        return all_of(_compare(operator, *pair) for pair in pairwise(levels))
    terms = tuple(term for each in operands if (term := built.get(id(each))) is not None)
    if operands and not terms and operator in ("and", "or"):
        return None
    if operator in ("and", "or") or (operator == "not" and len(terms) == 1):
        return Operation(operator, terms)
    if operator == "implies" and len(terms) == 2:
        return Operation("or", (Operation("not", terms[:1]), terms[1]))
    if operator == "xor":
        return expression.parity([to_rule(term) for term in terms])
    raise InputError(f"the MathML operator <{operator}> with {len(terms)} operands is not supported")


def _alone(element: Element, symbols: Symbols) -> Expr:
    """A name or a number that stands where a condition should."""
    meant = symbols.get(element.text.strip()) if element.tag == "ci" else None
    if not isinstance(meant, Threshold):
        return _at_least(_level(element, symbols), 1)
    if not isinstance(species := symbols.get(meant.species), Species):
        raise unknown("species", meant.species, symbols)
    return species.reaches(1 if meant.level is None else meant.level)


def _level(element: Element, symbols: Symbols) -> Species | int:
    text = element.text.strip()
    if element.tag == "ci":
        if text not in symbols:
            raise unknown("species or threshold", text, symbols)
        if not isinstance(meant := symbols[text], Threshold):
            return meant
        if meant.level is None:
            raise InputError(f"the input {text!r} has no thresholdLevel to compare with")
        return meant.level
    if element.tag == "cn" and not element.children:
        whole, _, fraction = text.partition(".")
        if (
            whole.isascii()
            and whole.removeprefix("-").isdigit()
            and len(whole) < 10
            and not fraction.strip("0")
        ):
            return int(whole)
        raise InputError(f"a level must be a whole number, not {text[:40]!r}")
    tag = element.children[0].tag if element.children else element.tag
    raise InputError(
        f"the MathML element <{tag}> is not supported; only species and whole numbers can be compared"
    )


def _compare(operator: str, left: Species | int, right: Species | int) -> Expr:
    at_least, at_most = _at_least(left, right), _at_least(right, left)
    meanings = {"geq": at_least, "leq": at_most, "lt": negate(at_least), "gt": negate(at_most)}
    equal = all_of([at_least, at_most])
    return (meanings | {"eq": equal, "neq": negate(equal)})[operator]


def _at_least(left: Species | int, right: Species | int) -> Expr:
    if isinstance(right, int):
        return Const(left >= right) if isinstance(left, int) else left.reaches(right)
    if isinstance(left, int):
        return negate(right.reaches(left + 1))
    return all_of(any_of([left.reaches(k), negate(right.reaches(k))]) for k in range(1, right.top + 1))
