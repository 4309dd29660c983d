"""Settings as plain data, which JSON can hold, and that data as words."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from segpol_abm.network.expression import Expr, written_rule
from segpol_abm.network.rates import Rates
from segpol_abm.network.signals import Range, Signalling, range_table


def plain(value: Any) -> Any:
    """A value as a file would give it, but with every field of a dataclass, defaults too."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Rates):
        return value._asdict()
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {plain(key): plain(item) for key, item in value.items()}
    if isinstance(value, Expr):
        return written_rule(value)
    if isinstance(value, Range | Signalling):
        return range_table(value)
    if is_dataclass(value):
        return {each.name: plain(getattr(value, each.name)) for each in fields(value) if each.repr}
    return str(value)


def words(data: Any, separator: str = ", ") -> str:
    """Plain data on one line, like TOML without its quotes. Entries without a value are left out."""
    if isinstance(data, dict):
        entries = (f"{key} = {_nested(item)}" for key, item in data.items() if item is not None)
        return separator.join(entries) or "none"
    if isinstance(data, list):
        return separator.join(map(_nested, data)) or "none"
    if isinstance(data, bool):
        return str(data).lower()
    return "none" if data is None else str(data)


def _nested(data: Any) -> str:
    if data and isinstance(data, dict):
        return f"{{{words(data)}}}"
    return f"[{words(data)}]" if data and isinstance(data, list) else words(data)
