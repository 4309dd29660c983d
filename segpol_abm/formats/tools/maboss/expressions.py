"""MaBoSS's expressions, which mix logic with arithmetic."""

import math
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from itertools import islice, product
from typing import Any

import numpy as np
from lark import Token, v_args

from segpol_abm.base import limits
from segpol_abm.base.errors import InputError, unknown
from segpol_abm.formats.common.satisfiable import may_hold
from segpol_abm.network.expression import Const, Expr, Ref, all_of, any_of, negate, parity, within_limits
from segpol_abm.network.parser import Dialect, Operation, parse, to_rule

Values = dict[float, Expr]
"""Each value that an expression can take, and the rule for when it does."""

# As in MaBoSS, 1 / 0 is infinite and 0 / 0 is not a number. That is an error only if a rate can equal it.
ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
    "exp": lambda value, base=None: np.exp(value) if base is None else np.power(base, value),
    "log": lambda value, base=math.e: np.log(value) / np.log(base),
}


@v_args(inline=True)
class _MaBoSS(Dialect):
    looser = r"""
    ?rule: either | either "?" rule ":" rule -> choice
    ?either: any | any (_XOR any)+           -> exclusive
    _XOR.2: /\^|xor\b/i
    // Names contain no signs here, so NOT-A is the negation of -A.
    %override _OR.2: /\|\|?|or\b/i
    %override _AND.2: /&&?|and\b/i
    %override _NOT.2: /[!~]|not\b/i
    """
    tighter = r"""
    ?term: order | term EQUALITY order       -> arithmetic
    ?order: sum | order ORDER sum            -> arithmetic
    ?sum: product | sum SIGN product         -> arithmetic
    ?product: factor | product TIMES factor  -> arithmetic
    EQUALITY.3: /[=!]=/
    ORDER: /[<>]=?/
    SIGN: /[+-]/
    TIMES: /[*\/]/
    """
    atoms = r"""
    ?atom: NAME                              -> name
         | NUMBER                            -> number
         | HEXADECIMAL                       -> hexadecimal
         | SIGN factor                       -> signed
         | FUNCTION rule ("," rule)? ")"     -> function
    FUNCTION.2: /(exp|log)\s*\(/
    HEXADECIMAL.2: /0x[0-9a-f]+(\.[0-9a-f]*)?(p[+-]?[0-9]+)?/i
    NAME: /(\$|@\s*)\w+|[^\W\d]\w*/
    NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?/i
    """

    def opposite(self, term: Any) -> Operation:
        return Operation("not", (term,))

    def choice(self, *operands: Any) -> Operation:
        return Operation("?", operands)

    def exclusive(self, *terms: Any) -> Operation:
        return Operation("xor", terms)

    def arithmetic(self, left: Any, sign: Token, right: Any) -> Operation:
        return Operation(str(sign), (left, right))

    def signed(self, sign: Token, operand: Any) -> Operation:
        return Operation(str(sign), (0.0, operand))

    def function(self, opening: Token, *arguments: Any) -> Operation:
        return Operation(opening[:3], arguments)

    def name(self, name: Token) -> str:
        return "".join(name.split())

    def number(self, text: Token) -> float:
        return float(text)

    def hexadecimal(self, text: Token) -> float:
        try:
            return float.fromhex(text)
        except OverflowError:
            return math.inf


def parse_expression(text: str) -> Any:
    """An expression as it was written, for `Scope` to work out."""
    return parse(text.strip(), _MaBoSS)


def attributes_named(written: Any) -> Iterator[str]:
    """The `@attributes` in a parsed expression, even in a branch that is never taken."""
    waiting = [written]
    for term in waiting:
        if isinstance(term, Operation):
            waiting += term.operands
        elif isinstance(term, str) and term.startswith("@"):
            yield term[1:]


def when_not_zero(values: Values) -> Expr:
    """The rule for when an expression counts as true."""
    return negate(values.get(0.0, Const(False)))


def sizes(rate: Values, when: Expr) -> list[float]:
    """The values above 0 that a rate can take while a rule holds. Two stand for two or more."""
    written = [value for value in rate if value > 0]
    if len(written) < 2 and math.inf not in written:
        return written
    return list(islice((value for value in written if may_hold(all_of([when, rate[value]]))), 2))


class Scope:
    """What `$parameters`, a node's `@attributes` and other names stand for."""

    def __init__(
        self, parameter: Callable[[str], float], attributes: Mapping[str, Any], nodes: Container[str] = ()
    ) -> None:
        self._parameter, self._attributes, self._nodes = parameter, attributes, nodes
        self._known: dict[str, Values] = {}
        self._undefined: list[tuple[str, Expr]] = []

    def check_defined(self, values: Values, when: Expr) -> None:
        """Raise an error if a division by zero, or the like, can decide an expression while `when` holds."""
        not_finite = any_of(rule for value, rule in values.items() if not math.isfinite(value))
        for cause, rule in self._undefined:
            if may_hold(all_of([when, not_finite, rule])):
                raise InputError(cause)

    def values(self, written: Any, depth: int = 0) -> Values:
        """The values of a parsed expression."""
        limits.within(limits.RULE_NESTING, depth, "levels of nesting in one rule")
        match written:
            case float():
                return {written: Const(True)}
            case str() if written.startswith("$"):
                return {self._parameter(written): Const(True)}
            case str() if written.startswith("@"):
                return self.attribute(written[1:], depth + 1)
            case Operation("?", (test, yes, no)):
                return self._chosen(self._truth(test, depth + 1), yes, no, depth + 1)
            case Operation(sign, operands) if sign in ARITHMETIC:
                return self._worked_out(sign, [self.values(each, depth + 1) for each in operands])
        rule = self._truth(written, depth)
        return _merged([(1.0, rule), (0.0, negate(rule))])

    def attribute(self, name: str, depth: int = 0) -> Values:
        """The values of one of the node's attributes."""
        if name not in self._attributes:
            raise unknown("attribute", name, self._attributes)
        if name not in self._known:
            self._known[name] = self.values(self._attributes[name], depth)
        return self._known[name]

    def _truth(self, written: Any, depth: int) -> Expr:
        def other(term: Any, depth: int) -> Expr:
            limits.within(limits.RULE_NESTING, depth, "levels of nesting in one rule")
            if isinstance(term, str) and term[0] not in "$@":
                is_constant = term.lower() in ("true", "false") and term not in self._nodes
                return Const(term.lower() == "true") if is_constant else Ref(term)
            if isinstance(term, Operation) and term.operator == "xor":
                return parity([self._truth(each, depth + 1) for each in term.operands])
            return when_not_zero(self.values(term, depth + 1))

        return within_limits(to_rule(written, depth, other))

    def _chosen(self, test: Expr, yes: Any, no: Any, depth: int) -> Values:
        # A branch that is never taken may name a parameter that has no value.
        branches = [(when, each) for when, each in ((test, yes), (negate(test), no)) if when != Const(False)]
        cases = [
            (value, all_of([when, rule]))
            for when, each in branches
            for value, rule in self.values(each, depth).items()
        ]
        return _merged(cases)

    def _worked_out(self, sign: str, operands: Sequence[Values]) -> Values:
        limits.within(limits.RATE_VALUES, math.prod(map(len, operands)), "values of one rate")
        cases = []
        for case in product(*(each.items() for each in operands)):
            numbers, rules = zip(*case, strict=True)
            with np.errstate(all="ignore"):
                value = float(ARITHMETIC[sign](*numbers))
            is_overflow = math.isinf(value) and 0 not in numbers and sign != "log"
            if not (math.isfinite(value) or is_overflow):
                cause = f"{sign!r} has no value for {' and '.join(map(str, numbers))}"
                self._undefined.append((cause, all_of(rules)))
            # A dictionary takes two NaNs for one key only if they are one object.
            cases.append((math.nan if math.isnan(value) else value, all_of(rules)))
        return _merged(cases)


def _merged(cases: Sequence[tuple[float, Expr]]) -> Values:
    rules: dict[float, list[Expr]] = {}
    for value, rule in cases:
        if rule != Const(False):
            rules.setdefault(value, []).append(rule)
    if len(rules) == 1:
        return dict.fromkeys(rules, Const(True))
    return {value: within_limits(any_of(each)) for value, each in rules.items()}
