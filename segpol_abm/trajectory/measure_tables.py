"""A run's measures as tables. docs/measures.md defines each one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from segpol_abm.base import checks
from segpol_abm.base.arrays import Array, Ints
from segpol_abm.experiment.lineage import founders
from segpol_abm.tissue.tissue import Tissue
from segpol_abm.trajectory.frame import Frame
from segpol_abm.trajectory.history import History
from segpol_abm.trajectory.measures.borders import border_measures, neighbour_shares, occupied_part
from segpol_abm.trajectory.measures.stripes import stripe_measures
from segpol_abm.trajectory.patterns import goes_by_listing

POLYGONS = {"pentagons": 5, "hexagons": 6, "heptagons": 7}


def measures(run: History, nodes: str | Sequence[str] | None, pattern: str | None) -> pd.DataFrame:
    """One row for each step. By default, the model's marker nodes and its first pattern are measured."""
    network, frames, founder = run.frames[0].network, run.frames, founders(run.ancestry)
    chosen = _chosen(run, nodes)
    if pattern is not None:
        checks.choice("pattern", pattern, network.patterns)
    else:
        pattern = next(iter(network.patterns), None)
    # Long runs go through the same few states again and again.
    keys = [(id(frame.tissue), id(frame.ids), frame.packed.tobytes()) for frame in frames]
    distinct = dict(zip(keys, frames, strict=True))
    rows = {key: _row(frame, chosen, pattern, founder) for key, frame in distinct.items()}
    return pd.DataFrame([rows[key] for key in keys], pd.Index([frame.step for frame in frames], name="step"))


def clones(run: History, nodes: str | Sequence[str] | None, step: int | None) -> pd.DataFrame:
    """One row for each founder that has living descendants: their number, and how many have each node."""
    frame, chosen = run.frame(step), _chosen(run, nodes)
    living, sizes, on = _clone_counts(frame, chosen, founders(run.ancestry))
    columns = {"cells": sizes} | {f"{node} cells": count for node, count in zip(chosen, on, strict=True)}
    return pd.DataFrame(columns, pd.Index(living, name="founder"))


def polygon_classes(frame: Frame) -> pd.Series:
    """The fraction of cells with each number of neighbours."""
    shares = pd.Series(neighbour_shares(frame.tissue, frame.vacant), name="share").rename_axis("neighbours")
    return shares[shares > 0]


def _chosen(run: History, nodes: str | Sequence[str] | None) -> Sequence[str]:
    network = run.frames[0].network
    # X_b2 measures the cells in which X is at level 2 or above.
    network.node_names(nodes or ())
    return network.shown_nodes if nodes is None else checks.names(nodes)


def _row(frame: Frame, nodes: Sequence[str], pattern: str | None, founder: Ints) -> dict[str, float]:
    """One step's measures. An empty site is measured as the hole that a removed cell leaves."""
    if (vacant := frame.vacant).all():
        as_cells = replace(frame, network=replace(frame.network, types={}))
        return dict.fromkeys(_row(as_cells, nodes, pattern, founder), np.nan) | {"cells": 0, "clones": 0}
    cells, occupied = occupied_part(frame.tissue, vacant)
    levels = {node: frame[node][occupied] for node in nodes}
    row: dict[str, float] = {"cells": len(cells)}
    for node in nodes:
        row |= _of_node(node, _stripes(cells, levels[node], node in frame.network.levels))
    if pattern is not None:
        row[f"matches {pattern}"] = _matching(frame, pattern, occupied)
    for node in nodes:
        row |= _of_node(node, border_measures(cells, levels[node] > 0))
    if not frame.tissue.is_row:
        shares = neighbour_shares(frame.tissue, frame.vacant)
        row |= {name: shares[n : n + 1].sum() if len(shares) else np.nan for name, n in POLYGONS.items()}
    return row | _clones(frame, nodes, founder)


def _of_node(node: str, found: dict[str, float]) -> dict[str, float]:
    return {f"{node} {name}": value for name, value in found.items()}


def _stripes(cells: Tissue, levels: Array, has_levels: bool) -> dict[str, float]:
    found = {"share": float((levels > 0).mean())} | stripe_measures(cells, levels > 0)
    return found | {"mean level": float(levels.mean())} if has_levels else found


def _matching(frame: Frame, pattern: str, occupied: Ints | slice) -> float:
    differs = None if goes_by_listing(frame.network, frame.tissue, pattern) else frame.differences(pattern)
    return np.nan if differs is None else 1 - differs[:, occupied].any(axis=0).mean()


def _clones(frame: Frame, nodes: Sequence[str], founder: Ints) -> dict[str, float]:
    _, sizes, counts = _clone_counts(frame, nodes, founder)
    row = {"clones": len(sizes), "clone size": float(sizes.mean()), "largest clone": int(sizes.max())}
    # A single cell cannot lie on both sides, and would only water the share down.
    several = int((sizes > 1).sum())
    for node, on in zip(nodes, counts, strict=True):
        row[f"{node} crossing clones"] = ((on > 0) & (on < sizes)).sum() / several if several else np.nan
    return row


def _clone_counts(frame: Frame, nodes: Sequence[str], founder: Ints) -> tuple[Ints, Ints, list[Ints]]:
    clone, is_cell = founder[frame.ids - 1], ~frame.vacant
    sizes = np.bincount(clone[is_cell])
    living = np.flatnonzero(sizes)
    counts = [np.bincount(clone[is_cell & (frame[node] > 0)], minlength=len(sizes)) for node in nodes]
    return living, sizes[living], [each[living] for each in counts]
