"""A scheme that is added as a class and a line runs in its own order, or says why it cannot."""

import pytest

import segpol_abm as sp
from segpol_abm.experiment.schemes import SCHEMES, UpdateScheme
from segpol_abm.experiment.schemes.standard import Continuous, RandomOrder, Synchronous

# `b` sees the new `a`, so 00 and 11 alternate. Synchronous steps would go through 00, 10, 11 and 01.
LOOP = sp.Network(nodes={"a": "mRNA", "b": "mRNA"}, rules={"a": "!b", "b": "a"})
SWEEP = {"update": "sweep", "blank": True}
NO_KERNEL = "the update scheme sweep has no compiled kernel"


class Sweep(UpdateScheme):
    """Cell after cell, and in each the nodes as the model lists them."""

    is_deterministic = True

    def order(self, network, cells, rng):
        return ((cell, node) for cell in range(cells) for node in network.timed_rules)


@pytest.fixture(autouse=True)
def with_sweep(monkeypatch):
    monkeypatch.setitem(SCHEMES, "sweep", Sweep())


def shown(frames, *nodes):
    return ["".join(frame.state[node] for node in nodes) for frame in frames]


def test_a_run_takes_the_nodes_in_its_order_and_finds_its_cycle():
    result = sp.run(LOOP, keep="all", **SWEEP)
    assert shown(result.frames[:2], "a", "b") == ["00", "11"]
    assert (result.steps, result.period) == (0, 2)


def test_a_signal_crosses_the_row_in_one_sweep_and_goes_back_one_cell_a_step():
    wave = sp.Network(nodes={"x": "protein"}, rules={"x": "x | near(x)"})
    result = sp.run(wave, columns=7, boundary="open", initial={"x": "0001000"}, keep="all", **SWEEP)
    assert shown(result.frames[:4], "x") == ["0001000", "0011111", "0111111", "1111111"]


def test_the_compiled_engine_hands_it_to_mesa():
    with pytest.warns(sp.Notice, match=f"running on Mesa, not the compiled engine: {NO_KERNEL}"):
        result = sp.run(LOOP, engine="compiled", **SWEEP)
    assert (result.engine, result.period) == ("mesa", 2)


def test_a_sample_runs_on_mesa_and_every_initial_state_reaches_the_cycle():
    with pytest.warns(sp.Notice, match=NO_KERNEL):
        found = sp.sample(LOOP, 20, update="sweep", random=True, seed=1, threads=1)
    (outcome,) = found.outcomes
    assert outcome.count == 20
    assert sorted(shown(outcome.attractor.frames, "a", "b")) == ["00", "11"]


def test_exact_answers_are_refused_but_for_steady_states():
    with pytest.raises(sp.InputError, match="under this update scheme, the oscillating attractors may"):
        sp.attractors(LOOP, update="sweep")
    with pytest.raises(sp.InputError, match="defined for synchronous"):
        sp.basins(LOOP, update="sweep")
    assert sp.attractors(update="sweep", fixed_points=True).count == 10


@pytest.mark.parametrize(
    ("file", "note"), [("a.bnet", "is not written"), ("a.bnd", "updates asynchronously")]
)
def test_an_export_says_that_the_scheme_is_lost(file, note):
    with pytest.warns(sp.Notice, match=note):
        sp.convert(LOOP, file, **SWEEP)


def test_why_follows_the_order_of_updates():
    (cause,) = (links := sp.why("b", 1, 1, LOOP, **SWEEP).links)[0].because
    assert (links[cause].node, links[cause].step) == ("a", 1)


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_a_scheme_without_an_order_is_an_error_and_never_random_order(monkeypatch, engine):
    monkeypatch.setitem(SCHEMES, "sweep", UpdateScheme())
    with pytest.raises(NotImplementedError, match="gives no order of updates"):
        sp.run(LOOP, engine=engine, **SWEEP)


def test_a_name_that_is_not_in_the_table_is_an_error():
    with pytest.raises(sp.InputError, match="unknown update scheme"):
        sp.run(LOOP, update="backwards")


def test_a_variant_of_a_scheme_does_not_get_its_parents_kernel(monkeypatch):
    class Variant(RandomOrder):
        order = Sweep.order

    monkeypatch.setitem(SCHEMES, "sweep", Variant())
    assert sp.sample(LOOP, 2, max_steps=3, threads=1, **SWEEP).engine == "mesa"


@pytest.mark.parametrize("parent", [Synchronous, Continuous])
def test_an_order_that_no_engine_would_follow_is_an_error(parent):
    with pytest.raises(TypeError, match="its order would be ignored"):
        type("Variant", (parent,), {"order": Sweep.order})
