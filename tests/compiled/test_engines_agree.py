"""The compiled engine against the Mesa model, on random networks, tissues and events."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_levels import random_case
from strategies import STOCHASTIC, experiments

import segpol_abm as sp
from segpol_abm.base.arrays import unpack
from segpol_abm.compiled.batches import Batches, never_stop
from segpol_abm.ensembles.samplers import BatchSampler
from segpol_abm.ensembles.sampling import collect
from segpol_abm.experiment.plan import make_plan


def attractor_of(result):
    return sp.Attractor([frame for frame in result.frames if frame.step >= result.steps])


def assert_one_run(experiment):
    mesa, compiled = (sp.run(experiment, engine=engine) for engine in ("mesa", "compiled"))
    assert compiled.engine == "compiled"
    assert (compiled.steps, compiled.period, compiled.summary) == (mesa.steps, mesa.period, mesa.summary)
    assert compiled.history.equals(mesa.history)


@given(experiments())
def test_one_run(experiment):
    assert_one_run(experiment)


@pytest.mark.slow
@given(experiments(), st.sampled_from(STOCHASTIC), st.data())
def test_a_seed_gives_one_stochastic_run_on_both_engines(experiment, update, data):
    rate, nodes = st.sampled_from([0, 0.3, 1, 4]), experiment.model.timed_rules
    rates = {node: {"up": data.draw(rate), "down": data.draw(rate)} for node in nodes}
    assert_one_run(sp.load(experiment, update=update, rates=rates, max_steps=12))


@pytest.mark.parametrize("update", STOCHASTIC)
@pytest.mark.parametrize("seed", range(8))
def test_a_seed_gives_one_stochastic_run_with_levels(seed, update):
    case = random_case(seed, 3)
    settings = {"columns": 3, "hold": case.holds, "random": True, "seed": seed, "max_steps": 12}
    assert_one_run(sp.load(sp.Network(**case.table()), update=update, **settings))


@pytest.mark.slow
@given(experiments(most_cells=12), st.booleans())
def test_a_batch_of_different_starts(experiment, native):
    plan = make_plan(sp.load(experiment, random=True))
    batches, rng, runs = Batches(plan), np.random.default_rng(0), 6
    batches.expect(10**9 * native)
    state = batches.initial_states(rng, runs)
    bits = zip(batches.circuit.registers, unpack(state.view(np.uint8), runs), strict=True)
    starts = {register.name: cells for register, cells in bits if not register.lag}
    results = [
        sp.run(
            experiment,
            initial={node: plan.start.tissue.bits(cells[:, run]) for node, cells in starts.items()},
        )
        for run in range(runs)
    ]
    finished = batches.run(state, runs, rng, never_stop())
    found = dict(zip(batches.attractors(list(finished.outcomes)), finished.outcomes.values(), strict=True))
    assert found == Counter(attractor_of(result) for result in results if result.period)
    assert finished.steps == Counter(result.steps for result in results if result.period)


@pytest.mark.slow
@pytest.mark.parametrize("lattice", ["square", "moore", "hex"])
@pytest.mark.parametrize("boundary", ["torus", "open"])
def test_a_sheet_of_many_words(lattice, boundary):
    settings = {"rows": 34, "parasegments": 9, "lattice": lattice, "boundary": boundary, "max_steps": 8}
    ranges = {"HH": sp.Range(2, "PTC"), "WG": sp.Range(2, along=1)}
    clone = sp.Event(2, knockout="en", divide=True, cells=sp.Disc((9, 9), 4))
    experiment = sp.load(noise=sp.Noise(0.2, 0.02), seed=1, ranges=ranges, events=[clone], **settings)
    assert sp.run(experiment, engine="compiled").history.equals(sp.run(experiment, engine="mesa").history)


def test_cycles_longer_than_the_first_checkpoint():
    bits = [f"b{n}" for n in range(7)]
    carries = [" & ".join(bits[:n]) or "true" for n in range(7)]
    counter = {
        bit: f"{bit} & !({carry}) | !{bit} & {carry}" for bit, carry in zip(bits, carries, strict=True)
    }
    network = sp.Network(dict.fromkeys(bits, "protein"), counter)
    (outcome,) = sp.sample(network, 2000, random=True).outcomes
    assert (outcome.attractor.period, outcome.count) == (128, 2000)
    assert sp.sample(network, 10, random=True, max_steps=127).unfinished == 10
    assert sp.sample(network, 10, random=True, max_steps=128).unfinished == 0


@pytest.mark.slow
@settings(max_examples=settings.default.max_examples // 4)
@given(experiments(most_cells=4, most_timed=3), st.sampled_from(STOCHASTIC))
def test_stochastic_runs_have_the_same_distribution(experiment, update):
    plan = make_plan(sp.load(experiment, update=update, max_steps=9))
    sampler, runs = BatchSampler(plan), 60
    compiled = collect(sampler, 4000, [sampler((0, 4000), never_stop())])
    ends, steps = Counter(), Counter()
    for seed in range(runs):
        model = sp.TissueModel(plan)
        model.rng = np.random.default_rng(seed)
        result = model.run()
        ends[attractor_of(result) if result.period else None] += 1
        steps[result.steps if result.period else None] += 1
    outcomes = {each.attractor: each.count for each in compiled.outcomes}
    for ours, theirs in ((outcomes, ends), (compiled.steps, steps)):
        ours = {**ours, None: compiled.unfinished}
        for key in {*ours, *theirs}:
            share = ours.get(key, 0) / 4000
            assert abs(theirs[key] - runs * share) <= 4.5 * (runs * share * (1 - share)) ** 0.5 + 2


def test_auto_picks_the_engine_by_size_and_history_can_be_thinned():
    large = sp.run("heat-shock-en", rows=200, parasegments=50, keep=10)
    assert (large.engine, large.name, sp.run().engine) == ("compiled", "broad stripes", "mesa")
    assert large.history.step.values.tolist() == [*range(0, large.steps, 10), large.steps]
    ends, whole = sp.run("two-step-cycle", keep="ends"), sp.run("two-step-cycle")
    assert ends.history.equals(whole.history.sel(step=[0, whole.steps]))
