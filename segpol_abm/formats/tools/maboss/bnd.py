"""The declarations in MaBoSS's .bnd file: blocks such as `Node A { logic = B; }`, and the short `A : B`."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from segpol_abm.base.errors import InputError, notify
from segpol_abm.formats.common.importing import in_file
from segpol_abm.formats.tools.maboss.cfg import assignments, quoted_texts, without_comments
from segpol_abm.formats.tools.maboss.expressions import parse_expression

BLOCK = re.compile(r"node\s+([^\W\d]\w*)\s*\{([^{}]*)\}", re.I)
SHORT_FORM = re.compile(r"([^\W\d]\w*)\s*[:,]")
HEADER = re.compile(r"\s*targets\s*,\s*factors\b", re.I)
GAP = re.compile(r"[\s;]*")
TOKEN = re.compile(r"[\w.]+|\S")
MEANINGFUL = ("logic", "rate_up", "rate_down")


class Declaration(NamedTuple):
    """A node's parsed attributes, except those that are text. Of those, only `description` is kept."""

    line: int
    attributes: dict[str, Any]
    description: str = ""


def declarations(text: str, file: str) -> dict[str, Declaration]:
    """Each node's declaration, in the file's order."""
    nodes: dict[str, Declaration] = {}
    for node, declaration in _in_order(without_comments(text), quoted_texts(text), file):
        if node in nodes:
            raise InputError(f"the node {node!r} is declared twice", file=file, line=declaration.line)
        nodes[node] = declaration
    return nodes


def _in_order(text: str, quoted: Iterator[str], file: str) -> Iterator[tuple[str, Declaration]]:
    header = HEADER.match(text)
    position, line, counted = header.end() if header else 0, 1, 0
    while (position := GAP.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        line, counted = line + text.count("\n", counted, position), position
        if found := BLOCK.match(text, position):
            first_line = line + text.count("\n", position, found.start(2))
            declaration = Declaration(line, *_block(found[2], quoted, file, first_line))
            position = found.end()
        elif found := SHORT_FORM.match(text, position):
            position = _end_of_rule(text, found.end())
            with in_file(file, line):
                declaration = Declaration(line, {"logic": parse_expression(text[found.end() : position])})
        else:
            got = text[position : position + 60].partition("\n")[0]
            cause = f"expected 'Node NAME {{ ... }}' or 'NAME : rule', got {got!r}"
            raise InputError(cause, file=file, line=line)
        yield found[1], declaration


def _block(block: str, quoted: Iterator[str], file: str, first_line: int) -> tuple[dict[str, Any], str]:
    """A node's attributes and its description. `quoted` gives the text of each emptied pair of quotes."""
    attributes, texts = {}, {}
    for line, name, value in assignments(block, file, first_line):
        for _ in range(f"{name}={value}".count('""')):
            texts[name] = next(quoted, "")
        if name in MEANINGFUL or value.strip() != '""':
            if name in attributes:
                notify(f"{file}, line {line}: {name} is given twice. As in MaBoSS, the last counts")
            with in_file(file, line):
                attributes[name] = parse_expression(value)
    return attributes, texts.get("description", "")


def _end_of_rule(text: str, start: int) -> int:
    """A short rule may span lines and lack its semicolon. It then ends where a name follows an operand."""
    follows_operand = False
    for token in TOKEN.finditer(text, start):
        is_operator = token[0].lower() in ("and", "or", "xor", "not")
        is_word = bool(re.match(r"[\w.]", token[0])) and not is_operator
        if token[0] == ";" or (is_word and follows_operand):
            return token.start()
        follows_operand = is_word or token[0] == ")"
    return len(text)
