"""Varying values by their paths, against files that have those values written in."""

import json
from pathlib import Path

import networkx as nx
import pytest

import segpol_abm as sp
from segpol_abm.base.errors import collecting_notices
from segpol_abm.cli.vary import grid_of

FILE = """
version = 5
max_steps = 4
tissue = { rows = 2, parasegments = 1 }
initial = { a = "1000" }

[model]
unit = 4
nodes = { a = "protein", "b.1" = "protein", "Ca+" = "protein", L = "protein" }
levels = { L = 2 }
signals = { a = { range = 1, blocked_by = "L" } }
rules = { a = "near(a)", "b.1" = "a", "Ca+" = "a", L = { 1 = "a", 2 = "false" } }

[model.variables]
Hh = { degradation = 1.0 }
energy = { production = { "Hh >= 0.5" = 1.0 } }

[[events]]
step = 1
knockout = "L"
cells = { rate = 0.5 }

[[events]]
step = 2
set = { energy = 1.0 }
"""


@pytest.mark.parametrize(
    ("vary", "old", "new"),
    [
        ("events.1.cells.rate=0.25", "rate = 0.5", "rate = 0.25"),
        ("events.1.cells.where=a & !near(a, 1:2)", "rate = 0.5", 'rate = 0.5, where = "a & !near(a, 1:2)"'),
        ("events.1.cells={rows = [1, 1], share = 1}", "rate = 0.5", "rows = [1, 1], share = 1"),
        ("events.1.knockout.1=a", 'knockout = "L"', 'knockout = "a"'),
        ("events.1.divide=true", "step = 1", "step = 1\ndivide = true"),
        ("events.1.step+events.1.until=3", "step = 1", "step = 3\nuntil = 3"),
        ("events.2.set.energy=2.5", "energy = 1.0", "energy = 2.5"),
        ("tissue.lattice=hex", "rows = 2", 'rows = 2, lattice = "hex"'),
        ("tissue.columns=8", "parasegments = 1", "columns = 8"),
        ("initial.a=0010", '"1000"', '"0010"'),
        ("initial.a=1100", '"1000"', '"1100"'),
        ("initial.energy=3", '"1000"', '"1000", energy = 3'),
        ("random.L=[1, 0, 2]", "max_steps", "random = { L = [1, 0, 2] }\nmax_steps"),
        ("jagged.wander=true", "max_steps", "jagged = { wander = true }\nmax_steps"),
        ("update=asynchronous", "max_steps", 'update = "asynchronous"\nmax_steps'),
        ("rules.b.1+rules.Ca+=!a", '"b.1" = "a", "Ca+" = "a"', '"b.1" = "!a", "Ca+" = "!a"'),
        ('model.rules."b.1"=`Ca+`', '"b.1" = "a"', '"b.1" = "`Ca+`"'),
        ("rules.L.2=a", '2 = "false"', '2 = "a"'),
        ("signals.a.range=2", "range = 1", "range = 2"),
        ("variables.Hh.diffusion=2", "degradation = 1.0", "degradation = 1.0, diffusion = 2"),
        ("variables.Hh.degradation.a=3", "degradation = 1.0", "degradation = { true = 1, a = 3 }"),
        ('variables.energy.production."Hh >= 0.5"=2', '0.5" = 1.0', '0.5" = 2.0'),
    ],
)
def test_a_path_changes_what_editing_the_file_would(vary, old, new):
    experiments = []
    for text in (FILE, FILE.replace(old, new)):
        Path("x.toml").write_text(text)
        experiments.append(sp.load("x.toml", seed=1))
    before, edited = experiments
    ((_, found),) = sp.screen(before, vary=grid_of([vary], before.model), runs=1).variants
    assert found.experiment == edited != before


def test_tied_paths_take_each_value_together(segpol):
    variants = segpol("screen", "--vary", "range.WG+range.HH+range.hh=0,1,2", "--json").json["variants"]
    assert [(*each["factors"].values(), each["outcomes"][0]["name"]) for each in variants] == [
        (0, "no segmentation"),
        (1, "wild type"),
        (2, "broad stripes"),
    ]


def test_variants_that_are_random_get_many_runs_and_one_seed():
    screen = sp.screen(vary={"update": ["synchronous", "asynchronous"]})
    assert screen.experiment.seed is not None
    assert {(found.runs, found.experiment.seed) for _, found in screen.variants} == {
        (1000, screen.experiment.seed)
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--vary rule.en=wg", "did you mean 'rules.en'?"),
        ("--vary rules.enn=wg", "did you mean 'en'?"),
        ("--vary rules.en=wg,wgg", "with rules.en=wgg"),
        ("--vary tissue.row=1", "did you mean 'rows'?"),
        ("--vary tissue.rows.x=1", "the path must end here"),
        ("--vary tissue..rows=1", "expected a path"),
        ("--vary tissue.rows=1,,2", "PATH=VALUE"),
        ("--vary tissue.rows=[1", "cannot read"),
        ("--vary events.1.step=1", "it is empty"),
        ("growth --vary events.0.step=1", "count from 1"),
        ("growth --vary events.1.cells.rat=1", "did you mean 'rate'?"),
        ("growth --vary events.1.knockout=wg,wgg", "did you mean 'wg'?"),
        ("french-flag --vary variables.m.diffusion=1", "did you mean 'M'?"),
        ("--vary range.HH+range.hh=1 --vary range.hh=2", "the same value"),
        ("--vary jagged=1 --vary jagged.amplitude=2", "the same value"),
        ("--rule en=wg --vary rules.en=hh,ci", "no effect: a flag or an event at step 0"),
        ("--range WG=2 --vary signals.WG.range=1,2", "vary range.WG"),
        ("--knockout en --vary rules.en=hh,ci", "no effect: en is clamped"),
        ("--heat-shock en --vary initial.en=0,1", "no effect: a flag or an event sets en"),
        ("--vary rates.wg.up=1,2", "continuous time"),
        ("--vary signals.en.range=1,2", "no rule reads near(en)"),
        ("--vary model.tissue.rows=1,2", "model.tissue.rows would have no effect"),
        ("--vary labels.wg=a,b", "no run reads it"),
        ("growth --max-steps 0 --vary events.1.cells.rate=0,0.01", "before that event"),
    ],
)
def test_a_wrong_or_idle_path_is_an_error_before_the_work(segpol, arguments, message):
    refused = segpol("screen", *arguments.split(), "--runs", 10**12)
    assert (refused.status, message in refused.err) == (2, True), refused.err


@pytest.mark.parametrize(
    ("arguments", "note"),
    [
        ("--vary max_steps=50,60 --vary tissue.rows=1,2", "note: max_steps made no difference"),
        ("--rows 3 --vary tissue.rows=1,2", "replaces these: tissue.rows"),
        (
            "knockout-ci-heat-shock-hh --heat-shock en --vary events.2.step=0,1",
            "events.2 is now: heat shock en",
        ),
        ("--vary tissue.rows=1,2", ""),
    ],
)
def test_what_may_surprise_gets_a_note(segpol, arguments, note):
    status, _, notes = segpol("screen", *arguments.split(), "--json")
    assert (status, note in notes, bool(notes)) == (0, True, bool(note)), notes


class TwoCellsAway:
    def senders(self, cell):
        return cell.cell.get_neighborhood(2).agents


def test_python_objects_survive_and_can_be_values():
    far = dict.fromkeys(["WG", "HH", "hh"], TwoCellsAway())
    screen = sp.screen(ranges=far, tissue=nx.cycle_graph(4), vary={"rules.SMO": ["!PTC | near(HH)"]})
    assert screen.variants[0][1].outcomes[0].name == "broad stripes"
    labelled = sp.screen(vary={"signals": {"near": {}, "far": far}})
    assert labelled.table()[["signals", "outcome"]].to_numpy().tolist() == [
        ["near", "wild type"],
        ["far", "broad stripes"],
    ]
    assert (
        json.loads(json.dumps(labelled.to_json()))["grid"]["vary"]["signals"]["far"]["WG"] == "TwoCellsAway"
    )


class Trimmed(sp.TissueModel):
    def __init__(self, source=None, *, n, **kwargs):
        super().__init__(source, **kwargs)
        for cell in self.cells[:n]:
            cell.remove()


class Regrown(Trimmed):
    def __init__(self, source=None, divisions=0, **kwargs):
        super().__init__(source, **kwargs)
        for cell in self.cells[:divisions]:
            cell.divide()


def test_a_keyword_of_a_model_class_is_passed_varied_and_recorded():
    result = sp.run(model_class=Regrown, n=3, divisions=1, parasegments=2)
    assert (len(result.frame().tissue), result.notes[-1].endswith("n=3 and divisions=1")) == (6, True)
    found = sp.sample(runs=2, model_class=Trimmed, n=1, measure="cells").to_json()
    assert (found["measures"]["cells"]["mean"], found["model_class"], found["keywords"]) == (
        3,
        "Trimmed",
        {"n": 1},
    )
    screen = sp.screen(model_class=Regrown, divisions=1, vary={"n": [0, 2]}, measure="cells")
    assert screen.table()[["varied n", "mean"]].to_numpy().tolist() == [[0, 5], [2, 3]]
    assert screen.to_json()["keywords"] == {"divisions": 1}


def test_a_class_with_its_own_default_for_a_setting_is_given_that_setting():
    class Sheet(sp.TissueModel):
        def __init__(self, source=None, rows=2, seed=None, knockout=None, **kwargs):
            super().__init__(source, rows=rows, seed=seed, knockout=knockout, **kwargs)

    found = sp.sample(runs=1, model_class=Sheet, rows=3, knockout="wg", seed=1, measure=["cells", "wg share"])
    assert (found.means()["mean"].tolist(), found.to_json()["keywords"]) == ([12, 0], {"rows": 3})


def test_a_setting_stays_in_force_though_the_class_keeps_a_keyword_of_its_name():
    class Keeping(sp.TissueModel):
        def __init__(self, source=None, max_steps=50, noise=0.5, events=(), **kwargs):
            super().__init__(source, events=events, **kwargs)
            assert (max_steps, noise) == (2, 0.1)

    result = sp.run(model_class=Keeping, max_steps=2, noise=0.1, events=[sp.Event(divide=True)])
    assert (result.steps, len(result.frame().tissue)) == (2, 24)
    once = iter([sp.Event(divide=True)])
    assert len(sp.run(model_class=Keeping, max_steps=2, noise=0.1, events=once).frame().tissue) == 24


def test_cycles_and_added_rates_are_pointed_out():
    variables = {"u": {"production": {"a": 1}, "degradation": 1}}
    clock = sp.Network({"a": "protein"}, {"a": "!a"}, variables=variables)
    with collecting_notices() as notes:
        table = sp.screen(clock, vary={"variables.u.production.true": [0, 1]}, measure="u mean").table()
    assert table["cycles"].tolist() == [1, 1]
    assert "is added to that under 'a'" in notes[0]
    assert any("2 runs ended in a cycle" in note for note in notes)


@pytest.mark.parametrize("function", [sp.run, sp.sample, sp.screen])
def test_a_misspelt_keyword_is_still_an_error(function):
    with pytest.raises(sp.InputError, match="did you mean 'divisions'"):
        function(model_class=Regrown, n=1, divisons=1)
    with pytest.raises(sp.InputError, match="unknown setting 'divisions'"):
        function(divisions=1)


def test_a_rule_that_depends_on_the_cell_type_is_not_replaced_in_silence():
    typed = sp.Network({"a": "protein"}, {"a": "a"}, types={"T": {"rules": {"a": "true"}}})
    with collecting_notices() as notes:
        sp.screen(typed, vary={"rules.a": ["!a"]})
    assert "replaces it in all types" in notes[0]
