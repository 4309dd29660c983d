"""Changing who touches whom: neighbour exchanges and removals. Each edits a mesh in place."""

import numpy as np

from segpol_abm.base.arrays import Ints
from segpol_abm.tissue.mesh.mesh import OUTSIDE, Mesh
from segpol_abm.tissue.mesh.polygons import (
    after,
    before,
    helper,
    kernel,
    length,
    side_vector,
)


@helper
def side_facing(mesh: Mesh, cell: int, other: int) -> int:
    """The side of a cell that touches another, or -1."""
    for side in range(mesh.sides[cell]):
        if mesh.across[cell, side] == other:
            return side
    return -1


@helper
def insert_side(mesh: Mesh, cell: int, side: int, vertex: int, neighbour: int) -> None:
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
def has_room(mesh: Mesh, cell: int) -> bool:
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
        and has_room(mesh, one)
        and has_room(mesh, other)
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
        insert_side(mesh, at_start, side_facing(mesh, at_start, cell), end, at_end)
    if at_end != OUTSIDE:
        insert_side(mesh, at_end, side_facing(mesh, at_end, cell) + 1, start, at_start)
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
