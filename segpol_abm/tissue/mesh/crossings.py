"""Finding cells that cross, and the corners and sides that soon might.

If no cell crosses itself and the free edge does not cross itself, then no two cells overlap: the polygons
all lie face up, and their common outline goes once round each point that they cover.
"""

import numpy as np

from segpol_abm.base.arrays import Bools, Floats, Ints
from segpol_abm.tissue.mesh.mesh import OUTSIDE, Mesh
from segpol_abm.tissue.mesh.polygons import (
    after,
    cross,
    dot,
    helper,
    inlined,
    is_simple,
    kernel,
    side_vector,
    sides_meet,
)

# Free sides are sorted in this direction. It is askew, so that a straight edge does not bunch them up.
SWEEP = complex(0.8, 0.6)


@helper
def nearest_on_side(offset: complex, side: complex) -> tuple[float, complex]:
    """For a point at an offset from a side's start: how far along its foot is, and the vector from there."""
    part = min(max(dot(offset, side) / dot(side, side), 0.0), 1.0)
    return part, offset - part * side


@inlined
def _is_roomy(mesh: Mesh, cell: int, room: float) -> bool:
    """Whether a cell is plainly sound: convex, with each corner well away from the next side but one."""
    previous = side_vector(mesh, cell, mesh.sides[cell] - 1)
    total, turns = 0j, 0
    for side in range(mesh.sides[cell]):
        vector = side_vector(mesh, cell, side)
        bend, square = cross(previous, vector), dot(vector, vector)
        if not (bend > 0 and square > room**2):
            return False
        if dot(previous, vector) < 0 and bend**2 < room**2 * max(square, dot(previous, previous)):
            return False
        turns += (previous.imag < 0) & (vector.imag >= 0)
        total, previous = total + vector, vector
    return turns == 1 and dot(total, total) < 1e-12


@inlined
def _note_if_close(
    vertex: int, start: int, end: int, offset: complex, side: complex, reach: Floats, close: Ints, found: int
) -> int:
    """Add a corner and a side to a table if they might meet, and give the new count, even if it is full."""
    square = (reach[vertex] + max(reach[start], reach[end])) ** 2
    if cross(side, offset) ** 2 >= square * dot(side, side) or vertex in (start, end):
        return found
    apart = nearest_on_side(offset, side)[1]
    if dot(apart, apart) >= square:
        return found
    if found < len(close):
        close[found, 0], close[found, 1], close[found, 2] = vertex, start, end
    return found + 1


@kernel
def survey_cells(mesh: Mesh, reach: Floats, crossing: Bools, close: Ints, free: Ints) -> tuple[int, int]:
    """Mark the cells that cross themselves. List their close corners and sides, and their free sides.

    Args:
        mesh: The mesh.
        reach: For each vertex, how far away something must be for it not to matter.
        crossing: Gets the marks.
        close: Gets rows of a vertex and the two ends of a side.
        free: Gets rows of a cell and the two ends of its free side.

    Returns:
        The numbers of rows that `close` and `free` need.
    """
    points, found, free_sides = np.empty(mesh.corners.shape[1] + 1, np.complex128), 0, 0
    for cell in range(len(mesh.sides)):
        sides, furthest = mesh.sides[cell], 0.0
        for side in range(sides):
            furthest = max(furthest, reach[mesh.corners[cell, side]])
            if mesh.across[cell, side] == OUTSIDE:
                free[free_sides, 0], free[free_sides, 1] = cell, mesh.corners[cell, side]
                free[free_sides, 2] = mesh.corners[cell, after(mesh, cell, side)]
                free_sides += 1
        if not sides or _is_roomy(mesh, cell, 2 * furthest):
            continue
        crossing[cell] = not is_simple(mesh, cell, points)
        for side in range(sides):
            start, end = mesh.corners[cell, side], mesh.corners[cell, after(mesh, cell, side)]
            vector = points[side + 1] - points[side]
            for corner in range(sides):
                vertex, offset = mesh.corners[cell, corner], points[corner] - points[side]
                found = _note_if_close(vertex, start, end, offset, vector, reach, close, found)
    return found, free_sides


@kernel
def survey_edge(
    mesh: Mesh, reach: Floats, crossing: Bools, close: Ints, found: int, free: Ints, spans: Floats
) -> int:
    """The same for the free edge. Its sides come with their spans along SWEEP, sorted by their starts."""
    for one in range(len(free)):
        cell, start, end = free[one, 0], free[one, 1], free[one, 2]
        for other in range(one + 1, len(free)):
            if spans[other, 0] > spans[one, 1]:
                break
            other_start, other_end, at = free[other, 1], free[other, 2], mesh.vertices
            side, other_side = at[end] - at[start], at[other_end] - at[other_start]
            offset = at[other_start] - at[start]
            found = _note_if_close(other_start, start, end, offset, side, reach, close, found)
            found = _note_if_close(start, other_start, other_end, -offset, other_side, reach, close, found)
            are_joined = start == other_end or end == other_start
            if not are_joined and sides_meet(at[start], at[end], at[other_start], at[other_end]):
                crossing[cell] = crossing[free[other, 0]] = True
    return found


def survey(mesh: Mesh, reach: Floats) -> tuple[Bools, Ints]:
    """The cells that cross, and rows of a vertex and a side's ends that are within each other's reach."""
    crossing, found = np.zeros(len(mesh.sides), bool), mesh.corners.size
    free, close = np.empty((mesh.corners.size, 3), np.int32), np.empty((0, 3), np.int32)
    while found > len(close):
        close = np.empty((found, 3), np.int32)
        found, count = survey_cells(mesh, reach, crossing, close, free)
        if count:
            ends = free[:count, 1:]
            along = mesh.vertices[ends].real * SWEEP.real + mesh.vertices[ends].imag * SWEEP.imag
            spans = np.sort(along, axis=1) + reach[ends].max(axis=1, keepdims=True) * [-1, 1]
            order = np.argsort(spans[:, 0], kind="stable")
            found = survey_edge(mesh, reach, crossing, close, found, free[order], spans[order])
    return crossing, close[:found]
