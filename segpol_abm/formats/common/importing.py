"""From the rules and initial values in another tool's file to a `Network`."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import PurePath

from segpol_abm.base.errors import InputError, notify
from segpol_abm.base.formatting import DIGITS
from segpol_abm.network.expression import ByLevel, Const, Expr, Leaf, Ref, evaluate, leaves
from segpol_abm.network.network import Network


@contextmanager
def in_file(file: str, line: int | None = None) -> Iterator[None]:
    """Give errors in the block a file and a line, unless they have one."""
    try:
        yield
    except InputError as error:
        if error.file is None:
            error.file, error.line = file, line
        raise


def statements(text: str) -> Iterator[tuple[int, str]]:
    """The numbered lines that hold more than a comment."""
    for number, line in enumerate(text.split("\n"), 1):
        if statement := line.partition("#")[0].replace("\u200b", "").strip():
            yield number, statement


def imported(
    file: str,
    rules: Mapping[str, Expr],
    initial: Mapping[str, int],
    random: Sequence[str] = (),
    levels: Mapping[str, int] | None = None,
) -> Network:
    """The network for a file's rules.

    A node that has no rule, or only keeps its value, is a free input. As in BoolNet, a Boolean one
    with a constant rule is fixed at that value, unless the file starts it at another.
    """
    if not rules:
        raise InputError("the file contains no rule", file=file)
    fixed = {
        node: str(int(rule.value))
        for node, rule in rules.items()
        if isinstance(rule, Const) and initial.get(node, rule.value) == rule.value and node not in random
    }
    ruled = {node: rule for node, rule in rules.items() if node not in fixed and not keeps_value(node, rule)}
    declared = [*rules, *initial, *random]
    names = [*rules, *(leaf.node for leaf in leaves(*rules.values())), *declared]
    _note_typos(file, sorted(set(names).difference(declared)), set(names))
    start = {node: value for node, value in initial.items() if node not in fixed}
    with in_file(file):
        return Network(
            nodes={node: "protein" if node in ruled else "input" for node in names},
            rules=ruled,
            inputs=fixed,
            starts={"initial": {node: DIGITS[value] for node, value in start.items()}} if start else {},
            random=tuple(random),
            name=PurePath(file).stem,
            levels=levels or {},
        )


def as_labels(names: Mapping[str, str]) -> dict[str, str]:
    """The names that a file gives its nodes, without those that are empty or only repeat the node's own."""
    tidied = {node: " ".join(name.split()) for node, name in names.items()}
    return {node: name for node, name in tidied.items() if name not in ("", " ".join(node.split()))}


def keeps_value(node: str, rule: Expr) -> bool:
    """Whether a rule always aims at the level that its node already has."""
    if not isinstance(rule, ByLevel):
        return rule == Ref(node)
    if any(leaf.node != node for leaf in leaves(rule)):
        return False
    levels = range(len(rule.terms) + 1)
    return all(evaluate(rule, partial(_is_reached, level)) == level for level in levels)


def _is_reached(level: int, leaf: Leaf) -> bool:
    return level >= leaf.level


def _note_typos(file: str, undeclared: Sequence[str], names: Collection[str]) -> None:
    """A name that only rules mention becomes an input, and so would a typing error."""
    spellings: dict[str, list[str]] = {}
    for name in sorted(names):
        spellings.setdefault(name.lower(), []).append(name)
    for name in undeclared:
        opening = f"{file}: {name} has no rule and no initial value, so it is a free input"
        parts = re.split(r"[+/-]", name)
        if others := [other for other in spellings[name.lower()] if other != name]:
            notify(f"{opening}. There is also {' and '.join(others)}, and names are case-sensitive")
        elif len(parts) > 1 and all(part in names for part in parts):
            notify(f"{opening}. It is one name, not an operation on {' and '.join(parts)}")
