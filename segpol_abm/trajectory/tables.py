"""A run as labelled arrays and as tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from segpol_abm.base import limits
from segpol_abm.base.arrays import Ints
from segpol_abm.experiment.lineage import COLUMNS, NONE, founders
from segpol_abm.tissue.geometry import geometry_of
from segpol_abm.tissue.tissue import Tissue
from segpol_abm.trajectory.description import span_of
from segpol_abm.trajectory.frame import Frame

MOST_DIGITS = 48


def all_ids(frames: Sequence[Frame]) -> Ints:
    """The id of every cell in any of the frames, in order."""
    return np.unique(np.concatenate(list({id(frame.ids): frame.ids for frame in frames}.values())))


def history(frames: Sequence[Frame]) -> xr.DataArray:
    """Values by step, node and cell id, with NaN where a cell does not exist at a step."""
    nodes = list(frames[0].network.listed_names)
    ids = all_ids(frames)
    limits.within(limits.KEPT_VALUES, len(frames) * len(nodes) * len(ids), "values in the history")
    needs_nan = any(len(frame.ids) < len(ids) for frame in frames)
    values = np.empty((len(frames), len(nodes), len(ids)), np.float32 if needs_nan else np.int8)
    for layer, frame in zip(values, frames, strict=True):
        if len(frame.ids) < len(ids):
            layer[:] = np.nan
        layer[:, np.searchsorted(ids, frame.ids)] = _listed(frame)
    coordinates = {"step": [frame.step for frame in frames], "node": nodes, "cell": ids}
    return xr.DataArray(values, coordinates, ("step", "node", "cell"), name="history")


def variables(frames: Sequence[Frame]) -> xr.DataArray:
    """Real numbers by step, variable and cell id, with NaN where a cell does not exist at a step."""
    names, ids = list(frames[0].variables), all_ids(frames)
    limits.within(limits.KEPT_NUMBERS, len(frames) * len(names) * len(ids), "numbers in the history")
    values = np.full((len(frames), len(names), len(ids)), np.nan)
    for layer, frame in zip(values, frames, strict=True):
        for row, name in zip(layer, names, strict=True):
            row[np.searchsorted(ids, frame.ids)] = frame[name]
    coordinates = {"step": [frame.step for frame in frames], "variable": names, "cell": ids}
    return xr.DataArray(values, coordinates, ("step", "variable", "cell"), name="variables")


def cell_table(frames: Sequence[Frame]) -> pd.DataFrame:
    """One row for each step and cell. The index says which cell it is and where it lies."""
    places = {id(frame.tissue): frame.tissue for frame in frames}
    where = {key: _places(tissue) for key, tissue in places.items()}
    index = {
        "step": np.repeat([frame.step for frame in frames], [len(frame.ids) for frame in frames]),
        "cell": np.concatenate([frame.ids for frame in frames]),
    }
    for column in where[id(frames[0].tissue)]:
        index[column] = np.concatenate([where[id(frame.tissue)][column] for frame in frames])
    values = np.hstack([_listed(frame) for frame in frames]).T.astype(np.int8)
    nodes = list(frames[0].network.listed_names)
    table = pd.DataFrame(values, pd.MultiIndex.from_frame(pd.DataFrame(index)), nodes)
    for name in frames[0].variables:
        table[name] = np.concatenate([frame[name] for frame in frames])
    return table


def ends_table(*frames: Frame) -> pd.DataFrame:
    """One row for each node, with its digits at some steps. In a large tissue, the cells that have it."""
    nodes = list(frames[0].network.nodes)
    columns: dict[str, list[object]] = {"node": [*nodes, *frames[0].variables]}
    for frame in frames:
        spans = [span_of(values[~frame.vacant]) for values in frame.variables.values()]
        if len(frame.tissue) <= MOST_DIGITS:
            columns[f"step {frame.step}"] = [*(frame.tissue.bits(frame[node]) for node in nodes), *spans]
        else:
            heading = f"on at step {frame.step}, of {np.count_nonzero(~frame.vacant):,} cells"
            columns[heading] = [*(np.count_nonzero(frame[node]) for node in nodes), *spans]
    return pd.DataFrame(columns)


def _listed(frame: Frame) -> np.ndarray:
    network = frame.network
    return (
        np.array([frame[name] for name in network.listed_names]) if network.show_thresholds else frame.values
    )


def _places(tissue: Tissue) -> dict[str, np.ndarray]:
    x, y = tissue.positions.T
    if tissue.labels:
        return {"label": np.array(tissue.labels, object), "x": x, "y": y}
    place = {"row": tissue.row + 1, "column": np.arange(len(tissue)) - tissue.row_starts[tissue.row] + 1}
    return place if geometry_of(tissue).has_rows else place | {"x": x, "y": y}


def lineage(ancestry: Ints) -> pd.DataFrame:
    """The lineage as a table, indexed by cell id."""
    ids = np.arange(1, len(ancestry) + 1)
    table = pd.DataFrame(ancestry, pd.Index(ids, name="cell"), list(COLUMNS)).astype("Int64")
    return table.mask(table == NONE).assign(founder=founders(ancestry))
