"""Reading the values of `--vary`."""

import tomllib
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from segpol_abm.base.errors import InputError, at
from segpol_abm.cli.options import number

QUOTES, OPENING, CLOSING = "\"'`", "([{", ")]}"


def grid_of(texts: Iterable[str], network: Any) -> dict[str, list[Any]]:
    """Each factor's values, from texts of the form PATH=A,B,..."""
    from segpol_abm.ensembles.paths import holds_a_pattern, tied_paths

    grid: dict[str, list[Any]] = {}
    for text in texts:
        factor, *rest = _split(text, "=")
        factor, written = factor.strip(), [each.strip() for each in _split("=".join(rest), ",")]
        if not (factor and all(written)):
            raise InputError(f"--vary takes PATH=VALUE,VALUE,..., got {text!r}")
        with at("vary"):
            is_pattern = any(holds_a_pattern(path, network) for path in tied_paths(factor, network))
        values = [_value(each, may_be_number=not is_pattern) for each in written]
        if grid.setdefault(factor, values) != values:
            raise InputError(f"--vary gives {factor} two different lists of values")
    return grid


def _value(text: str, may_be_number: bool) -> Any:
    """A number, or a flag, a list, a table or quoted text as TOML writes them, or else the text itself."""
    with suppress(InputError):
        typed = number("--vary", text)
        return typed if may_be_number else text
    if text in ("true", "false") or text[0] in "\"'[{":
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except (tomllib.TOMLDecodeError, RecursionError):
            raise InputError(f"--vary cannot read {text[:80]!r} as a TOML value") from None
    return text


def _split(text: str, mark: str) -> list[str]:
    """Split at each mark that is outside brackets and quotes, so that `near(WG, 2:3)` stays whole."""
    parts, depth, quote = [""], 0, ""
    for place, letter in enumerate(text):
        if quote:
            quote = "" if letter == quote else quote
        # Within a word, as in the node 5'UTR, a quote is only a letter.
        elif letter in QUOTES and not text[place - 1 : place].isalnum():
            quote = letter
        elif letter == mark and not depth:
            parts.append("")
            continue
        else:
            depth += (letter in OPENING) - (letter in CLOSING)
        parts[-1] += letter
    return parts
