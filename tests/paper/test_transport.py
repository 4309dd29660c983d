"""The model in which WG and HH diffuse, against its reference values and the paper's mutants."""

import pytest
from reference import steady_state

import segpol_abm as sp

MODEL = "segment-polarity-diffusion"
WILD, BROAD, NONE = map(steady_state, ["wild type", "broad stripes", "no segmentation"])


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
    assert_rests_in(sp.run("division", model=MODEL), {"wg": "00000001", "en": "10000000"})
