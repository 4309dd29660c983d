"""Time courses, against the master equation, MaBoSS and single runs on Mesa."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from maboss_runs import BND, CFG, maboss_counts, write
from master_equation import PAIR, pair_master_equation
from scipy.stats import binom, binomtest
from strategies import experiments

import segpol_abm as sp

CHAIN = sp.Network({"a": "mRNA", "b": "protein"}, {"a": "true", "b": "a"})


class OnMesa(sp.Cell):
    pass


@pytest.fixture(params=["sharing words", "one by one", "on Mesa"])
def method(request, monkeypatch):
    """The runs and the class of cell for each way in which a sample can be made."""
    if request.param == "one by one":
        monkeypatch.setattr("segpol_abm.compiled.asynchronous_batches.MOST_GATES", 0)
    return (300, OnMesa) if request.param == "on Mesa" else (300_000, None)


def assert_close(found, expected, runs):
    low, high = binom.interval(1 - 1e-5, runs, np.clip(expected, 0, 1))
    counts = np.round(np.asarray(found) * runs)
    assert ((low <= counts) & (counts <= high)).all(), (found, expected)


@pytest.mark.slow
def test_continuous_time_follows_the_master_equation(method):
    runs, cell_class = method
    pair = {"columns": 2, "boundary": "open", "update": "continuous", "max_steps": 4}
    course = sp.sample(PAIR, runs, course=4, seed=1, cell_class=cell_class, **pair).course
    is_on = {
        "x": lambda x, y, *_: x >= 1,
        "x_b2": lambda x, y, *_: x == 2,
        "y": lambda x, y, *_: y,
        "calm": lambda x, y, other_x, _: not other_x and not y,
    }
    for time in course.time:
        chances = pair_master_equation(time)
        for name, holds in is_on.items():
            assert_close(course[name][time], sum(p for state, p in chances.items() if holds(*state)), runs)


@pytest.mark.slow
def test_continuous_time_agrees_with_maboss():
    course = sp.sample(write(BND, CFG), 2_000_000, course=3, update="continuous", seed=1, max_steps=3).course
    for time in (1, 3):
        theirs = maboss_counts("m", time, course.names)
        for node in course.names:
            share = sum(runs for state, runs in theirs.items() if node in state) / theirs.total()
            assert_close(share, course[node][time, 0], theirs.total())


def asynchronous_chain(step):
    """Each of 2 * step turns goes to a or to b. b is on once it has had a turn after a's first."""
    turns = 2 * step
    return 1 - 0.5**turns, 1 - (turns + 1) * 0.5**turns


@pytest.mark.slow
@pytest.mark.parametrize(
    ("update", "expected"),
    [
        ("synchronous", lambda step: (step >= 1, step >= 2)),
        ("proteins-first", lambda step: (step >= 1, step >= 2)),
        ("random-order", lambda step: (step >= 1, min(step / 2, 1))),
        ("asynchronous", asynchronous_chain),
        ("continuous", lambda time: (1 - np.exp(-time), 1 - (1 + time) * np.exp(-time))),
    ],
)
def test_a_chain_under_every_timing(update, expected, method):
    runs, cell_class = method
    course = sp.sample(CHAIN, runs, course=12, update=update, seed=1, cell_class=cell_class).course
    assert_close(np.hstack([course["a"], course["b"]]), np.array([*map(expected, range(13))], float), runs)


@pytest.mark.parametrize("rate", [1e-9, 0.03, 1 / 3, 7.0, 400.0])
def test_waits_are_exponential_at_any_rate(rate):
    rates = {"a": {"up": rate, "down": rate}, "b": {"up": rate / 7, "down": rate}}
    both = sp.Network({"a": "mRNA", "b": "mRNA"}, {"a": "true", "b": "true"}, rates=rates)
    course = sp.sample(both, 500_000, course=3, max_steps=3, update="continuous", seed=1).course
    expected = 1 - np.exp(-np.outer(range(4), [rate, rate / 7]))
    assert_close(np.hstack([course["a"], course["b"]]), expected, 500_000)


@pytest.mark.slow
@settings(max_examples=settings.default.max_examples // 2)
@given(experiments(most_cells=12))
def test_without_chance_the_course_is_the_run_on_mesa(experiment):
    events = [each for each in experiment.events if not each.uses_chance]
    experiment = sp.Experiment(**{**vars(experiment), "events": events, "max_steps": 40})
    model = sp.TissueModel(experiment)
    for _ in range(14):
        model.step()
    for cell_class in (None, OnMesa):
        course = sp.sample(experiment, 3, course=14, cell_class=cell_class).course
        for node in experiment.model.nodes:
            ours = [row[~np.isnan(row)].tolist() for row in course[node]]
            assert ours == [frame[node].tolist() for frame in model.recorder.frames]


@pytest.mark.parametrize("update", ["random-order", "asynchronous", "continuous"])
def test_events_come_at_their_step(update):
    events = [sp.Event(30, knockout="a"), sp.Event(31, divide=True)]
    course = sp.sample(CHAIN, 100_000, course=33, update=update, events=events, columns=1, seed=1).course
    assert course.cells == (1,) * 31 + (2,) * 3
    assert course["a"][29:32, 0].tolist() == [1, 0, 0]
    left = {"random-order": 0, "asynchronous": 0.25, "continuous": np.exp(-1)}[update]
    assert_close(course["b"][31], left, 100_000)


def test_a_course_leaves_the_tallies_alone_and_needs_no_particular_threads():
    for update in ("synchronous", "asynchronous", "continuous"):
        each = {"runs": 30_000, "update": update, "random": True, "seed": 2}
        one, many = (sp.sample(course=9, threads=threads, **each) for threads in (1, 3))
        assert one.course.to_json() == many.course.to_json()
        assert one.rows() == sp.sample(**each).rows()


@pytest.mark.slow
def test_the_command_gives_json_a_table_and_a_figure(segpol):
    printed = segpol(
        "sample", "--update", "continuous", "--course", 5, "--runs", 200, "--json", "--out", "out"
    )
    course = printed.json["course"]
    assert (course["time"], len(course["on"]), course["on"]["wg"][0]) == ([*range(6)], 15, [0, 0, 0, 1])
    assert json.loads(Path("out/sample.json").read_text())["course"] == course
    row = pd.read_csv("out/course.csv").query("node == 'WG' and time == 1 and cell == 4").iloc[0]
    assert row["chance"] == course["on"]["WG"][1][3]
    interval = binomtest(round(200 * row["chance"]), 200).proportion_ci(method="wilson")
    assert (row["low"], row["high"]) == pytest.approx(interval)
    assert Path("out/course.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"course": -1}, "course: expected a whole number"),
        ({"course": 20, "max_steps": 10}, "runs end at step 10"),
        ({"course": 9, "events": [sp.Event(5, divide=True, cells=sp.Rate(0.5))]}, "from step 5 on"),
        ({"course": 90_000, "rows": 100}, "Take fewer steps or cells"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(sp.InputError, match=message):
        sp.sample(**changes)
