"""BoolNet's text format, as `?loadNetwork` defines it and as other tools write it."""

import re
from typing import Any

from lark import Token, v_args

from segpol_abm.base.errors import InputError
from segpol_abm.network.expression import (
    Const,
    Expr,
    Ref,
    all_of,
    any_of,
    at_least,
    leaves,
    negate,
    within_limits,
)
from segpol_abm.network.network import Network
from segpol_abm.network.parser import Dialect, parse_rule, to_rule
from segpol_abm.readers.importing import imported, in_file, statements

HEADER = re.compile(
    r'"?targets?"?\s*[,;\t]\s*"?(factors?|functions?)"?\s*([,;\t]\s*"?probabilit(y|ies)"?)?[,;]*', re.I
)
NAME = r"[^\W\d][\w.]*"
UNSUPPORTED = re.compile(r"\b(timeis|timelt|timegt)\s*\(|\b(all|any|maj|sumgt|sumlt|sumis)\s*\[", re.I)


@v_args(inline=True)
class _BoolNet(Dialect):
    atoms = r"""
    ?atom: WORD DELAY?                  -> word
         | FUNCTION any ("," any)* ")"  -> function
    FUNCTION.2: /(all|any|maj|sumgt|sumlt|sumis)\s*\(/i
    DELAY: /\[\s*-\s*[1-9][0-9]{0,8}\s*\]/
    WORD: /(?!(?i:and|or)(?![\w.]))\w[\w.]*/
    """

    def word(self, word: Token, delay: Token | None = None) -> Expr:
        if word.lower() in ("0", "1", "true", "false") and not delay:
            return Const(word.lower() in ("1", "true"))
        # BoolNet counts back from the step being computed, so its [-1] is our present.
        return Ref(str(word), int("".join(filter(str.isdigit, delay or "1"))) - 1)

    def function(self, opening: Token, *written: Any) -> Expr:
        name, terms = opening[:-1].strip().lower(), [to_rule(term) for term in written]
        if name in ("all", "any"):
            return within_limits((all_of if name == "all" else any_of)(terms))
        if name == "maj":
            return at_least(len(terms) // 2 + 1, terms)
        *terms, last = terms
        if not (isinstance(last, Const) or (isinstance(last, Ref) and re.fullmatch("[0-9]{1,9}", last.node))):
            raise InputError(f"the last argument of {name} must be a whole number")
        bound = int(last.value if isinstance(last, Const) else last.node)
        reached, passed = at_least(bound, terms), at_least(bound + 1, terms)
        return {"sumgt": passed, "sumlt": negate(reached), "sumis": all_of([reached, negate(passed)])}[name]


def read(text: str, file: str) -> Network:
    """The network in a .bnet file. The header may be missing, as it is from PyBoolNet."""
    rules: dict[str, Expr] = {}
    for line, statement in statements(text):
        if not rules and HEADER.fullmatch(statement):
            continue
        with in_file(file, line):
            found = re.fullmatch(rf"({NAME})\s*[,;\t](.*)", statement)
            if not found:
                raise InputError(
                    f"expected 'target, rule' with a name of letters, digits and _; got {statement[:60]!r}"
                )
            if found[1] in rules:
                raise InputError(f"{found[1]!r} has a second rule; probabilistic networks are not supported")
            rules[found[1]] = _rule(found[2].strip())
    return imported(file, rules, {})


def _rule(text: str) -> Expr:
    if unsupported := UNSUPPORTED.search(text):
        what = (
            f"the time predicate {unsupported[1]}" if unsupported[1] else f"a time range on {unsupported[2]}"
        )
        raise InputError(f"{what} is not supported")
    before, comma, probability = text.rpartition(",")
    if comma and re.fullmatch(r"[0-9]*\.?[0-9]+", probability.strip()):
        if float(probability) != 1:
            raise InputError(
                f"this rule has probability {probability.strip()}; probabilistic rules are not supported"
            )
        text = before
    rule = parse_rule(text, _BoolNet)
    for leaf in leaves(rule):
        if not re.fullmatch(NAME, leaf.node):
            raise InputError(f"{leaf.node!r} is neither 0, 1 nor a name, which begins with a letter")
    return rule
