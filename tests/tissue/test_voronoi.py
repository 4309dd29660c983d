"""Polygon cells, against polygons that are cut out one half-plane at a time."""

import math
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import segpol_abm as sp
from segpol_abm.tissue.geometry import cell_outlines

MARKS = sp.Network(nodes={"a": "input"})
BOUNDARIES = ["torus", "cylinder", "open"]
HEIGHT = math.sqrt(3) / 2
CORNER = np.array([-0.25, -HEIGHT / 2])


def grown(*events, rows=4, columns=5, seed=1, **sheet):
    return sp.run(MARKS, rows=rows, columns=columns, lattice="voronoi", events=events, seed=seed, **sheet)


def clipped(tissue, cell):
    """A cell's corners, each with the cell beyond the edge that begins there."""
    centre, extent = tissue.positions[cell], np.array(tissue.extent)
    joined = np.array(tissue.period) > 0
    low, high = np.where(joined, centre - extent, CORNER), np.where(joined, centre + extent, CORNER + extent)
    polygon = [(np.array(p), None) for p in (low, (high[0], low[1]), high, (low[0], high[1]))]
    for other, shift in product(range(len(tissue)), product(*([-1, 0, 1] if j else [0] for j in joined))):
        way = tissue.positions[other] + shift * extent - centre
        beyond = [(point - centre) @ way - way @ way / 2 for point, _ in polygon]
        cut = []
        for n, (point, neighbour) in enumerate(polygon):
            after = (n + 1) % len(polygon)
            if beyond[n] <= 0:
                cut.append((point, neighbour))
            if (beyond[n] <= 0) != (beyond[after] <= 0):
                crossing = point + (polygon[after][0] - point) * beyond[n] / (beyond[n] - beyond[after])
                cut.append((crossing, other if beyond[n] <= 0 else neighbour))
        polygon = cut
    return [
        (p, n)
        for (p, n), (q, _) in zip(polygon, polygon[1:] + polygon[:1], strict=True)
        if math.dist(p, q) > 1e-6
    ]


def area_and_centroid(corners):
    following = np.roll(corners, -1, axis=0)
    cross = corners[:, 0] * following[:, 1] - following[:, 0] * corners[:, 1]
    return cross.sum() / 2, cross @ (corners + following) / (3 * cross.sum())


def assert_is_voronoi(tissue):
    outlines = cell_outlines(tissue)
    for cell in range(len(tissue)):
        polygon = clipped(tissue, cell)
        assert set(tissue.neighbours(cell)) == {other for _, other in polygon} - {None, cell}
        expected = area_and_centroid(np.array([point for point, _ in polygon]))
        assert np.hstack(area_and_centroid(outlines[cell])) == pytest.approx(np.hstack(expected), abs=1e-6)
    assert math.prod(tissue.extent) == pytest.approx(len(tissue) * HEIGHT)


@pytest.mark.slow
@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_it_starts_as_the_hexagonal_sheet(boundary):
    settings = {"rows": 4, "boundary": boundary, "jagged": 1, "seed": 1, "ranges": {"WG": {"along": 2}}}
    polygons, hexagons = (sp.run(lattice=lattice, **settings) for lattice in ("voronoi", "hex"))
    assert polygons.history.equals(hexagons.history)
    assert (polygons.frame().tissue.contacts != hexagons.frame().tissue.contacts).nnz == 0
    assert_is_voronoi(polygons.frame().tissue)


@pytest.mark.slow
@pytest.mark.parametrize("axis", ["across", "along", "random", "longest"])
@pytest.mark.parametrize(("boundary", "relax"), [("torus", 1), ("cylinder", 0), ("open", 2)])
def test_cells_touch_where_they_share_an_edge(boundary, relax, axis):
    events = [sp.Event(1, divide=axis), sp.Event(2, remove=True, cells=sp.Share(0.6))]
    events.append(sp.Event(3, divide=axis, cells=sp.Share(0.3)))
    for frame in grown(*events, rows=4, columns=3, boundary=boundary, relax=relax).frames[1:]:
        assert_is_voronoi(frame.tissue)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_neighbours_close_over_a_wound_and_down_to_one_cell(boundary):
    wound = sp.Event(1, remove=True, cells=sp.Rectangle(rows=(1, 7), columns=(2, 8)))
    last = [sp.Event(2, remove=True, cells=list(range(2, 16))), sp.Event(3, divide="random")]
    result = grown(wound, *last, rows=8, columns=8, boundary=boundary)
    assert [len(frame.tissue) for frame in result.frames] == [64, 15, 1, 2]
    for frame in result.frames[1:]:
        assert_is_voronoi(frame.tissue)


@pytest.mark.slow
@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_the_tiles_of_a_large_sheet_leave_no_seams(monkeypatch, boundary):
    monkeypatch.setattr("segpol_abm.tissue.geometries.tessellation.LONGEST_TILE", 1.5)
    events = [sp.Event(1, divide="across"), sp.Event(2, divide="random", cells=sp.Share(0.4))]
    events.append(sp.Event(3, remove=True, cells=sp.Rectangle(rows=(1, 3), columns=(1, 5))))
    for frame in grown(*events, rows=4, columns=7, boundary=boundary, relax=0).frames[1:]:
        assert_is_voronoi(frame.tissue)


def test_relaxing_moves_each_centre_to_its_centroid():
    event = sp.Event(divide="random", cells=sp.Share(0.3))
    tissues = [grown(event, boundary="open", relax=relax).frame().tissue for relax in (0, None, 2)]
    for before, after in pairwise(tissues):
        corners = [np.array([point for point, _ in clipped(before, cell)]) for cell in range(len(before))]
        assert after.positions == pytest.approx(np.array([area_and_centroid(each)[1] for each in corners]))


@pytest.mark.parametrize(("axis", "way"), [("across", 0), ("along", 1)])
def test_daughters_lie_either_side_of_their_mother_and_the_sheet_grows_that_way(axis, way):
    before, after = (f.tissue for f in grown(sp.Event(1, divide=axis, cells=[8]), relax=0).frames)
    stretch = np.array(after.extent) / before.extent
    assert (stretch[way], stretch[1 - way]) == pytest.approx((21 / 20, 1))
    elder, younger = (after.positions[7:9] - CORNER) / stretch + CORNER - before.positions[7]
    assert elder == pytest.approx(-younger)
    assert (younger[way] > 0.1, younger[1 - way]) == (True, pytest.approx(0))


@pytest.mark.slow
def test_the_longest_axis_is_that_of_the_mothers_polygon():
    events = [sp.Event(until=2, divide="random", cells=sp.Share(0.3)), sp.Event(3, divide="longest")]
    before, after = (frame.tissue for frame in grown(*events, boundary="open", relax=0).frames[2:])
    grid = np.random.default_rng(0).random((400_000, 2)) * before.extent + CORNER
    owner = np.argmin([np.linalg.norm(grid - centre, axis=1) for centre in before.positions], axis=0)
    for mother, apart in enumerate(after.positions[1::2] - after.positions[::2]):
        spread = np.cov(grid[owner == mother].T)
        assert apart @ spread @ apart / (apart @ apart) == pytest.approx(
            np.linalg.eigvalsh(spread)[1], rel=0.03
        )


@pytest.mark.slow
@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_random_growth_gives_an_epithelium(boundary):
    event = sp.Event(1, until=51, divide="random", cells=sp.Rate(0.05))
    result = grown(event, rows=12, columns=12, boundary=boundary, keep="ends", engine="compiled")
    shares, outlines = result.polygon_classes(), cell_outlines(result.frame().tissue)
    assert len(outlines) > 1500
    assert (0.22 < shares[5] < 0.32, 0.40 < shares[6] < 0.52, 0.17 < shares[7] < 0.25) == (True,) * 3
    areas = np.array([area_and_centroid(corners)[0] for corners in outlines])
    perimeters = np.linalg.norm(outlines - np.roll(outlines, 1, axis=1), axis=2).sum(axis=1)
    assert areas.min() > 0.2 * areas.mean()
    assert (4 * np.pi * areas / perimeters**2).min() > 0.5


def test_cells_ask_for_an_axis_and_the_run_repeats_without_them():
    class Dividing(sp.Cell):
        def step(self):
            if self["en"] and self.age >= 3:
                self.divide("random" if self.unique_id % 2 else "longest")

    result = sp.run(rows=4, lattice="voronoi", cell_class=Dividing, max_steps=7)
    again = sp.run(result.experiment, engine="compiled")
    assert len(result.frame().tissue) > 48
    assert np.array_equal(again.frame(7).tissue.positions, result.frame().tissue.positions)
    with pytest.raises(sp.InputError, match="only polygons"):
        sp.run(rows=4, cell_class=Dividing)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--lattice voronoi", "1 x 12 cells is too small for polygons"),
        ("--lattice voronoi --rows 5", "even number of rows"),
        ("--lattice voronoi --rows 4 --relax -1", "relax"),
        ("--rows 4 --relax 2", "only Voronoi cells"),
        ("growth --lattice hex", "only polygons"),
    ],
)
def test_bad_sheets_are_refused(segpol, flags, cause):
    status, _, error = segpol("run", *flags.split())
    assert (status, cause in error) == (2, True), error


def test_a_lineage_that_never_relaxes_is_refused_before_its_centres_merge():
    with pytest.raises(sp.InputError, match="relax"):
        grown(sp.Event(1, until=150, divide="random", cells=[1]), relax=0)


@pytest.mark.slow
def test_figures_and_animations_keep_one_scale():
    result = grown(sp.Event(1, until=2, divide="longest"), initial={"a": "1"})
    first, last = result.plot().axes
    assert (first.get_xlim(), first.get_ylim()) == (last.get_xlim(), last.get_ylim())
    result.plot("growth.gif")
    with Image.open("growth.gif") as film:
        coloured = []
        for step in range(3):
            film.seek(step)
            coloured.append((np.ptp(np.array(film.convert("RGB")), axis=2) > 100).sum())
    assert coloured[2] / coloured[0] == pytest.approx(4, rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("names", ["a b", "X Y", "x y id"])
@pytest.mark.parametrize("lattice", ["voronoi", "square"])
def test_the_last_tissue_loads_as_a_contact_graph(lattice, names):
    network = sp.Network(nodes=dict.fromkeys(names.split(), "input"))
    event = sp.Event(1, divide=True, cells=sp.Share(0.3))
    result = sp.run(network, rows=4, columns=4, lattice=lattice, random=names.split(), events=[event], seed=1)
    result.save("out")
    sp.convert(network, "out/model.toml")
    Path("out/graph.toml").write_text(
        'model = "model.toml"\ntissue = { cells = "cells.csv", contacts = "contacts.csv" }'
    )
    last, loaded = result.frame(), sp.run("out/graph.toml").frame()
    assert loaded.tissue.labels == tuple(map(str, last.ids))
    assert np.array_equal(loaded.values, last.values)
    assert np.array_equal(loaded.tissue.positions, last.tissue.positions)
    assert np.array_equal(loaded.tissue.contacts.toarray() > 0, last.tissue.contacts.toarray() > 0)


@pytest.mark.slow
def test_the_two_files_are_written_where_they_should_be_and_nowhere_else(segpol):
    assert segpol("run", "--rows", 4, "--out", "plain").status == 0
    assert not Path("plain/cells.csv").exists()
    assert segpol("run", "--rows", 4, "--lattice", "voronoi", "--out", "polygons").status == 0
    assert list(pd.read_csv("polygons/cells.csv"))[:4] == ["id", "x", "y", "SLP"]
    assert pd.read_csv("polygons/contacts.csv").shape == (3 * 48, 2)
    assert "not from this run" in segpol("run", "--out", "polygons", "--overwrite").err

    Path("cells.csv").write_text("id,x,y\np,0,0\nq,1,0\n")
    Path("contacts.csv").write_text("a,b\np,q\n")
    refused = segpol("run", "growth", "--out", ".")
    assert (refused.status, refused.out) == (2, "")
    Path("own.toml").write_text(
        'model = "lateral-inhibition"\ntissue = { cells = "cells.csv", contacts = "contacts.csv" }'
    )
    assert "own input" in segpol("run", "own.toml", "--out", ".", "--overwrite").err
    assert Path("cells.csv").read_text() == "id,x,y\np,0,0\nq,1,0\n"
