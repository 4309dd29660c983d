"""A saved tissue's cells.csv and contacts.csv load as they were, and no spreadsheet runs them."""

import csv
from pathlib import Path

import networkx as nx
import pytest

import segpol_abm as sp


def saved_and_loaded(network, graph, initial):
    sp.convert(network, "m.toml")
    sp.run(sp.Experiment(network, tissue=graph, initial=initial), max_steps=0).save("out")
    Path("again.toml").write_text(
        'model = "m.toml"\ntissue = { cells = "out/cells.csv", contacts = "out/contacts.csv" }'
    )
    return sp.run("again.toml", max_steps=0).frame()


@pytest.mark.parametrize(
    "ids",
    [
        ["=A1", "-1", "+x", "@home", "'tis", "a,b"],
        ["'=A1", "=A1", "''=A1", " =A1", "# 1", "'# 1"],
        ["7", "7.0", "7,00", "'7.0", " 7", "'"],
    ],
)
def test_ids_and_node_names_come_back(ids):
    initial = {"=B2": "010011", "-ve": "110000", "'n": "000111", "'=B2": "101000"}
    frame = saved_and_loaded(sp.Network(dict.fromkeys(initial, "input")), nx.path_graph(ids), initial)
    assert (list(frame.tissue.labels), frame.state) == (ids, initial)
    assert (frame.tissue.contacts.toarray() != 0).tolist() == [
        [abs(one - other) == 1 for other in range(6)] for one in range(6)
    ]
    for name in ("cells.csv", "contacts.csv"):
        fields = [field for row in csv.reader(Path("out", name).read_text().splitlines()) for field in row]
        assert not [field for field in fields if field.lstrip()[0] in "=+-@"]


def test_levels_of_nodes_called_x_and_y_are_not_taken_for_positions():
    network = sp.Network({"X": "input", "Y": "input"}, levels={"X": 12, "Y": 2})
    initial = {"X": "0c3", "Y": "210"}
    assert saved_and_loaded(network, nx.path_graph("abc"), initial).state == initial
