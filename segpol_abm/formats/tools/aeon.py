"""AEON's format: regulations such as `A -> B`, and functions such as `$B: A & !C`."""

import re
from pathlib import Path
from typing import Any

from lark import Token, v_args

from segpol_abm.base.errors import InputError
from segpol_abm.formats.common.importing import imported, statements
from segpol_abm.formats.common.rule_lines import FreeNames, RuleLine, read_rules
from segpol_abm.network.expression import Expr, Ref, any_of, negate, parity, within_limits
from segpol_abm.network.network import Network
from segpol_abm.network.parser import parse_rule, to_rule


@v_args(inline=True)
class _Aeon(FreeNames):
    looser = """
    ?rule: implication | implication "<=>" rule -> equivalent
    ?implication: any | any "=>" implication    -> implies
    """
    tighter = '?term: factor | factor ("^" factor)+ -> exclusive'
    atoms = f"""
    ?atom: name -> atom | name "(" (rule ("," rule)*)? ")" -> unknown
    {FreeNames.words}
    """

    def equivalent(self, left: Any, right: Any) -> Expr:
        return negate(self.exclusive(left, right))

    def implies(self, left: Any, right: Any) -> Expr:
        return within_limits(any_of([negate(to_rule(left)), to_rule(right)]))

    def exclusive(self, *terms: Any) -> Expr:
        return parity([to_rule(term) for term in terms])

    def unknown(self, name: Token, *arguments: Any) -> Expr:
        raise InputError(f"{name}(...) is an unknown function; only networks with known functions are read")


def read(text: str, file: str, folder: Path | None) -> Network:
    """The network in an .aeon file. The functions alone decide, so the regulations' signs are ignored."""
    lines: list[RuleLine] = []
    regulators: dict[str, Expr] = {}
    regulated: dict[str, int] = {}
    for line, statement in statements(text):
        if found := re.fullmatch(r"\$\s*(\w+)\s*:(.*)", statement):
            lines.append(RuleLine(line, found[1], found[2]))
        elif found := re.fullmatch(r"(\w+)\s*-[>|?]\??\s*(\w+)", statement):
            regulators[found[1]] = Ref(found[1])
            regulated.setdefault(found[2], line)
        else:
            raise InputError(f"expected 'A -> B' or '$B: rule', got {statement[:60]!r}", file=file, line=line)
    rules = read_rules(file, lines, lambda rule: parse_rule(rule, _Aeon), regulators)
    for node, line in regulated.items():
        if node not in rules:
            cause = f"{node!r} is regulated, but its function is unknown; add a line '${node}: rule'"
            raise InputError(cause, file=file, line=line)
    return imported(file, rules | {node: kept for node, kept in regulators.items() if node not in rules}, {})
