"""The vertex model's mesh, without genes: its forces, and what it does when junctions shrink away."""

import math
from importlib.util import find_spec

import numpy as np
import plain_vertex_model as plain
import pytest
from numba import njit
from numpy.testing import assert_allclose
from outside_tools import needs
from tyssue_peer import Peer

import segpol_abm as sp
from segpol_abm.base.arrays import as_xy
from segpol_abm.tissue.geometries.vertex import mesh_of
from segpol_abm.tissue.geometry import geometry_of
from segpol_abm.tissue.mesh.crossings import survey
from segpol_abm.tissue.mesh.energy import JunctionKinds, Material, cell_energy, line_tensions
from segpol_abm.tissue.mesh.forces import find_forces, list_edges
from segpol_abm.tissue.mesh.mesh import OUTSIDE, editable, from_corners, scaled
from segpol_abm.tissue.mesh.relaxation import Relaxation

EXCHANGE_LENGTH = 0.05


def hexagons(boundary, rows=4, columns=5):
    sheet = sp.Sheet(columns=columns, rows=rows, lattice="vertex", boundary=boundary)
    return editable(scaled(mesh_of(geometry_of(sheet).build(sheet, columns)), plain.CELL_WIDTH))


def kinds_of(mesh, pairs=(), plain_tension=0.12):
    """`pairs` are (one cell, another, the Lambda between them)."""
    members = np.array([np.arange(len(mesh.sides)) == np.array(each[:2])[:, None] for each in pairs], bool)
    tensions = np.array([each[2] for each in pairs], float)
    return JunctionKinds(members.reshape(-1, 2, len(mesh.sides)), tensions, plain_tension)


def relaxation(mesh, pairs=(), time_step=0.04, material=None):
    kinds, cells = kinds_of(mesh, pairs), len(mesh.sides)
    material = material or Material(np.ones(cells), np.full(cells, 0.04), line_tensions(mesh, kinds))
    return Relaxation(mesh, material, kinds, time_step, EXCHANGE_LENGTH, box_is_free=False)


def disordered(boundary, seed=0):
    """A shaken sheet in which all cells differ, and some junctions."""
    mesh, rng = hexagons(boundary), np.random.default_rng(seed)
    mesh.vertices[:] += rng.normal(0, 0.04, (len(mesh.vertices), 2)) @ [1, 1j]
    pairs = [(cell, mesh.across[cell, 1], rng.uniform(0, 0.3)) for cell in range(0, 20, 2)]
    tensions = line_tensions(mesh, kinds_of(mesh, pairs))
    return mesh, Material(rng.uniform(0.8, 1.2, 20), rng.uniform(0.03, 0.05, 20), tensions)


@njit
def compiled_forces(edges, material, period, points, forces):
    return find_forces(edges, material, period, points, forces)


def forces_and_stress(mesh, material):
    edges = list_edges(mesh, material)
    points = np.append(mesh.vertices, np.zeros(len(edges.originals)))
    forces = np.empty_like(points)
    stress = compiled_forces(edges, material, mesh.period, points, forces)
    return as_xy(forces[: len(mesh.vertices)]), stress


def by_cell(mesh, table):
    return [row[:sides] for row, sides in zip(table, mesh.sides, strict=True)]


def shares(mesh, material):
    return by_cell(mesh, material.line_tension * np.where(mesh.across == OUTSIDE, 1, 0.5))


def plain_energy(mesh, material, vertices, period):
    polygons = [vertices[each] - vertices[each[0]] for each in by_cell(mesh, mesh.corners)]
    if period.any():
        polygons = [each - period * np.rint(each / period) for each in polygons]
    return plain.energy(polygons, shares(mesh, material), *material[:2])


@pytest.mark.parametrize("boundary", ["torus", "open"])
def test_forces_are_the_slope_of_the_energy(boundary):
    mesh, material = disordered(boundary)
    vertices, forces = as_xy(mesh.vertices), forces_and_stress(mesh, material)[0]
    energy = sum(cell_energy(mesh, material, cell) for cell in range(20))
    assert energy == pytest.approx(plain_energy(mesh, material, vertices, mesh.period), abs=1e-12)
    for place in np.ndindex(vertices.shape):
        nudge = np.zeros_like(vertices)
        nudge[place] = 1e-6
        ahead, behind = (
            plain_energy(mesh, material, vertices + each, mesh.period) for each in (nudge, -nudge)
        )
        assert forces[place] == pytest.approx((behind - ahead) / 2e-6, abs=1e-8)


def test_the_stress_is_the_slope_of_the_energy_when_a_torus_is_stretched():
    mesh, material = disordered("torus")
    stress = forces_and_stress(mesh, material)[1]
    for found, strain in zip((stress.real, stress.imag), 1e-6 * np.eye(2), strict=True):
        ahead, behind = (
            plain_energy(mesh, material, as_xy(mesh.vertices) * each, mesh.period * each)
            for each in (1 + strain, 1 - strain)
        )
        assert found == pytest.approx((ahead - behind) / 2e-6 / mesh.period.prod(), abs=1e-8)


@pytest.mark.parametrize(
    ("line_tension", "contractility", "side", "area", "energy", "tension"),
    [
        (0.12, 0.04, plain.SIDE, plain.AREA, plain.ENERGY, plain.TENSION),
        (0, 0.1, 0.343851004, 0.307179677, 0.452820323, 0.412621),
    ],
)
def test_the_resting_sheet_has_the_reference_values(line_tension, contractility, side, area, energy, tension):
    resting = sp.Mechanics(line_tension, contractility)._resting
    assert resting == (pytest.approx(side * 3**0.5, abs=1e-9), pytest.approx(tension, abs=1e-6))
    mesh = scaled(hexagons("torus"), resting.cell_width / plain.CELL_WIDTH)
    material = Material(
        np.ones(20), np.full(20, contractility), np.full(mesh.corners.shape, float(line_tension))
    )
    forces, stress = forces_and_stress(mesh, material)
    assert max(np.abs(forces).max(), abs(stress)) < 1e-12
    assert (mesh.period.prod() / 20, cell_energy(mesh, material, 7)) == pytest.approx(
        (area, energy), abs=1e-9
    )


@pytest.mark.parametrize("factor", [0.5, 1, 1.5, 1.8])
def test_two_junctions_meet_a_third_at_the_angle_that_balances_it(factor):
    """Three cells round one vertex. Their other corners are pinned, and they have no pressure or cortex."""
    rim = 2 * np.exp(2j * np.pi * np.arange(6) / 6) * [1, 9, 1, 9, 1, 9]
    rim[[2, 4]] = -6 + 1j, -6 - 1j
    rim[3] = -30
    corners = np.array([6, 0, 1, 2, 6, 2, 3, 4, 6, 4, 5, 0])
    mesh = from_corners(np.append(rim, -5.5), np.full(3, 4), corners, np.zeros(2))
    tensions = line_tensions(mesh, kinds_of(mesh, [(0, 2, factor)], plain_tension=1.0))
    for _ in range(300):
        areas = np.array([plain.area(as_xy(mesh.vertices[each])) for each in mesh.corners])
        mesh.vertices[6] += forces_and_stress(mesh, Material(areas, np.zeros(3), tensions))[0][6] @ [
            0.5,
            0.5j,
        ]
    one, other = mesh.vertices[[2, 4]] - mesh.vertices[6]
    assert abs(np.angle(one / other)) == pytest.approx(2 * math.acos(factor / 2), abs=1e-4)


@pytest.mark.slow
def test_tyssue_finds_the_same_energy_forces_and_euler_steps():
    needs(find_spec("tyssue"), "tyssue")
    mesh, material = disordered("open")
    peer = Peer(as_xy(mesh.vertices), by_cell(mesh, mesh.corners), shares(mesh, material), *material[:2])
    assert sum(cell_energy(mesh, material, cell) for cell in range(20)) == pytest.approx(
        peer.energy(), abs=1e-14
    )
    assert_allclose(forces_and_stress(mesh, material)[0], peer.forces(), rtol=0, atol=1e-14)
    relaxation(mesh, material=material).run(1.0)
    peer.move(0.04, 25)
    assert_allclose(as_xy(mesh.vertices), peer.vertices, rtol=0, atol=1e-14)


def test_halving_the_time_step_halves_the_error():
    ends = []
    for time_step in (0.04, 0.02, 0.0005):
        mesh, material = disordered("torus")
        relaxation(mesh, time_step=time_step, material=material).run(1.0)
        ends.append(mesh.vertices)
    coarse, fine = (np.abs(each - ends[-1]).max() for each in ends[:2])
    assert coarse < 2e-3 and coarse / fine == pytest.approx(2, abs=0.1)


def touches(mesh, one, other):
    return other in mesh.across[one, : mesh.sides[one]]


def shortest_side(mesh, cell):
    return plain.side_lengths(as_xy(mesh.vertices[mesh.corners[cell, : mesh.sides[cell]]])).min()


# In six columns, 14 and 15 lie side by side. Their junction ends at 8 and at 20.
def test_a_tense_junction_is_replaced_by_one_between_the_cells_at_its_ends():
    moving = relaxation(hexagons("torus", 6, 6), [(14, 15, 1.0)])
    assert touches(moving.mesh, 14, 15) and not touches(moving.mesh, 8, 20)
    moving.run(200)
    assert touches(moving.mesh, 8, 20) and not touches(moving.mesh, 14, 15)
    assert moving.exchanges == 1 and moving.is_at_rest()


@pytest.mark.parametrize("other_way", [0.8, 1.0, 1.2, 3.0])
def test_four_cells_stay_together_if_the_junction_would_shrink_either_way_round(other_way):
    moving = relaxation(hexagons("torus", 6, 6), [(14, 15, 1.0), (8, 20, other_way)])
    moving.run(200)
    assert moving.exchanges <= 1 and moving.is_at_rest()
    assert 0 < shortest_side(moving.mesh, 14 if touches(moving.mesh, 14, 15) else 8) < EXCHANGE_LENGTH


@pytest.mark.parametrize("boundary", ["torus", "open"])
@pytest.mark.parametrize("seed", range(3))
def test_under_fixed_tensions_the_energy_falls_and_exchanges_come_to_an_end(boundary, seed):
    mesh, rng = hexagons(boundary, 8, 8), np.random.default_rng(seed)
    is_marked = rng.random(64) < 0.15
    kinds = JunctionKinds(np.array([[is_marked, ~is_marked]]), np.array([0.12 + 2 * plain.TENSION]), 0.12)
    material = Material(np.ones(64), np.full(64, 0.04), line_tensions(mesh, kinds))
    moving, energies, exchanges = Relaxation(mesh, material, kinds, 0.04, EXCHANGE_LENGTH, False), [], []
    for _ in range(12):
        moving.run(40)
        energies.append(sum(cell_energy(mesh, material, cell) for cell in np.flatnonzero(mesh.sides)))
        exchanges.append(moving.exchanges)
    assert 0 < exchanges[-4] == exchanges[-1] < 100
    assert np.diff(energies).max() < 1e-6


def test_a_cell_that_crosses_itself_is_found_although_the_areas_still_sum_to_the_box():
    mesh = hexagons("torus", 6, 6)
    no_reach, (one, other) = np.zeros(len(mesh.vertices)), mesh.corners[14, 1:3]
    assert not survey(mesh, no_reach)[0].any()
    mesh.vertices[[one, other]] = mesh.vertices[[other, one]]
    assert np.flatnonzero(survey(mesh, no_reach)[0]).tolist() == [14, 15]


def test_overlapping_ends_of_an_open_sheet_are_found_although_each_cell_is_sound():
    for turns, overlaps in ((0.9, False), (1.1, True)):
        mesh = hexagons("open", 3, 30)
        x, y = as_xy(mesh.vertices).T
        mesh.vertices[:] = (8 - y) * np.exp(2j * np.pi * turns * x / x.max())
        crossing = np.flatnonzero(survey(mesh, np.zeros(len(x)))[0])
        assert bool(len(crossing)) == overlaps and not np.isin(crossing % 30, range(5, 25)).any()
