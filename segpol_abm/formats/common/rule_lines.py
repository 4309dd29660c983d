"""Formats that give one rule a line, and the names that they allow."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from lark import Token, v_args

from segpol_abm.base.errors import InputError, notify
from segpol_abm.formats.common.importing import in_file
from segpol_abm.network.expression import KEYWORDS, Const, Expr, Ref
from segpol_abm.network.parser import Dialect

CONSTANTS = {"true": True, "false": False, "1": True, "0": False}
OPERATOR_WORDS = KEYWORDS - CONSTANTS.keys()
WORD = r"[\w+-][\w.+\/-]*"
# Other characters can be part of a name too, if a line begins with that name.
TARGET = r"[^\s,;&|!~`\"=<>]*[^\s,;&|!~`\"=<>:]"


@v_args(inline=True)
class FreeNames(Dialect):
    """Names as biologists write them, such as `14-3-3`, `Ca2+` and `RAS/GTP`."""

    words = rf"""
    ?name: WORD | QUOTED
    WORD: /(?!(?i:and|or)(?![\w.+\/-]))(?=[+-]*\w){WORD}/
    QUOTED: /`[^`\n]+`/
    """
    atoms = "atom: name" + words

    def atom(self, word: Token) -> Expr:
        if word.lower() in CONSTANTS:
            return Const(CONSTANTS[word.lower()])
        return Ref(checked_name(word.strip("`")))


class RuleLine(NamedTuple):
    """A rule's text, the node that it sets, and the number of its line."""

    line: int
    target: str
    text: str


def checked_name(name: str) -> str:
    """A name, which a number is not."""
    if re.fullmatch(r"[+-]?[\d.]*", name):
        raise InputError(f"{name[:40]!r} is neither 0, 1 nor a name")
    return name


def read_rules(
    file: str, lines: Sequence[RuleLine], parse: Callable[[str], Expr], others: Iterable[str] = ()
) -> dict[str, Expr]:
    """Each line's rule. Where a rule spells a node's name, it means that node, however odd the name is."""
    for line, target, _ in lines:
        with in_file(file, line):
            checked_name(target)
    names = dict.fromkeys([*(each.target for each in lines), *others])
    odd = [name for name in names if not _reads_as_itself(name, parse)]
    for name in odd:
        if name.lower() in KEYWORDS:
            notify(f"{file}: {name} is a node here, so rules that spell it so mean the node, not the keyword")
    # A node called `not` leaves that word an operator in each rule where it can be one.
    quote_most, quote_all = _quoter(name for name in odd if name.lower() not in OPERATOR_WORDS), _quoter(odd)
    rules: dict[str, Expr] = {}
    for line, target, text in lines:
        with in_file(file, line):
            if target in rules:
                raise InputError(f"{target!r} has a second rule; probabilistic networks are not supported")
            try:
                rules[target] = parse(quote_most(text.strip()))
            except InputError:
                if quote_all(text) == quote_most(text):
                    raise
                rules[target] = parse(quote_all(text.strip()))
    return rules


def _reads_as_itself(name: str, parse: Callable[[str], Expr]) -> bool:
    with suppress(InputError):
        return parse(name) == Ref(name)
    return False


def _quoter(names: Iterable[str]) -> Callable[[str], str]:
    """A function that puts these names in backquotes wherever they stand whole."""
    choices = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    whole = re.compile(rf"(?<![^\s(&|!~,^>])(?:{choices})(?![^\s)&|,^=<\[])")
    return lambda text: whole.sub(r"`\g<0>`", text) if choices else text
