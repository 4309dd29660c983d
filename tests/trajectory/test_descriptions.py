"""Outcomes in words. The mutants are the paper's, and the widths can be counted in the digits."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import segpol_abm as sp

PAINTED = sp.Network({"a": "input", "b": "input"}, levels={"b": 2}, show=["a", "b"])


def painted(a, b="0", **shape):
    rows = a.split("/")
    return sp.run(
        PAINTED, initial={"a": a, "b": b}, rows=len(rows), columns=len(rows[0]), **shape
    ).description


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, "wild type"),
        ({"knockout": "ptc"}, "broad stripes, without ptc, PTC and PH"),
        ({"knockout": "ptc", "rows": 4, "lattice": "hex"}, "broad stripes, without ptc, PTC and PH"),
        ({"knockout": "PH"}, "wild type, without PH"),
        ({"overexpress": "PH"}, "wild type, with PH everywhere"),
        ({"knockout": "ci"}, "wild type, without ptc, PH, ci, CI, CIA and CIR, with less PTC"),
        ({"source": "long-range"}, "wg in 3 stripes 1 cell wide; en in 3 stripes 2 cells wide"),
        ({"source": "two-step-cycle"}, "a cycle of period 11"),
        ({"start": "wild type", "max_steps": 0}, "unfinished, last seen as wild type"),
    ],
)
def test_the_papers_outcomes(settings, words):
    assert sp.run(**settings).description == words


def test_a_variant_is_not_named_where_what_sets_it_apart_fails():
    words = [each.description for each in sp.attractors(knockout="ptc")]
    assert "wild type, without ptc and PH, with less PTC" in words
    assert [each for each in words if "PTC everywhere" in each] == []


@pytest.mark.parametrize(
    ("a", "b", "shape", "words"),
    [
        ("1", "2", {}, "a on; b at level 2"),
        ("11", "21", {}, "a and b on everywhere"),
        ("100101", "0", {}, "a in 2 stripes 1 to 2 cells wide; b off"),
        ("100101", "0", {"boundary": "open"}, "a in 3 stripes 1 cell wide; b off"),
        ("1100/0110", "0012", {}, "a and b each in 1 stripe 2 cells wide"),
        ("0100/0100/0000", "0", {}, "a in 2 of 12 cells, in 1 patch; b off"),
        ("1010/0101", "0", {}, "a in 4 of 8 cells, in 4 patches; b off"),
        ("1111/0000/0000", "0", {}, "a in 4 of 12 cells, in 1 patch; b off"),
        (
            "110000/110000/011100/110000",
            "0",
            {"lattice": "voronoi"},
            "a in 1 stripe about 2 cells wide; b off",
        ),
    ],
)
def test_without_a_name_the_widths_are_given(a, b, shape, words):
    assert painted(a, b, **shape) == words


@given(st.text("01", min_size=2, max_size=12).filter(lambda bits: len(set(bits)) == 2), st.integers(1, 3))
def test_straight_stripes_are_counted_and_measured(bits, rows):
    widths = [len(each) for each in re.findall("1+", "".join(np.roll(list(bits), -bits.index("0"))))]
    numbers = list(map(int, re.findall(r"\d+", painted("/".join([bits] * rows)))))
    assert numbers == [len(widths), *sorted({min(widths), max(widths)})]


@pytest.mark.slow
@pytest.mark.parametrize("command", ["run", "sample", "attractors", "screen --kind knockout --node PH"])
def test_each_command_says_it_and_the_name_keeps_its_meaning(segpol, command):
    arguments, words = [*command.split(), "--knockout", "ptc"], "broad stripes, without ptc, PTC and PH"
    printed = segpol(*arguments).out
    assert (words in printed, "unnamed" in printed) == (True, False)
    assert f'"name": null, "description": "{words}"' in segpol(*arguments, "--json").out


def test_a_table_gains_a_last_column_and_keeps_the_others():
    table = sp.sample(runs=1, knockout="ptc").table()
    assert list(table) == [
        "outcome",
        "period",
        "wg bits",
        "en bits",
        "count",
        "share",
        "low",
        "high",
        "description",
    ]
    assert table["outcome"].tolist() == ["unnamed"]


def test_stripes_that_touch_are_not_counted_as_one():
    network = sp.Network({"a": "input"})
    straight, bridged = (
        sp.run(network, rows=5, columns=12, initial={"a": "/".join([first, *["100100100100"] * 4])})
        for first in ("100100100100", "111100100100")
    )
    assert straight.description == "a in 4 stripes 1 cell wide"
    assert bridged.measures().iloc[-1][["a stripes", "a patches"]].tolist() == [4, 3]
    assert bridged.description == "a in 22 of 60 cells, in 3 patches"
