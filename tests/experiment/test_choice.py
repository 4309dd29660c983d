"""Events that choose cells by their state. test_plain_simulator.py has the random cases."""

import copy
import pickle
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from local_cluster import local_cluster

import segpol_abm as sp
from segpol_abm.base import limits

MARKS = sp.Network(nodes={"a": "input", "b": "input"})
GROWING = """model = "segment-polarity"
seed = 1
[[events]]
step = 6
until = 12
divide = true
cells = { where = "en | near(WG)", min_age = 2, rate = 0.2 }
"""


def marked(cells, seed=1, columns=8):
    """Where an event turns b on, in a ring whose cells have a in pairs."""
    event = sp.Event(set={"b": True}, cells=cells)
    return sp.run(MARKS, columns=columns, initial={"a": "1100"}, events=[event], seed=seed).state["b"]


@pytest.mark.parametrize(
    ("cells", "chosen"),
    [
        ({"where": "a"}, "11001100"),
        ({"where": "a", "columns": [2, 5]}, "01001000"),
        ({"where": "!a", "centre": 1, "radius": 2}, "00100011"),
        ({"where": "a", "ids": [2, 3]}, "01000000"),
        ({"columns": [1, 4], "centre": 5, "radius": 1}, "00010000"),
        ({"where": "a & !a", "share": 0.5}, "00000000"),
        ({"min_age": 1}, "00000000"),
    ],
)
def test_conditions_narrow_the_choice(cells, chosen):
    assert marked(cells) == marked(sp.Choice(**cells)) == chosen


def test_a_share_and_a_rate_draw_from_what_is_left():
    def drawn(**draw):
        return np.array(list(marked({"where": "a", **draw}, columns=4000)), int).reshape(-1, 2, 2)

    share, rate = drawn(share=0.3), drawn(rate=0.3)
    assert (share[:, 0].sum(), share[:, 1].sum(), rate[:, 1].sum()) == (600, 0, 0)
    assert abs(rate.sum() - 600) < 4 * (2000 * 0.3 * 0.7) ** 0.5


@pytest.mark.slow
@pytest.mark.parametrize("update", ["synchronous", "random-order", "proteins-first", "asynchronous"])
@pytest.mark.parametrize("tissue", [sp.Sheet(), sp.Sheet(rows=4, lattice="voronoi"), nx.cycle_graph(12)])
def test_the_rule_is_read_at_the_events_step_under_every_timing(update, tissue):
    settings = {"tissue": tissue, "update": update, "seed": 2, "max_steps": 3}
    before = sp.run(**settings, events=[sp.Event(3, heat_shock="wg", cells=[])]).frame(3)
    result = sp.run(**settings, events=[sp.Event(3, divide=True, cells={"where": "SMO & !wg"})])
    expected = before.ids[before["SMO"] & ~before["wg"]].tolist()
    assert result.lineage.query("divided == 3").index.tolist() == expected != []


def test_a_hold_wins_where_a_rule_happens_to_pick_only_held_cells():
    events = [sp.Event(knockout="b", cells=[1, 2]), sp.Event(1, heat_shock="b", cells={"where": "a"})]
    assert sp.run(MARKS, columns=4, initial={"a": "1100"}, events=events).frame(1).state["b"] == "0000"


def test_an_event_applied_later_reads_the_state_at_each_of_its_steps():
    model = sp.TissueModel(parasegments=1, start="wild type")
    model.step()
    model.apply(sp.Event(until=3, divide=True, cells={"where": "en", "min_age": 1}))
    twins = copy.deepcopy(model), pickle.loads(pickle.dumps(model))
    result = model.run()
    # By step 2 only the daughter next to WG still has en.
    assert [len(result.frame(step).tissue) for step in (0, 1, 2)] == [4, 5, 6]
    for other in (*(twin.run() for twin in twins), sp.run(result.experiment)):
        assert other.history.equals(result.history)


def test_a_rule_sees_the_flags_and_the_end_of_a_heat_shock():
    marking = sp.Event(set={"b": True}, cells={"where": "a"})
    assert sp.run(MARKS, columns=2, events=[marking], overexpress="a").state["b"] == "11"
    for step, marks in ((0, "11"), (1, "00")):
        marking = sp.Event(step, set={"b": True}, cells={"where": "a"})
        assert sp.run(MARKS, columns=2, events=[marking], heat_shock="a").state["b"] == marks


def test_a_signal_that_only_a_choice_hears_has_a_range():
    event = sp.Event(set={"b": True}, cells={"where": "near(a)"})
    result = sp.run(MARKS, columns=8, initial={"a": "10000000"}, events=[event], ranges={"a": 2})
    assert result.state["b"] == "01100011"


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ('divide = true\ncells = { where = "enn" }', "where: unknown node 'enn'; did you mean 'en'"),
        ('divide = true\ncells = { where = "en &" }', "where"),
        ('divide = true\ncells = { where = "en[t-500]" }', "steps back"),
        ("divide = true\ncells = { min_age = -1 }", "min_age"),
        ('divide = true\ncells = { were = "en" }', "did you mean 'where'"),
        ("divide = true\ncells = { rate = 0.1, share = 0.1 }", "not both"),
        ('divide = true\ncells = { where = "en", rows = [1, 9] }', "reach outside"),
        ('divide = true\ncells = { where = "en", radius = 2 }', "'centre' is missing"),
        ('divide = "longest"\ncells = { where = "en" }', "voronoi"),
        ('release = "wg"\ncells = { where = "en" }', "has not been knocked out"),
        ("sort = { tension = { SLP = 1 }, temperature = -0.5 }", "a temperature of 0 or more"),
        ("sort = { tension = { SPL = 1 } }", "unknown node 'SPL'"),
        ("sort = { tension = { SLP = nan } }", "expected a number"),
        ("sort = { tension = { SLP = 1 }, sweeps = 0 }", "sweeps"),
        ("sort = { temperature = 1 }", "'tension' is missing"),
        ("sort = { tension = { SLP = 1 } }\ndivide = true", "an event of its own"),
    ],
)
def test_bad_values_are_refused_before_the_run(event, cause):
    Path("bad.toml").write_text(f'model = "segment-polarity"\n[[events]]\nstep = 900\n{event}')
    with pytest.raises(sp.InputError, match=r"bad\.toml, line [2-5]") as refusal:
        sp.TissueModel("bad.toml")
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    "command",
    ["attractors", "attractors --count", "basins", "graph", "prepatterns", "interventions", "convert"],
)
def test_questions_that_need_the_future_say_so(segpol, command):
    Path("growing.toml").write_text(GROWING)
    more = {"convert": ["x.bnet"]} | dict.fromkeys(
        ["prepatterns", "interventions"], ("--pattern", "wild type")
    )
    status, _, error = segpol(*command.split(), "growing.toml", *more.get(command, ()))
    assert status == 2
    assert "growing.toml, line 7" in error
    assert "by their state" in error


def test_a_choice_by_state_runs_on_mesa_and_can_be_explained_and_converted(segpol):
    Path("growing.toml").write_text(GROWING)
    outcome = segpol("run", "growing.toml", "--engine", "compiled", "--json")
    assert (outcome.json["engine"], "by their state" in outcome.err) == ("mesa", True)
    assert segpol("convert", "growing.toml", "whole.toml").status == 0
    assert segpol("run", "whole.toml", "--json").json == outcome.json
    assert sp.why("wg", 1, source="growing.toml").links[0].value == (outcome.json["state"]["wg"][0] == "1")


def test_a_choice_by_age_alone_is_foreseen_and_its_runaway_growth_refused_ahead():
    assert (
        sp.run(events=[sp.Event(3, divide=True, cells={"min_age": 3})], engine="compiled").engine
        == "compiled"
    )
    with pytest.raises(sp.InputError, match="up to step 42"):  # 12 x 2^21 is the first over 20 million.
        sp.run(MARKS, columns=12, events=[sp.Event(1, until=99, divide=True, cells={"min_age": 2})])


class Doubling(sp.Cell):
    def step(self):
        self.divide()


@pytest.mark.slow
@pytest.mark.parametrize(
    "how", [{"events": [sp.Event(1, until=50, divide=True, cells={"where": True})]}, {"cell_class": Doubling}]
)
def test_growth_past_the_limit_stops_and_keeps_the_run(monkeypatch, how):
    monkeypatch.setattr(limits, "MESA_CELLS", 100)
    with pytest.warns(sp.Notice, match="at step 4, too many cells.*192, and the limit is 100"):
        result = sp.run(**how)
    assert (result.outcome, result.steps) == ("unfinished", 4)
    assert [len(frame.tissue) for frame in result.frames] == [12, 24, 48, 96, 96]
    result.save("kept")
    assert sp.load_result("kept").stopped == result.to_json()["stopped"] == result.stopped
    assert sp.run("kept").history.equals(result.history)
    with pytest.warns(sp.Notice, match="3 runs stopped early"):
        found = sp.sample(runs=3, **how)
    assert (found.stopped, found.unfinished, found.outcomes) == (3, 3, ())


def test_a_tissue_that_would_lose_every_cell_stops_and_cannot_go_on():
    model = sp.TissueModel(events=[sp.Event(2, remove=True, cells={"where": "en | !en"})])
    assert model.run().stopped == "at step 2, this would remove every cell"
    with pytest.raises(sp.InputError, match="cannot go on"):
        model.step()


def tallies(found):
    return [(outcome.attractor.key, outcome.count) for outcome in found.outcomes], found.steps


@pytest.mark.slow
def test_a_sample_has_the_shares_worked_out_by_hand():
    # Each of the two cells with a divides with chance 1/2.
    event = sp.Event(divide=True, cells={"where": "a", "rate": 0.5})
    found = sp.sample(MARKS, 400, columns=4, initial={"a": "1100"}, events=[event], seed=1)
    shares = {outcome.attractor.states[0]["a"]: outcome.share for outcome in found.outcomes}
    assert shares == pytest.approx({"1100": 0.25, "11100": 0.5, "111100": 0.25}, abs=0.08)


@pytest.mark.slow
def test_processes_and_dask_give_the_same_tallies(monkeypatch):
    distributed = pytest.importorskip("distributed")
    Path("growing.toml").write_text(GROWING)

    def both(**workers):
        screen = sp.screen("growing.toml", runs=9, vary={"range.WG": [1, 2]}, measure="clone size", **workers)
        found = sp.sample("growing.toml", 9, measure="clone size", **workers)
        return tallies(found), [tallies(s) for _, s in screen.variants]

    alone = both(threads=1)
    assert alone[0] == alone[1][0] != alone[1][1]
    monkeypatch.setattr("segpol_abm.ensembles.workers.SECONDS_BEFORE_PROCESSES", 0)
    with monkeypatch.context() as here:
        # No run can be made in this process now.
        here.delattr(sp.Cell, "decide")
        assert both(threads=2) == alone
    with local_cluster(2) as cluster, distributed.Client(cluster) as client:
        assert both(client=client) == alone


def test_a_script_needs_no_main_guard_to_use_processes():
    Path("growing.toml").write_text(GROWING)
    Path("script.py").write_text(
        "import segpol_abm as sp, segpol_abm.ensembles.workers as workers\n"
        "workers.SECONDS_BEFORE_PROCESSES = 0\n"
        "print(sp.sample('growing.toml', 8, threads=2).runs)"
    )
    assert subprocess.run([sys.executable, "script.py"], capture_output=True, check=True).stdout == b"8\n"
