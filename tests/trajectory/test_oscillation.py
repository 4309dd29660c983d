"""Stochastic runs that are proved never to come to rest."""

from collections import Counter
from dataclasses import replace

import networkx as nx
import pytest
from plain_levels import random_case
from scipy.stats import binomtest
from small_networks import network, single_moves
from strategies import STOCHASTIC

import segpol_abm as sp

# Where x is on, a and b chase each other for ever.
GATED = network({"x": "x", "a": "x & !b", "b": "a"})


@pytest.mark.slow
def test_verdicts_against_the_whole_graph_of_single_updates():
    verdicts = Counter()
    for seed in range(40):
        case = random_case(seed, 2)
        whole = {sum(state[:3], ()): state for state in case.starts()}
        moves = {flat: single_moves(flat, sum(case.step(each)[:3], ())) for flat, each in whole.items()}
        graph, settings = nx.DiGraph(moves), {"columns": 2, "hold": case.holds, "update": "asynchronous"}
        for run in range(8):
            result = sp.run(
                sp.Network(**case.table()), random=True, seed=run, max_steps=run % 2 * 30, **settings
            )
            end = tuple(int(digit) for node in "abi" for digit in result.state[node])
            can_rest = any(not moves[each] for each in {end} | nx.descendants(graph, end))
            verdicts[result.oscillating, can_rest] += 1
    assert verdicts[True, True] == 0
    assert verdicts[True, False] > verdicts[False, False]


@pytest.mark.slow
@pytest.mark.parametrize("update", STOCHASTIC)
@pytest.mark.parametrize(
    "more", [{}, {"decay": {"a": 2}}, {"events": [sp.Event(1, set={"b": 1}, cells=sp.Rate(0.5))]}]
)
def test_a_sample_counts_its_oscillating_runs(update, more):
    runs = 60 if "events" in more else 3000
    found = sp.sample(GATED, runs, columns=2, random=True, update=update, max_steps=40, seed=1, **more)
    assert found.oscillating == found.unfinished
    assert binomtest(found.oscillating, runs, 0.75).pvalue > 1e-3
    assert found.table().set_index("outcome")["count"]["oscillating"] == found.oscillating


def test_a_run_that_is_only_slow_stays_unfinished():
    for limit in range(4):
        found = sp.sample(runs=2000, update="asynchronous", max_steps=limit, seed=1)
        assert (found.oscillating, found.unfinished > 0) == (0, True)
    rescued = sp.Event(50, knockout="x")
    for function in (sp.run, sp.sample):
        assert not function(
            GATED, initial={"x": "1"}, update="continuous", events=[rescued], max_steps=20
        ).oscillating


def test_a_rate_of_0_decides_what_can_rest():
    settings = {"initial": {"x": "1"}, "update": "continuous", "max_steps": 0}
    assert not sp.run(GATED, rates={"b": {"down": 0}}, **settings).oscillating
    decaying = replace(GATED, rules=GATED.rules | {"x": "false"})
    assert not sp.run(decaying, **settings).oscillating
    assert sp.run(decaying, rates={"x": {"down": 0}}, **settings).oscillating


def test_a_subclass_may_do_anything_so_nothing_is_claimed():
    class Own(sp.Cell):
        def next_state(self):
            return frozenset() if self.model.now > 100 else super().next_state()

    assert not sp.run(
        GATED, initial={"x": "1"}, update="asynchronous", cell_class=Own, max_steps=9
    ).oscillating


def test_commands_and_saved_runs_say_so(segpol):
    sp.convert(GATED, "gated.toml")
    flags = ["gated.toml", "--update", "asynchronous", "--start", "x=1", "--max-steps", 20]
    assert "oscillating after 20 steps" in segpol("run", *flags, "--out", "saved").out
    saved = sp.load_result("saved").to_json()
    assert (saved["outcome"], saved["oscillating"]) == ("unfinished", True)
    assert segpol("sample", *flags, "--json").json["oscillating"] == 1000
    variants = segpol("screen", *flags, "--kind", "knockout", "--node", "b", "--json").json["variants"]
    assert [each["oscillating"] for each in variants] == [1000, 0]


def test_the_model_and_run_agree_on_an_oscillation():
    network = sp.Network({"a": "protein", "b": "protein"}, {"a": "!b", "b": "a"})
    settings = {"update": "asynchronous", "seed": 1, "max_steps": 20}
    assert sp.TissueModel(network, **settings).run().oscillating
    assert sp.run(network, **settings).oscillating
