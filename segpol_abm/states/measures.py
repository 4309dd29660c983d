"""Numbers that describe stripes. docs/tissues.md defines each one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from segpol_abm.base import checks
from segpol_abm.base.arrays import Bools, Floats
from segpol_abm.states.frame import Frame
from segpol_abm.tissue.tissue import Tissue

ROUNDING = 1e-9


class Stretches(NamedTuple):
    """The unbroken stretches of one row in which a node is on, in units of columns."""

    starts: Floats
    lengths: Floats
    has_border: bool


def measures(frames: Sequence[Frame], nodes: str | Sequence[str] | None, pattern: str | None) -> pd.DataFrame:
    """One row a step. By default, the model's shown nodes and its first pattern are measured."""
    network = frames[0].network
    chosen = network.shown_nodes if nodes is None else network.node_names(nodes)
    if pattern is not None:
        checks.choice("pattern", pattern, network.patterns)
    else:
        pattern = next(iter(network.patterns), None)
    # Long runs go through the same few states again and again.
    keys = [(id(frame.tissue), frame.packed.tobytes()) for frame in frames]
    rows = {key: _row(frame, chosen, pattern) for key, frame in dict(zip(keys, frames, strict=True)).items()}
    return pd.DataFrame([rows[key] for key in keys], pd.Index([frame.step for frame in frames], name="step"))


def _row(frame: Frame, nodes: Sequence[str], pattern: str | None) -> dict[str, float]:
    row: dict[str, float] = {"cells": len(frame.tissue)}
    for node in nodes:
        row |= {
            f"{node} {name}": value for name, value in _stripe_measures(frame.tissue, frame[node]).items()
        }
    if pattern is not None:
        differs = frame.differences(pattern)
        row[f"matches {pattern}"] = np.nan if differs is None else 1 - differs.any(axis=0).mean()
    return row


def _stripe_measures(tissue: Tissue, on: Bools) -> dict[str, float]:
    found = {"share": float(on.mean())}
    if tissue.is_graph:
        return found
    rows = [_stretches(tissue, on, row) for row in range(tissue.shape[0])]
    count = sum(len(row.starts) for row in rows)
    found["width"] = on.sum() / count if count else 0.0
    if len(rows) > 1:
        pairs = list(zip(rows, rows[1:] + rows[: bool(tissue.period[1])], strict=False))
        offsets = np.concatenate([_border_offsets(tissue, *pair) for pair in pairs])
        found["roughness"] = float(offsets.mean()) if len(offsets) else np.nan
        found["breaks"] = sum(_loose_ends(tissue, *pair) for pair in pairs)
    return found


def _stretches(tissue: Tissue, on: Bools, row: int) -> Stretches:
    cells = slice(tissue.row_starts[row], tissue.row_starts[row + 1])
    # A straight stripe on hexagons zigzags by half a cell, which is not roughness.
    centres = tissue.positions[cells, 0][on[cells]] - (tissue.lattice == "hex") * (row % 2) / 2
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
