"""Saved runs, as NetCDF-4. docs/formats.md describes the layout."""

import io
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

import h5netcdf
import numpy as np
import xarray as xr
from scipy.sparse import triu

from segpol_abm.base import checks, limits
from segpol_abm.base.arrays import FREE, Array, Floats, Ints, pack
from segpol_abm.base.errors import InputError
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.lineage import COLUMNS
from segpol_abm.formats.toml import check_version
from segpol_abm.network.network import Network
from segpol_abm.storage.atomic_writing import RUN_FILES, Writer
from segpol_abm.storage.experiment_file import parse_experiment
from segpol_abm.storage.saved_history import append_history, read_history
from segpol_abm.storage.toml_writer import experiment_text
from segpol_abm.tissue.geometry import geometry_of
from segpol_abm.tissue.tissue import Tissue, contact_matrix
from segpol_abm.trajectory import tables
from segpol_abm.trajectory.frame import Frame
from segpol_abm.trajectory.history import History

FORMAT = "segpol run"
VERSION = 6
SHAPE_KEYS = ("shape", "period", "lattice", "boundary", "regular", "labels")
POLYGON_KEYS = ("extent", "relax")
OWN = "geometry_"  # Before the name of each array that a geometry keeps for itself.


def run_writer(run: History) -> Writer:
    """Writes a run's `run.nc`."""
    return lambda path: _write(run, path)


def read_run(path: str | Path) -> History:
    """Read a saved run, given its folder or its `run.nc`."""
    with _opened(path) as (data, file):
        return _history(data.drop_vars("history").load(), data["history"], file)


def read_attributes(path: str | Path) -> tuple[Experiment, dict[str, Any]]:
    """A saved run's experiment, and what else it records of how it was made. No step is read."""
    with _opened(path) as (data, file):
        return _experiment(data, file), _facts(data)


@contextmanager
def _opened(path: str | Path) -> Iterator[tuple[xr.Dataset, str]]:
    """A saved run's data and its file's name. What fails in the block is put down to that file."""
    file = Path(path) / RUN_FILES[0] if Path(path).is_dir() else Path(path)
    if not file.is_file():
        raise InputError("there is no such saved run", file=str(file))
    try:
        with file.open("rb") as stream, xr.open_dataset(stream, engine="h5netcdf", decode_cf=False) as data:
            if data.attrs.get("format") != FORMAT:
                raise InputError("this is not a run saved by segpol")
            check_version(data.attrs["format_version"], VERSION)
            for name, variable in data.variables.items():
                if name != "history":
                    most = limits.KEPT_NUMBERS if name == "variable_values" else limits.KEPT_VALUES
                    limits.within(most, variable.size, f"values in {name!r}")
            yield data, str(file)
    except InputError as error:
        error.file = error.file or str(file)
        raise
    except (OSError, ValueError, LookupError, TypeError, RuntimeError) as error:
        raise InputError(f"this is not a saved run, or it is damaged ({error})", file=str(file)) from None


def _write(run: History, path: Path) -> None:
    data = _dataset(run)
    large = [name for name, each in data.variables.items() if each.size > 1000 and each.dtype.kind in "if"]
    encoding: dict[Any, Any] = {name: {"zlib": True, "complevel": 1} for name in large}
    # HDF5 crashes once a write has failed, so it never meets the disk. Compressed, the file is small.
    image = io.BytesIO()
    with h5netcdf.File(image, "w") as file:
        data.dump_to_store(xr.backends.H5NetCDFStore(file), encoding=encoding)
        append_history(file, run.frames, data["cell"].values)
    path.write_bytes(image.getvalue())


def _dataset(run: History) -> xr.Dataset:
    # Steps with the same cells and clamped nodes make one epoch, whose geometry is stored once.
    groups = groupby(run.frames, lambda frame: (id(frame.tissue), id(frame.ids), id(frame.held)))
    epochs = [list(group) for _, group in groups]
    firsts = [epoch[0] for epoch in epochs]
    tissues = [frame.tissue for frame in firsts]
    contacts = [triu(tissue.contacts, format="coo") for tissue in tissues]
    geometry, has_levels = geometry_of(tissues[0]), bool(firsts[0].network.levels)
    keys = (*SHAPE_KEYS, *POLYGON_KEYS) if geometry.has_extent else SHAPE_KEYS
    shapes = [{key: getattr(tissue, key) for key in keys} for tissue in tissues]
    return xr.Dataset(
        {
            "epoch_of_step": ("step", np.repeat(np.arange(len(epochs)), [len(epoch) for epoch in epochs])),
            "epoch_sites": ("epoch", [len(tissue) for tissue in tissues]),
            "epoch_contacts": ("epoch", [pairs.nnz for pairs in contacts]),
            "epoch_shape": ("epoch", np.array([json.dumps(shape) for shape in shapes], object)),
            "site_cell": ("site", np.concatenate([frame.ids for frame in firsts])),
            "site_row": ("site", np.concatenate([tissue.row for tissue in tissues])),
            "site_column": ("site", np.concatenate([tissue.column for tissue in tissues])),
            "site_founder_column": ("site", np.concatenate([tissue.founder_column for tissue in tissues])),
            "site_position": (("site", "xy"), np.concatenate([tissue.positions for tissue in tissues])),
            "site_size": (("site", "xy"), np.concatenate([tissue.sizes for tissue in tissues])),
            "site_held": (
                ("threshold" if has_levels else "node", "site"),
                np.hstack([_held(frame) for frame in firsts]),
            ),
            "contact": (
                ("part", "pair"),
                np.hstack([[pairs.row, pairs.col, pairs.data] for pairs in contacts]),
            ),
            "lineage": (("id", "fact"), run.ancestry, {"facts": " ".join(COLUMNS)}),
            **_variables(run.frames),
            **_tension_arrays(run.frames),
            **_joined_arrays([geometry.to_arrays(tissue) for tissue in tissues]),
        },
        coords={
            "step": [frame.step for frame in run.frames],
            "node": list(run.frames[0].network.nodes),
            "cell": tables.all_ids(run.frames),
        },
        attrs={
            "format": FORMAT,
            # The oldest that will do, so that earlier releases open all that they can.
            "format_version": max(4 if firsts[0].variables else 3 if has_levels else 1, geometry.run_version),
            "experiment": experiment_text(run.experiment),
            "outcome": run.outcome,
            "steps": run.steps,
            "period": run.period or 0,
            "engine": run.engine,
            "notes": json.dumps(run.notes),
            "versions": json.dumps(run.versions),
            **({"interrupted": 1} if run.interrupted else {}),
            **({"stopped": run.stopped} if run.stopped else {}),
            **({"oscillating": 1} if run.oscillating else {}),
        },
    )


def _variables(frames: Sequence[Frame]) -> dict[str, Any]:
    """Each variable's values, step after step in the tissue's order, so that only living cells take room."""
    names = list(frames[0].variables)
    rows = [np.concatenate([frame[name] for frame in frames]) for name in names]
    return (
        {"variable": ("variable", names), "variable_values": (("variable", "step_site"), np.array(rows))}
        if names
        else {}
    )


def _tension_arrays(frames: Sequence[Frame]) -> dict[str, Any]:
    """The junctions' tensions, step after step in the order of `Frame.junctions`."""
    steps = [frame._tensions for frame in frames if frame._tensions is not None]
    if not steps:
        return {}
    return {
        "step_junctions": ("step", list(map(len, steps))),
        "junction_tension": ("step_junction", np.concatenate(steps)),
    }


def _joined_arrays(epochs: list[Mapping[str, Array]]) -> dict[str, Any]:
    """Each of a geometry's own arrays, joined along its first axis, and how much of it each epoch has."""
    variables: dict[str, Any] = {}
    for name in epochs[0]:
        joined = np.concatenate([arrays[name] for arrays in epochs])
        variables[OWN + name] = ([f"{OWN}{name}_{axis}" for axis in range(joined.ndim)], joined)
        variables[f"epoch_{OWN}{name}"] = ("epoch", [len(arrays[name]) for arrays in epochs])
    return variables


def _held(frame: Frame) -> np.ndarray:
    free = np.full(len(frame.tissue), FREE, np.int8)
    return np.array([frame.held.get(name, free) for name in frame.network.thresholds.names])


def _experiment(data: xr.Dataset, file: str) -> Experiment:
    return parse_experiment(data.attrs["experiment"], f"{file} (its experiment)")


def _facts(data: xr.Dataset) -> dict[str, Any]:
    return {
        "engine": data.attrs["engine"],
        "notes": tuple(json.loads(data.attrs["notes"])),
        "interrupted": bool(data.attrs.get("interrupted")),
        "stopped": data.attrs.get("stopped"),
        "versions": checks.table(json.loads(data.attrs.get("versions", "{}")), checks.text),
    }


def _history(data: xr.Dataset, history: xr.DataArray, file: str) -> History:
    experiment = _experiment(data, file)
    if list(data["node"].values) != list(experiment.model.nodes):
        raise InputError("the history's nodes are not those of its model")
    counts = {"site": "epoch_sites", "pair": "epoch_contacts"}
    counts |= {f"{name}_0": f"epoch_{name}" for name in map(str, data) if name.startswith(OWN)}
    starts = {axis: np.cumsum([0, *data[count].values]) for axis, count in counts.items()}
    epochs = []
    for epoch, shape in enumerate(data["epoch_shape"].values):
        part = data.isel({axis: slice(*each[epoch : epoch + 2]) for axis, each in starts.items()})
        epochs.append(_epoch(part, json.loads(shape), experiment))
    by_step = [epochs[epoch] for epoch in data["epoch_of_step"].values]
    living = [ids for _, ids, _ in by_step]
    limits.within(limits.KEPT_VALUES, sum(map(len, living)) * data["node"].size, "values in 'history'")
    network, steps = experiment.model, data["step"].values.tolist()
    numbers = _values(data, living, network), _tensions(data, [tissue for tissue, _, _ in by_step])
    layers = zip(steps, by_step, read_history(history, living), *numbers, strict=True)
    frames = [
        Frame(network, tissue, pack(network.thresholds.all_split(levels)), ids, step, held, values, tensions)
        for step, (tissue, ids, held), levels, values, tensions in layers
    ]
    run = History(
        experiment=experiment,
        steps=checks.whole(data.attrs["steps"]),
        period=checks.whole(data.attrs["period"]) or None,
        frames=tuple(frames),
        ancestry=data["lineage"].values,
        oscillating=bool(data.attrs.get("oscillating")),
        **_facts(data),
    )
    run.frame()
    return run


def _values(data: xr.Dataset, living: Sequence[Ints], network: Network) -> Iterator[dict[str, Floats]]:
    """The variables at each step."""
    names = data["variable"].values.tolist() if "variable" in data else []
    starts = np.cumsum([0, *map(len, living)])
    rows = data["variable_values"].values if names else np.empty((0, starts[-1]))
    if not set(names) >= network.variables.keys() or rows.shape != (len(names), starts[-1]):
        raise ValueError("it lacks some values of its variables")
    rows.flags.writeable = False
    for first, end in pairwise(starts):
        yield dict(zip(names, rows[:, first:end], strict=True))


def _tensions(data: xr.Dataset, tissues: Sequence[Tissue]) -> Sequence[Floats | None]:
    """The junctions' tensions at each step, if the tissue has forces."""
    if not geometry_of(tissues[0]).has_forces:
        return [None] * len(tissues)
    counts, joined = data["step_junctions"].values, data["junction_tension"].values
    if counts.tolist() != [tissue.contacts.nnz // 2 for tissue in tissues] or counts.sum() != len(joined):
        raise ValueError("it lacks some tensions of its junctions")
    return np.split(joined, np.cumsum(counts)[:-1])


def _epoch(
    part: xr.Dataset, shape: dict[str, Any], experiment: Experiment
) -> tuple[Tissue, Ints, dict[str, Any]]:
    """The tissue, its cells' ids, and the nodes that are clamped in them."""
    ids = part["site_cell"].values
    tissue = Tissue(
        contacts=contact_matrix(len(ids), *part["contact"].values),
        row=part["site_row"].values,
        column=part["site_column"].values,
        founder_column=part["site_founder_column"].values,
        positions=part["site_position"].values,
        sizes=part["site_size"].values,
        **{key: tuple(value) if isinstance(value, list) else value for key, value in shape.items()},  # type: ignore[arg-type]
    )
    own = {name.removeprefix(OWN): part[name].values for name in map(str, part) if name.startswith(OWN)}
    holds = zip(experiment.model.thresholds.names, part["site_held"].values, strict=True)
    held = {node: cells for node, cells in holds if (cells != FREE).any()}
    return geometry_of(tissue).from_arrays(tissue, own, experiment.tissue), ids, held
