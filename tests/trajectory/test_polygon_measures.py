"""Measures of free polygons, and the jagged start whose rows lie half a cell apart."""

import math
from collections import Counter

import numpy as np
import pytest

import segpol_abm as sp

MARKS = sp.Network({"a": "input"})
POLYGONS = pytest.mark.parametrize("lattice", ["vertex", "voronoi"])
# A straight border on hexagons has upright sides a quarter of a cell either way, and slanting ones between.
ZIGZAG = math.sqrt((1 / 16 + 1 / 48) / 2)


def measures(pattern, lattice, **settings):
    rows = pattern.split("/")
    sheet = {"rows": len(rows), "columns": len(rows[0]), "lattice": lattice}
    return sp.run(MARKS, initial={"a": pattern}, max_steps=0, **sheet, **settings).measures("a").iloc[0]


@POLYGONS
@pytest.mark.parametrize("row", ["01000000", "10001100", "10000001"])
def test_straight_stripes_have_the_zigzag_of_hexagons_wherever_the_seam_is(lattice, row):
    found = measures("/".join([row] * 4), lattice)
    assert found["a roughness"] == pytest.approx(ZIGZAG, abs=1e-6)
    assert found["shape index"] == pytest.approx(6 / math.sqrt(1.5 * 3**0.5), abs=1e-6)


@POLYGONS
def test_only_the_anterior_border_counts(lattice):
    """The front goes back by half a cell in each of two rows, and returns. Its sides span these x."""
    upright, slanting = np.array([0, 0.5, 1, 0.5]), np.array([0.25, 0.75, 0.75, 0.25])
    expected = math.sqrt((np.append(upright, slanting) - 0.5).var() + 0.5**2 / 12 / 2)
    assert measures("01110000/01100000/00111100/01100000", lattice)["a roughness"] == pytest.approx(
        expected, abs=1e-6
    )
    assert measures("01110000/01111000/01100000/01000000", lattice)["a roughness"] == pytest.approx(
        ZIGZAG, abs=1e-6
    )


def test_on_an_open_sheet_a_border_may_lean():
    """Every row lies half a cell behind the last, which is an upright border turned by 60 degrees."""
    upright = measures("/".join(["0011111111"] * 12), "vertex", boundary="open")["a roughness"]
    leaning = "/".join("0" * (2 + row // 2) + "1" * (8 - row // 2) for row in range(12))
    assert upright == pytest.approx(ZIGZAG, abs=0.01)
    # Its sides zigzag by a quarter of a side's length either way.
    assert measures(leaning, "vertex", boundary="open")["a roughness"] == pytest.approx(1 / 12, abs=0.005)


@POLYGONS
@pytest.mark.parametrize("pattern", ["0000/0000/0000/0000", "1111/1111/1111/1111", "0100/0100/0000/0100"])
def test_without_an_unbroken_stripe_there_is_no_roughness(lattice, pattern):
    assert math.isnan(measures(pattern, lattice)["a roughness"])


def test_a_tissue_without_forces_cannot_count_exchanges():
    with pytest.raises(sp.InputError, match="'extrusions' cannot be measured on a ring"):
        sp.sample(runs=1, measure="extrusions", events=[sp.Event(divide=True)])


def stripe_places(seed, **settings):
    frame = sp.run(
        MARKS, initial={"a": "0" * 8 + "1" + "0" * 7}, columns=16, seed=seed, max_steps=0, **settings
    ).frame()
    return frame.tissue.positions[frame["a"], 0]


@pytest.mark.parametrize("lattice", ["hex", "hex-shifted", "voronoi", "vertex"])
@pytest.mark.parametrize("amplitude", [0, 1, 5])
def test_each_row_lies_half_a_cell_from_the_last_all_round_a_torus(lattice, amplitude):
    for seed in range(5):
        x = stripe_places(seed, rows=20, lattice=lattice, jagged=sp.Jagged(amplitude, half_cells=True))
        assert set(np.abs(x - np.roll(x, 1))) == {0.5}
        assert np.abs(np.floor(x) - 8).max() <= amplitude


def test_every_closed_walk_is_equally_likely():
    tissue = sp.run(MARKS, rows=6, columns=4, lattice="hex").frame().tissue
    walks = Counter(
        map(tuple, sp.Jagged(9, half_cells=True).shifts(tissue, 20_000, np.random.default_rng(0)).T)
    )
    assert len(walks) == math.comb(6, 3)
    assert list(walks.values()) == pytest.approx([1000] * 20, rel=0.12)


def test_half_cells_need_rows_of_hexagons(segpol):
    assert segpol("run", "--rows", 4, "--lattice", "hex", "--jagged", 2, "--half-cells").status == 0
    status, _, error = segpol("run", "--rows", 4, "--jagged", 2, "--half-cells")
    assert status == 2 and "only rows of hexagons" in error
