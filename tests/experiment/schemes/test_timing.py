from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import STOCHASTIC_SHARES, assert_stochastic_shares
from strategies import experiments

import segpol_abm as sp
from segpol_abm.network.expression import Near, evaluate

CHAIN = sp.Network({"a": "mRNA", "b": "protein", "c": "protein"}, {"a": "true", "b": "a", "c": "b"})


@pytest.mark.slow
@pytest.mark.parametrize("update", STOCHASTIC_SHARES)
def test_mesa_gives_the_reference_shares(update):
    experiment = sp.load(parasegments=1, update=update)
    assert_stochastic_shares(update, Counter(sp.run(experiment, seed=seed).name for seed in range(600)))


def test_priority_classes_go_in_order():
    assert sp.run(CHAIN, update=[["a"], ["b"], ["c"]]).steps == 1
    assert sp.run(CHAIN, update=[["c"], ["b"]]).steps == 3
    assert sp.run(CHAIN, update=[["mRNA"], ["protein"], ["c"]]).steps == 1


@pytest.mark.parametrize("update", STOCHASTIC_SHARES)
def test_a_state_that_comes_back_is_not_called_a_cycle(update):
    blinker = sp.Network({"a": "protein", "b": "protein"}, {"a": "!a", "b": "b"})
    assert sp.run(blinker, update=update, max_steps=50).outcome == "unfinished"
    assert sp.sample(blinker, 100, update=update, max_steps=50).unfinished == 100


@pytest.mark.slow
@given(experiments(), st.sampled_from(list(STOCHASTIC_SHARES)))
def test_a_stochastic_run_is_steady_only_at_a_true_fixed_point(experiment, update):
    model = sp.TissueModel(experiment, update=update)
    result = model.run()
    assert result.outcome != "cycle"
    for cell in model.cells if result.period else ():

        def read(leaf, cell=cell):
            if isinstance(leaf, Near):
                return sum(sender[leaf.node] for sender in cell.senders(leaf.node)) >= leaf.at_least
            return cell[leaf.node]

        assert all(
            cell[node] == cell.held.get(node, evaluate(rule, read))
            for node, rule in model.network.rules.items()
        )


def test_one_seed_gives_one_run_whatever_the_versions():
    """The expected turns are worked out here from NumPy's raw stream, which NumPy keeps fixed."""
    raw = np.random.PCG64([7, 2]).random_raw(3 * 50) >> np.uint64(11)
    values, expected = {"a": False, "b": False, "c": False}, []
    for turns in (raw * 3 / 2**53).astype(int).reshape(-1, 3):
        expected.append(list(values.values()))
        for node in ("abc"[turn] for turn in turns):
            values[node] = {"a": True, "b": values["a"], "c": values["b"]}[node]
    history = sp.run(CHAIN, update="asynchronous", seed=7).history[:, :, 0].values.tolist()
    assert history == expected[: expected.index([True] * 3) + 1]


def test_a_run_without_a_seed_reports_the_one_it_drew():
    first = sp.run(update="asynchronous", random=True)
    assert sp.run(update="asynchronous", random=True, seed=first.experiment.seed).history.equals(
        first.history
    )


def test_a_decay_time_keeps_a_node_on():
    pulse = sp.Network({"a": "mRNA", "A": "protein"}, {"a": "false", "A": "a"}, decay={"A": 3})
    result = sp.run(pulse, events=[sp.Event(2, heat_shock="a")])
    assert result.history.sel(node="A").values.ravel().tolist() == [0, 0, 0, 1, 1, 1, 0]


@pytest.mark.parametrize("seed", range(10))
def test_the_two_step_model_is_a_case_of_decay_times(seed):
    decay = dict.fromkeys(["WG", "EN", "HH", "CI", "PTC"], 2)
    slow = sp.run(decay=decay, rules={"CIA": "CI & SMO", "CIR": "CI & !SMO"}, random=True, seed=seed)
    assert slow.history.equals(sp.run("segment-polarity-two-step", random=True, seed=seed).history)
