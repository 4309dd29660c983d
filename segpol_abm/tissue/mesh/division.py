"""Cutting cells in two."""

import numpy as np

from segpol_abm.base.arrays import Array, Bools, Ints
from segpol_abm.tissue.mesh.mesh import OUTSIDE, Mesh
from segpol_abm.tissue.mesh.polygons import area_and_centroid, dot, fill_outline, helper, kernel, side_vector
from segpol_abm.tissue.mesh.topology import has_room, insert_side, side_facing

# A cut must end this fraction of a side away from its corners, or it is turned until it does.
CLEAR_OF_CORNERS = 0.1
TURN = complex(0.9998476951563913, 0.01745240643728351)  # One degree.


@helper
def _cut(mesh: Mesh, cell: int, points: Array, axis: complex) -> tuple[int, float, int, float]:
    """Where a line through the origin, at right angles to an axis, leaves and re-enters the negative side.

    Each place is a side and a fraction of it. The first side is -1 if that is no clean cut into two cells.
    """
    first, second, first_part, second_part, crossings = -1, -1, 0.0, 0.0, 0
    for side in range(mesh.sides[cell]):
        start, end = dot(points[side], axis), dot(points[side + 1], axis)
        if start < 0 <= end:
            first, first_part, crossings = side, start / (start - end), crossings + 1
        elif end < 0 <= start:
            second, second_part = side, start / (start - end)
    is_clear = max(abs(first_part - 0.5), abs(second_part - 0.5)) <= 0.5 - CLEAR_OF_CORNERS
    # With both ends on the free edge, one daughter would hang by her sister alone.
    is_clean = crossings == 1 and is_clear and mesh.across[cell, first] != mesh.across[cell, second]
    return first if is_clean else -1, first_part, second, second_part


@helper
def _best_cut(
    mesh: Mesh, cell: int, points: Array, axis: complex, turn: complex
) -> tuple[int, float, int, float]:
    """The clean cut through the centroid that is nearest to the wanted one."""
    fill_outline(mesh, cell, points)
    centroid = area_and_centroid(mesh, cell)[1]
    for corner in range(mesh.sides[cell] + 1):
        points[corner] -= centroid
    one_way = other_way = axis
    for _ in range(90):
        for tried in (one_way, other_way):
            cut = _cut(mesh, cell, points, tried)
            if cut[0] >= 0:
                return cut
        one_way, other_way = one_way * turn, other_way * turn.conjugate()
    # No line halves this crooked cell. It is cut from a junction, and the caller untangles the daughters.
    side = 0
    while mesh.across[cell, side] == OUTSIDE:
        side += 1
    return side, 0.5, (side + mesh.sides[cell] // 2) % mesh.sides[cell], 0.5


@kernel
def divide_cells(mesh: Mesh, cells: Ints, sisters: Ints, axes: Array, clockwise: Bools) -> int:
    """Cut cells through their centroids, so that each one's daughters lie along its axis.

    Args:
        mesh: With an unused row and, at its end, two unused vertices for each division.
        cells: The mothers. Each one's row goes to the daughter on the axis's negative side.
        sisters: The row for each other daughter.
        axes: A unit vector for each division.
        clockwise: The way to turn a cut first, if it would run into a corner.

    Returns:
        How many divisions were made before a neighbour's row was full.
    """
    points = np.empty(mesh.corners.shape[1] + 1, np.complex128)
    for done in range(len(cells)):
        cell, sister = cells[done], sisters[done]
        turn = TURN if clockwise[done] else TURN.conjugate()
        first, first_part, second, second_part = _best_cut(mesh, cell, points, axes[done], turn)
        for crowded in (cell, np.int64(mesh.across[cell, first]), np.int64(mesh.across[cell, second])):
            if not has_room(mesh, crowded):
                return done
        one = len(mesh.vertices) - 2 * (len(mesh.sides) - sister)
        _split_side(mesh, cell, first, first_part, one)
        _split_side(mesh, cell, second, second_part, one + 1)
        corners, across = mesh.corners[cell, : mesh.sides[cell]].copy(), mesh.across[cell].copy()
        _fill_row(mesh, cell, sister, corners, across, (second, first), (one + 1, one))
        _fill_row(mesh, sister, cell, corners, across, (first, second), (one, one + 1))
    return len(cells)


@helper
def _split_side(mesh: Mesh, cell: int, side: int, part: float, vertex: int) -> None:
    """Put a vertex some way along a side, and make it a corner of the cell beyond."""
    mesh.vertices[vertex] = mesh.vertices[mesh.corners[cell, side]] + part * side_vector(mesh, cell, side)
    neighbour = mesh.across[cell, side]
    if neighbour != OUTSIDE:
        insert_side(mesh, neighbour, side_facing(mesh, neighbour, cell) + 1, vertex, cell)


@helper
def _fill_row(
    mesh: Mesh,
    daughter: int,
    sister: int,
    corners: Ints,
    across: Ints,
    sides: tuple[int, int],
    ends: tuple[int, int],
) -> None:
    """Give a daughter the mother's outline from one cut side round to the other, and tell her neighbours."""
    side, mesh.sides[daughter] = sides[0], 0
    insert_side(mesh, daughter, 0, ends[0], across[side])
    while side != sides[1]:
        side = (side + 1) % len(corners)
        insert_side(mesh, daughter, mesh.sides[daughter], corners[side], across[side])
    insert_side(mesh, daughter, mesh.sides[daughter], ends[1], sister)
    for own in range(mesh.sides[daughter] - 1):
        neighbour = mesh.across[daughter, own]
        for facing in range(mesh.sides[neighbour] if neighbour != OUTSIDE else 0):
            if mesh.corners[neighbour, facing] == mesh.corners[daughter, own + 1]:
                mesh.across[neighbour, facing] = daughter
