"""A run's measures as tables. docs/measures.md defines each one."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from segpol_abm.base import checks
from segpol_abm.base.arrays import Ints
from segpol_abm.experiment.lineage import founders
from segpol_abm.states.borders import border_measures, neighbour_shares
from segpol_abm.states.frame import Frame
from segpol_abm.states.history import History
from segpol_abm.states.stripes import stripe_measures

POLYGONS = {"pentagons": 5, "hexagons": 6, "heptagons": 7}


def measures(run: History, nodes: str | Sequence[str] | None, pattern: str | None) -> pd.DataFrame:
    """One row a step. By default, the model's shown nodes and its first pattern are measured."""
    network, frames, founder = run.frames[0].network, run.frames, founders(run.ancestry)
    chosen = _chosen(run, nodes)
    if pattern is not None:
        checks.choice("pattern", pattern, network.patterns)
    else:
        pattern = next(iter(network.patterns), None)
    # Long runs go through the same few states again and again.
    keys = [(id(frame.tissue), id(frame.ids), frame.packed.tobytes()) for frame in frames]
    rows = {
        key: _stripes(frame, chosen, pattern) | _borders(frame, chosen) | _clones(frame, chosen, founder)
        for key, frame in dict(zip(keys, frames, strict=True)).items()
    }
    return pd.DataFrame([rows[key] for key in keys], pd.Index([frame.step for frame in frames], name="step"))


def clones(run: History, nodes: str | Sequence[str] | None, step: int | None) -> pd.DataFrame:
    """One row for each founder that has living descendants: their number, and how many have each node."""
    frame, chosen = run.frame(step), _chosen(run, nodes)
    living, sizes, on = _clone_counts(frame, chosen, founders(run.ancestry))
    columns = {"cells": sizes} | {f"{node} cells": count for node, count in zip(chosen, on, strict=True)}
    return pd.DataFrame(columns, pd.Index(living, name="founder"))


def polygon_classes(frame: Frame) -> pd.Series:
    """The share of cells by their number of neighbours."""
    shares = pd.Series(neighbour_shares(frame.tissue), name="share").rename_axis("neighbours")
    return shares[shares > 0]


def _chosen(run: History, nodes: str | Sequence[str] | None) -> Sequence[str]:
    network = run.frames[0].network
    # X_b2 measures the cells in which X is at level 2 or above.
    network.node_names(nodes or ())
    return network.shown_nodes if nodes is None else checks.names(nodes)


def _stripes(frame: Frame, nodes: Sequence[str], pattern: str | None) -> dict[str, float]:
    row: dict[str, float] = {"cells": len(frame.tissue)}
    for node in nodes:
        on = frame[node] > 0
        found = {"share": float(on.mean())} | stripe_measures(frame.tissue, on)
        if node in frame.network.levels:
            found["mean level"] = float(frame[node].mean())
        row |= {f"{node} {name}": value for name, value in found.items()}
    if pattern is not None:
        differs = frame.differences(pattern)
        row[f"matches {pattern}"] = np.nan if differs is None else 1 - differs.any(axis=0).mean()
    return row


def _borders(frame: Frame, nodes: Sequence[str]) -> dict[str, float]:
    row = {
        f"{node} {name}": value
        for node in nodes
        for name, value in border_measures(frame.tissue, frame[node] > 0).items()
    }
    if not frame.tissue.is_row:
        shares = neighbour_shares(frame.tissue)
        row |= {name: shares[n : n + 1].sum() if len(shares) else np.nan for name, n in POLYGONS.items()}
    return row


def _clones(frame: Frame, nodes: Sequence[str], founder: Ints) -> dict[str, float]:
    _, sizes, counts = _clone_counts(frame, nodes, founder)
    row = {"clones": len(sizes), "clone size": float(sizes.mean()), "largest clone": int(sizes.max())}
    # A single cell cannot lie on both sides, and would only water the share down.
    several = int((sizes > 1).sum())
    for node, on in zip(nodes, counts, strict=True):
        row[f"{node} crossing clones"] = ((on > 0) & (on < sizes)).sum() / several if several else np.nan
    return row


def _clone_counts(frame: Frame, nodes: Sequence[str], founder: Ints) -> tuple[Ints, Ints, list[Ints]]:
    clone = founder[frame.ids - 1]
    sizes = np.bincount(clone)
    living = np.flatnonzero(sizes)
    return (
        living,
        sizes[living],
        [np.bincount(clone[frame[n] > 0], minlength=len(sizes))[living] for n in nodes],
    )
