"""A `tissue` table that gives a contact graph, as lists or as the names of two CSV files."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from segpol_abm.base import checks
from segpol_abm.base.errors import InputError, at
from segpol_abm.formats.csv import read_graph
from segpol_abm.formats.model_file import beside
from segpol_abm.network.network import Network
from segpol_abm.tissue.geometries.contact_graph import graph_tissue
from segpol_abm.tissue.tissue import Tissue

GRAPH_KEYS = ["cells", "contacts", "positions"]


def is_contact_table(value: Any) -> bool:
    """Whether a tissue is given as a table with any key of a contact graph."""
    return isinstance(value, Mapping) and not value.keys().isdisjoint(GRAPH_KEYS)


def read_contact_table(
    table: Mapping[str, Any], network: Network, folder: Path | None
) -> tuple[Tissue, dict[str, Any]]:
    """The tissue, and the initial state of whatever has a column in the file of cells."""
    if not {"cells", "contacts"} <= table.keys():
        raise InputError("a contact graph needs both 'cells' and 'contacts'")
    if not table.keys() <= set(GRAPH_KEYS):
        raise InputError("a contact graph takes 'cells' and 'contacts', and none of the keys of a sheet")
    if isinstance(table["cells"], str | os.PathLike):
        names = checks.table(checks.keys(table, ["cells", "contacts"]), _file_name)
        tops = {node: network.thresholds.top(node) for node in network.nodes}
        cells, contacts_file = beside(folder, names["cells"]), beside(folder, names["contacts"])
        return read_graph(cells, contacts_file, tops, network.variables)
    with at("cells"):
        labels = checks.items(table["cells"], str)
    with at("contacts"):
        contacts = checks.items(table["contacts"], lambda contact: checks.pair(contact, str))
    with at("positions"):
        positions = checks.items(table.get("positions", ()), lambda place: checks.pair(place, checks.number))
        if positions and len(positions) != len(labels):
            raise InputError(f"there are {len(positions)} positions for {len(labels)} cells")
    return graph_tissue(labels, contacts, positions or None), {}


def _file_name(value: Any) -> str:
    return checks.text(os.fspath(value) if isinstance(value, os.PathLike) else value)
