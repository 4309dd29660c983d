"""Measures of samples and screens, against single runs and against SciPy."""

import json
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import tallies
from scipy import stats
from small_networks import network
from strategies import experiments

import segpol_abm as sp
from segpol_abm.base import limits
from segpol_abm.base.arrays import unpack
from segpol_abm.base.errors import collecting_notices
from segpol_abm.compiled.batches import Batches

GROWING = sp.load(
    start="wild type",
    rows=4,
    parasegments=1,
    seed=1,
    events=[sp.Event(1, divide=True, cells=sp.Rate(0.1), until=3)],
)
CLOCK = network({"food": "food", "a": "food & !b", "b": "a"})


def last_row(result, *chosen):
    return result.measures(*chosen).loc[result.steps]


@pytest.mark.slow
@settings(max_examples=15)
@given(experiments(most_cells=12), st.booleans())
def test_every_column_of_a_run_can_be_sampled(experiment, is_plain):
    if is_plain:
        events = [replace(event, cells=None) for event in experiment.events[:1] if not event.remove]
        experiment = replace(experiment, events=events)
    nodes = list(experiment.model.nodes)
    names = list(last_row(sp.run(experiment), nodes).index)
    row = sp.sample(experiment, 1, measure=names).measures().loc[1]
    result = sp.run(experiment, seed=row.get("seed", experiment.seed))
    np.testing.assert_array_equal(row[names].astype(float), last_row(result, nodes).reindex(names))
    assert row["ended"] == result.outcome


@pytest.mark.parametrize(
    ("rule", "max_steps", "endings"),
    [
        ("near(a) & !b", 40, {"steady", "cycle"}),
        ("near(a) & !b[t-1]", 8, {"steady", "cycle", "unfinished"}),
        ("near(a) & !b", 1, {"unfinished"}),
    ],
)
def test_runs_that_share_a_batch_are_each_measured_at_their_own_last_step(
    monkeypatch, rule, max_steps, endings
):
    events = [sp.Event(2, divide=True, cells=[2])]
    model, starts, draw = network({"a": rule, "b": "a & near(a)"}), [], Batches.initial_states
    experiment = sp.load(model, columns=3, boundary="open", events=events, max_steps=max_steps)

    def drawn(*arguments):
        starts.append(draw(*arguments))
        return starts[-1].copy()

    monkeypatch.setattr(Batches, "initial_states", drawn)
    names = ["a share", "b patches", "clone size"]
    found = sp.sample(experiment, 2500, measure=names, random=True, seed=1).measures()
    bits = unpack(starts[-1][:2].view(np.uint8), 2500).reshape(6, -1).T
    expected = []
    for start, count in zip(
        *np.unique(bits.astype(int).astype(str), axis=0, return_counts=True), strict=True
    ):
        result = sp.run(experiment, initial={"a": "".join(start[:3]), "b": "".join(start[3:])})
        expected += [(result.outcome, *last_row(result, ["a", "b"])[names])] * count
    assert sorted(found.itertuples(index=False, name=None)) == sorted(expected)
    assert set(found["ended"]) == endings


@pytest.mark.parametrize("update", ["asynchronous", "random-order", "continuous"])
def test_stochastic_runs_that_never_rest_are_measured_too(update):
    found = sp.sample(
        CLOCK, 3000, measure=["food share", "a share"], update=update, random=True, max_steps=30, seed=1
    )
    rows = found.measures()
    fed = rows["food share"] == 1
    assert (fed == (rows["ended"] == "unfinished")).all()
    assert (fed.sum(), rows["a share"][~fed].sum()) == (found.unfinished, 0)
    assert 0.4 < rows["a share"][fed].mean() < 0.6


def test_the_statistics_are_those_of_the_runs_that_their_seeds_repeat():
    names = ["cells", "SLP border", "matches broad stripes", "wg crossing clones"]
    found = sp.sample(GROWING, 9, measure=names)
    singles = [sp.run(found.experiment, seed=seed) for seed in found.measures()["seed"]]
    expected = pd.DataFrame(last_row(each, ["SLP", "wg"], "broad stripes") for each in singles)
    for name in names:
        np.testing.assert_array_equal(found.measures()[name], expected[name])
    values = expected["SLP border"]
    assert found.to_json()["measures"]["SLP border"] == {
        "mean": pytest.approx(values.mean()),
        "sd": pytest.approx(values.std()),
        "interval": pytest.approx(tuple(stats.ttest_1samp(values, 0).confidence_interval())),
        "n": 9,
    }


def test_runs_without_a_value_are_left_out_of_the_mean():
    found = sp.sample(runs=500, noise={"drop": 0.3}, seed=1, measure="wg border")
    blank = sum(each.count for each in found.outcomes if not each.attractor.frames[0]["wg"].any())
    assert 0 < blank < 500
    assert found.means().loc["wg border"].tolist() == [1, 1, 1, 0, 500 - blank]
    with collecting_notices() as notes:
        none = sp.sample(runs=1, knockout="wg", measure=["wg border", "cells"]).to_json()["measures"]
    assert none["wg border"] == {"mean": None, "sd": None, "interval": None, "n": 0}
    assert none["cells"] == {"mean": 4, "sd": None, "interval": None, "n": 1}
    assert "'wg border' can be measured" in notes[0]


def test_a_stopped_run_is_measured_where_it_stopped():
    dying = sp.Event(1, remove=True, cells=sp.Choice(where="true", rate=0.5), until=60)
    found = sp.sample(runs=3, events=[dying], seed=1, measure="cells")
    for _, row in found.measures().iterrows():
        result = sp.run(found.experiment, seed=row["seed"])
        assert (row["ended"], row["cells"]) == ("stopped", len(result.frame().tissue))


def test_measuring_changes_no_count():
    for more in ({}, {"update": "asynchronous"}):
        plain, measured = (
            sp.sample(runs=5000, random=True, seed=1, measure=each, **more) for each in (None, "cells")
        )
        assert tallies(plain) == tallies(replace(measured, _measured=None))


def test_rows_are_limited_but_fair_and_the_means_cover_all_runs(monkeypatch):
    monkeypatch.setattr(limits, "MEASURED_ROWS", 2000)
    found = sp.sample(
        CLOCK, 50_000, measure="food share", random={"food": 0.3}, update="asynchronous", max_steps=9, seed=1
    )
    assert (len(found.measures()), found.means()["n"].item()) == (2000, 50_000)
    assert found.means()["mean"].item() == found.unfinished / 50_000
    assert found.measures()["food share"][:1000].mean() == pytest.approx(0.3, abs=0.05)
    monkeypatch.setattr(limits, "MEASURED_ROWS", 10)
    screen = sp.screen(GROWING, vary={"range.WG": [1, 2]}, runs=7, measure="cells")
    assert screen.measures()["run"].tolist() == [1, 2, 3, 4, 5] * 2
    assert screen.table()["n"].tolist() == [7, 7]


@pytest.mark.slow
def test_memory_does_not_grow_with_the_runs():
    peaks = []
    for runs in (10, 3_000_000, 12_000_000):
        tracemalloc.start()
        sp.sample(runs=runs, random=True, seed=1, measure="wg share", threads=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.3 * peaks[1]


def test_any_number_of_threads_gives_the_very_same_numbers():
    noisy = {"runs": 9000, "rows": 2, "noise": {"drop": 0.1}, "seed": 1, "measure": "matches wild type"}
    assert tallies(sp.sample(threads=1, **noisy)) == tallies(sp.sample(threads=3, **noisy))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sample", "--measure", "SPL share"], "did you mean 'SLP share'?"),
        (["sample", "--measure", "Cells"], "did you mean 'cells'?"),
        (["screen", "--measure", "matches ectopc"], "did you mean 'matches ectopic'?"),
        (["screen", "growth", "--measure", "wg width"], "cannot be measured on"),
        (["sample", "--measure", "wg roughness"], "cannot be measured on"),
    ],
)
def test_a_wrong_name_is_an_error_before_the_work(segpol, arguments, message):
    refused = segpol(*arguments, "--runs", 10**12)
    assert (refused.status, message in refused.err) == (2, True), refused.err


def test_a_measure_may_come_with_growth_or_with_some_variants_only():
    widening = sp.sample(runs=1, events=[sp.Event(1, divide="along")], measure="SLP roughness")
    assert widening.means()["mean"].item() == 0
    assert sp.screen(vary={"tissue.rows": [1, 2]}, measure="SLP roughness").table()["n"].tolist() == [0, 1]


@pytest.mark.slow
def test_a_variable_is_measured_and_varied(segpol):
    """With degradation k everywhere, what is made in one cell of four rests at a mean of 1 / 4k."""
    wingless = sp.Variable(production={"WG": 1}, degradation=1, diffusion=1, steady=True)
    sp.run(parasegments=1, variables={"Wg": wingless}, max_steps=9).save("run")
    arguments = "--vary", "variables.Wg.diffusion=0,2", "--vary", "variables.Wg.degradation=1,5"
    variants = segpol("screen", "run", *arguments, "--measure", "Wg mean", "--json").json["variants"]
    assert [each["measures"]["Wg mean"]["mean"] for each in variants] == pytest.approx([0.25, 0.05] * 2)
    assert "did you mean 'Wg mean'?" in segpol("sample", "run", "--measure", "wg mean").err


@pytest.mark.slow
def test_the_folders_hold_the_means_the_rows_and_the_method(segpol):
    flags = "--measure", "wg share", "--runs", 50, "--seed", 3, "--random-start"
    assert segpol("sample", *flags, "--out", "one").status == 0
    saved, rows = json.loads(Path("one/sample.json").read_text()), pd.read_csv("one/sample-measures.csv")
    assert saved["measures"]["wg share"]["mean"] == pytest.approx(rows["wg share"].mean())
    assert (len(rows), saved["seed"], saved["versions"]["numpy"]) == (50, 3, np.__version__)
    printed = segpol(
        "screen", *flags, "--vary", "range.WG=0,1", "--pattern", "broad stripes", "--out", "many"
    )
    assert ("bits" in printed.out, "fraction that reach broad stripes" in printed.out) == (False, True)
    saved = json.loads(Path("many/screen.json").read_text())
    method = {"grid": {"vary": {"range.WG": [0, 1]}}, "runs": 50, "seed": 3, "measures": ["wg share"]}
    assert {key: saved[key] for key in method} == method
    assert saved["versions"]["numpy"] == np.__version__
    assert len(pd.read_csv("many/screen-measures.csv")) == 100
    knockouts = sp.screen(kinds="knockout", nodes="hh").to_json()
    assert knockouts["grid"] == {"kinds": ["knockout"], "nodes": ["hh"], "pairs": False}


def test_the_figure_draws_each_mean_and_interval_in_its_place():
    vary = {"noise.drop": [0.4, 0.1], "range.WG": [1, 2], "decay.WG": [1, 2]}
    screen = sp.screen(vary=vary, runs=40, seed=1, measure=["wg share", "en share"])
    panels = screen.plot().axes
    assert [(axes.get_ylabel(), axes.get_title()) for axes in panels] == [
        (name, f"decay.WG = {steps}") for name in ("wg share", "en share") for steps in (1, 2)
    ]
    rows = screen.table().query("measure == 'en share' and `range.WG` == 2 and `decay.WG` == 1")[::-1]
    line, bars = panels[2].lines[1], panels[2].collections[1].get_segments()
    assert line.get_xdata() == pytest.approx([0.1, 0.4], abs=0.02)
    assert line.get_ydata().tolist() == rows["mean"].tolist()
    assert [bar[:, 1].tolist() for bar in bars] == rows[["low", "high"]].to_numpy().tolist()
    colours = screen.plot(kind="map", measure="en share").axes[0].collections[0].get_array()
    assert colours.ravel().tolist() == screen.table().query("measure == 'en share'")["mean"].tolist()
