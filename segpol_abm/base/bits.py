"""Patterns written as bits: `"0001"` is one row, and `"0001/0010"` two."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from segpol_abm.base import checks
from segpol_abm.base.arrays import Bools
from segpol_abm.base.errors import InputError

NodeBits = Mapping[str, str | bool | Sequence[str]]


def as_bits(value: Any) -> str:
    """A checked pattern, given as text or as a list of rows."""
    if isinstance(value, bool):
        return str(int(value))
    if not isinstance(value, str | list | tuple):
        raise checks.expected('bits in quotes, such as "0001"', value)
    written = value.split("/") if isinstance(value, str) else checks.items(value, checks.text)
    rows = ["".join(row.split()) for row in written]
    if not rows or not all(row and set(row) <= {"0", "1"} for row in rows):
        raise checks.expected("only 0 and 1, with / between rows", value)
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(f"ragged rows: row {number} has {len(row)} cells, but row 1 has {len(rows[0])}")
    return "/".join(rows)


def bit_shape(bits: str) -> tuple[int, int]:
    """A checked pattern's numbers of rows and columns."""
    return bits.count("/") + 1, len(bits.partition("/")[0])


def bit_grid(bits: str) -> Bools:
    """A checked pattern as an array of rows by columns."""
    digits = np.frombuffer(bits.replace("/", "").encode(), np.uint8)
    return (digits == ord("1")).reshape(bit_shape(bits))
