"""The cells that are found in labels and in outlines: their contacts, areas, outlines and junctions."""

import math

import numpy as np
import pytest
from drawn_images import (
    MARKS,
    blocks,
    brick_wall,
    contacts,
    frame_of,
    nearest_of,
    noting,
    pairs,
    pixel_contacts,
    random_cells,
)
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from matplotlib.path import Path as Outline
from plain_vertex_model import area
from scipy import ndimage

import segpol_abm as sp
from segpol_abm.app.pictures import pixel_map_of
from segpol_abm.tissue.geometries import image as image_geometry

HEXAGON = math.sqrt(3) / 2


def lines_of(labels, width):
    """Lines between the labels, grown from one pixel to some width."""
    thin = np.zeros(labels.shape, bool)
    thin[1:] |= labels[1:] != labels[:-1]
    thin[:, 1:] |= labels[:, 1:] != labels[:, :-1]
    return ndimage.maximum_filter(thin, width)


def test_cells_keep_their_labels_areas_and_places():
    frame = frame_of(blocks([[70, 70, 3], [70, 70, 500], [0, 0, 500]]))
    width = math.sqrt(HEXAGON / 2)  # Of a block, since the median cell has two.
    assert frame.tissue.labels == ("3", "70", "500") and not frame.tissue.is_graph
    assert frame["area"] == pytest.approx([0.5, 2, 1])
    np.testing.assert_allclose(frame.tissue.positions / width, [(2.5, 0.5), (1, 1), (2.5, 2)])
    assert frame.junctions.length.tolist() == pytest.approx([width] * 3)
    assert {tuple(each) for each in (frame.polygons[0] / width).round(9)} == {(2, 0), (3, 0), (3, 1), (2, 1)}


@given(arrays(int, (5, 6), elements=st.integers(1, 6)).filter(lambda image: len(np.unique(image)) > 2))
def test_any_labels_have_the_contacts_and_areas_of_their_pixels(image):
    """These are full of pieces, holes, fourfold junctions and cells of one pixel."""
    frame, pixels = frame_of(image), np.unique(image, return_counts=True)[1]
    labels = np.array(frame.tissue.labels, int)
    assert contacts(frame.tissue) == pixel_contacts(image)
    junctions = frame.junctions
    assert sorted(map(sorted, labels[junctions[["source", "target"]] - 1].tolist())) == sorted(
        map(sorted, pixel_contacts(image))
    )
    assert junctions.length.min() > 0 and min(map(area, frame.polygons)) > 0
    assert frame["area"] == pytest.approx(pixels / np.median(pixels))


@pytest.mark.parametrize("degrees", [0, 7, 15, 30, 45])
def test_hexagons_have_their_sides_at_any_angle(degrees):
    """Counting the sides of pixels would make these 27% too long on average."""
    row, column = np.indices((30, 30)).reshape(2, -1) - 15
    centres = (
        (column + row % 2 / 2 + 1j * row * HEXAGON) * 40 * np.exp(1j * math.radians(degrees)) + 200 + 200j
    )
    frame = frame_of(nearest_of(np.column_stack([centres.real, centres.imag]), (400, 400)))
    is_inner = np.abs(frame.tissue.positions - 5).max(axis=1) < 3.5
    junctions = frame.junctions[is_inner[frame.junctions.source - 1] & is_inner[frame.junctions.target - 1]]
    assert junctions.length.mean() == pytest.approx(3**-0.5, rel=0.03)
    assert junctions.length.to_numpy() == pytest.approx(3**-0.5, rel=0.15)


@pytest.mark.parametrize("seed", range(3))
def test_polygons_follow_curved_outlines(seed):
    image = random_cells(seed, width=30, bend=3)
    frame, pixels = frame_of(image), np.bincount(image.ravel())[1:]
    centres = (np.indices(image.shape)[::-1].reshape(2, -1).T + 0.5) * math.sqrt(HEXAGON / np.median(pixels))
    for label, polygon in enumerate(frame.polygons, 1):
        is_inside, is_own = Outline(polygon).contains_points(centres).reshape(image.shape), image == label
        assert not (is_inside & ~ndimage.binary_dilation(is_own, iterations=2)).any()
        assert (is_inside & is_own).sum() > 0.9 * is_own.sum()


@pytest.mark.parametrize("width", [1, 2, 3])
@pytest.mark.parametrize("as_outlines", [False, True])
def test_lines_of_up_to_three_pixels_are_closed(width, as_outlines):
    row, column = np.indices((5, 5)).reshape(2, -1)
    slanting = nearest_of(np.column_stack([column + row % 2 / 2 + 0.3, row * 1.02 + 0.5]) * 30, (150, 160))
    for labels in (blocks("123 456 789", 30), slanting):
        lines = lines_of(labels, width)
        frame = frame_of(lines if as_outlines else labels * ~lines)
        scale = math.sqrt(frame["area"].sum() * HEXAGON / labels.size)
        x, y = (frame.tissue.positions / scale).astype(int).T
        found = {frozenset(labels[y, x][pair].tolist()) for pair in np.transpose(frame.tissue.pairs)}
        assert found == pixel_contacts(labels)


def test_a_gap_of_four_pixels_parts_cells():
    labels = blocks("123")
    labels[:, 17:21] = 0
    with noting() as notes:
        assert contacts(frame_of(labels).tissue) == pairs("12")
    assert notes == ["in the image, these cells touch no other and so receive no signal: 3"]


def test_round_cells_that_nearly_meet_touch():
    y, x = np.indices((24, 46))
    labels = (np.hypot(x - 11, y - 12) < 10) + 2 * (np.hypot(x - 32, y - 12) < 10)
    assert pixel_contacts(labels) == set() and contacts(frame_of(labels).tissue) == pairs("12")


def test_the_edge_keeps_its_margin_and_its_notches_but_no_long_slit():
    labels = np.pad(blocks("112 333", 20), 2)
    labels[2:5, 20:22] = labels[2:6, 41:43] = 0
    pixels = np.bincount(labels.ravel())[1:]
    assert frame_of(labels)["area"] == pytest.approx(pixels / np.median(pixels))
    labels[2:22, 41:43] = 0
    assert contacts(frame_of(labels).tissue) == pairs("12 13 23")


def test_a_missing_cell_stays_a_hole():
    frame = frame_of(blocks("123 405 678", 5))
    assert contacts(frame.tissue) == pairs("12 23 14 35 46 58 67 78")


@pytest.mark.parametrize(("inside", "line"), [(0, 255), (255, 0), (False, True)])
@pytest.mark.parametrize("margin", [None, "frame", "surroundings", "both"])
def test_outlines_give_the_regions_between_them(inside, line, margin):
    lines = lines_of(blocks("123 456", 20), 1)
    if margin:
        lines = np.pad(lines, 1, constant_values=True)
    if margin in ("surroundings", "both"):
        lines = np.pad(np.pad(lines, 8), int(margin == "both"), constant_values=True)
    tissue = frame_of(np.where(lines, line, inside)).tissue
    # The surroundings come first, and take the label 1.
    first = 2 if margin in ("surroundings", "both") else 1
    assert tissue.labels == tuple(str(first + cell) for cell in range(6))
    assert contacts(tissue) == pixel_contacts(blocks("012 345") + first)


def test_lines_that_are_joined_only_by_corners_still_part_cells():
    lines = np.eye(40, dtype=bool) | np.eye(40, dtype=bool)[::-1]
    assert pairs("12 13 24 34") <= contacts(frame_of(lines).tissue) and len(frame_of(lines).ids) == 4


def test_a_label_that_surrounds_the_others_is_noted_and_hides_none():
    image = blocks("9999 9129 9999")
    with noting() as notes:
        frame = frame_of(image)
    assert len(notes) == 1 and "the label 9 surrounds" in notes[0] and notes[0].endswith("background = 9")
    assert set(pixel_map_of(frame).regions.flat) == {-1, 0, 1, 2}
    drawn = sp.run(MARKS, tissue={"image": image}).plot(kind="pattern").axes[0].collections[0].get_paths()
    assert drawn[0].get_extents().width == pytest.approx(4 * drawn[1].get_extents().width)
    with noting() as notes:
        assert frame_of(image, background=9).tissue.labels == ("1", "2")
    assert notes == []


def test_the_background_may_be_any_labels_and_0_a_cell():
    assert frame_of(blocks("0123"), background=[1, 3]).tissue.labels == ("0", "2")
    assert frame_of(blocks("0123") - 1, background=-1).tissue.labels == ("0", "1", "2")
    with noting() as notes:
        frame_of(blocks("123"), background=255)
        frame_of(lines_of(blocks("12 34"), 1), background=1)
    assert "no pixel of the background 255" in notes[0] and "`background` is ignored" in notes[1]


def test_a_label_in_pieces_is_one_cell_with_one_junction_for_each_neighbour():
    with noting() as notes:
        frame = frame_of(blocks("11213"))
    assert notes == ["in the image a label in several pieces is read as one cell: 1"]
    width = math.sqrt(HEXAGON)
    assert frame["area"].tolist() == pytest.approx([3, 1, 1])
    assert frame.junctions.length.tolist() == pytest.approx([2 * width, width])
    assert area(frame.polygons[0]) == pytest.approx(2 * HEXAGON)


def test_only_the_longest_outlines_of_a_large_tissue_are_thinned(monkeypatch):
    image = np.pad(brick_wall(3, 20), 6, constant_values=99)
    image[0, ::9] = image[1, ::9] = image[2, ::9] = 0
    whole = frame_of(image).polygons
    monkeypatch.setattr(image_geometry, "CORNERS_IN_ALL", 61 * 40)
    thinned = frame_of(image).polygons
    assert len(thinned[-1]) == 40 < len(whole[-1])
    assert all(map(np.array_equal, whole[:-1], thinned[:-1]))


def photographs():
    rng = np.random.default_rng(0)
    blurred = ndimage.gaussian_filter(rng.normal(size=(200, 200)), 8)
    membranes = ndimage.gaussian_filter(lines_of(random_cells(0, width=40), 2) * 200.0, 2)
    yield rng.integers(0, 256, (64, 64))
    yield ((blurred - blurred.min()) / np.ptp(blurred) * 60).astype(np.uint8)
    yield rng.poisson(membranes).astype(np.uint16)
    yield rng.integers(0, 256, (30, 30, 3), np.uint8)
    yield blocks("123") / 7


@pytest.mark.parametrize("image", photographs())
def test_a_photograph_is_refused(image):
    with pytest.raises(sp.InputError, match="looks like a photograph"):
        frame_of(image)


def test_specks_do_not_make_labels_a_photograph():
    image, rng = random_cells(0, width=60), np.random.default_rng(0)
    image.flat[rng.integers(0, image.size, 600)] = rng.integers(1, 26, 600)
    assert len(frame_of(image).ids) == 25


@pytest.mark.parametrize(
    ("image", "words"),
    [
        (np.zeros((9, 9)), "is empty"),
        (np.full((9, 9), 7), "is empty"),
        (np.zeros((0, 9)), "is empty"),
        (blocks("000 010 000"), "enclose no cell"),
        (blocks("123") - 2, "-1 cannot be a label"),
        (np.where(blocks("123") == 1, np.nan, blocks("123")), "NaN"),
        (np.arange(9), "rows and columns"),
        ([[1, 2], [3]], "equally long"),
        (7, "a file's name"),
    ],
)
def test_what_holds_no_cells_is_refused(image, words):
    with pytest.raises(sp.InputError, match=words):
        frame_of(image)
