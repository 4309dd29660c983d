"""An image's cells as a vertex sheet."""

import numpy as np
import pytest
from drawn_images import (
    MARKS,
    blocks,
    brick_wall,
    contacts,
    frame_of,
    noting,
    pairs,
    pixel_contacts,
    random_cells,
)
from plain_vertex_model import assert_valid

import segpol_abm as sp


def meshed(image, **keys):
    """The first frame under forces, and the note on what was changed."""
    with noting() as notes:
        frame = frame_of(image, mechanics={}, **keys)
    assert_valid(frame)
    assert frame.tissue.boundary == "open" and frame.tissue.labels == frame_of(image, **keys).tissue.labels
    return frame, notes[-1]


def test_straight_cells_stay_as_they_are():
    wall = brick_wall(4, 5)
    frame, note = meshed(wall)
    assert contacts(frame.tissue) == pixel_contacts(wall)
    assert frame["area"] == pytest.approx(1)
    np.testing.assert_allclose(frame.tissue.positions, frame_of(wall).tissue.positions)
    assert note.endswith("the edge was smoothed. That added 0 contacts and removed 0")


@pytest.mark.parametrize(("rows", "nearer"), [("1110 1112 1112 0334", "23"), ("0222 1222 1222 3440", "14")])
def test_a_fourfold_junction_gives_its_nearer_pair_of_cells_a_short_side(rows, nearer):
    frame, note = meshed(blocks(rows))
    assert contacts(frame.tissue) == pairs(f"12 13 24 34 {nearer}")
    assert "at 1 fourfold junction" in note and "added 1 contact and removed 0" in note
    assert frame.junctions.length.min() == pytest.approx(0.08)


def test_a_grid_of_squares_relaxes_towards_hexagons():
    grid = blocks(np.arange(1, 65).reshape(8, 8))
    result = sp.run(MARKS, tissue={"image": grid}, mechanics={}, max_steps=30)
    assert result.frame(0).tissue.contacts.nnz // 2 == 2 * 7 * 8 + 7 * 7
    assert_valid(result.frame())
    assert result.measures()["shape index"].iloc[-1] < 3.9 < result.measures()["shape index"].iloc[0]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("11111 11211 33333 44555", "the cells 1 and 3 met a neighbour or the edge twice"),
        ("1211 1111 3344", "the cell 1 met a neighbour or the edge twice"),
        ("111 222 333 444", "the cells 2 and 3 met"),
        ("11223 11223 44055 66778 66778", "closed over 1 hole beside the cell 4"),
        ("11122233 11122233 11122213 44455566 44455566", "only the largest piece of the cell 1 was kept"),
    ],
)
def test_what_is_changed_is_said(rows, words):
    assert words in meshed(blocks(rows))[1]


@pytest.mark.parametrize(
    ("image", "words"),
    [
        (blocks("1205 3400"), "no contact joins the cell 5 to the others"),
        (blocks("120 340 005"), "no contact joins the cell 5 to the others"),
        (blocks("1112 1712 1113"), "the cell 1 would have a hole, with the cell 7 in it"),
        (blocks("1234 5671"), "several large pieces of the cell 1"),
        (blocks("120"), "at least 3 cells"),
        (
            np.where(
                np.isin(brick_wall(8, 8), np.arange(1, 65).reshape(8, 8)[2:6, 2:6]), 0, brick_wall(8, 8)
            ),
            "beside the cell 18 is a hole",
        ),
    ],
)
def test_what_cannot_be_a_sheet_is_refused_by_name(image, words):
    frame_of(image)
    with pytest.raises(sp.InputError, match=words):
        frame_of(image, mechanics={})


def test_a_stray_cell_can_be_left_out():
    assert meshed(blocks("1205 3400"), background=[0, 5])[0].tissue.labels == tuple("1234")


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 25))])
def test_a_ragged_sheet_relaxes_and_divides_without_a_tangle(seed):
    image = random_cells(seed, cells=49, width=(6, 12, 24)[seed % 3], bend=seed % 4 / 2)
    rng, rim = np.random.default_rng(seed), np.ones(image.shape, bool)
    rim[1:-1, 1:-1] = False
    image[rim & (rng.random(image.shape) < 0.5)] = 0
    growth = sp.Event(step=3, until=10, divide="longest", cells=sp.Rate(0.08))
    result = sp.run(MARKS, tissue={"image": image}, mechanics={}, events=[growth], seed=seed, max_steps=15)
    assert not result.stopped and len(result.frame().ids) > len(result.frame(0).ids) == 49
    (sheet, note), before = meshed(image), contacts(frame_of(image).tissue)
    added, removed = len(contacts(sheet.tissue) - before), len(before - contacts(sheet.tissue))
    assert f"added {added} contact" in note and note.endswith(f"removed {removed}") and removed < 3
    for frame in result.frames[::5]:
        assert_valid(frame)
    assert any(label.endswith(".2") for label in result.frame().tissue.labels)


@pytest.mark.slow
def test_a_cable_straightens_a_measured_border():
    image = random_cells(1, cells=144)
    is_behind = frame_of(image).tissue.positions[:, 0] + np.random.default_rng(1).normal(0, 0.3, 144) > 5.5
    cells = {"label": range(1, 145), "a": is_behind}

    def roughness(tension):
        cable = {"junctions": [{"between": ["a", "!a"], "tension": tension}]}
        result = sp.run(MARKS, tissue={"image": image, "cells": cells}, mechanics=cable, max_steps=40)
        return result.measures()["a roughness"].iloc[-1]

    assert roughness(3) < 0.6 * roughness(1)


@pytest.mark.parametrize(
    "settings",
    [
        {"events": [sp.Event(step=2, divide=True)]},
        {"events": [sp.Event(mechanics={"noise": 0.1})]},
        {"lattice": "vertex"},
    ],
)
def test_what_needs_forces_is_refused_with_advice(settings):
    with pytest.raises(sp.InputError, match=r"add \[mechanics\]"):
        sp.run(sp.Experiment(MARKS, tissue={"image": brick_wall(3, 3)}), **settings)


def test_exact_answers_and_a_fixed_box_are_refused():
    with pytest.raises(sp.InputError, match=r"leave out \[mechanics\]"):
        sp.attractors(MARKS, tissue={"image": brick_wall(2, 2)}, mechanics={})
    with pytest.raises(sp.InputError, match="only a torus has a box"):
        frame_of(brick_wall(2, 2), mechanics={"box": "fixed"})


def test_a_sheet_that_shrinks_away_stops_and_is_kept():
    result = sp.run(MARKS, tissue={"image": blocks("040 444 102")}, mechanics={"cells": [{"area": 0}]})
    assert "shrink the last cell away" in result.stopped and len(result.frame().ids) == 3
