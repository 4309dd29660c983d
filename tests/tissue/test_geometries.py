"""What every geometry promises, and that a new one needs only a class and a line of the table."""

import math
import re
from collections import defaultdict
from dataclasses import replace
from itertools import combinations, pairwise, product
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from drawn_images import brick_wall
from matplotlib.collections import PolyCollection

import segpol_abm as sp
from segpol_abm.app.pictures import pixel_map_of
from segpol_abm.tissue import growth
from segpol_abm.tissue.geometry import CORNER, GEOMETRIES, Geometry, Junctions, geometry_of
from segpol_abm.tissue.tissue import ACROSS, contact_matrix

MARKS = sp.Network(nodes={"a": "input"})
BOUNDARIES = ["torus", "cylinder", "rings", "open"]
ROOT_3 = math.sqrt(3)
EVERY_GEOMETRY = pytest.mark.parametrize("name", GEOMETRIES)


def wheel(is_placed):
    graph = nx.wheel_graph(9)
    if is_placed:
        nx.set_node_attributes(graph, nx.circular_layout(range(1, 9)) | {0: (0, 0)}, "pos")
    return graph


# How a user gives each geometry that no `Sheet` can name.
GRAPHS = {"graph": wheel(is_placed=True), "unplaced graph": wheel(is_placed=False)}
IMAGES = dict.fromkeys(["image", "vertex image"], sp.Segmentation(brick_wall(4, 6)))


def run(name, boundary="torus", rows=4, columns=6):
    """Two rounds of division on each axis that the geometry has, and then removal, one in each step."""
    tissue = (GRAPHS | IMAGES).get(name) or sp.Sheet(
        columns=columns, rows=rows, lattice=name, boundary=boundary
    )
    changes = [*({"divide": axis} for axis in GEOMETRIES[name].axes * 2), {"remove": True}]
    events = [{"step": step, "cells": {"share": 0.15}, **each} for step, each in enumerate(changes, 1)]
    settings = {"mechanics": {}} if GEOMETRIES[name].has_forces else {}
    result = sp.run(
        MARKS, tissue=tissue, events=events, seed=1, keep="all", max_steps=len(events) + 1, **settings
    )
    assert {frame.tissue.lattice for frame in result.frames} == {name}
    return result


def shoelace(corners):
    x, y = corners.T
    return abs(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def shared_length(one, other):
    """The length along which two polygons' sides lie on each other."""
    one, other = one @ [1, 1j], other @ [1, 1j]
    total = 0
    for start, end in zip(one, np.roll(one, -1), strict=True):
        if (length := abs(end - start)) > 1e-9:
            turned = (other - start) * length / (end - start)
            on_line, along = np.abs(turned.imag) < 1e-7, turned.real.clip(0, length)
            total += np.abs(along - np.roll(along, 1))[on_line & np.roll(on_line, 1)].sum()
    return total


def measured_junctions(tissue, polygons):
    """For each pair of cells, the length and the distance of every place where their polygons meet."""
    found = defaultdict(list)
    shifts = np.array(list(product(*({-period, 0, period} for period in tissue.period))))
    low, high = polygons.min(axis=1) - 1e-6, polygons.max(axis=1) + 1e-6
    for one, other in combinations(range(len(tissue)), 2):
        is_near = (low[other] + shifts < high[one]) & (high[other] + shifts > low[one])
        for shift in shifts[is_near.all(axis=1)]:
            if (length := shared_length(polygons[one], polygons[other] + shift)) > 1e-6:
                distance = math.dist(tissue.positions[one], tissue.positions[other] + shift)
                found[one, other].append((length, distance))
    return found


def assert_junctions_are(tissue, expected):
    found = defaultdict(list)
    for one, other, length, distance in zip(*geometry_of(tissue).junctions(tissue), strict=True):
        if length:
            found[one, other].append((length, distance))
    assert found.keys() == expected.keys()
    for pair, each in expected.items():
        np.testing.assert_allclose(np.sort(found[pair], axis=0), np.sort(each, axis=0), atol=1e-6)


@EVERY_GEOMETRY
@pytest.mark.parametrize("boundary", ["torus", "open"])
def test_every_cell_has_a_shape_and_every_contact_a_junction(name, boundary):
    geometry = GEOMETRIES[name]
    for frame in run(name, boundary).frames:
        tissue = frame.tissue
        assert geometry.polygons(tissue).shape[::2] == (len(tissue), 2)
        assert geometry.areas(tissue).shape == geometry.at_edge(tissue).shape == (len(tissue),)
        assert geometry.areas(tissue).min() > 0
        assert geometry.at_edge(tissue).any() == (
            name in IMAGES or (geometry.has_outlines and boundary == "open")
        )
        first, second, length, distance = geometry.junctions(tissue)
        touching = np.argwhere(np.triu(tissue.contacts.toarray()))
        assert np.unique([first, second], axis=1).T.tolist() == touching.tolist()
        assert length.min() >= 0 and distance.min() > 0


@EVERY_GEOMETRY
def test_division_and_removal_say_where_each_cell_came_from(name):
    tissue = run(name).frame(0).tissue
    chosen, others = np.isin(np.arange(len(tissue)), [2, 7]), [0, 1, 3, 4, 5, 6, *range(8, len(tissue))]
    before = tissue.positions.copy()
    for axis in GEOMETRIES[name].axes:
        grown, mothers = growth.divide(tissue, chosen, axis, np.random.default_rng(0))
        assert mothers.tolist() == sorted([*others, 2, 2, 7, 7])
        assert grown.founder_column.tolist() == tissue.founder_column[mothers].tolist()
        assert 3 in grown.neighbours(2) and 9 in grown.neighbours(8)
    shrunk, kept = growth.remove(tissue, chosen)
    assert kept.tolist() == others and len(shrunk) == len(others)
    assert np.array_equal(tissue.positions, before)


@pytest.mark.parametrize(
    ("name", "boundary"),
    [
        (name, boundary)
        for name, each in GEOMETRIES.items()
        for boundary in (["open"] if name in IMAGES else ["torus", "open"] if each.has_forces else BOUNDARIES)
        if each.has_outlines
    ],
)
def test_areas_and_junctions_are_those_of_the_polygons(name, boundary):
    geometry, frames = GEOMETRIES[name], run(name, boundary).frames
    for frame in (frames[0], frames[-1]):
        tissue, polygons = frame.tissue, geometry.polygons(frame.tissue)
        np.testing.assert_allclose(geometry.areas(tissue), [shoelace(each) for each in polygons])
        # Halved hexagons are drawn squeezed, and so do not meet side to side. They have a test below.
        if not (geometry.stagger and geometry.has_rows and (tissue.sizes != geometry.pitch).any()):
            assert_junctions_are(tissue, measured_junctions(tissue, polygons))


@pytest.mark.parametrize("name", ["square", "moore", "hex", "hex-columns"])
def test_cells_that_meet_on_both_sides_of_a_small_torus_have_two_junctions(name):
    tissue = sp.run(MARKS, rows=2, columns=2, lattice=name).frame().tissue
    expected = measured_junctions(tissue, GEOMETRIES[name].polygons(tissue))
    assert max(map(len, expected.values())) == 2
    assert_junctions_are(tissue, expected)


@pytest.mark.parametrize(
    ("name", "area", "lengths"),
    [
        ("square", 1, [1] * 4),
        ("moore", 1, [0] * 4 + [1] * 4),
        *(
            (name, ROOT_3 / 2, [1 / ROOT_3] * 6)
            for name in ("hex", "hex-columns-shifted", "voronoi", "vertex")
        ),
    ],
)
def test_a_regular_cell_has_the_textbook_area_and_sides(name, area, lengths):
    frame = run(name).frame(0)
    junctions = frame.junctions
    assert GEOMETRIES[name].areas(frame.tissue) == pytest.approx(area)
    assert frame["area"] == pytest.approx(1)
    for cell in frame.ids:
        own = junctions[(junctions.source == cell) | (junctions.target == cell)]
        assert sorted(own.length) == pytest.approx(lengths)


@pytest.mark.parametrize("name", GRAPHS)
def test_in_a_contact_graph_every_area_length_and_distance_is_one(name):
    frame = run(name).frame()
    assert set(frame["area"]) == set(frame.junctions.length) == {1}
    assert set(GEOMETRIES[name].junctions(frame.tissue).distance) == {1}


def test_the_halves_of_a_hexagon_share_out_its_sides():
    """Cell 6 touches 5 and 7 in its row, 2 and 3 above, and 10 and 11 below. Its daughters are 17 and 18."""
    for axis, sides in (
        ("across", {17: {2: 1, 5: 1, 10: 1, 18: 1}, 18: {3: 1, 7: 1, 11: 1, 17: 1}}),
        ("along", {17: {2: 1, 3: 1, 5: 0.5, 7: 0.5, 18: 2}, 18: {5: 0.5, 7: 0.5, 10: 1, 11: 1, 17: 2}}),
    ):
        events = [sp.Event(step=1, divide=axis, cells=[6])]
        frame = sp.run(MARKS, rows=4, columns=4, lattice="hex", events=events).frame()
        graph = nx.from_pandas_edgelist(frame.junctions, edge_attr="length")
        for daughter, expected in sides.items():
            found = {other: each["length"] * ROOT_3 for other, each in graph[daughter].items()}
            assert found == pytest.approx(expected)
        assert frame["area"][frame.ids > 16] == pytest.approx([0.5, 0.5])


def test_slivers_too_thin_to_measure_are_an_error():
    events = [sp.Event(step=1, until=40, divide=True, cells=[1])]
    frame = sp.run(MARKS, rows=3, columns=3, events=events).frame()
    assert frame["area"].min() == 2.0**-40
    with pytest.raises(sp.InputError, match="halved too often"):
        _ = frame.junctions


def test_a_node_called_area_wins():
    assert sp.run(sp.Network(nodes={"area": "input"}), columns=2).frame()["area"].tolist() == [False, False]


def assert_survives_saving(result):
    result.save("saved")
    for frame, loaded in zip(result.frames, sp.load_result("saved").frames, strict=True):
        geometry = geometry_of(frame.tissue)
        assert geometry_of(loaded.tissue) is geometry
        assert np.array_equal(geometry.polygons(loaded.tissue), geometry.polygons(frame.tissue))
        assert np.array_equal(loaded["area"], frame["area"])
        assert loaded.junctions.equals(frame.junctions)


@pytest.mark.slow
@EVERY_GEOMETRY
def test_a_saved_run_keeps_its_shapes(name):
    assert_survives_saving(run(name))


def test_an_unknown_geometry_is_an_error():
    with pytest.raises(sp.InputError, match="lattice 'vornoi'"):
        replace(sp.run().frame().tissue, lattice="vornoi")
    with pytest.raises(sp.InputError, match="lattice 'graph'"):
        sp.Sheet(lattice="graph")


def test_no_other_file_asks_for_a_kind_of_geometry():
    """Only `Tissue.is_voronoi`, which is released, compares a name."""
    package = Path(sp.__file__).parent
    asks = re.compile(r"\.is_voronoi|\.is_graph|\blattice(\.startswith| [=!]= | (not )?in \()")
    assert [file.name for file in package.rglob("*.py") if asks.search(file.read_text("utf-8"))] == [
        "tissue.py"
    ]


class Slabs(Geometry):
    """Labelled, upright slabs between walls. A dividing slab is cut a quarter of the way across."""

    axes, keeps_cell_size = ("across",), False
    HEIGHT = 3.0

    def build(self, sheet, columns):
        column = np.arange(columns, dtype=np.int32)
        founders = sp.Tissue(
            contacts=None,
            row=0 * column,
            column=column,
            founder_column=column,
            shape=(1, columns),
            positions=None,
            sizes=None,
            period=(0.0, 0.0),
            lattice=sheet.lattice,
            boundary="open",
            regular=False,
            labels=tuple(f"slab {each}" for each in column),
            extent=(float(columns), self.HEIGHT),
        )
        return self._between(founders, np.arange(columns + 1.0))

    def divide(self, tissue, dividing, axis, rng):
        walls, mothers = tissue._shapes["walls"], np.arange(len(tissue)).repeat(1 + dividing)
        cuts = (walls[:-1] + np.diff(walls) / 4)[dividing]
        return self._between(tissue.descendants(mothers), np.sort([*walls, *cuts])), mothers

    def keep_only(self, tissue, kept):
        return self._between(tissue.descendants(kept), tissue._shapes["walls"][[0, *(kept + 1)]])

    def polygons(self, tissue):
        walls, top = tissue._shapes["walls"], self.HEIGHT
        return CORNER + np.array([[(a, 0), (b, 0), (b, top), (a, top)] for a, b in pairwise(walls)])

    def areas(self, tissue):
        return np.diff(tissue._shapes["walls"]) * self.HEIGHT

    def junctions(self, tissue):
        return Junctions(
            *tissue.pairs, np.full(len(tissue) - 1, self.HEIGHT), np.diff(tissue.positions[:, 0])
        )

    def junction_ends(self, tissue):
        return self.polygons(tissue)[:-1, 1:3]

    def at_edge(self, tissue):
        return np.ones(len(tissue), bool)

    def _between(self, tissue, walls):
        cells = np.arange(len(tissue))
        return replace(
            tissue,
            contacts=contact_matrix(len(cells), cells[:-1], cells[1:], np.full(len(cells) - 1, ACROSS)),
            positions=CORNER + np.array([((a + b) / 2, self.HEIGHT / 2) for a, b in pairwise(walls)]),
            sizes=np.tile([1, self.HEIGHT], (len(cells), 1)),
            _shapes={"walls": walls},
        )


@pytest.fixture
def slabs(monkeypatch):
    """Four slabs, of which the second divides and the last is then removed."""
    monkeypatch.setitem(GEOMETRIES, "slabs", Slabs())
    Path("slabs.toml").write_text("""
        model = "segment-polarity"
        tissue = { lattice = "slabs", columns = 4 }
        events = [
            { step = 2, divide = true, cells = ["slab 1"] },
            { step = 4, remove = true, cells = ["slab 3"] },
        ]
    """)
    return "slabs.toml"


SLAB_WALLS = [0, 1, 1.25, 2, 3]


def test_a_new_geometry_runs_on_both_engines_as_its_line_of_cells_does(slabs):
    events = [sp.Event(step=2, divide=True, cells=[2]), sp.Event(step=4, remove=True, cells=[5])]
    line = sp.run(columns=4, boundary="open", events=events)
    for result in (sp.run(slabs, engine="compiled"), sp.run(slabs, engine="mesa")):
        assert result.state == line.state and result.steps == line.steps
        assert result.frame().tissue.labels == ("slab 0", "slab 1.1", "slab 1.2", "slab 2")
        assert result.frame()["area"].tolist() == [3, 0.75, 2.25, 3]


@pytest.mark.slow
def test_a_new_geometry_is_saved_and_loaded_with_its_own_arrays(slabs, segpol):
    assert_survives_saving(sp.run(slabs, keep="all"))
    assert sp.load_result("saved").frame().tissue._shapes["walls"].tolist() == SLAB_WALLS
    assert segpol("run", "saved/experiment.toml").status == 0


def test_a_new_geometry_is_drawn_in_its_shapes_although_its_cells_have_labels(slabs):
    result = sp.run(slabs)
    assert not result.frame().tissue.is_graph
    cells = result.plot(kind="pattern").axes[0].collections[0]
    assert isinstance(cells, PolyCollection)
    spans = [path.get_extents().intervalx - CORNER[0] for path in cells.get_paths()]
    np.testing.assert_allclose(spans, list(pairwise(SLAB_WALLS)))
    regions = pixel_map_of(result.frame()).regions
    pixels = np.bincount(regions[regions >= 0])
    assert pixels / pixels[0] == pytest.approx([1, 0.25, 0.75, 1], abs=0.02)
