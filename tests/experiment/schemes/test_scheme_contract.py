"""What every entry of the table of update schemes must keep to."""

from collections import Counter

import numpy as np
import pytest

import segpol_abm as sp
from segpol_abm.experiment.schemes import SCHEMES, Stepping, Transitions

pytestmark = pytest.mark.parametrize("update", [*SCHEMES, (("wg", "hh"), ("protein",))], ids=str)
# It has two steady states. Only a synchronous step takes 00 and 11 to each other.
TOGGLE = sp.Network(nodes={"wg": "mRNA", "hh": "mRNA"}, rules={"wg": "!hh", "hh": "!wg"})
BOTH_OFF = {"initial": {"wg": "0", "hh": "0"}, "max_steps": 40}


def states(update, **settings):
    result = sp.run(parasegments=1, noise=sp.Noise(0.2, 0.2), update=update, keep="all", **settings)
    return [frame.packed.tobytes() for frame in result.frames]


def test_a_step_in_turns_names_cells_and_timed_nodes_and_repeats_with_its_seed(update):
    experiment = sp.load(update=update)
    scheme, network = experiment._scheme, experiment.model
    if scheme.stepping is not Stepping.IN_TURNS:
        with pytest.raises(NotImplementedError):
            list(scheme.order(network, 3, np.random.default_rng(1)))
        return
    first, again, other = (list(scheme.order(network, 3, np.random.default_rng(seed))) for seed in (1, 1, 2))
    assert first == again
    assert (first == other) == scheme.is_deterministic
    assert {cell for cell, _ in first} == {0, 1, 2}
    assert {node for _, node in first} <= set(network.timed_rules)


def test_the_seed_matters_unless_the_scheme_is_deterministic(update):
    runs = (sp.run(TOGGLE, update=update, seed=seed, **BOTH_OFF) for seed in range(20))
    ends = {run.frames[-1].packed.tobytes() for run in runs}
    experiment = sp.load(TOGGLE, update=update)
    assert (len(ends) == 1) == experiment._scheme.is_deterministic == (not experiment.uses_chance)


@pytest.mark.parametrize("seed", range(3))
def test_a_seed_gives_one_run_on_both_engines(update, seed):
    assert states(update, seed=seed, engine="compiled") == states(update, seed=seed, engine="mesa")


@pytest.mark.slow
def test_the_compiled_engine_runs_a_scheme_only_if_it_has_a_kernel(update):
    engine = "compiled" if sp.load(update=update)._scheme.kernel else "mesa"
    assert sp.run(TOGGLE, update=update, engine="compiled").engine == engine
    assert sp.sample(TOGGLE, 2, update=update, threads=1).engine == engine


@pytest.mark.slow
def test_a_sample_has_the_settling_times_of_single_runs_on_mesa(update):
    """These times tell the schemes apart, so a kernel that is another scheme's would show."""
    nodes = {"wg": "mRNA", "hh": "mRNA", "P": "protein"}
    chain = sp.Network(nodes=nodes, rules={"wg": "true", "hh": "wg", "P": "hh"})
    settings, runs = {"update": update, "blank": True}, 300
    on_mesa = Counter(sp.run(chain, seed=seed, **settings).steps for seed in range(runs))
    sampled = sp.sample(chain, runs, seed=1, threads=1, **settings).steps
    assert all(abs(on_mesa[steps] - sampled.get(steps, 0)) < 0.12 * runs for steps in {*on_mesa, *sampled})


def test_rates_matter_only_if_the_scheme_uses_them(update):
    with_rates = states(update, seed=1, rates={"wg": {"up": 5, "down": 0.1}})
    assert (with_rates != states(update, seed=1)) == sp.load(update=update)._scheme.uses_rates


def test_attractors_are_those_of_the_scheme_or_are_refused(update):
    transitions = sp.load(update=update)._scheme.transitions
    assert sp.attractors(TOGGLE, update=update, fixed_points=True).count == 2
    if transitions is None:
        with pytest.raises(sp.InputError, match="--fixed-points"):
            sp.attractors(TOGGLE, update=update)
    else:
        expected = {Transitions.SYNCHRONOUS: 3, Transitions.ASYNCHRONOUS: 2}
        assert sp.attractors(TOGGLE, update=update).count == expected[transitions]


def test_an_experiment_file_keeps_the_scheme(update):
    (path,) = sp.convert("wild-type", "saved.toml", update=update)
    assert sp.load(path).update == update


def test_the_help_names_the_scheme(update, segpol):
    text = "".join(segpol("run", "--help").out.split())
    assert (str(update) in text) == (update in SCHEMES)
