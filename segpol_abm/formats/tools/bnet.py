"""BoolNet's text format, as `?loadNetwork` defines it and as other tools write it."""

import re
from pathlib import Path, PurePath
from typing import Any

from lark import Token, v_args

from segpol_abm.base.errors import InputError
from segpol_abm.formats.common.importing import imported, in_file, statements
from segpol_abm.formats.common.rule_lines import TARGET, FreeNames, RuleLine, read_rules
from segpol_abm.formats.format import PlainNetwork
from segpol_abm.network.expression import Expr, Ref, all_of, any_of, at_least, negate, within_limits
from segpol_abm.network.network import Network
from segpol_abm.network.parser import parse_rule, to_rule

HEADER = re.compile(
    r'"?targets?"?\s*[,;\t]\s*"?(factors?|functions?)"?\s*([,;\t]\s*"?probabilit(y|ies)"?)?[,;]*', re.I
)
UNSUPPORTED = re.compile(r"\b(timeis|timelt|timegt)\s*\(|\b(all|any|maj|sumgt|sumlt|sumis)\s*\[", re.I)


@v_args(inline=True)
class _BoolNet(FreeNames):
    atoms = rf"""
    ?atom: name DELAY?                     -> delayed
         | FUNCTION rule ("," rule)* ")"   -> function
         | SUM (rule ",")+ BOUND ")"       -> sum
    FUNCTION.2: /(all|any|maj)\s*\(/i
    SUM.2: /sum(gt|lt|is)\s*\(/i
    BOUND.2: /[0-9]{{1,9}}(?=\s*\))/
    DELAY: /\[\s*-\s*[1-9][0-9]{{0,8}}\s*\]/
    {FreeNames.words}
    """

    def delayed(self, word: Token, delay: Token | None = None) -> Expr:
        rule = self.atom(word)
        # BoolNet counts back from the step being computed, so its [-1] is our present.
        return Ref(rule.node, _number(delay) - 1) if delay and isinstance(rule, Ref) else rule

    def function(self, opening: Token, *written: Any) -> Expr:
        name, terms = opening[:-1].strip().lower(), [to_rule(term) for term in written]
        if name == "maj":
            return at_least(len(terms) // 2 + 1, terms)
        return within_limits((all_of if name == "all" else any_of)(terms))

    def sum(self, opening: Token, *written: Any) -> Expr:
        terms, bound = [to_rule(term) for term in written[:-1]], _number(written[-1])
        reached, passed = at_least(bound, terms), at_least(bound + 1, terms)
        meanings = {"gt": passed, "lt": negate(reached), "is": all_of([reached, negate(passed)])}
        return meanings[opening[3:5].lower()]


def read(text: str, file: str, folder: Path | None) -> Network:
    """The network in a .bnet file. The header may be missing, as it is from PyBoolNet."""
    lines: list[RuleLine] = []
    for line, statement in statements(text):
        if not lines and HEADER.fullmatch(statement):
            continue
        with in_file(file, line):
            found = re.fullmatch(rf"({TARGET})\s*[,;\t](.*)", statement)
            if not found:
                raise InputError(f"expected 'target, rule' with no space in the name; got {statement[:60]!r}")
            lines.append(RuleLine(line, found[1], found[2]))
    return imported(file, read_rules(file, lines, _rule), {})


def _number(text: str) -> int:
    return int("".join(filter(str.isdigit, text)))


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
    return parse_rule(text, _BoolNet)


def write(network: PlainNetwork, path: PurePath) -> dict[str, str]:
    """The network as a .bnet file, with BoolNet's header."""
    lines = (f"{node}, {network.rule_text(node)}\n" for node in network.rules)
    return {path.name: "targets, factors\n" + "".join(lines)}
