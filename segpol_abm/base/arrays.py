"""Names for the kinds of array that the package passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Bools = NDArray[np.bool_]
Ints = NDArray[np.integer]
Words = NDArray[np.uint64]
Floats = NDArray[np.floating]

PartialValues = NDArray[np.int8]
"""One entry a cell: 1 for on, 0 for off, or FREE to leave the cell alone."""
FREE = -1

Packed = NDArray[np.uint8]
"""Booleans with the last axis packed eight to a byte, lowest bit first."""


def pack(values: Bools) -> Packed:
    """Pack the last axis."""
    return np.packbits(values, axis=-1, bitorder="little")


def unpack(packed: Packed, count: int) -> Bools:
    """The first `count` values of the last axis."""
    return np.unpackbits(packed, axis=-1, count=count, bitorder="little").view(bool)


def as_xy(points: Array) -> Floats:
    """Points that are given as x + iy, with (x, y) along a new last axis."""
    return np.stack([points.real, points.imag], axis=-1)
