"""Borders, patches, clones and polygon classes, on patterns that can be counted by eye."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from strategies import experiments

import segpol_abm as sp

MARKS = sp.Network(nodes={"a": "input"})


def measured(bits, **settings):
    return sp.run(MARKS, initial={"a": bits}, **settings).measures().iloc[-1]


@pytest.mark.parametrize("boundary", ["torus", "cylinder", "open"])
@pytest.mark.parametrize("lattice", ["square", "moore", "hex", "voronoi"])
def test_straight_stripes_have_a_border_of_one(lattice, boundary):
    found = measured("110011", rows=6, columns=18, lattice=lattice, boundary=boundary)
    stripes = 3 if boundary == "torus" else 4
    assert found[["a border", "a patches", "a stripes"]].tolist() == pytest.approx([1, stripes, stripes])


@pytest.mark.parametrize(
    ("bits", "contacts", "border", "patches", "stripes"),
    [
        ("011000/011000/001100/001100", 12, 12 / 8, 1, 1),  # Two borders that each jog twice.
        ("011000/011010/011000/011000", 12, 12 / 8, 2, 1),  # A stray cell.
        ("000000/011000/011000/000000", 8, 8 / 4, 1, 0),  # A square, against its own two sides.
        ("111111/111111/000000/000000", 12, np.nan, 1, 0),
        ("111111/111111/111111/111111", 0, np.nan, 1, 1),
        ("000000/000000/000000/000000", 0, np.nan, 0, 0),
    ],
)
def test_borders_counted_by_eye(bits, contacts, border, patches, stripes):
    found = measured(bits, rows=4, columns=6)[["a border contacts", "a border", "a patches", "a stripes"]]
    assert found.tolist() == pytest.approx([contacts, border, patches, stripes], nan_ok=True)


def test_rings_and_graphs_have_borders_too():
    names = ["a border contacts", "a border", "a patches", "a stripes"]
    assert measured("1001", columns=8)[names].tolist() == [4, 1, 2, 2]
    graph = nx.grid_2d_graph(4, 3)
    assert measured("111111000000", tissue=graph)[names].tolist() == pytest.approx(
        [3, np.nan, 1, np.nan], nan_ok=True
    )
    nx.set_node_attributes(graph, {(x, y): (7.0 * x, 7.0 * y) for x, y in graph}, "pos")
    assert measured("111111000000", tissue=graph)[names].tolist() == [3, 1, 1, 1]


def test_a_straight_cut_through_grown_polygons_is_about_one():
    events = [sp.Event(until=25, divide="random", cells=sp.Rate(0.05))]
    events.append(sp.Event(26, set={"a": True}, cells=sp.Rectangle(x=(4, 12))))
    found = measured("0", rows=12, columns=12, lattice="voronoi", events=events, seed=1, keep="ends")
    assert (found["a border"], found["a stripes"]) == (pytest.approx(1, abs=0.08), 1)


@pytest.mark.slow
@given(experiments(most_events=2))
def test_patches_and_border_contacts_agree_with_networkx(experiment):
    result = sp.run(experiment, keep="ends")
    frame, found = result.frame(), result.measures("a").loc[result.steps]
    graph, on = nx.from_scipy_sparse_array(frame.tissue.contacts), np.flatnonzero(frame["a"]).tolist()
    assert found["a patches"] == nx.number_connected_components(graph.subgraph(on))
    assert found["a border contacts"] == nx.cut_size(graph, on)


def test_clones_and_those_that_cross_a_border():
    events = [
        sp.Event(1, divide=True, cells=[1, 3]),  # 1 1 2 3 3 4
        sp.Event(2, divide=True, cells=[1]),  # 1 1 1 2 3 3 4
        sp.Event(3, set={"a": False}, cells=[3]),
        sp.Event(3, remove=True, cells=[7]),
    ]
    result = sp.run(MARKS, columns=4, initial={"a": "1110"}, events=events)
    assert result.clones().to_dict("index") == {
        1: {"cells": 3, "a cells": 2},
        2: {"cells": 1, "a cells": 1},
        3: {"cells": 2, "a cells": 2},
    }
    table = result.measures()[["clones", "clone size", "largest clone", "a crossing clones"]]
    assert np.array_equal(
        table, [[4, 1, 1, np.nan], [4, 1.5, 2, 0], [4, 1.75, 3, 0], [3, 2, 3, 0.5]], equal_nan=True
    )


@pytest.mark.parametrize("boundary", ["torus", "cylinder", "open"])
@pytest.mark.parametrize(("lattice", "sides"), [("square", 4), ("moore", 8), ("hex", 6), ("voronoi", 6)])
def test_polygon_classes_leave_out_cells_at_an_edge(lattice, sides, boundary):
    result = sp.run(rows=6, lattice=lattice, boundary=boundary, max_steps=0)
    assert result.polygon_classes().to_dict() == {sides: 1}
    assert result.measures()["hexagons"].tolist() == [sides == 6]


def test_polygon_classes_after_one_division():
    # The cells above and below the daughters each gain a neighbour.
    result = sp.run(MARKS, rows=4, columns=4, events=[sp.Event(divide=True, cells=[6])])
    assert result.polygon_classes().to_dict() == pytest.approx({4: 15 / 17, 5: 2 / 17})


@pytest.mark.parametrize("boundary", ["torus", "open"])
def test_a_wandering_start_never_tears_a_stripe(boundary):
    jogs, reached = set(), set()
    for seed in range(20):
        settings = {"rows": 10, "columns": 9, "boundary": boundary, "seed": seed}
        result = sp.run(MARKS, initial={"a": "000010000"}, jagged=sp.Jagged(2, wander=True), **settings)
        shifts = [row.index("1") - 4 for row in result.state["a"].split("/")]
        jogs.update(np.diff(shifts + shifts[: boundary == "torus"]))
        reached.update(shifts)
    assert (jogs, reached) == ({-1, 0, 1}, {-2, -1, 0, 1, 2})


def test_wander_is_a_flag_and_is_drawn_afresh_in_samples(segpol):
    assert segpol("run", "--rows", 4, "--jagged", 3, "--wander", "--out", "out").status == 0
    assert sp.load("out").jagged == sp.Jagged(3, wander=True)
    found = sp.sample(
        MARKS, 600, rows=2, columns=9, initial={"a": "000010000"}, jagged=sp.load("out").jagged, seed=1
    )
    shares = {each.attractor.states[0]["a"][10:].index("1"): each.share for each in found.outcomes}
    assert shares == pytest.approx({3: 1 / 3, 4: 1 / 3, 5: 1 / 3}, abs=0.07)


def listed_in(order, contacts, places):
    """A run from two parasegments of wild type, whose cells 0 to 7 a contact graph lists in some order."""
    graph = nx.Graph()
    graph.add_nodes_from((cell, {"pos": places[cell]} if places else {}) for cell in order)
    graph.add_edges_from(contacts)
    wild = sp.run(parasegments=2).state
    initial = {node: "".join(bits[cell] for cell in order) for node, bits in wild.items()}
    return sp.run(tissue=graph, initial=initial)


RING, IN_A_ROW = nx.cycle_graph(8).edges, [(x, 0) for x in range(8)]


@pytest.mark.parametrize(
    ("contacts", "places", "matches"),
    [
        (RING, IN_A_ROW, 1),
        (RING, None, np.nan),
        (RING, [(x % 4, x // 4) for x in range(8)], np.nan),
        (RING, [(x // 2, x % 2 / 5) for x in range(8)], np.nan),
        ([*RING, (1, 5)], IN_A_ROW, np.nan),
    ],
)
def test_no_measure_depends_on_the_order_in_which_a_graph_lists_its_cells(contacts, places, matches):
    in_order, shuffled = (
        listed_in(order, contacts, places) for order in (range(8), [3, 0, 6, 1, 7, 2, 5, 4])
    )
    assert in_order.measures().equals(shuffled.measures())
    assert shuffled.measures()["matches wild type"].iloc[-1] == pytest.approx(matches, nan_ok=True)


def test_a_chain_of_cells_is_named_by_their_positions():
    assert listed_in([3, 0, 6, 1, 7, 2, 5, 4], RING, IN_A_ROW).name == "wild type"
