"""Changing who touches whom: neighbour exchanges, removals and divisions. Each edits a mesh in place."""

import numpy as np

from segpol_abm.base.arrays import Array, Ints
from segpol_abm.tissue.mesh.mesh import OUTSIDE, Mesh
from segpol_abm.tissue.mesh.polygons import (
    after,
    area_and_centroid,
    before,
    dot,
    helper,
    is_simple,
    kernel,
    length,
    side_vector,
)

# A cut must end this fraction of a side away from its corners, or it is turned until it does.
CLEAR_OF_CORNERS = 0.1
TURN = complex(np.cos(np.pi / 180), np.sin(np.pi / 180))


@helper
def side_facing(mesh: Mesh, cell: int, other: int) -> int:
    """The side of a cell that touches another, or -1."""
    for side in range(mesh.sides[cell]):
        if mesh.across[cell, side] == other:
            return side
    return -1


@helper
def _insert_side(mesh: Mesh, cell: int, side: int, vertex: int, neighbour: int) -> None:
    for later in range(mesh.sides[cell], side, -1):
        mesh.corners[cell, later] = mesh.corners[cell, later - 1]
        mesh.across[cell, later] = mesh.across[cell, later - 1]
    mesh.corners[cell, side], mesh.across[cell, side] = vertex, neighbour
    mesh.sides[cell] += 1


@helper
def _shrink_side(mesh: Mesh, cell: int, side: int, vertex: int) -> None:
    """Put one vertex in place of a side and its two corners."""
    mesh.corners[cell, after(mesh, cell, side)] = vertex
    mesh.sides[cell] -= 1
    for later in range(side, mesh.sides[cell]):
        mesh.corners[cell, later] = mesh.corners[cell, later + 1]
        mesh.across[cell, later] = mesh.across[cell, later + 1]


@helper
def _is_triangle(mesh: Mesh, cell: int) -> bool:
    return cell != OUTSIDE and mesh.sides[cell] == 3


@helper
def _has_room(mesh: Mesh, cell: int) -> bool:
    return cell == OUTSIDE or mesh.sides[cell] < mesh.corners.shape[1]


@helper
def join_free_sides(mesh: Mesh, cell: int, side: int) -> bool:
    """Drop a free side by joining it to a free side next to it, if there is one."""
    previous, following = before(mesh, cell, side), after(mesh, cell, side)
    if mesh.across[cell, side] == OUTSIDE:
        for beside, kept in ((following, side), (previous, following)):
            if mesh.across[cell, beside] == OUTSIDE:
                _shrink_side(mesh, cell, side, mesh.corners[cell, kept])
                return True
    return False


@helper
def can_exchange(mesh: Mesh, cell: int, side: int) -> bool:
    """Whether the cells at a side's ends may meet: they do not touch yet, and all keep three sides."""
    one, other = mesh.across[cell, before(mesh, cell, side)], mesh.across[cell, after(mesh, cell, side)]
    beyond = mesh.across[cell, side]
    if one in (other, beyond) or other == beyond or side_facing(mesh, max(one, other), min(one, other)) >= 0:
        return False
    return (
        not (_is_triangle(mesh, cell) or _is_triangle(mesh, beyond))
        and _has_room(mesh, one)
        and _has_room(mesh, other)
    )


@helper
def exchange(mesh: Mesh, cell: int, side: int) -> None:
    """Replace a side by one between the cells at its ends (T1). The caller places its two vertices.

    The side's first vertex stays with `cell`, and its second with the cell that was beyond it.
    """
    following, beyond = after(mesh, cell, side), mesh.across[cell, side]
    start, end = mesh.corners[cell, side], mesh.corners[cell, following]
    at_start, at_end = mesh.across[cell, before(mesh, cell, side)], mesh.across[cell, following]
    if at_start != OUTSIDE:
        _insert_side(mesh, at_start, side_facing(mesh, at_start, cell), end, at_end)
    if at_end != OUTSIDE:
        _insert_side(mesh, at_end, side_facing(mesh, at_end, cell) + 1, start, at_start)
    if beyond != OUTSIDE:
        _shrink_side(mesh, beyond, side_facing(mesh, beyond, cell), end)
    _shrink_side(mesh, cell, side, start)


@helper
def remove_cell(mesh: Mesh, cell: int) -> bool:
    """Let the neighbours meet over a cell: it gives up its shortest sides, and goes as a triangle (T2).

    False if too few cells are left for that, or a neighbour's row is full. The cell may then have shrunk.
    """
    for side in range(mesh.sides[cell] - 1, -1, -1):
        join_free_sides(mesh, cell, side)
    while mesh.sides[cell] > 3:
        shortest = _shortest_to_exchange(mesh, cell)
        if shortest < 0:
            return False
        start, end = mesh.corners[cell, shortest], mesh.corners[cell, after(mesh, cell, shortest)]
        middle = side_vector(mesh, cell, shortest) * 0.5
        inwards = _to_middle(mesh, cell, shortest) - middle
        exchange(mesh, cell, shortest)
        mesh.vertices[end] = mesh.vertices[start] + middle
        mesh.vertices[start] += middle + inwards * 0.5
    return _remove_triangle(mesh, cell)


@helper
def _remove_triangle(mesh: Mesh, cell: int) -> bool:
    for neighbour in mesh.across[cell, :3]:
        if _is_triangle(mesh, neighbour):
            return False
    vertex = mesh.corners[cell, 0]
    mesh.vertices[vertex] += _to_middle(mesh, cell, 0)
    for neighbour in mesh.across[cell, :3]:
        if neighbour != OUTSIDE:
            _shrink_side(mesh, neighbour, side_facing(mesh, neighbour, cell), vertex)
    mesh.sides[cell] = 0
    return True


@helper
def _shortest_to_exchange(mesh: Mesh, cell: int) -> int:
    shortest, least = -1, np.inf
    for side in range(mesh.sides[cell]):
        if can_exchange(mesh, cell, side) and length(side_vector(mesh, cell, side)) < least:
            shortest, least = side, length(side_vector(mesh, cell, side))
    return shortest


@helper
def _to_middle(mesh: Mesh, cell: int, corner: int) -> complex:
    """The vector from a corner to the mean of all. Unlike the centroid, a flat cell has that too."""
    point = total = 0j
    for _ in range(mesh.sides[cell]):
        total += point
        point += side_vector(mesh, cell, corner)
        corner = after(mesh, cell, corner)
    return total * (1 / mesh.sides[cell])


@kernel
def remove_cells(mesh: Mesh, cells: Ints) -> None:
    """Remove each of some cells that can be removed."""
    for cell in cells:
        remove_cell(mesh, cell)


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
    is_simple(mesh, cell, points)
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
def divide_cells(mesh: Mesh, cells: Ints, sisters: Ints, axes: Array, clockwise: Array) -> int:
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
        if not (
            _has_room(mesh, cell)
            and _has_room(mesh, mesh.across[cell, first])
            and _has_room(mesh, mesh.across[cell, second])
        ):
            return done
        one = len(mesh.vertices) - 2 * (len(mesh.sides) - sister)
        other = one + 1
        for side, part, vertex in ((first, first_part, one), (second, second_part, other)):
            mesh.vertices[vertex] = mesh.vertices[mesh.corners[cell, side]] + part * side_vector(
                mesh, cell, side
            )
            neighbour = mesh.across[cell, side]
            if neighbour != OUTSIDE:
                _insert_side(mesh, neighbour, side_facing(mesh, neighbour, cell) + 1, vertex, cell)
        corners, across, sides = mesh.corners[cell].copy(), mesh.across[cell].copy(), mesh.sides[cell]
        for daughter, side, last, start, end in (
            (cell, second, first, other, one),
            (sister, first, second, one, other),
        ):
            mesh.sides[daughter] = 0
            _insert_side(mesh, daughter, 0, start, across[side])
            while side != last:
                side = (side + 1) % sides
                _insert_side(mesh, daughter, mesh.sides[daughter], corners[side], across[side])
            _insert_side(mesh, daughter, mesh.sides[daughter], end, cell + sister - daughter)
        for side in range(mesh.sides[sister] - 1):
            neighbour = mesh.across[sister, side]
            if neighbour != OUTSIDE:
                for facing in range(mesh.sides[neighbour]):
                    if mesh.corners[neighbour, facing] == mesh.corners[sister, side + 1]:
                        mesh.across[neighbour, facing] = sister
    return len(cells)
