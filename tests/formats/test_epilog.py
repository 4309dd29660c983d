"""EpiLog projects, and what they need of our own files: distances, cell types and priorities."""

import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from plain_epilog import INTERNAL, Project

import segpol_abm as sp
from segpol_abm.base import limits
from segpol_abm.plots.colours import Overlay

SEEDS = range(settings.default.max_examples // 2)
STEPS = 8
# This project counts to four over most of its 20 cells, which takes 750,000 terms as plain rules.
WIDE_COUNTS = 3
MIXED = sp.Network(
    {"a": "protein", "b": "protein"},
    {"a": "a | near(a, 2:2)", "b": "a"},
    types={"deaf": {"lacks": "b"}, "shy": {"rules": {"b": "!a"}}, "gap": {"empty": True}},
)
LAYOUT = {
    "columns": 7,
    "boundary": "open",
    "initial": {"a": "1000000", "deaf": "0010000", "shy": "0001100", "gap": "0100000"},
}


def history(result):
    for step in range(STEPS):
        is_past = result.period and step >= result.steps
        state = result.frame(result.steps + (step - result.steps) % result.period if is_past else step).state
        yield {node: state[node].replace("/", "") for node in INTERNAL}


def edited(old, new, seed=1):
    with (
        zipfile.ZipFile(Project(seed).write("whole.peps")) as whole,
        zipfile.ZipFile("p.peps", "w") as changed,
    ):
        for name in whole.namelist():
            text = whole.read(name).decode()
            changed.writestr(name, text.replace(old, new) if name == "config.txt" else text)
    return "p.peps"


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_a_project_runs_as_epilog_describes(seed):
    project = Project(seed)
    path, expected = project.write("p.peps"), list(project.history(STEPS))
    assert list(history(sp.run(path, max_steps=STEPS))) == expected
    assert (
        list(history(sp.run(sp.convert(path, "p.toml")[0], engine="compiled", max_steps=STEPS))) == expected
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS[:8])
def test_the_other_commands_agree_with_a_run(seed):
    path = Project(seed).write("p.peps")
    result = sp.run(path)
    assert result.state in sp.sample(path, 2).outcomes[0].attractor.states
    for node in INTERNAL:
        assert sp.why(node, 1, result.steps, path).links[0].value == result.frame()[node][0]
    result.save("out")
    again = sp.load_result("out")
    assert again.state == result.state == sp.run("out").state
    assert np.array_equal(again.frame().tissue.positions, result.frame().tissue.positions)
    if seed == WIDE_COUNTS:
        with pytest.raises(sp.InputError, match=r"too many terms in the unrolled rules.*lower counts"):
            sp.convert(path, "p.sbml", readouts=False)
        assert not Path("p.sbml").exists()
        return
    flat = sp.run(sp.convert(path, "p.sbml", readouts=False)[0], engine="compiled")
    assert flat.frame(min(3, flat.steps))["a_1"][0] == result.frame(min(3, flat.steps))["a"][0]


@pytest.mark.parametrize("extension", ["bnet", "sbml", "bnd"])
def test_counts_that_outgrow_plain_rules_are_refused(extension):
    network = sp.Network({"a": "protein"}, {"a": "count(a, 3) >= 4"})
    with pytest.raises(sp.InputError, match=r"too many terms in the unrolled rules.*\.toml"):
        sp.convert(network, f"m.{extension}", rows=8, columns=8, lattice="hex")


@pytest.mark.parametrize(
    ("limit", "value", "extension"), [("NODES", 59, "bnet"), ("FILE_BYTES", 20_000, "sbml")]
)
def test_a_file_that_we_could_not_read_back_is_announced(segpol, monkeypatch, limit, value, extension):
    assert "only other tools" not in segpol("convert", "wild-type", f"small.{extension}").err
    monkeypatch.setattr(limits, limit, value)
    assert "only other tools" in segpol("convert", "wild-type", f"large.{extension}").err
    assert "the limit" in segpol("run", f"large.{extension}").err


def test_choosing_an_epithelium(segpol):
    path = edited("SN only", "SN first\nGD 1 2 HexagonOddR\nGM 1 0-1\nIC pos 1 1\nSN second")
    first = segpol("run", path, "--json")
    assert (first.json["state"]["pos"], "also takes second" in first.err) == ("0/1", True)
    assert "c" in segpol("run", path, "--epithelium", "second", "--json").json["state"]
    assert "did you mean 'second'" in segpol("run", path, "--epithelium", "secnd").err
    assert "only an EpiLog project" in segpol("run", "--epithelium", "first").err
    with pytest.raises(sp.InputError, match="is an experiment"):
        sp.load_model(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("AS 1.0", "AS 0.5", "line 6: alpha is 0.5"),
        ("SN only", "SN odd\nGD 3 4 HexagonOddQ\nRL Torus\nSN only", "line 4: .*even number of columns"),
        ("RL ", "RL Klein", "line 5: unknown rollover"),
        ("AS 1.0", "GM 0 0-999", "line 6: '0-999' is not among the cells"),
        ("AS 1.0", "GM 7 0", "line 6: unknown model"),
        ("AS 1.0", "IF  a 1 {b}", "line 6: a is not an input"),
        ("IF  near 2", "#", "near needs a function for level 2"),
        ("IF  far 1", "IF  far 1 {z} |", "unknown component 'z'"),
        ("IF  far 1", "IF  far 1 {b:2} |", "no threshold 2"),
        ("IF  far 1", "IF  far 1 {b[3:2]} |", "runs backwards"),
        ("IF  far 1", "IF  far 1 {b, min=3, max=2} |", "min no more than max"),
        ("IF  far 1", "IF  far 1 b |", "goes in braces"),
        ("AS 1.0", "PT (a off) 0 0 0 1", "line 6: expected changes"),
        ("IF  far 1", "PT (near KO) 0 0 0 0-3\nIF  far 1 {near} |", "integration input near"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(old, new, message):
    with pytest.raises(sp.InputError, match=rf"^p.peps \(config.txt\).*{message}"):
        sp.load(edited(old, new))


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_types_keep_what_they_lack_through_holds_and_divisions(engine):
    def state(**more):
        found = sp.run(MIXED, engine=engine, **LAYOUT, **more).state
        return found["a"], found["b"]

    assert state() == ("1010101", "1001001")
    assert state(overexpress=["a", "b"]) == ("1011111", "1001111")
    assert state(events=[sp.Event(overexpress="b"), sp.Event(1, release="b")]) == state()
    assert state(events=[sp.Event(divide=True, overexpress="b")], knockout="a")[1] == "1100011111111"


def test_exact_answers_leave_out_what_cells_lack():
    assert sp.basins(MIXED, **LAYOUT).total == 2 ** (2 * 7 - 3)
    table = sp.screen(MIXED, kinds="knockout", **LAYOUT).table()
    assert table["perturbation"].tolist() == ["none", "knockout a", "knockout b"]


def test_types_are_not_drawn_as_clones_and_empty_places_are_blank():
    frame = sp.run(MIXED, rows=2, **LAYOUT).frame()
    codes, paints = Overlay([frame], {"a": "#0072B2"}, nested=True).paints(frame)
    colours = np.vstack(paints)
    assert (frame.mosaic.any(), np.flatnonzero(colours[codes].min(axis=1) == 1).tolist()) == (False, [1, 8])
    assert str(sp.why("b", 3, 2, MIXED, **LAYOUT)).endswith("this type of cell lacks it")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"initial": {"deaf": "1", "gap": "01"}}, "cell 2 is of two types"),
        ({"knockout": "deaf"}, "is a cell type"),
        ({"random": ["gap"]}, "is a cell type"),
        ({"jagged": 1}, "cannot shift cell types"),
        ({"rules": {"a": "near(a, 3:2)"}}, "from 3 to 2"),
        ({"ranges": {"a": 2}}, "unknown signal"),
        ({"lattice": "hex-columns", "events": [sp.Event(divide=True)]}, "cannot divide"),
        ({"model": replace(MIXED, priorities=["a", "b"]), "update": "asynchronous"}, "priority classes"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(sp.InputError, match=message):
        sp.run(MIXED, columns=2, **changes)


def test_a_node_waits_for_a_more_urgent_class():
    Path("m.toml").write_text(
        'nodes = { a = "protein", b = "protein", c = "protein" }\n'
        'levels.a = 2\npriorities = [["a[+]"], ["b"]]\n'
        'rules = { a = { 2 = "true" }, b = "true", c = "true" }'
    )
    for engine in ("mesa", "compiled"):
        frames = sp.run("m.toml", engine=engine).frames
        assert ["".join(frame.state.values()) for frame in frames] == ["000", "101", "201", "211"]
    assert sp.why("b", 1, 2, "m.toml").links[0].reason == "it waits for a, which has priority"


@pytest.mark.parametrize("update", ["random-order", "asynchronous"])
def test_a_band_is_heard_at_once_under_stochastic_timing(update):
    relay = sp.Network(
        dict.fromkeys("ax", "protein"),
        {"a": "a | x", "x": "near(a, 2:2)"},
        instantaneous="x",
    )
    experiment = sp.load(relay, columns=7, boundary="open", initial={"a": "1000000"}, update=update, seed=1)
    assert sp.run(experiment).state == sp.sample(experiment, 10).outcomes[0].attractor.states[0]
    assert sp.run(experiment).state["a"] == "1010101"


@pytest.mark.parametrize("lattice", ["hex", "hex-shifted", "hex-columns", "hex-columns-shifted"])
def test_every_layout_of_hexagons_has_all_its_rotations_and_straight_stripes(lattice):
    one = sp.Network({"a": "protein"}, {"a": "a & !near(a)"})
    found = sp.attractors(one, rows=4, columns=4, lattice=lattice, fixed_points=True, group="rotation")
    singles = [group for group in found.groups if found[group[0]].frames[0]["a"].sum() == 1]
    assert list(map(len, singles)) == [16]
    result = sp.run(one, rows=4, columns=6, lattice=lattice, initial={"a": "011000"}, max_steps=0)
    assert result.measures().loc[0, ["a roughness", "a width", "a border"]].tolist() == pytest.approx(
        [0, 2, 1]
    )
    tissue = result.frame().tissue
    apart = [tissue.distance(*(tissue.positions[end, axis] for end in tissue.pairs), axis) for axis in (0, 1)]
    assert np.hypot(*apart) == pytest.approx(np.ones(3 * 24))
