"""Models and experiments as TOML that needs no other file."""

from dataclasses import MISSING, fields, is_dataclass
from typing import Any

import tomli_w
from scipy.sparse import triu

from segpol_abm.base import checks
from segpol_abm.experiment.events import Event
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.network.expression import format_rule
from segpol_abm.network.network import Network
from segpol_abm.network.signals import range_table
from segpol_abm.readers.model_file import FIELDS
from segpol_abm.readers.toml import EXPERIMENT_VERSION, MODEL_VERSION
from segpol_abm.tissue.clones import Ids
from segpol_abm.tissue.tissue import Tissue


def model_table(network: Network) -> dict[str, Any]:
    """A network as a file's settings, needing no other file."""
    written = {key: getattr(network, key) for key in ("name", "description", *FIELDS)}
    written["rules"] = {node: format_rule(rule) for node, rule in network.rules.items()}
    written["signals"] = {node: range_table(signal) for node, signal in network.signals.items()}
    return {key: value for key, value in written.items() if value}


def model_text(network: Network) -> str:
    """A network as a model file."""
    return tomli_w.dumps({"version": MODEL_VERSION, **model_table(network)})


def experiment_text(experiment: Experiment) -> str:
    """An experiment as a file that needs no other: its model is written into it."""
    # A file that needs nothing of version 2 says 1, so that earlier releases still open it.
    is_newer = any(
        e.swap or e.by_cells or e.cells == () or isinstance(e.cells, Ids) for e in experiment.events
    )
    written = {
        "version": EXPERIMENT_VERSION if is_newer else 1,
        "name": experiment.name,
        **_written(experiment),
    }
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
