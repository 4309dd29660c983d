"""A run's measures as tables. docs/measures.md defines each one."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from segpol_abm.base import checks
from segpol_abm.base.arrays import Array, Ints
from segpol_abm.experiment.lineage import founders
from segpol_abm.tissue.geometry import geometry_of
from segpol_abm.trajectory.frame import Frame
from segpol_abm.trajectory.history import History
from segpol_abm.trajectory.measures.borders import border_measures, neighbour_shares, occupied_part
from segpol_abm.trajectory.measures.polygons import border_roughness, shape_index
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
    keys = [(id(f.tissue), id(f.ids), f.packed.tobytes(), *map(id, f.variables.values())) for f in frames]
    distinct = dict(zip(keys, frames, strict=True))
    parts = parts_of_row(chosen, [] if pattern is None else [pattern])
    rows = {key: measure_row(frame, parts, founder) for key, frame in distinct.items()}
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


class Specimen:
    """A frame to be measured. An empty site is measured as the hole that a removed cell leaves."""

    def __init__(self, frame: Frame, founder: Ints) -> None:
        self.frame, self.founder = frame, founder
        self.cells, self.occupied = occupied_part(frame.tissue, frame.vacant)

    def __getitem__(self, name: str) -> Array:
        return self.frame[name][self.occupied]


Part = Callable[[Specimen], dict[str, float]]
"""Gives some of a row's columns, or none if the tissue or the node has no such measure."""


def parts_of_row(nodes: Sequence[str], patterns: Sequence[str]) -> list[Part]:
    """A row in parts, so that a sample can leave out those that it does not need."""

    def of_nodes(*parts: Callable[[str, Specimen], dict[str, float]]) -> list[Part]:
        return [partial(_of_node, part, node) for node in nodes for part in parts]

    return [
        _size,
        *of_nodes(_share, _stripes, _mean_level),
        *(partial(_matching, pattern) for pattern in patterns),
        *of_nodes(_borders),
        _polygons,
        _shapes,
        _clones,
        *of_nodes(_crossing_clones),
        _means,
    ]


def measure_row(frame: Frame, parts: Sequence[Part], founder: Ints) -> dict[str, float]:
    """One step's measures."""
    if frame.vacant.all():
        as_cells = replace(frame, network=replace(frame.network, types={}))
        names = measure_row(as_cells, parts, founder)
        return {name: 0 if name in ("cells", "clones") else np.nan for name in names}
    specimen = Specimen(frame, founder)
    return {name: value for part in parts for name, value in part(specimen).items()}


def _of_node(
    part: Callable[[str, Specimen], dict[str, float]], node: str, specimen: Specimen
) -> dict[str, float]:
    return {f"{node} {name}": value for name, value in part(node, specimen).items()}


def _size(specimen: Specimen) -> dict[str, float]:
    return {"cells": len(specimen.cells)}


def _means(specimen: Specimen) -> dict[str, float]:
    return {f"{name} mean": float(specimen[name].mean()) for name in specimen.frame.variables}


def _share(node: str, specimen: Specimen) -> dict[str, float]:
    return {"share": float((specimen[node] > 0).mean())}


def _stripes(node: str, specimen: Specimen) -> dict[str, float]:
    frame = specimen.frame
    if geometry_of(frame.tissue).has_extent:
        return {"roughness": border_roughness(frame.tissue, frame[node] > 0)}
    return stripe_measures(specimen.cells, specimen[node] > 0)


def _mean_level(node: str, specimen: Specimen) -> dict[str, float]:
    return {"mean level": float(specimen[node].mean())} if node in specimen.frame.network.levels else {}


def _matching(pattern: str, specimen: Specimen) -> dict[str, float]:
    frame = specimen.frame
    differs = None if goes_by_listing(frame.network, frame.tissue, pattern) else frame.differences(pattern)
    share = np.nan if differs is None else 1 - differs[:, specimen.occupied].any(axis=0).mean()
    return {f"matches {pattern}": share}


def _borders(node: str, specimen: Specimen) -> dict[str, float]:
    return border_measures(specimen.cells, specimen[node] > 0)


def _polygons(specimen: Specimen) -> dict[str, float]:
    frame = specimen.frame
    if frame.tissue.is_row:
        return {}
    shares = neighbour_shares(frame.tissue, frame.vacant)
    return {name: shares[n : n + 1].sum() if len(shares) else np.nan for name, n in POLYGONS.items()}


def _shapes(specimen: Specimen) -> dict[str, float]:
    tissue = specimen.frame.tissue
    if not geometry_of(tissue).has_extent:
        return {}
    mean = float(shape_index(tissue)[specimen.occupied].mean())
    return {"shape index": mean} | geometry_of(tissue).rearrangements(tissue)


def _clones(specimen: Specimen) -> dict[str, float]:
    _, sizes, _ = _clone_counts(specimen.frame, (), specimen.founder)
    return {"clones": len(sizes), "clone size": float(sizes.mean()), "largest clone": int(sizes.max())}


def _crossing_clones(node: str, specimen: Specimen) -> dict[str, float]:
    _, sizes, (on,) = _clone_counts(specimen.frame, [node], specimen.founder)
    # A single cell cannot lie on both sides, and would only water the share down.
    several = int((sizes > 1).sum())
    return {"crossing clones": ((on > 0) & (on < sizes)).sum() / several if several else np.nan}


def _clone_counts(frame: Frame, nodes: Sequence[str], founder: Ints) -> tuple[Ints, Ints, list[Ints]]:
    clone, is_cell = founder[frame.ids - 1], ~frame.vacant
    sizes = np.bincount(clone[is_cell])
    living = np.flatnonzero(sizes)
    counts = [np.bincount(clone[is_cell & (frame[node] > 0)], minlength=len(sizes)) for node in nodes]
    return living, sizes[living], [each[living] for each in counts]
