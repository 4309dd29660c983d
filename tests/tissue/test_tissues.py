import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import contact_graphs, networks, ranges, sheets, tissues

import segpol_abm as sp
from segpol_abm.tissue import growth
from segpol_abm.tissue.geometries.lattice import lattice_tissue

PING = sp.Network({"s": "input", "wall": "input", "h": "protein"}, {"h": "near(s)"})


def tissue_of(shape):
    return sp.run(PING, tissue=shape, max_steps=0).frame().tissue


@pytest.mark.parametrize(("lattice", "count"), [("square", 4), ("moore", 8), ("hex", 6)])
@pytest.mark.parametrize("boundary", ["torus", "cylinder", "open"])
def test_cells_touch_exactly_where_they_are_drawn_adjacent(lattice, count, boundary):
    tissue = lattice_tissue(6, 5, lattice, boundary)
    apart = np.abs(tissue.positions[:, None] - tissue.positions)
    height = 6 * (3**0.5 / 2 if lattice == "hex" else 1)
    if boundary == "torus":
        apart[..., 0] = np.minimum(apart[..., 0], 5 - apart[..., 0])
    if boundary != "open":
        apart[..., 1] = np.minimum(apart[..., 1], height - apart[..., 1])
    distance = np.hypot(apart[..., 0], apart[..., 1])
    assert np.array_equal(
        tissue.contacts.toarray() > 0, (distance > 0) & (distance < (1.5 if count == 8 else 1.01))
    )
    assert len(tissue.neighbours(12)) == count


def test_the_second_hexagonal_row_sits_further_posterior():
    assert lattice_tissue(2, 2, "hex", "open").positions[:, 0].tolist() == [0, 1, 0.5, 1.5]


def test_a_lone_cell_does_not_hear_itself():
    assert sp.run(PING, columns=1, initial={"s": "1"}).state["h"] == "0"
    assert sp.run(PING, columns=3, initial={"s": "100"}, ranges={"s": 5}).state["h"] == "011"


@pytest.mark.slow
@given(tissues(), ranges(["wall"]), st.integers(0, 10**6), st.integers(1, 3))
def test_ranges_agree_with_a_search_over_all_paths(shape, reach, seed, needed):
    result = sp.run(
        PING, tissue=shape, random=True, seed=seed, ranges={"s": reach}, rules={"h": f"count(s) >= {needed}"}
    )
    frame = result.frame()
    graph = nx.from_scipy_sparse_array(frame.tissue.contacts)

    def is_open(path):
        directions = [graph.edges[hop]["weight"] for hop in nx.utils.pairwise(path)]
        hops = sum(way != 2 for way in directions), sum(way != 1 for way in directions)
        is_blocked = reach.blocked_by and frame["wall"][path[1:-1]].any()
        return not is_blocked and all(made <= most for made, most in zip(hops, reach.budgets, strict=True))

    for cell in graph:
        senders = set(np.flatnonzero(frame["s"]).tolist()) - {cell}
        heard = {
            path[-1] for path in nx.all_simple_paths(graph, cell, senders, reach.radius) if is_open(path)
        }
        assert frame["h"][cell] == (len(heard) >= needed)


def test_a_range_can_differ_along_and_across_the_stripes():
    result = sp.run(
        PING,
        rows=5,
        columns=5,
        initial={"s": "00000/00000/00100/00000/00000"},
        ranges={"s": {"along": 2, "across": 0}},
    )
    assert result.state["h"] == "00100/00100/00000/00100/00100"


def test_counts_can_play_the_game_of_life():
    life = sp.Network({"a": "protein"}, {"a": "count(a) == 3 | a & count(a) == 2"})
    glider = "010000/001000/111000/000000/000000/000000"
    assert sp.run(life, rows=6, columns=6, lattice="moore", initial={"a": glider}).period == 4 * 6


@pytest.mark.parametrize("lattice", ["square", "moore", "hex"])
@pytest.mark.parametrize("source", ["wild-type", "heat-shock-hh", "knockout-ci", "knockout-hh"])
def test_a_sheet_of_identical_rows_ends_as_the_ring(source, lattice):
    ring, sheet = sp.run(source), sp.run(source, rows=4, lattice=lattice)
    assert sheet.period == ring.period
    assert sheet.state == {node: "/".join([bits] * 4) for node, bits in ring.state.items()}


@pytest.mark.slow
@given(networks(), st.integers(1, 6), st.integers(0, 1000))
def test_identical_rows_are_the_ring_at_every_step_if_signals_keep_to_their_row(network, columns, seed):
    ring = sp.run(
        network,
        columns=columns,
        random=True,
        seed=seed,
        max_steps=40,
        ranges=dict.fromkeys(network.signal_nodes, sp.Range(2)),
    )
    across = dict.fromkeys(network.signal_nodes, sp.Range(2, along=0))
    sheet = sp.run(
        network, columns=columns, rows=3, initial=ring.frames[0].state, max_steps=40, ranges=across
    )
    assert np.array_equal(sheet.history, np.tile(ring.history, 3))


@pytest.mark.slow
@given(sheets() | contact_graphs(), st.data())
def test_contacts_stay_symmetric_through_division_and_removal(shape, data):
    tissue = tissue_of(shape)
    for _ in range(4):
        rng = np.random.default_rng(data.draw(st.integers(0, 1000)))
        chosen = rng.random(len(tissue)) < data.draw(st.sampled_from([0.2, 0.5, 1]))
        action = data.draw(st.sampled_from(["across", "along", "remove"]))
        if action == "remove" and chosen.all():
            continue
        before = tissue
        tissue, mothers = (
            growth.remove(tissue, chosen)
            if action == "remove"
            else growth.divide(tissue, chosen, action, None)
        )
        touches = tissue.contacts.toarray()
        assert np.array_equal(touches, touches.T)
        assert not touches.diagonal().any()
        assert np.array_equal(
            np.bincount(mothers, minlength=len(before)), 1 - chosen if action == "remove" else 1 + chosen
        )
        if action != "remove":
            assert all(
                touches[np.ix_(*[np.flatnonzero(mothers == mother)] * 2)].any()
                for mother in np.flatnonzero(chosen)
            )
        if action != "remove" and not tissue.regular:
            joined = {
                (mothers[a], mothers[b])
                for a, b in zip(*np.nonzero(touches), strict=True)
                if mothers[a] != mothers[b]
            }
            assert joined == set(zip(*before.contacts.nonzero(), strict=True))


def test_one_cell_of_a_sheet_shares_out_its_contacts():
    tissue, _ = growth.divide(lattice_tissue(3, 3, boundary="open"), np.arange(9) == 4, "across", None)
    assert [sorted(tissue.neighbours(cell)) for cell in (4, 5)] == [[1, 3, 5, 8], [1, 4, 6, 8]]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lattice", "divide", "gained"), [("square", "across", 3), ("square", "along", 3), ("hex", "along", 3)]
)
def test_a_lineage_of_slivers_gains_no_false_contacts(lattice, divide, gained):
    # Each cut adds the contact between the sisters, and one on each of their two sides.
    event = sp.Event(1, until=150, divide=divide, cells=[1])
    with pytest.warns(sp.Notice, match="voronoi"):
        result = sp.run(rows=10, lattice=lattice, events=[event], max_steps=150)
    contacts = [frame.tissue.contacts.nnz // 2 for frame in result.frames]
    assert set(np.diff(contacts[1:])) == {gained}
    assert np.isnan(result.measures()["wg width"].iloc[-1]) == (divide == "across")


def test_slivers_side_by_side_touch_only_their_opposite_numbers():
    # The first cells of two rows are cut alike, so each sliver faces exactly one.
    event = sp.Event(1, until=80, divide=True, cells=[(1, 1), (2, 1)])
    tissue = sp.run(rows=3, boundary="open", events=[event], max_steps=80, keep="ends").frame().tissue
    width = 12 + 80
    assert all(set(tissue.neighbours(n)) == {n - 1, n + 1, n + width} for n in range(1, width - 1))


def test_a_ring_closes_up_and_a_sheet_keeps_a_hole():
    ring, _ = growth.remove(lattice_tissue(1, 5), np.arange(5) == 2)
    sheet, _ = growth.remove(lattice_tissue(3, 3, boundary="open"), np.arange(9) == 4)
    assert sorted(ring.neighbours(1)) == [0, 2]
    assert sorted(sheet.neighbours(3)) == [0, 5]


def test_rounds_of_division_and_daughters_inherit_mutations():
    events = [
        sp.Event(0, knockout="SLP", cells=[3]),
        sp.Event(1, divide=True, until=2),
        sp.Event(3, divide="along"),
    ]
    result = sp.run(parasegments=1, events=events)
    assert result.state["SLP"] == "0000000000001111/0000000000001111"
    assert (
        result.lineage.loc[result.frame().ids, "founder"].tolist()
        == [n for n in (1, 2, 3, 4) for _ in range(4)] * 2
    )


@pytest.mark.parametrize(
    ("clone", "bits"),
    [
        (sp.Rectangle(rows=(2, 3), columns=(1, 2)), "0000/1100/1100/0000"),
        (sp.Disc((1, 1), 1), "1101/1000/0000/1000"),
        ([2, (4, 4)], "0100/0000/0000/0001"),
    ],
)
def test_clones(clone, bits):
    assert sp.run(PING, rows=4, columns=4, events=[sp.Event(overexpress="s", cells=clone)]).state["s"] == bits


def test_a_random_share_is_exact_and_a_rate_is_seeded():
    clone = [sp.Event(overexpress="s", cells=sp.Share(0.25))]
    assert sp.run(PING, rows=4, columns=4, events=clone).state["s"].count("1") == 4
    growing = [sp.Event(1, divide=True, cells=sp.Rate(0.1), until=5)]
    sizes = [
        len(sp.run(PING, rows=20, columns=20, events=growing, seed=seed).frame().tissue) for seed in (1, 1, 2)
    ]
    assert sizes[0] == sizes[1] != sizes[2]
    assert sizes[0] == pytest.approx(400 * 1.1**5, rel=0.12)


@pytest.mark.parametrize("follows", [True, False])
def test_jagged_rows_shift_within_the_amplitude(follows):
    start = sp.run(rows=40, parasegments=1, jagged=sp.Jagged(1, inputs=follows), seed=1, max_steps=0).state
    pairs = set(zip(start["wg"].split("/"), start["SLP"].split("/"), strict=True))
    assert pairs == {
        (wg, slp if follows else "0011") for wg, slp in [("0010", "0110"), ("0001", "0011"), ("1000", "1001")]
    }


def test_noise_drops_and_adds():
    start = sp.run(rows=100, parasegments=10, noise=sp.Noise(0.3, 0.1, "wg"), seed=1, max_steps=0).frame()
    wg = start["wg"].reshape(-1, 4)
    assert (wg[:, 3].mean(), wg[:, :3].mean()) == pytest.approx((0.7, 0.1), abs=0.05)
    assert start["en"].reshape(-1, 4).mean(axis=0).tolist() == [1, 0, 0, 0]


def test_a_networkx_ring_is_the_ring():
    assert sp.run(tissue=nx.cycle_graph(12)).history.equals(sp.run().history)


@pytest.mark.parametrize(
    ("wg", "width", "roughness", "breaks"),
    [
        ("0001/0001/0001/0001", 1, 0, 0),
        ("0001/0000/0001/0001", 1, 0, 2),
        ("0001/1000/1000/0001", 1, 0.5, 0),
        ("1001/1001/1001/1001", 2, 0, 0),
        ("0001/0100/0001/0100", 1, 2, 8),
    ],
)
@pytest.mark.parametrize("lattice", ["square", "hex"])
def test_measures_of_drawn_stripes(lattice, wg, width, roughness, breaks):
    row = sp.run(rows=4, parasegments=2, lattice=lattice, initial={"wg": wg}, max_steps=0).measures().loc[0]
    assert row[["wg width", "wg roughness", "wg breaks"]].tolist() == [width, roughness, breaks]


def test_the_share_of_cells_that_match_a_pattern():
    result = sp.run(start="wild type", rows=2, initial={"CIR": "0010/0000"}, max_steps=0)
    assert result.measures().loc[0, "matches wild type"] == 7 / 8


def test_lateral_inhibition_leaves_no_two_delta_cells_touching_and_none_uninhibited():
    frame = sp.run("delta-notch").frame()
    touches_delta = frame.tissue.contacts.astype(bool) @ frame["Delta"]
    assert np.array_equal(frame["Delta"], ~touches_delta)


def test_in_a_graph_without_positions_cousins_touch_on_the_same_side():
    frame = sp.run("lateral-inhibition", tissue=nx.Graph(["ab"]), events=[sp.Event(divide=True)]).frame(0)
    assert frame.tissue.labels == ("a.1", "a.2", "b.1", "b.2")
    assert [frame.tissue.neighbours(cell).tolist() for cell in range(4)] == [[1, 2], [0, 3], [0, 3], [1, 2]]


def test_python_takes_the_tissue_table_of_a_file(tmp_path):
    (tmp_path / "cells.csv").write_text("id,Delta\na,0\nb,1\n")
    (tmp_path / "contacts.csv").write_text("source,target\na,b\n")
    files = {"cells": "cells.csv", "contacts": tmp_path / "contacts.csv"}
    for experiment in (
        sp.load("lateral-inhibition", tissue=files),
        sp.Experiment("lateral-inhibition", tissue=files),
    ):
        first = sp.run(experiment).frame(0)
        assert (first.tissue.labels, first.state["Delta"]) == (("a", "b"), "01")
    lists = {"cells": ["a", "b", "c"], "contacts": [["a", "c"]]}
    assert sp.load("lateral-inhibition", tissue=lists).tissue.neighbours(0).tolist() == [2]
    with pytest.raises(sp.InputError, match="tissue: a contact graph needs both 'cells' and 'contacts'"):
        sp.load(tissue={"cells": "cells.csv"})
