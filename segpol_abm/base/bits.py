"""Patterns written as bits: `"0001"` is one row, and `"0001/0010"` two. Levels take higher digits."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from segpol_abm.base import checks
from segpol_abm.base.arrays import Array
from segpol_abm.base.errors import InputError
from segpol_abm.base.formatting import DIGITS, digits_up_to

NodeBits = Mapping[str, str | int | Sequence[str]]

_TO_LEVELS = bytes.maketrans(DIGITS.encode(), bytes(range(len(DIGITS))))
_TO_DIGITS = bytes.maketrans(bytes(range(len(DIGITS))), DIGITS.encode())


def as_bits(value: Any, top: int = 1) -> str:
    """A checked pattern of levels up to `top`, given as text, as a list of rows, or as one level for all."""
    if isinstance(value, bool) or (isinstance(value, int) and top > 1 and 0 <= value <= top):
        return DIGITS[value]
    if not isinstance(value, str | list | tuple):
        raise checks.expected('bits in quotes, such as "0001"', value)
    written = value.split("/") if isinstance(value, str) else checks.items(value, checks.text)
    rows = ["".join(row.split()) for row in written]
    if not rows or not all(row and set(row) <= set(DIGITS[: top + 1]) for row in rows):
        raise checks.expected(f"only {digits_up_to(top)}, with / between rows", value)
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(f"ragged rows: row {number} has {len(row)} cells, but row 1 has {len(rows[0])}")
    return "/".join(rows)


def is_uniform(bits: str) -> bool:
    """Whether a checked pattern gives every cell the same level."""
    return len(set(bits) - {"/"}) == 1


def bit_shape(bits: str) -> tuple[int, int]:
    """A checked pattern's numbers of rows and columns."""
    return bits.count("/") + 1, len(bits.partition("/")[0])


def bit_grid(bits: str) -> Array:
    """A checked pattern as an array of rows by columns."""
    levels = bytearray(bits, "ascii").translate(_TO_LEVELS, delete=b"/")
    return np.frombuffer(levels, np.uint8).reshape(bit_shape(bits))


def grid_bits(rows: Iterable[Array]) -> str:
    """Rows of levels as a pattern."""
    return b"/".join(np.asarray(row, np.uint8).tobytes().translate(_TO_DIGITS) for row in rows).decode()
