"""Plain lists of rules: Cell Collective's `A = rule`, bioLQM's `A: rule` and mpbn's `A <- rule`."""

import re
from pathlib import Path, PurePath

from segpol_abm.base.errors import InputError, notify
from segpol_abm.formats.common.importing import imported, statements
from segpol_abm.formats.common.rule_lines import RuleLine, read_rules
from segpol_abm.formats.tools.booleannet import parse_words
from segpol_abm.network.network import Network

LINE = r"([^\s,;:&|!~`\"=<>]+)\s*(<-|:=|:|=)(.*?);?"


def read(text: str, file: str, folder: Path | None) -> Network:
    """The network in a list of rules. Every line must use the same symbol as the first."""
    lines, symbol = [], None
    for line, statement in statements(text):
        found = re.fullmatch(LINE, statement)
        symbol = symbol or (found and found[2])
        if not found or found[2] != symbol:
            cause = f"expected 'A {symbol or '='} rule' with no space in the name; got {statement[:60]!r}"
            raise InputError(cause, file=file, line=line)
        lines.append(RuleLine(line, found[1], found[3]))
    if symbol == ":" and folder and (folder / (cfg := f"{PurePath(file).stem}.cfg")).is_file():
        notify(f"{file} is read as a list of rules, without {cfg}. If it is MaBoSS's, name that with --cfg")
    return imported(file, read_rules(file, lines, parse_words), {})
