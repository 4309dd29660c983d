"""Truth tables, as BNS and CANA keep them."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from segpol_abm.base import limits
from segpol_abm.base.errors import InputError
from segpol_abm.formats.common.importing import imported, in_file, statements
from segpol_abm.network.expression import Expr, Ref
from segpol_abm.network.network import Network
from segpol_abm.network.truth_tables import rule_of_table

UNLISTED = -1
INDEX: dict[str, int | slice] = {"0": 0, "1": 1, "-": slice(None)}


@dataclass
class _Block:
    line: int
    inputs: list[int]
    rows: list[tuple[int, str]] = field(default_factory=list)


def read(text: str, file: str, folder: Path | None) -> Network:
    """The network in a .cnet file. As in CANA, a row that is not listed gives 0."""
    labels: dict[int, str] = {}
    tables: dict[int, _Block] = {}
    nodes, table = 0, None
    for line, statement in statements(text):
        kind, *words = statement.split()
        with in_file(file, line):
            if kind == ".e":
                break
            if kind == ".v" and not nodes and len(words) == 1:
                nodes = _number(words[0], limits.NODES, "the number of nodes")
            elif kind == ".l" and len(words) > 1:
                labels[_new_node(words[0], nodes, labels)] = " ".join(words[1:])
            elif kind == ".n" and len(words) > 1:
                table = tables[_new_node(words[0], nodes, tables)] = _Block(line, _inputs(words[1:], nodes))
            elif table and not kind.startswith("."):
                table.rows.append((line, statement))
            else:
                raise InputError(f"expected .v once, then .l or .n and its rows; got {statement[:60]!r}")
    with in_file(file):
        if missing := [node for node in range(1, nodes + 1) if node not in tables]:
            raise InputError(f"node {missing[0]} of {nodes} has no .n line; is the file cut short?")
        names = _names(labels or _labels_in_comments(text, nodes), nodes)
    return imported(file, {names[node]: _rule(node, tables[node], names, file) for node in names}, {})


def _number(word: str, most: int, what: str) -> int:
    if not re.fullmatch("[0-9]{1,9}", word) or not 1 <= int(word) <= most:
        raise InputError(f"{what} must be from 1 to {most}, not {word[:40]!r}")
    return int(word)


def _new_node(word: str, nodes: int, seen: dict) -> int:
    node = _number(word, nodes, "a node's number")
    if node in seen:
        raise InputError(f"this is the second such line for node {node}")
    return node


def _inputs(words: list[str], nodes: int) -> list[int]:
    count, *inputs = words
    if count != str(len(inputs)):
        raise InputError(f"this line announces {count[:40]} inputs, and lists {len(inputs)}")
    limits.within(limits.TABLE_INPUTS, len(inputs), "inputs to one truth table")
    return [_number(word, nodes, "an input's number") for word in inputs]


def _labels_in_comments(text: str, nodes: int) -> dict[int, str]:
    """BNS has no .l lines, and its files say `# 1 = CD45`. These are used if they name each node once."""
    said = {
        (int(number), name) for number, name in re.findall(r"(?m)^# *([0-9]{1,9}) *= *([\w+/-]+) *$", text)
    }
    is_clear = sorted(number for number, _ in said) == list(range(1, nodes + 1))
    return dict(said) if is_clear and len({name for _, name in said}) == nodes else {}


def _names(labels: dict[int, str], nodes: int) -> dict[int, str]:
    numbers: dict[str, int] = {}
    for node in range(1, nodes + 1):
        name = labels.get(node, f"x{node}")
        if numbers.setdefault(name, node) != node:
            raise InputError(f"nodes {numbers[name]} and {node} are both called {name!r}")
    return {node: name for name, node in numbers.items()}


def _rule(node: int, table: _Block, names: dict[int, str], file: str) -> Expr:
    inputs = len(table.inputs)
    if not table.rows:
        if inputs:
            raise InputError(f"node {node} has inputs, but no row", file=file, line=table.line)
        return Ref(names[node])
    values = np.full([2] * inputs, UNLISTED, np.int8)
    for line, statement in table.rows:
        row = "".join(statement.split())
        if not re.fullmatch(f"[01-]{{{inputs}}}[01]", row):
            cause = f"expected {inputs} of 0, 1 and -, and then the value 0 or 1; got {statement[:60]!r}"
            raise InputError(cause, file=file, line=line)
        covered, value = tuple(INDEX[digit] for digit in row[:-1]), int(row[-1])
        if (values[covered] == 1 - value).any():
            raise InputError(f"this row contradicts an earlier one of node {node}", file=file, line=line)
        values[covered] = value
    with in_file(file, table.line):
        return rule_of_table(values == 1, [Ref(names[each]) for each in table.inputs])
