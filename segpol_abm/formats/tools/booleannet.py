"""BooleanNet's text format: `A = True` gives an initial value, and `A* = B and not C` a rule."""

import re
from pathlib import Path

from lark import Token, v_args

from segpol_abm.base.errors import InputError, notify
from segpol_abm.base.formatting import shortened
from segpol_abm.formats.common import rule_lines
from segpol_abm.formats.common.importing import imported, in_file, statements
from segpol_abm.formats.common.rule_lines import CONSTANTS, WORD, FreeNames, RuleLine
from segpol_abm.network.expression import Expr
from segpol_abm.network.network import Network
from segpol_abm.network.parser import parse_rule

NUMBER = r"\s*([0-9]+\.?[0-9]*|\.[0-9]+)\s*"
TARGET = rf"({WORD})\s*\*\s*=\s*"


@v_args(inline=True)
class _BooleanNet(FreeNames):
    def atom(self, word: Token) -> Expr:
        if word == "Random":
            raise InputError("Random in a rule makes it probabilistic, which is not supported")
        return super().atom(word)


def read(text: str, file: str, folder: Path | None) -> Network:
    """The network in a BooleanNet file."""
    lines: list[RuleLine] = []
    initial: dict[str, bool | None] = {}
    ranks = set()
    for line, statement in statements(text):
        if found := re.fullmatch(rf"(?:([0-9]+)\s*:\s*)?((?:{TARGET})+)(?P<rule>.*)", statement):
            lines += [RuleLine(line, target, found["rule"]) for target in re.findall(TARGET, found[2])]
            ranks.add((found[1] or "1").lstrip("0"))
        else:
            with in_file(file, line):
                initial |= _initial_values(statement)
    rules = rule_lines.read_rules(file, lines, parse_words, initial)
    if len(ranks) > 1:
        notify(f"{file}: ranks are not used, as in BooleanNet's sync mode; `update` sets priority classes")
    given = {node: value for node, value in initial.items() if value is not None}
    network = imported(file, rules, given, [node for node in initial if node not in given])
    if unset := [node for node in network.nodes if node not in initial and node not in network.inputs]:
        notify(f"{file} gives no initial value for {shortened(', '.join(unset), 200)}; the default is off")
    return network


def parse_words(text: str) -> Expr:
    """A rule with no functions, written with words or with symbols."""
    return parse_rule(text, _BooleanNet)


def _initial_values(statement: str) -> dict[str, bool | None]:
    """The values in a line such as `A = B = True`. None stands for Random."""
    *nodes, value = (part.strip() for part in statement.split("="))
    if not nodes or not all(re.fullmatch(WORD, node) and rule_lines.checked_name(node) for node in nodes):
        raise InputError(f"expected 'A = True' or 'A* = rule', got {statement[:60]!r}")
    if value.lower() in CONSTANTS:
        return dict.fromkeys(nodes, CONSTANTS[value.lower()])
    if value.lower() == "random":
        if len(nodes) > 1:
            notify(f"{', '.join(nodes)} are drawn one by one, where BooleanNet gives them one random value")
        return dict.fromkeys(nodes)
    if triple := re.fullmatch(rf"\({NUMBER},{NUMBER},{NUMBER}\)", value):
        concentration, decay, threshold = map(float, triple.groups())
        return dict.fromkeys(nodes, concentration * decay > threshold)
    raise InputError(
        f"an initial value is True, False or Random, not {value[:60]!r}; a rule is written {nodes[0]}* = ..."
    )
