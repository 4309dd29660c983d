"""Experiment files: TOML whose keys are the fields of `Experiment`."""

from dataclasses import MISSING, fields, is_dataclass
from pathlib import Path, PurePath
from typing import Any

import tomli_w
from scipy.sparse import triu

from segpol_abm import checks
from segpol_abm.errors import InputError, at
from segpol_abm.experiment.events import Event
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.overrides import EXPERIMENT_KEYS, SHEET_KEYS
from segpol_abm.files.csv import read_graph, read_grid
from segpol_abm.files.model_file import beside, find_model, model_table, parse_model
from segpol_abm.files.toml import VERSION, parse_toml, without_version
from segpol_abm.formats import foreign_reader
from segpol_abm.network.expression import format_rule
from segpol_abm.network.network import Network
from segpol_abm.network.signals import range_table
from segpol_abm.origin import Origin
from segpol_abm.tissue.graph import graph_tissue
from segpol_abm.tissue.tissue import Tissue

GRAPH_KEYS = ["cells", "contacts", "positions"]


def parse_experiment(text: str, file: str, folder: Path | None = None) -> Experiment:
    """The experiment in a file's text. A model file stands for a plain run of that model.

    Without a folder, the text can refer to bundled models but to no file.
    """
    settings = {} if foreign_reader(file) else parse_toml(text, file)
    if not settings.keys() & {"model", "events", "tissue", "initial"} or settings.keys() & {
        "nodes",
        "extends",
    }:
        return plain_run(parse_model(text, file, folder))
    origin = Origin(file, text)
    with origin.locating_errors():
        given = checks.keys(without_version(settings), EXPERIMENT_KEYS)
        if "model" not in given:
            raise InputError('an experiment must name its model, as in model = "segment-polarity"')
        with at("model"):
            given["model"] = find_model(given["model"], folder)
        with at("initial"):
            given["initial"] = with_grids(given.get("initial", {}), folder)
        with at("tissue"):
            shape = checks.keys(given.get("tissue", {}), [*SHEET_KEYS, *GRAPH_KEYS])
            if shape.keys() & set(GRAPH_KEYS):
                given["tissue"], starts = _graph(shape, given["model"], folder)
                given["initial"] = starts | given["initial"]
        return Experiment(**{"name": PurePath(file).stem, **given}, origin=origin)


def plain_run(network: Network) -> Experiment:
    """A model's default start, with no events."""
    return Experiment(network, name=network.name, description=network.description)


def with_grids(initial: Any, folder: Path | None) -> dict[str, Any]:
    """Starts for single nodes, where the name of a CSV file is replaced by its bits."""

    def read(value: Any) -> Any:
        is_file = isinstance(value, Path) or (isinstance(value, str) and PurePath(value).suffix[1:].isalpha())
        return read_grid(beside(folder, str(value))) if is_file else value

    return checks.table(initial, read)


def _graph(shape: dict[str, Any], network: Network, folder: Path | None) -> tuple[Tissue, dict[str, str]]:
    if not {"cells", "contacts"} <= shape.keys() <= set(GRAPH_KEYS):
        raise InputError("a contact graph takes 'cells' and 'contacts', and none of the keys of a sheet")
    if isinstance(shape["cells"], str):
        checks.keys(shape, ["cells", "contacts"])
        return read_graph(beside(folder, shape["cells"]), beside(folder, shape["contacts"]), network.nodes)
    with at("cells"):
        labels = checks.items(shape["cells"], str)
    with at("contacts"):
        contacts = checks.items(shape["contacts"], lambda contact: checks.pair(contact, str))
    with at("positions"):
        positions = checks.items(shape.get("positions", ()), lambda place: checks.pair(place, checks.number))
        if positions and len(positions) != len(labels):
            raise InputError(f"there are {len(positions)} positions for {len(labels)} cells")
    return graph_tissue(labels, contacts, positions or None), {}


def experiment_text(experiment: Experiment) -> str:
    """An experiment as a file that needs no other: its model is written into it."""
    written = {"version": VERSION, "name": experiment.name, **_written(experiment)}
    written["model"] = written.pop("model")
    return tomli_w.dumps(written)


def _written(value: Any) -> Any:
    if isinstance(value, Network):
        return model_table(value)
    if isinstance(value, Tissue):
        return _graph_table(value)
    if isinstance(value, tuple):
        return [_written(item) for item in value]
    if not is_dataclass(value):
        return value
    table = {}
    for each in fields(value):
        default = each.default if each.default_factory is MISSING else each.default_factory()
        if each.compare and getattr(value, each.name) != default:
            table[each.name] = _written(getattr(value, each.name))
    if isinstance(value, Event):
        table = {"step": value.step, **table}
        for key, write in (("rules", format_rule), ("signals", range_table)):
            if key in table:
                table[key] = checks.table(table[key], write)
    return table


def _graph_table(tissue: Tissue) -> dict[str, Any]:
    labels, pairs = tissue.labels or (), triu(tissue.contacts, format="coo")
    contacts = [[labels[one], labels[other]] for one, other in zip(pairs.row, pairs.col, strict=True)]
    positions = {"positions": tissue.positions.tolist()} if tissue.lattice == "graph" else {}
    return {"cells": list(labels), "contacts": contacts, **positions}
