"""Nodes with levels, against a plain simulator and against cases worked out by hand."""

import random
from collections import Counter
from itertools import permutations, product
from pathlib import Path

import libsbml
import numpy as np
import pytest
import xarray as xr
from hypothesis import settings
from plain_levels import random_case
from sbml_text import apply, levels, sbml
from scipy import stats

import segpol_abm as sp
from segpol_abm.app.pictures import picture
from segpol_abm.plots.colours import PALETTE, Overlay

SEEDS = range(settings.default.max_examples // 4)
LADDER = sp.Network(
    {"D": "input", "X": "protein", "Y": "protein"},
    {"X": {1: "D", 3: "D >= 2"}, "Y": "X == 2"},
    levels={"D": 2, "X": 3},
    show=["X", "Y"],
)


def experiment_of(case, **more):
    tissue = sp.Sheet(columns=case.cells)
    return sp.load(sp.Experiment(sp.Network(**case.table()), tissue=tissue), hold=case.holds, **more)


def as_numbers(state):
    return tuple(tuple(map(int, state[node])) for node in "abix")


def as_initial(state):
    return {node: "".join(map(str, row)) for node, row in zip("abi", state, strict=False)}


def any_start(case, seed):
    rng = random.Random(seed)
    return [[rng.randint(0, case.tops[node]) for _ in range(case.cells)] for node in "abi"]


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
@pytest.mark.parametrize("seed", SEEDS)
def test_both_engines_step_as_the_plain_simulator_does(seed, engine):
    case = random_case(seed, 5)
    start = any_start(case, seed)
    result, state = sp.run(experiment_of(case), initial=as_initial(start), engine=engine), case.settled(start)
    for frame in result.frames:
        assert as_numbers(frame.state) == state
        state = case.step(state)
    assert state == as_numbers(result.state)


@pytest.mark.parametrize("seed", SEEDS)
def test_exact_answers_count_only_levels(seed):
    case = random_case(seed, 1 + seed % 2)
    experiment, expected = experiment_of(case), case.basins()
    for method in ("enumerate", "diagrams"):
        found = sp.basins(experiment, method=method)
        assert {frozenset(map(as_numbers, each.states)): n for each, n in found.sizes.items()} == expected
        assert found.total == len(case.starts())
    assert {frozenset(map(as_numbers, each.states)) for each in sp.attractors(experiment)} == set(expected)


def test_many_steady_states_are_counted_and_many_starts_numbered_by_level():
    assert sp.count_steady_states(LADDER, columns=7).count == 3**7
    assert set(sp.basins(LADDER, columns=3, hold={"X": (0, 1)}).sizes.values()) == {2**6}


@pytest.mark.parametrize("seed", SEEDS[:10])
def test_random_starts_give_the_exact_shares(seed):
    case, runs = random_case(seed, 1), 20_000
    case.holds = {}
    found = sp.sample(experiment_of(case), runs, random=True, seed=seed)
    counts = {frozenset(map(as_numbers, each.attractor.states)): each.count for each in found.outcomes}
    assert counts.keys() == case.basins().keys()
    for attractor, size in case.basins().items():
        assert stats.binomtest(counts[attractor], runs, size / len(case.starts())).pvalue > 1e-5


def test_a_single_random_start_draws_each_level_evenly():
    drawn = sp.run(LADDER, columns=4000, random=True, max_steps=0, seed=1, engine="compiled").frame(0)["X"]
    assert stats.chisquare(np.bincount(drawn)).pvalue > 1e-3
    assert drawn.max() == 3


@pytest.mark.slow
@pytest.mark.parametrize("update", ["random-order", "asynchronous"])
@pytest.mark.parametrize("seed", SEEDS[:8])
def test_a_turn_moves_one_node_by_one_level(seed, update):
    """The exact chances of the steady states within six steps, from every order of turns."""
    case, runs = random_case(seed, 1), 4000
    start = any_start(case, seed)
    orders = list(permutations(case.turns()) if update == "random-order" else product(case.turns(), repeat=2))
    chances = Counter({case.settled(start): 1.0})
    for _ in range(6):
        before, chances = chances, Counter()
        for (state, chance), order in product(before.items(), orders):
            for turn in order:
                state = case.updated(state, [turn])
            chances[state] += chance / len(orders)
    experiment = experiment_of(case, initial=as_initial(start), update=update, max_steps=6, seed=seed)
    for found in (sp.sample(experiment, runs), sp.sample(experiment, runs // 40, cell_class=sp.Cell)):
        counts = Counter({as_numbers(each.attractor.states[0]): each.count for each in found.outcomes})
        for state in counts.keys() | {state for state in chances if case.step(state) == state}:
            assert stats.binomtest(counts[state], found.runs, min(chances[state], 1)).pvalue > 1e-5


@pytest.mark.parametrize("update", ["synchronous", "asynchronous"])
@pytest.mark.parametrize("seed", SEEDS[:12])
def test_causes_give_each_level(seed, update):
    case = random_case(seed, 3)
    experiment = experiment_of(case, initial=as_initial(any_start(case, seed)), update=update, seed=1)
    model = sp.TissueModel(experiment)
    for _ in range(4):
        model.step()
    for node in "abx":
        links = sp.why(node, 2, 4, experiment).links
        assert links[0].value == model.cells[1][node]
        for link in links if update == "synchronous" else ():
            assert link.value == model.recorder.frames[link.step][link.node][int(link.cell) - 1]


def test_a_cause_in_words():
    assert str(sp.why("X", 1, 2, LADDER, initial={"D": "2"})).splitlines()[:3] == [
        "X is at level 2 in cell 1 at step 2: it aims at level 3, by D >= 2",
        "  D is at level 2 in cell 1 at step 1: it is an input",
        "  X is at level 1 in cell 1 at step 1: it aims at level 3, by D >= 2",
    ]


@pytest.mark.slow
@pytest.mark.parametrize("extension", ["toml", "sbml", "bnet"])
@pytest.mark.parametrize("seed", SEEDS)
def test_an_export_has_the_same_attractors(seed, extension):
    case = random_case(seed, 1)
    (path,) = sp.convert(experiment_of(case), f"m.{extension}", readouts=extension == "toml")

    def level(state, node):
        return int(state[node]) if node in state else sum(int(state[n]) for n in state if n[0] == node)

    found = [{tuple((level(s, n),) for n in "abi") for s in each.states} for each in sp.attractors(path)]
    assert Counter(map(frozenset, found)) == Counter(frozenset(s[:3] for s in each) for each in case.basins())
    if extension == "sbml":
        document = libsbml.readSBML(str(path))
        document.checkConsistency()
        assert document.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0
        assert sp.load_model(path).levels["a"] == case.tops["a"]


def course(node="X", **changes):
    return [int(each) for each in sp.run(LADDER, **changes).history.sel(node=node, cell=1)]


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, [0, 1, 2, 3, 3]),
        ({"knockout": "X"}, [0]),
        ({"overexpress": "X"}, [3]),
        ({"hold": {"X": 1}}, [1]),
        ({"hold": {"X": "1:2"}}, [1, 2, 2]),
        ({"knockout": "X_b3", "overexpress": "X_b1"}, [1, 2, 2]),
        ({"hold": {"D": (0, 1)}, "heat_shock": "X"}, [3, 2, 1, 1]),
        ({"rules": {"X_b3": "false"}}, [0, 1]),
        ({"rules": {"X": {2: "X[t-1] < 3"}}}, [0, 1, 2, 2]),
        ({"events": [sp.Event(1, set={"X": 3, "D": 0})]}, [0, 3, 2, 1, 0]),
        (
            {"events": [sp.Event(overexpress="X"), sp.Event(1, hold={"X": 1}), sp.Event(2, release="X")]},
            [3, 1, 1, 2, 3, 3],
        ),
        ({"events": [sp.Event(1, until=3, knockout="X", cells={"where": "X_b2"})]}, [0, 1, 0, 0]),
    ],
)
def test_holds_and_events(changes, expected, engine):
    assert course(initial={"D": "2"}, engine=engine, **changes) == expected


def test_the_command_line(segpol):
    sp.convert(LADDER, "m.toml")
    assert Path("m.toml").read_text().startswith("version = 2")
    state = segpol("run", "m.toml", "--start", "D=2", "--hold", "X=0:2", "--json").json["state"]
    assert state == {"D": "2", "X": "2", "Y": "1"}
    Path("dose.csv").write_text("2,1,0")
    printed = segpol("run", "m.toml", "--columns", 3, "--start", "D=dose.csv").out
    assert "X    ...       31." in printed
    assert "from 24 starts" in segpol("basins", "m.toml").out
    assert segpol("screen", "m.toml", "--start-of", "D", "--json").json["count"] == 3
    edges = segpol("graph", "m.toml", "--json").json["interactions"]
    assert {(edge["source"], edge["level"], edge["sign"]) for edge in edges} == {
        ("D", 1, 1), ("D", 2, 1), ("X", 2, 1), ("X", 3, -1),
    }  # fmt: skip


def test_a_saved_run_keeps_levels_and_holds():
    result = sp.run(
        LADDER, rows=2, columns=3, initial={"D": "210"}, events=[sp.Event(hold={"X": "0:2"}, cells=[1])]
    )
    result.save("out")
    again = sp.load_result("out")
    assert [frame.state for frame in again.frames] == [frame.state for frame in result.frames]
    assert (again.state["X"], again.frame().mosaic.tolist()) == ("210/310", [True] + [False] * 5)
    assert sp.run("out/experiment.toml").state == result.state
    with xr.open_dataset("out/run.nc", engine="h5netcdf") as data:
        assert (data.attrs["format_version"], int(data["history"].max())) == (3, 3)
    last = result.measures(["X", "X_b2"]).iloc[-1]
    assert (last["X share"], last["X mean level"], last["X_b2 share"]) == pytest.approx((4 / 6, 7 / 6, 2 / 6))


def test_each_level_has_its_own_colour():
    frame = sp.run(LADDER, rows=2, columns=4, initial={"X": "0123"}, max_steps=0).frame()
    codes, paints = Overlay([frame], {"X": PALETTE[0]}, nested=True).paints(frame)
    assert (np.diff(np.vstack(paints)[codes[:4]].sum(axis=1)) < -0.2).all()
    many = sp.Network(dict.fromkeys("abc", "input"), levels=dict.fromkeys("abc", 9))
    frame = sp.run(many, rows=30, columns=30, random=True, seed=1).frame()
    assert picture(frame, dict(zip("abc", PALETTE, strict=False))).startswith("data:image/png")


def test_cells_give_and_take_levels():
    class Capped(sp.Cell):
        def next_state(self):
            return super().next_state() - {"X_b2"}

    assert sp.run(LADDER, initial={"D": "2"}, cell_class=Capped).state["X"] == "1"
    cell = sp.TissueModel(LADDER).cells[0]
    cell["X"], cell["D_b2"] = 2, True
    assert (cell.state, cell["X_b2"], cell["X_b3"]) == ({"D": 2, "X": 2, "Y": False}, True, False)
    with pytest.raises(sp.InputError, match="from 0 to 3"):
        cell["X"] = 4
    cell.on -= {"X"}
    with pytest.raises(sp.InputError, match="no level of X"):
        cell.model.step()


def test_cells_sort_by_whether_their_levels_differ():
    sorting = sp.Event(sort=sp.Sort({"D": 1.0}, temperature=0, sweeps=200))
    assert "11" in sp.run(LADDER, columns=4, initial={"D": "1212"}, events=[sorting], seed=1).state["D"] * 2


def test_noise_drops_a_node_to_0_and_adds_level_1():
    noisy = sp.run(LADDER, columns=2, initial={"X": "30"}, noise=sp.Noise(1, 1, ["X"]), max_steps=0)
    assert noisy.state["X"] == "01"


def test_smallest_starts_and_holds_with_levels():
    latch = sp.Network({"X": "protein"}, {"X": {3: "X >= 2"}}, levels={"X": 3}, patterns={"up": {"X": "3"}})
    found = sp.minimal_prepatterns("up", latch)
    assert (found.solutions, found.nodes) == (({"X": "2"},), ("X",))
    assert sp.minimal_interventions("up", latch).solutions == ({"knockout": [], "overexpress": ["X"]},)


def test_imported_sbml_keeps_its_old_names():
    species = {"a": levels(2), "x": levels(1)}
    Path("m.sbml").write_text(sbml(species, ("a", 0, {}), ("x", 0, {apply("geq", "a", 2): 1})))
    assert sp.run("m.sbml", overexpress="a_b2").state == {"a": "2", "x": "1", "a_b1": "1", "a_b2": "1"}
    state = sp.run("m.sbml", initial={"a_b1": "1", "a_b2": "1"}, max_steps=0).state
    assert sp.run("m.sbml", initial=state, max_steps=0).state["a"] == "2"
    assert sp.run("m.sbml", initial=state).table()["a_b2"].tolist()[:2] == [1, 0]
    Path("t.toml").write_text(
        'extends = "m.sbml"\nshow = ["a_b2"]\nnodes.a_b1 = "mRNA"\nrules.a_b1 = "!a_b2"'
    )
    assert sp.run("t.toml").state["a"] == "1"


def test_a_species_without_a_max_level_has_those_that_the_file_uses():
    Path("m.sbml").write_text(sbml({"a": "", "x": ""}, ("x", 0, {apply("geq", "a", 2): 1})))
    with pytest.warns(sp.Notice, match="a has no maxLevel, and is given the levels 0 to 2"):
        assert sp.attractors("m.sbml").count == 3


def test_an_input_listens_for_the_highest_level():
    sp.convert(LADDER, "m.toml")
    Path("t.toml").write_text('extends = "m.toml"\nlisten.D = "X"')
    assert sp.run("t.toml", columns=5, initial={"X": "30010"}, max_steps=0).state["D"] == "02102"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"initial": {"X": "4"}}, "initial.X: expected only the levels 0 to 3"),
        ({"initial": {"Y": "2"}}, "only 0 and 1"),
        ({"initial": {"X": "1", "X_b2": "1"}}, "disagree"),
        ({"hold": {"X": 4}}, "hold.X: there is no level 4"),
        ({"hold": {"X": "2:1"}}, "from 2 to 1"),
        ({"hold": {"X_b2": 1}}, "name 'X'"),
        ({"hold": {"X": 1}, "knockout": "X"}, "contradictory"),
        ({"knockout": "X_b1", "overexpress": "X_b2"}, "contradictory"),
        ({"rules": {"X": "D"}}, "say which this rule is for"),
        ({"rules": {"Y": "Y >= 2"}}, "'Y' has no level 2.*levels.Y = 2"),
        ({"rules": {"Y": {2: "D"}}}, "'Y' has no level 2"),
        ({"rules": {"Y": "near(X == 1)"}}, "a level or above"),
        ({"decay": {"X": 2}}, "has levels"),
        ({"events": [sp.Event(set={"D": 3})]}, "no level 3"),
    ],
)
def test_what_is_no_level_is_refused(changes, message):
    with pytest.raises(sp.InputError, match=message):
        sp.run(LADDER, **changes)
