"""The model in which WG and HH diffuse, against its reference values, and the claims of its study."""

import numpy as np
import pytest
from plain_transport import Parameters, at_rest, last_states, on_in
from reference import steady_state

import segpol_abm as sp

MODEL = "segment-polarity-diffusion"
WILD, BROAD, NONE = map(steady_state, ["wild type", "broad stripes", "no segmentation"])
STAGE_8 = {"SLP": "0011", "wg": "0001", "en": "1000", "hh": "1000", "ptc": "0111", "ci": "0111"}
DIVIDED, DIVIDED_STAGE_8 = (
    {node: "".join(2 * digit for digit in bits) for node, bits in state.items()}
    for state in (WILD | {"SLP": "0011"}, STAGE_8)
)
NARROW = {"wg": "00000001", "en": "10000000"}
STAGE_11 = {
    **dict.fromkeys(["wg", "WG"], "00000001"),
    **dict.fromkeys(["en", "EN", "hh", "HH"], "11100000"),
    **dict.fromkeys(["ptc", "PH", "CIA"], "00010001"),
    **dict.fromkeys(["PTC", "ci", "CI"], "00011111"),
    "SMO": "11110001",
    "CIR": "00001110",
}
SETS = 2000


def assert_rests_in(result, pattern):
    assert result.outcome == "steady"
    assert {node: result.state[node] for node in pattern} == {
        node: bits * 3 for node, bits in pattern.items()
    }


@pytest.mark.parametrize(
    ("threshold", "pattern"), [(0.13, BROAD), (0.14, WILD), (0.16, WILD), (0.19, WILD), (0.21, NONE)]
)
def test_a_production_acts_as_a_threshold(threshold, pattern):
    production = 0.16 / threshold
    variables = {"Wg": {"production": {"WG": production}}, "Hh": {"production": {"HH": production}}}
    result = sp.run(MODEL, variables=variables)
    assert_rests_in(result, pattern)
    assert pattern is not WILD or result.steps == 6


@pytest.mark.parametrize(
    ("gene", "pattern"),
    [("wg", NONE), ("en", NONE), ("hh", NONE), ("ptc", BROAD | dict.fromkeys(["ptc", "PTC", "PH"], "0000"))],
)
def test_knockouts_give_the_papers_patterns(gene, pattern):
    assert_rests_in(sp.run(MODEL, knockout=gene), pattern)


def test_division_leaves_both_stripes_one_cell_wide():
    assert_rests_in(sp.run("division", model=MODEL), NARROW)


@pytest.mark.parametrize("experiment", ["stage-11-diffusion", "stage-11-patched"])
def test_a_lower_threshold_after_division_gives_stage_11(experiment):
    assert_rests_in(sp.run(sp.load(experiment).model), WILD)
    assert_rests_in(sp.run(experiment), STAGE_11)


def log_uniform(rng, low, high):
    return low * (high / low) ** rng.random(SETS)


def drawn_parameters(rng, wg_threshold):
    """HH's parameters range widely, and PTC degrades it in half of the sets."""
    wg_length, hh_length = log_uniform(rng, 0.2, 20), log_uniform(rng, 0.2, 20)
    ptc_rate = log_uniform(rng, 0.01, 1000) * rng.integers(2, size=SETS)
    return Parameters(wg_length, wg_threshold(wg_length), hh_length, log_uniform(rng, 1e-4, 1), ptc_rate)


def have(states, pattern):
    return np.array([state is not None and pattern.items() <= state.items() for state in states])


def test_the_wild_type_needs_each_signal_to_reach_one_cell_and_not_two():
    rng = np.random.default_rng(1)
    factors, is_inside = [], np.ones(SETS, bool)
    for _signal in ("WG", "HH"):
        length = log_uniform(rng, 0.2, 20)
        first = length**2 / (1 + 4 * length**2)
        second = first * 2 * length**2 / (1 + 2 * length**2)
        threshold = log_uniform(rng, second**2 / first, first**2 / second)
        factors += [length, threshold]
        is_inside &= (second < threshold) & (threshold <= first)
    parameters = Parameters(*factors, ptc_rate=np.zeros(SETS))
    assert is_inside.sum() > 100
    assert np.array_equal(have(last_states(STAGE_8, parameters), WILD), is_inside)
    kept = Parameters(*(each[is_inside] for each in parameters))
    still_reaches = at_rest(kept.wg_length, on_in("00000001"))[:, 0] >= kept.wg_threshold
    after = last_states(DIVIDED, kept)
    assert np.array_equal(have(after, NARROW), still_reaches)
    assert np.array_equal(have(after, dict.fromkeys(NARROW, "00000000")), ~still_reaches)


@pytest.mark.parametrize("length_after_division", [1, 2])
def test_wg_cannot_reach_three_cells_of_eight_without_reaching_two_of_four(length_after_division):
    length = np.geomspace(0.05, 100, 200)
    second_of_four = at_rest(length, on_in("0001"))[:, 1]
    third_of_eight = at_rest(length * length_after_division, on_in("00000001"))[:, 2]
    assert (third_of_eight < second_of_four).all()


@pytest.mark.slow
def test_division_leads_to_stage_11_only_if_wg_is_late():
    rng = np.random.default_rng(2)

    def reaching_three_cells(length):
        wingless = at_rest(length, on_in("00000001"))
        return log_uniform(rng, wingless[:, 3], wingless[:, 2])

    parameters = drawn_parameters(rng, reaching_three_cells)
    assert have(last_states(STAGE_11 | {"SLP": "00001111"}, parameters), STAGE_11).sum() > 100
    assert have(last_states(DIVIDED, parameters, is_wg_late=True), STAGE_11).sum() > 100
    for start in (DIVIDED, DIVIDED_STAGE_8):
        assert not have(last_states(start, parameters), {"wg": "00000001", "en": "11100000"}).any()


@pytest.mark.slow
@pytest.mark.parametrize(("source", "start"), [("wild-type", STAGE_8), ("division", DIVIDED)])
def test_runs_end_as_in_a_plain_simulation(source, start):
    rng = np.random.default_rng(3)
    drawn = drawn_parameters(rng, lambda length: log_uniform(rng, 0.01, 0.3))
    parameters = Parameters(*(each[:20] for each in drawn))
    for expected, *values in zip(last_states(start, parameters), *parameters, strict=True):
        one = Parameters(*map(float, values))
        wingless = {"diffusion": one.wg_length**2, "production": {"WG": 0.16 / one.wg_threshold}}
        hedgehog = {"diffusion": one.hh_length**2, "production": {"HH": 0.16 / one.hh_threshold}}
        hedgehog["degradation"] = {"true": 1, "PTC": one.ptc_rate}
        result = sp.run(source, model=MODEL, parasegments=1, variables={"Wg": wingless, "Hh": hedgehog})
        assert (result.state if result.outcome == "steady" else None) == expected
