"""A sheet of polygon cells, and how it grows and shrinks."""

from dataclasses import replace

import numpy as np

from segpol_abm.base import limits
from segpol_abm.base.arrays import Bools, Floats, Ints
from segpol_abm.base.errors import InputError
from segpol_abm.tissue.geometries.lattice import HEX_ROW_HEIGHT, joined_sides, lattice_tissue
from segpol_abm.tissue.geometries.tessellation import Tessellation, tessellate
from segpol_abm.tissue.tissue import Tissue, contact_matrix, direction_of

# The sheet's anterior top corner. An open side here leaves the hexagons exactly their own contacts.
CORNER = np.array([-0.25, -HEX_ROW_HEIGHT / 2])
FEWEST_IN_A_LINE = 3
# The centroid of half a disc lies about this share of the way to the rim.
DAUGHTERS_REACH = 0.42
# Of a gain in area, the share that goes to the sheet's width, by the axis of division.
WIDTH_SHARE = {"across": 1.0, "along": 0.0}


def voronoi_tissue(rows: int, columns: int, boundary: str, relax: int) -> Tissue:
    """Polygons that begin as the hexagonal sheet of the same size."""
    if min(rows, columns) < FEWEST_IN_A_LINE:
        raise InputError(
            f"a sheet of {rows} x {columns} cells is too small for polygons: voronoi needs at least "
            f"{FEWEST_IN_A_LINE} columns and {FEWEST_IN_A_LINE + joined_sides(boundary)[0]} rows"
        )
    hexagons = lattice_tissue(rows, columns, "hex", boundary)
    return replace(hexagons, lattice="voronoi", extent=(float(columns), rows * HEX_ROW_HEIGHT), relax=relax)


def polygons(tissue: Tissue) -> Tessellation:
    """The polygons of a sheet's cells."""
    return tessellate(
        tissue.positions - CORNER, tissue.extent, (bool(tissue.period[0]), bool(tissue.period[1]))
    )


def divide(tissue: Tissue, dividing: Bools, axis: str, rng: np.random.Generator) -> tuple[Tissue, Ints]:
    """Put two daughters either side of each chosen centre, within the mother's polygon."""
    mothers = np.arange(len(tissue)).repeat(1 + dividing)
    limits.within(limits.POLYGON_CELLS, len(mothers), "polygon cells")
    before = polygons(tissue)
    if axis == "longest":
        directions = before.longest_axes
    elif axis == "random":
        directions = np.exp(2j * np.pi * rng.random(len(tissue)))
    else:
        directions = np.full(len(tissue), 1 + 0j if axis == "across" else 1j)
    shifts = (dividing * DAUGHTERS_REACH * before.room(directions) * directions)[mothers]
    shifts[np.append(mothers[1:] == mothers[:-1], False)] *= -1
    return _relaxed(tissue, mothers, _as_xy(shifts), WIDTH_SHARE.get(axis, 0.5)), mothers


def keep_only(tissue: Tissue, kept: Ints) -> Tissue:
    """The sheet once the neighbours have closed over all other cells."""
    return _relaxed(tissue, kept, np.zeros((len(kept), 2)), 0.5)


def _relaxed(old: Tissue, mothers: Ints, shifts: Floats, width_share: float) -> Tissue:
    """The new cells on a sheet of the old mean area, evened out by Lloyd's method."""
    stretch = (len(mothers) / len(old)) ** np.array([width_share, 1 - width_share])
    (width, height), (x_period, y_period) = (stretch * old.extent).tolist(), (stretch * old.period).tolist()
    new = replace(old.descendants(mothers), extent=(width, height), period=(x_period, y_period))
    new = _moved(new, (new.positions + shifts - CORNER) * stretch + CORNER)
    for _ in range(old.relax):
        new = _moved(new, new.positions + _as_xy(polygons(new).centroids))
    edges = polygons(new)
    once = edges.cell < edges.neighbour
    first, second = edges.cell[once], edges.neighbour[once]
    directions = direction_of(_as_xy(edges.offset[once]))
    if len(first):
        # A contact that lasts keeps its direction, so that one division does not change ranges far away.
        is_daughter = np.bincount(mothers)[mothers] > 1
        former = old.contacts[mothers[first], mothers[second]]
        directions = np.where((former == 0) | is_daughter[first] | is_daughter[second], directions, former)
    return replace(new, contacts=contact_matrix(len(new), first, second, directions))


def _moved(tissue: Tissue, positions: Floats) -> Tissue:
    """The cells at new centres. One that has left by a joined side comes in at the other."""
    for axis, period in enumerate(tissue.period):
        if period:
            positions[:, axis] -= (positions[:, axis] - CORNER[axis]) // period * period
    return replace(tissue, positions=positions)


def _as_xy(points: np.ndarray) -> Floats:
    return np.column_stack([points.real, points.imag])
