"""BoolSim's format: arrows such as `A & ^B -> C`, which activates, and `D -| C`, which inhibits."""

import re
from pathlib import Path, PurePath

from segpol_abm.base.errors import InputError, notify
from segpol_abm.formats.common.importing import imported, in_file, statements
from segpol_abm.formats.common.rule_lines import WORD, checked_name
from segpol_abm.network.expression import Expr, Ref, all_of, any_of, negate, within_limits
from segpol_abm.network.network import Network

ARROW = re.compile(rf"(.*)(->|-\|)\s*({WORD})")


def read(text: str, file: str, folder: Path | None) -> Network:
    """The network in a .net file."""
    arrows: dict[str, dict[str, list[Expr]]] = {}
    has_only_single_names = True
    for line, statement in statements(text):
        with in_file(file, line):
            if not (found := ARROW.fullmatch(statement)):
                raise InputError(f"expected 'A & ^B -> C' or 'A -| C', got {statement[:60]!r}")
            condition = all_of(map(_operand, found[1].split("&")))
            arrows.setdefault(checked_name(found[3]), {"->": [], "-|": []})[found[2]].append(condition)
        has_only_single_names &= isinstance(condition, Ref)
    if has_only_single_names and PurePath(file).suffix.lower() != ".net":
        notify(
            f"{file} has only arrows, so it is read as BoolSim's: a node is on when some activator is on "
            "and no inhibitor is. AEON would leave these functions unknown"
        )
    with in_file(file):
        rules = {node: _rule(each["->"], each["-|"]) for node, each in arrows.items()}
    return imported(file, rules, {})


def _rule(activators: list[Expr], inhibitors: list[Expr]) -> Expr:
    """Any inhibitor outweighs all activators. A node without activators is on unless it is inhibited."""
    activated = [any_of(activators)] if activators else []
    return within_limits(all_of([*activated, *map(negate, inhibitors)]))


def _operand(text: str) -> Expr:
    if not (found := re.fullmatch(rf"([\s^]*)({WORD})\s*", text)):
        raise InputError(f"expected a name or ^name on each side of '&', got {text.strip()[:60]!r}")
    node = Ref(checked_name(found[2]))
    return negate(node) if found[1].count("^") % 2 else node
