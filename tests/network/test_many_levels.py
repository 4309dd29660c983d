"""Nodes with 10 to 50 levels, whose digits go on with letters."""

import random
from pathlib import Path

import numpy as np
import pytest
from plain_levels import random_case
from sbml_text import apply, levels, sbml

import segpol_abm as sp
from segpol_abm.plots.colours import PALETTE, Overlay, shades

WRITTEN = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNO"
FOLLOWER = sp.Network(
    {"D": "input", "X": "protein"},
    {"X": {level: f"D >= {level}" for level in range(1, 51)}},
    levels={"D": 50, "X": 50},
)


def as_numbers(state):
    return tuple(tuple(map(WRITTEN.index, state[node])) for node in "abix")


def experiment_of(case):
    return sp.load(sp.Network(**case.table()), columns=case.cells, hold=case.holds)


def test_sbml_has_the_names_and_states_of_the_first_release():
    Path("m.sbml").write_text(sbml({"a": levels(10)}, ("a", 10, {})))
    result = sp.run("m.sbml")
    assert result.state == {"a": "a"} | {f"a_b{level}": "1" for level in range(1, 11)}
    assert result.table()["a_b10"].tolist()[:11] == [0] * 10 + [1]
    assert sp.run("m.sbml", knockout="a_b10").state["a"] == "9"
    assert sp.run("m.sbml", initial=result.state, max_steps=0).state == result.state


@pytest.mark.parametrize("constant", ["true", "false"])
def test_an_initial_level_above_9_is_one_level_for_all_cells(constant):
    species = {"a": levels(50, constant) + ' qual:initialLevel="11"', "x": levels(1)}
    Path("m.sbml").write_text(sbml(species, ("x", 0, {apply("eq", "a", 11): 1})))
    assert sp.run("m.sbml", columns=2).state["x"] == "11"


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
@pytest.mark.parametrize("seed", range(4))
def test_both_engines_step_as_the_plain_simulator_does(seed, engine):
    case, rng = random_case(seed, 4, {"a": 50, "b": 12, "i": 37, "x": 11}), random.Random(seed)
    start = [[rng.randint(0, case.tops[node]) for _ in range(4)] for node in "abi"]
    initial = {node: "".join(WRITTEN[n] for n in row) for node, row in zip("abi", start, strict=True)}
    state = case.settled(start)
    for frame in sp.run(experiment_of(case), initial=initial, engine=engine, max_steps=60).frames:
        assert as_numbers(frame.state) == state
        state = case.step(state)


@pytest.mark.parametrize("method", ["enumerate", "diagrams"])
@pytest.mark.parametrize("seed", range(3))
def test_basins_are_those_of_the_plain_simulator(seed, method):
    case = random_case(seed, 1, {"a": 13, "b": 2, "i": 11, "x": 10})
    found = sp.basins(experiment_of(case), method=method)
    assert {frozenset(map(as_numbers, each.states)): n for each, n in found.sizes.items()} == case.basins()


def test_starts_holds_and_events():
    assert sp.run(FOLLOWER, columns=2, initial={"D": 12}).state["X"] == "cc"
    assert sp.run(FOLLOWER, columns=2, initial={"D": "12"}).state["X"] == "12"
    assert sp.run(FOLLOWER, columns=3, initial={"D": "0aO"}, hold={"X": "3:36"}).state["X"] == "3aA"
    assert sp.run(FOLLOWER, events=[sp.Event(1, set={"D": 35})]).state["X"] == "z"


def test_the_command_line(segpol):
    sp.convert(FOLLOWER, "m.toml")
    printed = segpol("run", "m.toml", "--columns", 4, "--start", "D=09aO", "--out", "out").out
    assert "X    ....      .9aO" in printed
    assert "a to z are 10 to 35, A to O are 36 to 50" in printed
    assert Path("out/history.csv").read_text().endswith(",50,50\n")
    assert sp.load_result("out").state == sp.run("out/experiment.toml").state == {"D": "09aO", "X": "09aO"}
    assert segpol("run", "m.toml", "--hold", "X=41", "--json").json["state"]["X"] == "F"
    weights = ",".join("1" if level == 20 else "0" for level in range(51))
    assert segpol("run", "m.toml", "--random", f"D={weights}", "--json").json["state"]["X"] == "k"


@pytest.mark.parametrize(
    ("text", "note"), [("12", "1, 2 in turn; for one level write D=c"), ("on", "24, 23 in turn")]
)
def test_a_start_that_looks_like_one_value_gets_a_note(segpol, text, note):
    sp.convert(FOLLOWER, "m.toml")
    outcome = segpol("run", "m.toml", "--columns", 2, "--start", f"D={text}", "--json")
    assert outcome.json["state"]["D"] == text
    assert note in outcome.err
    assert segpol("run", "m.toml", "--columns", 2, "--start", "D=51", "--json").err == ""


def test_a_screen_tries_every_level():
    table = sp.screen(FOLLOWER, start_of="D").table()
    assert "".join(table["start"]) == "".join(table["X bits"]) == WRITTEN


def test_a_grid_gives_levels_as_numbers():
    Path("dose.csv").write_text("left,right\n10,1.200000000000000000e+01\n50.0,9")
    assert sp.run(FOLLOWER, rows=2, columns=2, initial={"D": "dose.csv"}).state["X"] == "ac/O9"
    Path("dose.csv").write_text("a,c\n1,2")
    with pytest.warns(sp.Notice, match="line 1 is read as a header"):
        sp.load(FOLLOWER, columns=2, initial={"D": "dose.csv"})
    for wrong in ("51", "1.5", "01", "a"):
        Path("dose.csv").write_text(f"3,{wrong}")
        with pytest.raises(sp.InputError, match="expected a level from 0 to 50 in column 2"):
            sp.load(FOLLOWER, columns=2, initial={"D": "dose.csv"})


def test_an_export_reads_back_and_says_who_cannot_read_it():
    with pytest.warns(sp.Notice, match="GINsim and EpiLog cannot read levels above 9"):
        sp.convert(FOLLOWER, "m.sbml")
    assert sp.run("m.sbml", columns=51, initial={"D": WRITTEN}).state["X"] == WRITTEN


def test_seven_nodes_with_fifty_levels_can_be_overlaid():
    nodes = "abcdefg"
    network = sp.Network(dict.fromkeys(nodes, "input"), levels=dict.fromkeys(nodes, 50))
    frame = sp.run(network, rows=3, columns=3, random=True, seed=1).frame()
    overlay = Overlay([frame], dict(zip(nodes, PALETTE, strict=True)), nested=True)
    codes, paints = overlay.paints(frame)
    for cell, code in enumerate(codes):
        own = [(colour, frame[node][cell]) for node, colour in overlay.colours.items()]
        assert np.array_equal(paints[code], [shades(colour, 50)[level] for colour, level in own if level])
    assert [name for name in overlay.legend() if name.startswith("a at")] == [
        f"a at {level}" for level in (1, 13, 26, 38, 50)
    ]


def test_what_is_too_high_is_refused():
    with pytest.raises(sp.InputError, match="from 1 to 50"):
        sp.Network({"a": "input"}, levels={"a": 51})
    with pytest.raises(sp.InputError, match=r"the levels 0 to 12 \(a to c are 10 to 12\)"):
        sp.Network({"a": "input"}, inputs={"a": "C"}, levels={"a": 12})
