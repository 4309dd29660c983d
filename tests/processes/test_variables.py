"""Variables in rules, events, cells, results and files."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import segpol_abm as sp
from segpol_abm.experiment.schemes import SCHEMES

STEADY = {"production": {"S": 1}, "degradation": 1, "diffusion": 1, "steady": True}
FIRST = {"columns": 4, "initial": {"S": "1000"}}


def network(rule="false", instantaneous=(), **variable):
    nodes = {"S": "input", "A": "protein"}
    return sp.Network(nodes, {"A": rule}, instantaneous=instantaneous, variables={"u": variable})


def course(result, name, cell=0):
    return [frame[name][cell].item() for frame in result.frames]


# Rules.


@pytest.mark.parametrize(
    ("rule", "wanted"),
    [
        ("u >= 0", "01111"),
        ("u > 0", "00111"),
        ("u < 1", "11100"),
        ("u <= 1", "11110"),
        ("u>=1", "00011"),
        ("u > -1.5 & !(u >= 5e-1)", "11000"),
        ("u <= -1 | u >= .5 & u < 60", "10110"),
    ],
)
def test_a_rule_compares_a_variable_with_any_number(rule, wanted):
    settings = {"columns": 5, "initial": {"u": [-1, 0, 0.5, 1, 60]}}
    assert sp.run(network(rule), **settings).state["A"] == wanted
    sp.convert(network(rule), "again.toml", **settings)
    assert sp.run("again.toml").state["A"] == wanted


@pytest.mark.parametrize(("rule", "wanted"), [("u >= 0.2", "1101"), ("u > 0.2", "1000"), ("u < 0.2", "0010")])
def test_rounding_does_not_decide_a_tie(rule, wanted):
    result = sp.run(network(rule, **STEADY), columns=40, initial={"S": "1000"})
    assert result.state["A"] == wanted * 10


@pytest.mark.parametrize("update", SCHEMES)
def test_nodes_and_rates_both_go_by_the_step_before(update):
    rates = {"A": {"up": 1e3}} if update == "continuous" else {}
    model = network("u >= 2", production={"true": 1, "A": 10})
    result = sp.run(model, update=update, rates=rates, seed=1, max_steps=5)
    assert course(result, "u") == [0, 1, 2, 3, 14, 25]
    assert course(result, "A") == [False, False, False, True, True, True]


def test_a_steady_variable_is_solved_after_events_and_before_instantaneous_nodes():
    events = [sp.Event(step=2, set={"S": 0}), sp.Event(step=2, set={"S": 1}, cells=[3])]
    result = sp.run(network("u > 0.4", ["A"], **STEADY), events=events, **FIRST)
    assert [frame.state["A"] for frame in result.frames] == ["1000", "1000", "0010"]


def test_an_event_chooses_cells_by_the_value_that_earlier_events_leave():
    moved = sp.Event(set={"S": 1}, cells=[2])
    result = sp.run(
        network(**STEADY), events=[moved, sp.Event(overexpress="A", cells={"where": "u > 0.5"})], **FIRST
    )
    assert result.state["A"] == "1100"


def test_rates_may_read_neighbours_and_earlier_steps():
    model = network(production={"near(S)": 1, "S[t-2]": 100})
    result = sp.run(model, events=[sp.Event(step=1, set={"S": 0})], **FIRST)
    assert (result.frame()["u"].tolist(), result.steps) == ([300, 1, 0, 1], 3)


def test_a_decay_time_outlasts_a_comparison():
    events = [sp.Event(step=1, set={"u": 1}), sp.Event(step=2, set={"u": 0})]
    result = sp.run(network("u > 0.5"), decay={"A": 3}, events=events)
    assert course(result, "A") == [False, False, True, True, True, False]
    assert "u is 1 in cell 1 at step 1: an event set it" in str(sp.why("A", 1, 4, result))


def test_the_area_is_built_in():
    plain = sp.Network({"small": "protein"}, {"small": "area < 1"})
    settings = {
        "rows": 2,
        "columns": 2,
        "lattice": "hex",
        "events": [sp.Event(step=1, divide=True, cells=[1])],
    }
    model = sp.TissueModel(plain, **settings)
    assert model.run().state["small"] == "110/00"
    assert [cell["area"] for cell in model.cells] == pytest.approx([0.5, 0.5, 1, 1, 1])
    with pytest.raises(sp.InputError, match="read-only"):
        model.cells[0]["area"] = 2
    with pytest.raises(sp.InputError, match="'area'"):
        sp.attractors(plain)
    assert sp.run(sp.Network({"area": "protein"}, {"area": "area < 1"})).period == 2


# The end of a run.


@pytest.mark.parametrize("update", ["synchronous", "asynchronous", "continuous"])
def test_a_run_is_steady_once_its_values_change_by_a_billionth(update):
    # From step t to t + 1, u = 1 - exp(-t) rises by (1 - 1/e) exp(-t).
    result = sp.run(network(production=1, degradation=1), update=update, seed=1)
    assert (result.outcome, result.steps) == ("steady", math.ceil(math.log((1 - 1 / math.e) * 1e9)))
    ends = sp.run(result.experiment, keep="ends")
    assert ends.frame()["u"] == result.frame()["u"] == pytest.approx(-math.expm1(-result.steps), rel=1e-14)


@pytest.mark.parametrize("update", ["synchronous", "random-order"])
def test_production_that_has_only_just_begun_is_not_steady(update):
    result = sp.run(network("true", production={"A": 1}), update=update, seed=1, max_steps=50)
    assert (result.outcome, result.oscillating, result.frame()["u"].tolist()) == ("unfinished", False, [49])


def test_a_variable_that_only_decays_ends_the_run_but_not_before_its_threshold():
    # exp(-21) is the first power under a billionth.
    assert sp.run(network(initial=1, degradation=1)).summary.endswith("steady after 21 steps")
    result = sp.run(network("u < 1e-20", initial=1, degradation=1))
    assert (result.outcome, course(result, "A").index(True)) == ("steady", math.ceil(20 * math.log(10)) + 1)


@pytest.mark.parametrize("update", ["synchronous", "random-order"])
@pytest.mark.parametrize("rate", [1, 0.05])
@pytest.mark.parametrize(
    ("rule", "initial", "wanted"), [("u >= 1", 0, "1"), ("u > 1", 0, "0"), ("u > 1", 2, "0")]
)
def test_a_value_that_tends_to_its_threshold_is_followed_until_it_ties(rule, initial, wanted, rate, update):
    result = sp.run(network(rule, production=rate, degradation=rate, initial=initial), update=update, seed=1)
    assert (result.outcome, result.state["A"]) == ("steady", wanted)


def test_cycles_are_found_in_values_too():
    # u climbs by 1 a step. From 3 on it is wiped out in the next.
    sawtooth = network(production={"u < 3": 1}, degradation={"u >= 3": 1000})
    assert (sp.run(sawtooth).steps, sp.run(sawtooth).period) == (0, 4)
    blinking = sp.run(network("!A", production={"A": 1}, degradation=1))
    assert blinking.period == 2
    high = (1 - 1 / math.e) / (1 - 1 / math.e**2)
    assert sorted(course(blinking, "u")[-2:]) == pytest.approx([high / math.e, high], rel=1e-9)


# Cells.


@pytest.mark.parametrize(("division", "daughter"), [("copy", 8), ("halve", 4), ("reset", 0.5)])
def test_values_follow_divisions_swaps_and_deaths(division, daughter):
    events = [
        sp.Event(step=1, set={"u": 8}, divide=True, cells=[2]),
        sp.Event(step=2, swap=[(1, 4)]),
        sp.Event(step=3, remove=True, cells=[4]),
    ]
    model = network(division=division, initial=0.5)
    result = sp.run(model, columns=4, initial={"u": [1, 2, 3, 4]}, events=events)
    wanted = [[1, daughter, daughter, 3, 4], [4, daughter, daughter, 3, 1], [4, daughter, daughter, 1]]
    assert [frame["u"].tolist() for frame in result.frames[1:]] == wanted
    assert result.variables.dims == ("step", "variable", "cell")
    assert_allclose(result.variables.sel(step=3, variable="u"), [1, np.nan, np.nan, 4, daughter, daughter])


class Hungry(sp.Cell):
    def step(self):
        self["u"] += 1
        if self["u"] >= 4:
            self.divide()

    def inherit(self, mother):
        super().inherit(mother)
        self["u"] -= mother["u"] / 4


def test_cells_read_and_set_their_values():
    model = sp.TissueModel(network("u >= 3", ["A"], division="halve"), cell_class=Hungry, initial={"u": 1})
    mother = model.cells[0]
    for _ in range(3):
        model.step()
    assert [frame["u"].tolist() for frame in model.result().frames] == [[1], [2], [3], [1, 1]]
    assert course(model.result(), "A") == [False, False, True, False]
    assert (mother["u"], model.agents.get("u")) == (4, [1, 1])
    assert model.datacollector.get_model_vars_dataframe()["u mean"].tolist() == [1, 2, 3, 1]


def test_a_value_that_is_set_by_hand_is_recorded_and_moves_with_its_agent():
    model = sp.TissueModel(network("u > 1", ["A"]), columns=3)
    model.run()
    first, _, last = model.cells
    first["u"] = 2.5
    first.cell, last.cell = last.cell, first.cell
    result = model.result()
    assert (result.frame()["u"].tolist(), result.state["A"], first["u"]) == ([0, 0, 2.5], "001", 2.5)
    assert "cells were changed by hand" in result.notes


def test_a_value_cannot_be_set_where_it_would_be_lost():
    class Early(sp.Cell):
        def __init__(self, model):
            super().__init__(model)
            self["u"] = 1

    class Deciding(sp.Cell):
        def next_state(self):
            self["u"] += 1
            return super().next_state()

    for cell_class, advice in ((Early, "`initial`"), (Deciding, "cell's `step`")):
        with pytest.raises(sp.InputError, match=advice):
            sp.run(network(), cell_class=cell_class)


# Results and files.


@pytest.mark.slow
def test_the_french_flag_from_the_command_line(segpol):
    found = segpol("run", "french-flag", "--json", "--out", "flag").json
    # On a line with closed ends the resting gradient is a cosh, whose rate solves 2 D (cosh r - 1) = k.
    shape = np.cosh(np.arccosh(1 + 0.25 / 18) * (17.5 - np.arange(18)))
    assert_allclose(found["variables"]["M"], shape / shape.sum() / 0.25, rtol=1e-7)
    assert (found["name"], found["engine"]) == ("flag", "mesa")
    saved = sp.load_result("flag")
    assert saved.variables.equals(sp.run("flag/experiment.toml").variables)
    assert saved.to_json() == found
    assert_allclose(pd.read_csv("flag/history.csv")["M"], saved.variables.values.ravel())
    assert_allclose(pd.read_csv("flag/measures.csv")["M mean"][:4], -np.expm1(-np.arange(4) / 4) * 4 / 18)


def test_a_grown_tissue_is_saved_with_its_values_and_can_start_another_run():
    events = [sp.Event(step=1, until=3, divide=True, cells=sp.Rate(0.3))]
    model = network(production={"S": 1}, diffusion=0.3, division="halve")
    result = sp.run(model, rows=4, lattice="voronoi", events=events, seed=1, max_steps=4, **FIRST)
    result.save("grown")
    assert sp.load_result("grown").variables.equals(result.variables)
    again = sp.run(model, tissue={"cells": "grown/cells.csv", "contacts": "grown/contacts.csv"}, max_steps=0)
    assert_allclose(again.frame()["u"], result.frame()["u"], rtol=1e-15)


@pytest.mark.parametrize(
    "text", ["0.5,1e-3\n200,-4\n", "a;b\r\n0,5;0,001\r\n200;-4\r\n", "\ufeff.5\t1E-3\n2e2\t\u22124"]
)
def test_initial_values_come_from_a_csv_file(text, segpol):
    Path("u.csv").write_text(text, "utf-8", newline="")
    sp.convert(network(), "model.toml")
    found = segpol("run", "model.toml", "--rows", "2", "--columns", "4", "--start", "u=u.csv", "--json").json
    assert found["variables"]["u"] == [0.5, 0.001, 0.5, 0.001, 200, -4, 200, -4]


def test_a_flag_gives_a_variable_one_number(segpol):
    assert segpol("run", "french-flag", "--start", "M=1.5", "--max-steps", "0", "--json").json[
        "variables"
    ] == {"M": [1.5] * 18}
    for text in ("0001", "1,5", "nan"):
        assert segpol("run", "french-flag", "--start", f"M={text}").status == 2


def test_a_model_that_extends_another_changes_only_the_keys_that_it_gives():
    Path("slow.toml").write_text('extends = "french-flag"\nvariables.M.diffusion = 1')
    wanted = {"M": sp.Variable(production={"source": 1}, degradation=0.25, diffusion=1)}
    assert sp.load_model("slow.toml").variables == wanted
    assert sp.load("french-flag", variables={"M": {"diffusion": 1}}).model.variables == wanted
    with pytest.raises(sp.InputError, match="did you mean 'M'"):
        sp.load("french-flag", variables={"m": {"diffusion": 1}})


def test_a_rate_is_not_dropped_silently(segpol):
    with pytest.warns(sp.Notice, match="its rate under 'true' is dropped"):
        sp.load("french-flag", variables={"M": {"degradation": {"blue": 1}}})
    varied = segpol(
        "screen", "french-flag", "--vary", "variables.M.production=1,2", "--max-steps", "1", "--json"
    )
    assert varied.err.count("its rate under 'source' is dropped") == 1


def test_slips_in_changing_a_bundled_model_are_explained(segpol):
    Path("slow.toml").write_text('model = "french-flag"\nvariables.M.diffusion = 1')
    assert 'model.extends = "NAME" and model.variables' in segpol("run", "slow.toml").err
    assert "no rule reads near(HH)" in segpol("run", "segment-polarity-diffusion", "--range", "HH=2").err


def test_files_with_variables_still_open():
    folder = Path(__file__).parents[1] / "version_6"
    saved = sp.load_result(folder / "run.nc")
    assert_allclose(saved.frame(0)["signal"], [7 / 15, 1 / 5, 2 / 15, 1 / 5])
    assert saved.frame(2)["energy"].tolist() == [1.5, 1.5, 3, 3, 0.25]
    assert saved.experiment.model == sp.load_model(folder / "model.toml")
    assert saved.experiment.model.labels == {"S": "the source", "signal": "a morphogen"}
    assert_allclose(saved.variables, sp.run(folder / "experiment.toml").variables, rtol=1e-12)


def test_why_traces_a_value_to_the_cells_that_produced_it():
    # The two sources give cell 2 a fifth and two fifteenths.
    links = sp.why("A", 2, 1, network("u > 0.3", **STEADY), columns=4, initial={"S": "1001"}).links
    assert [str(link) for link in links[2:]] == [f"S is on in cell {n} at step 0" for n in (1, 4)]
    assert (links[1].value, links[1].reason) == (
        pytest.approx(1 / 3),
        "produced in cells 1 (60%) and 4 (40%)",
    )


def test_why_accounts_for_the_whole_value_among_cells_of_unequal_size():
    events = [sp.Event(step=0, divide=True, cells=[1, 6])]
    model = network(production={"S": 1}, degradation={"S": 2}, diffusion=1, initial=1)
    link = sp.why("u", 2, 3, model, rows=2, events=events, **FIRST).links[0]
    left, made = (float(part.split()[0]) for part in link.reason.split(", and "))
    assert left + made == pytest.approx(link.value, rel=1e-5)


@pytest.mark.parametrize(
    "command",
    [
        "attractors",
        "basins",
        "prepatterns --pattern flag",
        "interventions --pattern flag",
        "graph",
        "convert flag.bnet",
        "convert flag.sbml",
    ],
)
def test_exact_answers_and_exports_name_the_variable(command, segpol):
    name, *more = command.split()
    status, _, error = segpol(name, "french-flag", *more)
    assert (status, "variable 'M'" in error) == (2, True), error


def test_the_compiled_engine_leaves_variables_to_mesa(segpol):
    outcome = segpol("run", "french-flag", "--engine", "compiled", "--max-steps", "1", "--json")
    assert (outcome.json["engine"], "variable 'M'" in outcome.err) == ("mesa", True)


BAD_FILE = """\
model.nodes = { S = "input", A = "protein", I = "protein" }
model.rules = { A = "u > 1", I = "S" }
model.instantaneous = ["I"]
model.variables.u.diffusion = 1
model.variables.s = { steady = true, degradation = 1 }
"""


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("model.variables.u.degradation = -1", "variables.u.degradation: a rate cannot be negative"),
        ("model.variables.u.production.S = -0.1", "production.S: a rate cannot be negative"),
        ("model.variables.u.initial = nan", "expected a number, got nan"),
        ("model.variables.v.diffusion = inf", "expected a number, got inf"),
        ("model.variables.u.difusion = 1", "did you mean 'diffusion'"),
        ("model.variables.u.division = 'half'", "did you mean 'halve'"),
        ("model.variables.u.production.SS = 1", "'SS'; did you mean 'S'"),
        ("model.variables.u.production.s = 1", "'s' is a number and not a node"),
        ("model.variables.A.initial = 1", "names a node"),
        ("model.variables.area.initial = 1", "or the area"),
        ("model.variables.v.steady = true", "no resting solution"),
        ("model.variables.v = { steady = true, degradation = 1, initial = 1 }", "takes no 'initial'"),
        ("model.variables.v = { steady = true, degradation = { I = 1 } }", "the instantaneous node 'I'"),
        ("model.variables.v = { steady = true, degradation = { 's > 1' = 1 } }", "circle"),
        ("model.variables.v = { steady = true, degradation = { 'v > 1' = 1 } }", "circle"),
        ("model.variables.v = { steady = true, degradation = { 'A[t-1]' = 1 } }", "earlier steps"),
        ("initial.s = 1", "'s' is steady"),
        ("initial.u = '0001'", "expected a number"),
        ("initial.u = [1, 2, 3, 4, 5]", "does not fit"),
        ("initial.u = [[1, 2], [3]]", "ragged"),
        ("events = [{ set.s = 1 }]", "'s' is steady"),
        ("events = [{ set.u = inf }]", "expected a number"),
        ("events = [{ set.uu = 0.5 }]", "did you mean 'u'"),
        ("events = [{ set.A = 0.5 }]", "expected a whole number"),
        ("events = [{ knockout = 'u' }]", "an event can `set` it"),
        ("events = [{ rules.A = 'uu >= 0' }]", "did you mean 'u'"),
        ("events = [{ rules.A = 'u == 1' }]", "by <, <=, > or >="),
        ("events = [{ rules.A = 'S > 0.5' }]", "'S' is a node"),
        ("events = [{ rules.A = 'u > 1e999' }]", "expected a number"),
        ("events = [{ rules.A = 'u[t-1] > 1' }]", "do not remember"),
        ("events = [{ rules.A = 'near(u > 0.5)' }]", "instantaneous node"),
        ("events = [{ divide = true, cells.where = 'u' }]", "as in `u >= 0.5`"),
    ],
)
def test_bad_input_is_named_with_its_line(line, cause, segpol):
    Path("bad.toml").write_text(BAD_FILE + line)
    status, _, error = segpol("run", "bad.toml")
    assert (status, "bad.toml, line 6" in error, cause in error) == (2, True, True), error


def test_a_steady_variable_that_loses_its_resting_solution_is_an_error():
    model = network("true", **STEADY | {"degradation": {"!A": 1}})
    with pytest.raises(sp.InputError, match="no resting solution at step 1: u is produced in cell 1"):
        sp.run(model, **FIRST)
    assert sp.run(model, columns=4).frame()["u"].tolist() == [0] * 4
