"""Measures of stripes, row by row."""

from typing import NamedTuple

import numpy as np

from segpol_abm.base.arrays import Bools, Floats
from segpol_abm.tissue.geometries.halving import has_slivers
from segpol_abm.tissue.geometry import geometry_of
from segpol_abm.tissue.tissue import Tissue

ROUNDING = 1e-9


class Stretches(NamedTuple):
    """The unbroken stretches of one row in which a node is on, in units of columns."""

    starts: Floats
    lengths: Floats
    has_border: bool


def stripe_measures(tissue: Tissue, on: Bools) -> dict[str, float]:
    """The width, roughness and breaks of a node's stripes, on a tissue that has rows."""
    geometry = geometry_of(tissue)
    if not geometry.has_rows:
        return {}
    if has_slivers(tissue, axis=0):
        return dict.fromkeys(["width", "roughness", "breaks"], np.nan)
    found = {}
    rows = [_stretches(tissue, on, row) for row in range(tissue.shape[0])]
    count = sum(len(row.starts) for row in rows)
    found["width"] = on.sum() / count if count else 0.0
    if len(rows) > 1:
        pairs = list(zip(rows, rows[1:] + rows[: bool(tissue.period[1])], strict=False))
        offsets = np.concatenate([_border_offsets(tissue, *pair) for pair in pairs])
        found["roughness"] = float(offsets.mean() / geometry.pitch[0]) if len(offsets) else np.nan
        found["breaks"] = sum(_loose_ends(tissue, *pair) for pair in pairs)
    return found


def _stretches(tissue: Tissue, on: Bools, row: int) -> Stretches:
    cells = slice(tissue.row_starts[row], tissue.row_starts[row + 1])
    # A straight stripe on hexagons zigzags by half a cell, which is not roughness.
    centres = tissue.unstaggered(0, cells)[on[cells]]
    widths = tissue.sizes[cells, 0][on[cells]]
    if not len(centres):
        return Stretches(centres, centres, False)
    order = np.argsort(centres - widths / 2)
    left, right = (centres - widths / 2)[order], np.maximum.accumulate((centres + widths / 2)[order])
    apart = left[1:] > right[:-1] + ROUNDING
    starts, ends = left[np.append(True, apart)], right[np.append(apart, True)]
    period = tissue.period[0]
    if period and ends[-1] - period >= starts[0] - ROUNDING:
        if len(starts) == 1:
            return Stretches(starts, ends - starts, False)
        starts, ends = starts[1:], np.append(ends[1:-1], ends[0] + period)
    return Stretches(starts, ends - starts, True)


def _border_offsets(tissue: Tissue, upper: Stretches, lower: Stretches) -> Floats:
    """How far each anterior border moves from one row to the next.

    Two borders belong together if each is the other's nearest, so a gap does not count as a jog.
    """
    if not (upper.has_border and lower.has_border):
        return np.zeros(0)
    apart = tissue.distance(upper.starts[:, None], lower.starts, 0)
    nearest = apart.min(axis=1)
    mutual = (apart <= nearest[:, None] + ROUNDING) & (apart <= apart.min(axis=0) + ROUNDING)
    return nearest[mutual.any(axis=1)]


def _loose_ends(tissue: Tissue, upper: Stretches, lower: Stretches) -> int:
    """How many stretches have none in the next row that meets them, even at a corner."""
    apart = tissue.distance((upper.starts + upper.lengths / 2)[:, None], lower.starts + lower.lengths / 2, 0)
    meets = apart <= (upper.lengths[:, None] + lower.lengths) / 2 + ROUNDING
    return int((~meets.any(axis=1)).sum())
