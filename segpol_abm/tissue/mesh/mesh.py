"""Polygons that share their corners."""

from typing import NamedTuple

import numpy as np

from segpol_abm.base.arrays import Array, Bools, Floats, Ints

OUTSIDE = -1
SPARE_SIDES = 4


class Mesh(NamedTuple):
    """A sheet of polygons. Three of them meet at each vertex, or fewer at a free edge.

    Two cells share at most one side, and a cell's free sides follow each other, so the sheet stays in one
    piece. On a torus, a side takes the shorter way from one of its vertices to the other.

    Attributes:
        vertices: Where each vertex is.
        sides: How many sides each cell has. One that has just been removed has none.
        corners: A row for each cell, which begins with its vertices in the order that gives a positive area.
        across: Likewise, the cell beyond the side that begins at each corner, or OUTSIDE.
        period: A torus's width and height, or zeros.
    """

    vertices: Array
    sides: Ints
    corners: Ints
    across: Ints
    period: Floats


def from_corners(vertices: Array, sides: Ints, corners: Ints, period: Floats) -> Mesh:
    """The mesh whose cells have these vertices, which are listed for one cell after another."""
    count = len(vertices)
    if sides.min() < 3 or sides.sum() != len(corners) or corners.min() < 0 or corners.max() >= count:
        raise ValueError("the mesh's corners do not fit its cells and vertices")
    is_used = np.arange(sides.max()) < sides[:, None]
    table, across = np.zeros((2, *is_used.shape), np.int32)
    table[is_used] = corners
    mesh = Mesh(vertices.astype(complex), sides.astype(np.int64), table, across, np.array(period, float))
    # The cell beyond a side goes along it in the opposite direction.
    start, end = corners.astype(np.int64), following(mesh, table)[is_used].astype(np.int64)
    forwards, backwards = start * count + end, end * count + start
    order = np.argsort(forwards)
    twin = order[np.searchsorted(forwards, backwards, sorter=order).clip(max=len(order) - 1)]
    across[is_used] = np.where(forwards[twin] == backwards, np.nonzero(is_used)[0][twin], OUTSIDE)
    return mesh


def used(mesh: Mesh) -> Bools:
    """Which entries of `corners` and `across` mean something."""
    return np.arange(mesh.corners.shape[1]) < mesh.sides[:, None]


def following(mesh: Mesh, table: Array) -> Array:
    """For each entry of a table like `corners`, that of the cell's next corner."""
    shifted = np.roll(table, -1, axis=1)
    shifted[np.arange(len(table)), mesh.sides - 1] = table[:, 0]
    return shifted


def shorter_way(offsets: Array, period: Floats) -> Array:
    """Some offsets, each replaced by the shortest that comes to the same on a torus."""
    if not period.any():
        return offsets
    shorter = offsets.copy()
    shorter.real -= period[0] * np.rint(offsets.real / period[0])
    shorter.imag -= period[1] * np.rint(offsets.imag / period[1])
    return shorter


def side_vectors(mesh: Mesh) -> Array:
    """The way from each corner to the next, as a table like `corners` with 0 in the unused entries."""
    points = mesh.vertices[mesh.corners]
    return shorter_way(following(mesh, points) - points, mesh.period) * used(mesh)


def editable(mesh: Mesh, new_cells: int = 0) -> Mesh:
    """A copy with room for more sides in each cell, and for the cells and vertices that divisions add."""
    room = (0, new_cells), (0, max(int(mesh.sides.max()) + SPARE_SIDES - mesh.corners.shape[1], 0))
    return Mesh(
        np.pad(mesh.vertices, (0, 2 * new_cells)),
        np.pad(mesh.sides, (0, new_cells)),
        np.pad(mesh.corners, room),
        np.pad(mesh.across, room),
        mesh.period.copy(),
    )


def compacted(mesh: Mesh, cells: Ints) -> Mesh:
    """The mesh with its remaining cells in a new order, and without unused vertices or spare room."""
    width = mesh.sides.max()
    kept = mesh._replace(sides=mesh.sides[cells], corners=mesh.corners[cells, :width])
    is_used, is_corner = used(kept), np.zeros(len(mesh.vertices), bool)
    is_corner[kept.corners[is_used]] = True
    # One more entry, so that OUTSIDE finds itself at the end.
    new_index = np.full(len(mesh.sides) + 1, OUTSIDE, np.int32)
    new_index[cells] = np.arange(len(cells))
    return kept._replace(
        vertices=mesh.vertices[is_corner],
        corners=np.ascontiguousarray((np.cumsum(is_corner, dtype=np.int32) - 1)[kept.corners] * is_used),
        across=np.ascontiguousarray(new_index[mesh.across[cells, :width]] * is_used),
    )


def scaled(mesh: Mesh, factor: float) -> Mesh:
    """The mesh in other units of length."""
    return mesh._replace(vertices=mesh.vertices * factor, period=mesh.period * factor)
