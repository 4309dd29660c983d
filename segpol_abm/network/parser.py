"""From a rule's text to its tree. The text is only ever parsed, never executed."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar, NamedTuple

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args

from segpol_abm.base import checks, limits
from segpol_abm.base.errors import InputError, at
from segpol_abm.network import expression
from segpol_abm.network.expression import ByLevel, Comparison, Const, Expr, Near, Ref, all_of, any_of, negate
from segpol_abm.network.signals import Band

# What every dialect shares. Each adds its own `atom`, and may add operators around these.
OPERATORS = r"""
?start: rule
?any: all (_OR all)*
?all: term (_AND term)*
?factor: _NOT factor -> opposite
       | "(" rule ")"
       | atom
_OR.2: /\|\|?|or(?![\w.+\/-])/i
_AND.2: /&&?|and(?![\w.+\/-])/i
_NOT.2: /[!~]|not(?![\w.+\/-])/i
%ignore /\s+/
"""

OWN_ATOMS = r"""
?atom: CONSTANT                             -> constant
     | node
     | node COMPARISON REAL                 -> compared
     | _NEAR received ")"
     | _COUNT received ")" COMPARISON NUMBER   -> count
received: signal ("," NUMBER (":" NUMBER)?)?
?signal: node | node COMPARISON REAL        -> compared
node: NAME LAG?

_NEAR.2: /near\s*\(/i
_COUNT.2: /count\s*\(/i
CONSTANT.2: /(true|false|0|1)\b/i
COMPARISON: /[<>]=?|[=!]=/
NUMBER: /[0-9]{1,9}\b/
REAL: /[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?(?![\w.])/
LAG: /\[\s*t\s*(-\s*[0-9]{1,9}\s*)?\]|\(\s*t\s*(-\s*[0-9]{1,9}\s*)?\)/
NAME: /(?!(?i:and|or)\b)[^\W\d]\w*|`[^`\n]+`/
"""

KEYWORD_AS_NAME = r"(?<![\w`])(not) *(?:$|[&|)]|(?:and|or)\b)|(?:^|[&|(!~]) *(and|or)\b"

RuleText = str | bool | Expr
RuleTexts = Mapping[str, RuleText | Mapping[int, RuleText] | Mapping[str, RuleText]]


class Operation(NamedTuple):
    """An operation as a file wrote it. `to_rule` flattens `and`, `or` and `not`."""

    operator: str
    operands: tuple[Any, ...]


@v_args(inline=True)
class Dialect(Transformer):
    """A way to write rules: the grammar of its atoms, and a method to build each kind.

    Attributes:
        looser: The grammar of a whole `rule`, with any operators that bind less than `or`.
        tighter: The grammar of a `term`, with any that bind more than `and`.
    """

    atoms: ClassVar[str]
    looser: ClassVar[str] = "?rule: any"
    tighter: ClassVar[str] = "?term: factor"

    def any(self, *terms: Any) -> Operation:
        return Operation("or", terms)

    def all(self, *terms: Any) -> Operation:
        return Operation("and", terms)

    def opposite(self, term: Any) -> Any:
        is_negated = isinstance(term, Operation) and term.operator == "not"
        return term.operands[0] if is_negated else Operation("not", (term,))


@v_args(inline=True)
class _Own(Dialect):
    atoms = OWN_ATOMS

    def constant(self, token: Token) -> Expr:
        return Const(token.lower() in ("true", "1"))

    def node(self, name: Token, lag: Token | None = None) -> Ref:
        return Ref(str(name).strip("`"), int("".join(filter(str.isdigit, lag or "")) or 0))

    def compared(self, ref: Ref, comparison: Token, number: Token) -> Expr:
        return Comparison(ref.node, ref.lag, str(comparison), checks.number(float(number)))

    def received(self, signal: Expr, *distances: Token) -> Near:
        if isinstance(signal, Comparison) and signal.bound.is_integer():
            signal = expression.as_levels(signal)
        if not isinstance(signal, Ref):
            raise InputError(
                "a signal is a node, or a node at a level or above, as in near(X >= 2). "
                "To send a variable's comparison, make it the rule of an instantaneous node"
            )
        band = (
            Band(int(distances[-1]), nearest=int(distances[0]) if distances[1:] else 1) if distances else None
        )
        return Near(signal.node, signal.lag, band=band, level=signal.level, as_above=signal.as_above)

    def count(self, near: Near, comparison: Token, number: Token) -> Expr:
        k = int(number)
        reached = replace(near, at_least=k) if k else Const(True)
        return expression.compared(str(comparison), reached, replace(near, at_least=k + 1))


@cache
def _parser(dialect: type[Dialect]) -> Lark:
    grammar = "\n".join([OPERATORS, dialect.looser, dialect.tighter, dialect.atoms])
    return Lark(grammar, parser="lalr", transformer=dialect())


def parse_rule(text: str, dialect: type[Dialect] = _Own) -> Expr:
    """The tree for a rule such as `"CI & (SMO | near(hh))"`."""
    return expression.within_limits(to_rule(parse(text, dialect)))


def parse(text: str, dialect: type[Dialect]) -> Any:
    """A text's operations, as it wrote them."""
    # Parsing is slow, so the terms of a very long rule are first counted by what stands between them.
    if len(text) > limits.RULE_TERMS:
        between = re.subn(r"[|&,]+|\b(?:and|or)\b", "", re.sub(r"`[^`\n]+`", "", text), flags=re.I)[1]
        limits.within(limits.RULE_TERMS, between + 1, "terms in one rule")
    try:
        return _parser(dialect).parse(text)
    except UnexpectedCharacters as error:
        raise _syntax_error(text, error.pos_in_stream or 0, f"unexpected {error.char!r}") from None
    except UnexpectedToken as error:
        if error.token.type != "$END":
            found = f"unexpected {str(error.token)[:40]!r}"
            raise _syntax_error(text, error.token.start_pos or 0, found) from None
        cause = "a ')' is missing" if text.count("(") > text.count(")") else "the rule ends too early"
        raise _syntax_error(text, len(text.rstrip()), cause) from None


def as_rule(value: Any) -> Expr:
    """A rule given as a tree, as text, or as true or false."""
    if isinstance(value, Expr):
        return value
    return Const(value) if isinstance(value, bool) else parse_rule(checks.text(value))


def as_node_rule(value: Any) -> Expr:
    """A node's rule, which may be a table with a rule for each of some levels."""
    if not isinstance(value, Mapping):
        return as_rule(value)
    terms = {}
    for key, rule in value.items():
        with at(str(key)):
            level = checks.whole(int(key) if re.fullmatch("[0-9]{1,9}", str(key)) else key, 1, limits.LEVELS)
            terms[level] = as_rule(rule)
    return ByLevel(tuple(terms.get(level, Const(False)) for level in range(1, max(terms, default=0) + 1)))


def to_rule(written: Any, depth: int = 0, other: Callable[[Any, int], Expr] = lambda rule, _: rule) -> Expr:
    """Flatten operations into a rule. `other` gives the rule for all but `and`, `or` and `not`.

    Tools write long rules as `(((a | b) | c) | d)`. Such a chain is unwound in a loop, so it costs
    time in proportion to its length and does not count as nesting.
    """
    if not isinstance(written, Operation) or written.operator not in ("and", "or", "not"):
        return other(written, depth)
    limits.within(limits.RULE_NESTING, depth + 1, "levels of nesting in one rule")
    if written.operator == "not":
        return negate(to_rule(written.operands[0], depth + 1, other))
    terms = []
    waiting = [written]
    while waiting:
        term = waiting.pop()
        if isinstance(term, Operation) and term.operator == written.operator:
            waiting.extend(reversed(term.operands))
        else:
            terms.append(to_rule(term, depth + 1, other))
    return all_of(terms) if written.operator == "and" else any_of(terms)


def _syntax_error(text: str, position: int, cause: str) -> InputError:
    if keyword := re.search(KEYWORD_AS_NAME, text, re.I):
        cause += f"; {keyword[1] or keyword[2]!r} is a keyword, so a node of that name goes in backquotes"
    first = max(0, position - 40)
    excerpt = "".join(c if c.isprintable() else " " for c in text[first : position + 30])
    pointer = " " * (position - first) + "^"
    return InputError(f"syntax error at position {position + 1}: {cause}\n    {excerpt}\n    {pointer}")
