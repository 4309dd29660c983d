"""Continuous timing on Mesa, its rates, and starts drawn by chance."""

import copy
import math
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from master_equation import PAIR, pair_master_equation
from scipy.stats import binomtest, chisquare
from strategies import experiments

import segpol_abm as sp
from segpol_abm.base import limits
from segpol_abm.base.errors import collecting_notices
from segpol_abm.experiment.random_streams import Stream, generator

RACE = sp.Network({"a": "protein", "b": "protein"}, {"a": "a | !b", "b": "b | !a"}, rates={"a": {"up": 3}})


@pytest.mark.slow
def test_runs_follow_the_master_equation():
    runs, seen = 1200, [Counter(), Counter(), Counter()]
    experiment = sp.load(PAIR, columns=2, boundary="open", update="continuous")
    for seed in range(runs):
        model = sp.TissueModel(replace(experiment, seed=seed))
        for counts in seen:
            counts[tuple(int(cell[node]) for cell in model.cells for node in "xy")] += 1
            model.step()
    for time, counts in enumerate(seen):
        expected = {state: runs * chance for state, chance in pair_master_equation(time).items()}
        common = [state for state in expected if expected[state] > 10]
        found, wanted = ([each[state] for state in common] for each in (counts, expected))
        assert chisquare([*found, runs - sum(found)], [*wanted, runs - sum(wanted)]).pvalue > 0.001


def test_a_seed_fixes_the_order_of_moves():
    """Every node only rises, so the direct method can be followed here with two lists."""
    network = sp.Network({"a": "mRNA", "b": "mRNA"}, {"a": "true", "b": "true"}, rates={"b": {"up": 0.25}})
    model = sp.TissueModel(network, columns=20, update="continuous", seed=4)
    model.run()
    rng, off, steps = generator(4, Stream.TIMING), {"a": list(range(20)), "b": list(range(20))}, []
    while off["a"] or off["b"]:
        clock, moves = 0.0, []
        while (total := len(off["a"]) + len(off["b"]) / 4) and (
            clock := clock - math.log(1 - rng.random()) / total
        ) < 1:
            x = rng.random() * total
            node, member = ("a", x) if x < len(off["a"]) else ("b", (x - len(off["a"])) * 4)
            moves.append((off[node].pop(int(member)), node))
        steps.append(moves)
    assert model.changes == steps


class AskedEverywhere(sp.Cell):
    def next_state(self):
        return super().next_state()

    def settle(self, rules):
        super().settle(rules)


@pytest.mark.slow
@settings(max_examples=60)
@given(experiments(), st.data())
def test_asking_only_the_listeners_misses_no_move(experiment, data):
    rate = st.sampled_from([0, 0.3, 1, 4])
    rates = {node: {"up": data.draw(rate), "down": data.draw(rate)} for node in experiment.model.timed_rules}
    experiment = sp.load(experiment, update="continuous", rates=rates, max_steps=8, seed=1)
    quick, thorough = sp.TissueModel(experiment), sp.TissueModel(experiment, cell_class=AskedEverywhere)
    assert (quick.run().state, quick.changes) == (thorough.run().state, thorough.changes)
    first = "0" if quick.tissue.is_graph else 1
    for node in experiment.model.nodes:
        assert sp.why(node, first, quick.now, experiment).links[0].value == quick.cells[0][node]


def test_a_race_is_won_in_proportion_to_the_rates():
    state = sp.run(RACE, columns=2000, update="continuous", seed=1).state
    assert state["a"].count("1") + state["b"].count("1") == 2000
    assert binomtest(state["a"].count("1"), 2000, 0.75).pvalue > 0.001


def test_very_unequal_rates_stay_exact():
    rates = {"slow": {"up": 1e-3}, "fast": {"up": 1e100}}
    network = sp.Network(dict.fromkeys(rates, "protein"), {"slow": "true", "fast": "slow"}, rates=rates)
    state = sp.run(network, columns=500, update="continuous", seed=1, max_steps=200).state
    assert state["fast"] == state["slow"]
    assert binomtest(state["slow"].count("1"), 500, 1 - math.exp(-0.2)).pvalue > 0.001


def test_a_move_at_rate_0_never_happens_and_the_run_rests():
    blinker = sp.Network({"a": "protein"}, {"a": "!a"}, rates={"a": {"down": 0}})
    result = sp.run(blinker, columns=5, update="continuous", seed=1)
    assert (result.outcome, result.state) == ("steady", {"a": "11111"})


def test_a_very_fast_oscillator_is_stopped():
    from segpol_abm.app.page_model import PageModel

    blinker = sp.Network({"a": "protein"}, {"a": "!a"}, rates={"a": {"up": 1e100, "down": 1e100}})
    with pytest.raises(sp.InputError, match=f"moves in one step.*{limits.MOVES_IN_A_STEP:,}"):
        sp.run(blinker, update="continuous")
    on_page = PageModel(sp.load(blinker, update="continuous"))
    on_page.step()
    assert (on_page.running, "moves in one step" in on_page.recorder.stopped) == (False, True)


def test_a_growing_and_sorting_tissue_is_repeated_from_its_saved_run():
    class Dividing(sp.Cell):
        def step(self):
            if self["x"] == 2 and self.age >= 2:
                self.divide()

    sorting = sp.Event(step=1, until=4, sort={"tension": {"y": 1.0}, "temperature": 0.5})
    sheet = {"rows": 4, "columns": 4, "lattice": "voronoi", "events": [sorting], "max_steps": 6}
    model = sp.TissueModel(PAIR, cell_class=Dividing, update="continuous", seed=2, **sheet)
    model.step()
    twin = copy.deepcopy(model)
    result = model.run()
    result.save("grown")
    assert len(result.state["x"].replace("/", "")) > 16
    assert sp.run("grown").state == result.state == twin.run().state
    saved = sp.load_result("grown").experiment.model
    assert (saved.rates, saved.random) == ({"x": (2, 0.5), "y": (0.7, 3)}, {"x": (3, 1, 1), "y": 0.2})


def test_a_subclass_s_rule_moves_at_the_node_s_rate():
    class Pushed(sp.Cell):
        def next_state(self):
            return super().next_state() | {"x", "x_b2"}

    model = sp.TissueModel(PAIR, cell_class=Pushed, blank=True, columns=1, knockout="y", update="continuous")
    model.run()
    assert [change for step in model.changes for change in step] == [(0, "x"), (0, "x_b2")]


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"commit": lambda self: None}, "cannot have its own"),
        ({"next_state": lambda self: self.on, "deterministic": False}, "not `deterministic`"),
        ({"next_state": lambda self: self.on | {"SLP"}}, "changes the input SLP"),
    ],
)
def test_subclasses_whose_moves_have_no_rate_are_refused(methods, message):
    with pytest.raises(sp.InputError, match=message):
        sp.run(cell_class=type("Own", (sp.Cell,), methods), update="continuous")


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"rates": {"x": {"up": -1}}}, r"rates\.x\.up: expected a rate"),
        ({"rates": {"x": {"up": math.inf}}}, "expected a number"),
        ({"rates": {"x": {"upp": 1}}}, "did you mean 'up'"),
        ({"rates": {"x": 2}}, "expected a table"),
        ({"rates": {"calm": {"up": 2}}}, "input or instantaneous"),
        ({"rates": {"x_b2": {"up": 2}}}, "share its rates"),
        ({"random": {"y": 1.5}}, r"random\.y: expected a number from 0 to 1"),
        ({"random": {"y": False}}, "expected a number"),
        ({"random": {"x": 0.5}}, "3 weights"),
        ({"random": {"x": [0, 0, 0]}}, "3 weights"),
        ({"random": {"x_b2": 0.5}}, "a weight for each level"),
    ],
)
def test_bad_rates_and_chances_are_refused(setting, message):
    with pytest.raises(sp.InputError, match=message):
        sp.load(PAIR, **setting)


def test_flags_change_one_rate_and_give_chances(segpol):
    sp.convert(PAIR, "pair.toml")
    flags = ["--rate-up", "x=5", "--rate-down", "y=1e-3", "--random", "y=0.9", "--random", "x=0,1,2"]
    assert segpol("convert", "pair.toml", "other.toml", *flags).status == 0
    other = sp.load("other.toml")
    assert other.model.rates == {"x": (5, 0.5), "y": (0.7, 0.001)}
    assert other.random == {"y": 0.9, "x": (0, 1, 2)}
    assert sp.load_model("pair.toml") == PAIR


UNLABELLED = replace(sp.load_model("segment-polarity"), labels={})


@pytest.mark.parametrize(
    ("source", "version"),
    [
        (RACE, 2),
        (replace(RACE, rates={}, random={"a": 0.1}), 2),
        (replace(RACE, rates={}, random={"a": 0.5}), 1),
        (sp.load(UNLABELLED, update="continuous"), 4),
        (sp.load(UNLABELLED, random={"wg": 0.1}), 4),
        (replace(RACE, labels={"a": "activator"}), 4),
        (sp.load("stage-11"), 5),
    ],
)
def test_files_have_the_version_that_they_need(source, version):
    sp.convert(source, "out.toml")
    assert Path("out.toml").read_text().startswith(f"version = {version}\n")


def test_a_model_that_extends_another_keeps_its_rates():
    sp.convert(PAIR, "pair.toml")
    Path("more.toml").write_text('extends = "pair.toml"\nrandom = { y = 0.4 }\nrates.y.up = 9')
    more = sp.load_model("more.toml")
    assert (more.rates, more.random) == ({"x": (2, 0.5), "y": (9, 1)}, {"y": 0.4})
    Path("m.toml").write_text('nodes.a = "mRNA"\nrules.a = "true"\nrates.a.up = 2')
    Path("quick.toml").write_text('extends = "m.toml"\ninstantaneous = ["a"]')
    assert sp.load_model("quick.toml").rates == {}


def notes_of(function, *arguments, **settings):
    with collecting_notices() as notes:
        function(*arguments, **settings)
    return " ".join(notes)


def test_what_plays_no_part_is_noted():
    assert "the rates of a are ignored" in notes_of(sp.run, RACE, update="asynchronous")
    assert notes_of(sp.run, RACE, update="continuous") == ""
    assert "the sizes of the rates" in notes_of(sp.graphs, RACE, update="continuous")
    assert "ignored: the initial probabilities of x, y" in notes_of(sp.basins, PAIR)
    assert "x no longer start at random" in notes_of(sp.run, PAIR, random={"y": 0.3}, max_steps=0)
    for target in ("m.bnet", "m.sbml"):
        notes = notes_of(sp.convert, PAIR, target)
        assert "holds no rates" in notes
        assert "holds no initial probabilities" in notes


def test_a_random_start_of_every_node_is_even():
    state = sp.run(PAIR, columns=2000, random=True, seed=1, max_steps=0).state
    assert binomtest(state["y"].count("1"), 2000, 0.5).pvalue > 0.001


def test_a_screen_varies_rates():
    class OnMesa(sp.Cell):
        pass

    vary = {"rate_up.b": [0, 1e9]}
    found = sp.screen(RACE, vary=vary, update="continuous", runs=8, seed=1, cell_class=OnMesa)
    assert [each.experiment.model.rates["b"] for _, each in found.variants] == [(0, 1), (1e9, 1)]
    assert [
        [(o.attractor.frames[0].state["a"], o.count) for o in each.outcomes] for _, each in found.variants
    ] == [
        [("1", 8)],
        [("0", 8)],
    ]
    with pytest.raises(sp.InputError, match="only in continuous time"):
        sp.screen(RACE, vary=vary)
