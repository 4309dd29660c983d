"""BooleanNet's text format: `A = True` gives a start, and `A* = B and not C` a rule."""

import re

from lark import Token, v_args

from segpol_abm.base.errors import InputError, notify
from segpol_abm.network.expression import Const, Expr, Ref
from segpol_abm.network.network import Network
from segpol_abm.network.parser import Dialect, parse_rule
from segpol_abm.readers import bnet
from segpol_abm.readers.importing import imported, in_file, statements

NAME = r"(?:[^\W\d]|[+-])[\w+-]*"
STATES = {"true": True, "false": False, "1": True, "0": False}
NUMBER = r"\s*([0-9]+\.?[0-9]*|\.[0-9]+)\s*"


@v_args(inline=True)
class _BooleanNet(Dialect):
    atoms = rf"""
    atom: WORD
    WORD: /(?!(?i:and|or)(?![\w+-])){NAME}|[01]\b/
    """

    def atom(self, word: Token) -> Expr:
        if word == "Random":
            raise InputError("Random in a rule makes it probabilistic, which is not supported")
        return Const(STATES[word.lower()]) if word.lower() in STATES else Ref(str(word))


def read(text: str, file: str) -> Network:
    """The network in a BooleanNet file. A BoolNet file named .txt is told by its commas."""
    lines = list(statements(text))
    if lines and "=" not in lines[0][1] and "," in lines[0][1]:
        return bnet.read(text, file)
    rules: dict[str, Expr] = {}
    initial: dict[str, bool | None] = {}
    ranks = set()
    for line, statement in lines:
        with in_file(file, line):
            if found := re.fullmatch(rf"(?:([0-9]+)\s*:\s*)?({NAME})\s*\*\s*=(.*)", statement):
                if found[2] in rules:
                    raise InputError(f"{found[2]!r} has a second rule, which is not supported")
                rules[found[2]] = parse_rule(found[3].strip(), _BooleanNet)
                ranks.add((found[1] or "1").lstrip("0"))
            else:
                initial |= _start(statement)
    if len(ranks) > 1:
        notify(f"{file}: ranks are not used, as in BooleanNet's sync mode; `update` sets priority classes")
    given = {node: value for node, value in initial.items() if value is not None}
    return imported(file, rules, given, [node for node in initial if node not in given])


def _start(statement: str) -> dict[str, bool | None]:
    """The values in a line such as `A = B = True`. None stands for Random."""
    *nodes, value = (part.strip() for part in statement.split("="))
    if not nodes or not all(re.fullmatch(NAME, node) for node in nodes):
        raise InputError(f"expected 'A = True' or 'A* = rule', got {statement[:60]!r}")
    if value.lower() in STATES:
        return dict.fromkeys(nodes, STATES[value.lower()])
    if value.lower() == "random":
        if len(nodes) > 1:
            notify(f"{', '.join(nodes)} are drawn one by one, where BooleanNet gives them one random value")
        return dict.fromkeys(nodes)
    if triple := re.fullmatch(rf"\({NUMBER},{NUMBER},{NUMBER}\)", value):
        concentration, decay, threshold = map(float, triple.groups())
        return dict.fromkeys(nodes, concentration * decay > threshold)
    raise InputError(
        f"a start must be True, False or Random, not {value[:60]!r}; a rule is written {nodes[0]}* = ..."
    )
