import json
import os
import signal
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from reference import BASINS, STOCHASTIC_SHARES, assert_stochastic_shares
from samples import tallies
from scipy.stats import binomtest

import segpol_abm as sp
from segpol_abm.base import limits
from segpol_abm.base.arrays import unpack
from segpol_abm.compiled.asynchronous_batches import AsynchronousBatches
from segpol_abm.compiled.batches import Batches, never_stop
from segpol_abm.experiment.plan import make_plan


def test_sampled_shares_agree_with_the_exact_basins():
    runs = 30_000_000
    sample = sp.sample(runs=runs, random=True, seed=1)
    assert (sample.runs, sample.unfinished, max(sample.steps)) == (runs, 0, 44)
    assert {each.name for each in sample.outcomes} == set(BASINS)
    for outcome in sample.outcomes:
        assert binomtest(outcome.count, runs, BASINS[outcome.name] / 2**48).pvalue > 1e-4
        assert outcome.interval == pytest.approx(
            binomtest(outcome.count, runs).proportion_ci(method="wilson")
        )


@pytest.mark.slow
@pytest.mark.parametrize("update", STOCHASTIC_SHARES)
def test_stochastic_shares(update):
    sample = sp.sample(runs=300_000, update=update, seed=1)
    assert_stochastic_shares(update, {each.name: each.count for each in sample.outcomes})


@pytest.mark.parametrize(
    ("runs", "settings"),
    [
        (3_000_001, {"random": True}),
        (50_000, {"update": "asynchronous"}),
        (3_000, {"rows": 4, "jagged": 1, "noise": {"drop": 0.1}}),
        (30, {"events": [sp.Event(knockout="en", cells=sp.Share(0.25))]}),
    ],
)
def test_a_seed_gives_the_same_tallies_on_any_number_of_threads(runs, settings):
    one, many, other = (
        tallies(sp.sample(runs=runs, seed=s, threads=t, **settings)) for s, t in [(5, 1), (5, 3), (6, 3)]
    )
    assert one == many != other


def test_some_nodes_can_be_random_while_others_stay_fixed():
    expected = Counter(sp.run(parasegments=1, initial={"wg": f"{n:04b}"}).name for n in range(16))
    sample = sp.sample(runs=200_000, random="wg", seed=1)
    assert {each.name: each.share for each in sample.outcomes} == pytest.approx(
        {k: n / 16 for k, n in expected.items()}, abs=0.005
    )
    pinned = sp.run(random=True, initial={"wg": "0110"}, max_steps=0, seed=1)
    assert (pinned.state["wg"], pinned.state["SLP"]) == ("0110" * 3, "0011" * 3)


def test_noise_and_jagged_rows_are_drawn_afresh_for_each_run():
    still = sp.Network({"a": "protein"}, {"a": "a"}, starts={"one": {"a": "010"}})
    shares = {
        each.attractor.states[0]["a"]: each.share
        for each in sp.sample(still, 50_000, jagged=1, noise={"drop": 0.25}, seed=1).outcomes
    }
    assert shares == pytest.approx(dict.fromkeys(["100", "010", "001", "000"], 0.25), abs=0.01)


def test_a_cycle_is_tallied_once_whatever_its_phase():
    rotor = sp.Network(dict.fromkeys("abc", "protein"), {"a": "c", "b": "a", "c": "b"})
    assert sorted(each.attractor.period for each in sp.sample(rotor, 5000, random=True).outcomes) == [
        1,
        1,
        3,
        3,
    ]


def test_the_list_of_outcomes_has_an_end_but_named_patterns_always_get_in(monkeypatch):
    still = sp.Network({"a": "protein"}, {"a": "a"}, patterns={"full": {"a": "1"}}, unit=8)
    whole = sp.sample(still, 100_000, random=True, seed=1)
    monkeypatch.setattr(limits, "LISTED_OUTCOMES", 10)
    cut = sp.sample(still, 100_000, random=True, seed=1)
    assert len(cut.outcomes) <= 11
    assert set(cut.outcomes) < set(whole.outcomes)
    assert cut.share("full") == whole.share("full") > 0
    assert sum(each.count for each in cut.outcomes) + cut.unlisted == 100_000


def test_work_under_way_is_bounded_whatever_the_number_of_runs():
    """Asking for more runs than could ever be listed must not lay them out beforehand."""

    def stop_soon(what, done, total):
        if done > 2_000_000:
            raise KeyboardInterrupt

    sample = sp.sample(runs=10**18, random=True, progress=stop_soon)
    assert sample.interrupted
    assert sum(each.count for each in sample.outcomes) == sample.runs > 2_000_000


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_stops_a_kernel_and_keeps_what_is_finished():
    script = (
        "import json, signal, segpol_abm as sp\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs start with it ignored\n"
        "found = sp.sample(runs=10**15, update='asynchronous', progress=lambda *_: print(flush=True))\n"
        "print(json.dumps(found.to_json()))"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as child:
        try:
            child.stdout.readline()
            child.send_signal(signal.SIGINT)
            found = json.loads(child.communicate(timeout=60)[0])
        finally:
            child.kill()
    assert found["interrupted"]
    assert sum(each["count"] for each in found["outcomes"]) == found["runs"] > 0


def test_a_screen_of_single_perturbations():
    table = sp.screen().table().set_index("perturbation")
    assert len(table) == 1 + 3 * 15
    for label, outcome, steps in [
        ("none", "wild type", 6),
        ("knockout hh", "no segmentation", 13),
        ("heat shock en", "broad stripes", 28),
    ]:
        assert table.loc[label, ["outcome", "steps"]].tolist() == [outcome, steps]


def test_a_screen_of_pairs_matches_single_runs():
    screen = sp.screen(nodes=["ci", "hh", "SMO"], pairs=True)
    assert len(screen.variants) == 1 + 9 + 3 * 9
    for _, found in screen.variants:
        result = sp.run(found.experiment)
        assert result.state in found.outcomes[0].attractor.states
        assert found.steps == {result.steps: 1}
    table = screen.table().set_index(["perturbation", "second"])
    assert table.loc[("knockout ci", "heat shock hh"), ["wg bits", "steps"]].tolist() == ["0001", 5]


def test_screens_of_starts_and_grids():
    starts = sp.screen(start_of="wg").table()
    assert (len(starts), starts["outcome"].str.startswith("wild type").sum()) == (16, 3)
    grid = sp.screen(vary={f"range.{node}": [0, 1, 2] for node in ("WG", "HH", "hh")}).table()
    assert grid["outcome"][[0, 13, 26]].tolist() == ["no segmentation", "wild type", "broad stripes"]
    noisy = sp.screen(vary={"noise.drop": [0, 1], "decay.WG": [1, 2]}, runs=50, seed=1)
    assert [found.share("wild type") for _, found in noisy.variants] == [1, 1, 0, 0]


# In a step, a wins unless b comes first, or c takes all three turns, or neither's wait is over.
@pytest.mark.parametrize(("update", "wins"), [("asynchronous", 13 / 27), ("continuous", (1 - np.e**-2) / 2)])
def test_runs_that_share_a_word_are_independent(update, wins):
    """Each of 1,024 runs of a batch is a variable, and each batch an observation of them all."""
    race = sp.Network(
        {"a": "protein", "b": "protein", "c": "protein"}, {"a": "a | !b", "b": "b | !a", "c": "c"}
    )
    batches, runs = Batches(make_plan(sp.load(race, update=update, max_steps=1))), 1024
    assert isinstance(batches._methods[batches.circuit], AsynchronousBatches)
    rng = np.random.default_rng(1)
    ends = [
        batches.run(batches.initial_states(rng, runs), runs, rng, never_stop()).state[0, 0]
        for _ in range(2000)
    ]
    won = unpack(np.array(ends).view(np.uint8), runs)
    assert binomtest(int(won.sum()), won.size, wins).pvalue > 1e-3
    deviations = np.corrcoef(won.T)[np.triu_indices(runs, 1)] * len(won) ** 0.5
    assert (np.abs(deviations).max() < 5.7, deviations.std()) == (True, pytest.approx(1, abs=0.01))
    assert abs(deviations.mean()) < 0.01


def test_a_grid_without_values_is_refused():
    with pytest.raises(sp.InputError, match=r"range\.WG.*at least one value"):
        sp.screen(vary={"range.HH": [1, 2], "range.WG": []})
