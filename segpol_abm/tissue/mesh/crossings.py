"""Finding cells that cross, and keeping apart the corners and sides that soon might.

If no cell crosses itself and the free edge does not cross itself, then no two cells overlap: the polygons
all lie face up, and their common outline goes once round each point that they cover.
"""

import numpy as np

from segpol_abm.base.arrays import Array, Bools, Floats, Ints
from segpol_abm.tissue.mesh.mesh import OUTSIDE, Mesh
from segpol_abm.tissue.mesh.polygons import (
    after,
    cross,
    dot,
    helper,
    is_simple,
    kernel,
    length,
    side_vector,
    sides_meet,
    way,
)

# Free sides are sorted in this direction. It is askew, so that a straight edge does not bunch them up.
SWEEP = complex(0.8, 0.6)
SWEEPS_OF_PUSHING = 4


@helper
def _nearest_on_side(offset: complex, side: complex) -> tuple[float, complex]:
    """For a point at an offset from a side's start: how far along its foot is, and the vector from there."""
    part = min(max(dot(offset, side) / dot(side, side), 0.0), 1.0)
    return part, offset - part * side


@helper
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


@helper
def _note_if_close(
    mesh: Mesh, vertex: int, start: int, end: int, reach: Floats, close: Ints, found: int
) -> int:
    """Add a corner and a side to a table if they might meet, and give the new count, even if it is full."""
    if vertex in (start, end):
        return found
    apart = _nearest_on_side(way(mesh, start, vertex), way(mesh, start, end))[1]
    if dot(apart, apart) >= (reach[vertex] + max(reach[start], reach[end])) ** 2:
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
            for corner in range(sides):
                found = _note_if_close(mesh, mesh.corners[cell, corner], start, end, reach, close, found)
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
            found = _note_if_close(mesh, other_start, start, end, reach, close, found)
            found = _note_if_close(mesh, start, other_start, other_end, reach, close, found)
            if (
                start != other_end
                and end != other_start
                and sides_meet(at[start], at[end], at[other_start], at[other_end])
            ):
                crossing[cell] = crossing[free[other, 0]] = True
    return found


def survey(mesh: Mesh, reach: Floats) -> tuple[Bools, Ints]:
    """The cells that cross, and rows of a vertex and a side's ends that are within each other's reach."""
    crossing, found = np.zeros(len(mesh.sides), bool), len(mesh.vertices)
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


@helper
def keep_apart(mesh: Mesh, velocities: Array, close: Ints, gap: float, time_step: float, work: Array) -> None:
    """Change velocities as little as it takes for no corner to come within a gap of a side in a time step.

    Such a contact pushes both ways alike, has no friction and stores no energy. `work` needs a row of
    three numbers for each of `close`.
    """
    for pair in range(len(close)):
        vertex, start, end = close[pair, 0], close[pair, 1], close[pair, 2]
        part, apart = _nearest_on_side(way(mesh, start, vertex), way(mesh, start, end))
        distance = length(apart)
        # What a division has left too close parts gently.
        least_speed = min(gap - distance, gap / 4) / time_step
        work[pair, 0], work[pair, 1], work[pair, 2] = apart * (1 / distance), complex(part, least_speed), 0
    for _ in range(SWEEPS_OF_PUSHING):
        for pair in range(len(close)):
            vertex, start, end = close[pair, 0], close[pair, 1], close[pair, 2]
            normal, part, least_speed = work[pair, 0], work[pair, 1].real, work[pair, 1].imag
            speed = (
                dot(normal, velocities[vertex])
                - (1 - part) * dot(normal, velocities[start])
                - part * dot(normal, velocities[end])
            )
            # A push from an earlier sweep may be taken back, but a contact never pulls.
            push = max((least_speed - speed) / (1 + (1 - part) ** 2 + part**2), -work[pair, 2].real)
            if push:
                work[pair, 2] += push
                velocities[vertex] += push * normal
                velocities[start] -= push * (1 - part) * normal
                velocities[end] -= push * part * normal
