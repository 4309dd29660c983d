"""The geometry of one cell, for the compiled code."""

import math

import numpy as np
from numba.extending import register_jitable

from segpol_abm.base.arrays import Array
from segpol_abm.base.machine_code import cached_njit
from segpol_abm.tissue.mesh.mesh import Mesh

# Without `fastmath`, every processor rounds alike. A history of exchanges magnifies any difference.
kernel = cached_njit(error_model="numpy")
# Kernels call these, which make no array. Counting references to a mesh's arrays would double their cost.
helper = register_jitable(error_model="numpy", _nrt=False)
# For the smallest, to which passing a mesh would be most of the work. Inlining all would be slow to compile.
inlined = register_jitable(error_model="numpy", _nrt=False, forceinline=True)


@helper
def dot(one: complex, other: complex) -> float:
    """The scalar product."""
    return one.real * other.real + one.imag * other.imag


@helper
def cross(one: complex, other: complex) -> float:
    """Twice the area between two vectors. It is positive if the second turns as a cell's sides do."""
    return one.real * other.imag - one.imag * other.real


@helper
def length(vector: complex) -> float:
    """Like `abs`, but several times faster."""
    return math.sqrt(dot(vector, vector))


@helper
def shorter(offset: float, period: float) -> float:
    """An offset on one axis, by the shorter way round a torus."""
    return offset - period * np.rint(offset / period) if period and abs(offset) > period / 2 else offset


@inlined
def way(mesh: Mesh, start: int, end: int) -> complex:
    """The vector from one vertex to another."""
    offset = mesh.vertices[end] - mesh.vertices[start]
    return complex(shorter(offset.real, mesh.period[0]), shorter(offset.imag, mesh.period[1]))


@inlined
def after(mesh: Mesh, cell: int, corner: int) -> int:
    """The place of a cell's next corner in its row."""
    return corner + 1 if corner + 1 < mesh.sides[cell] else 0


@inlined
def before(mesh: Mesh, cell: int, corner: int) -> int:
    """The place of a cell's previous corner in its row."""
    return corner - 1 if corner else mesh.sides[cell] - 1


@inlined
def side_vector(mesh: Mesh, cell: int, side: int) -> complex:
    """The vector along a cell's side, which begins at the corner with the same number."""
    return way(mesh, mesh.corners[cell, side], mesh.corners[cell, after(mesh, cell, side)])


@helper
def area_and_centroid(mesh: Mesh, cell: int) -> tuple[float, complex]:
    """A cell's area, and the vector from its first corner to its centroid."""
    doubled, moment, point = 0.0, 0j, 0j
    for side in range(mesh.sides[cell]):
        vector = side_vector(mesh, cell, side)
        doubled += cross(point, vector)
        moment += (2 * point + vector) * cross(point, vector)
        point += vector
    return doubled / 2, moment * (1 / (3 * doubled))


@helper
def sides_meet(start: complex, end: complex, other_start: complex, other_end: complex) -> bool:
    """Whether two line segments cross or touch."""
    one, other, offset = end - start, other_end - other_start, other_start - start
    if (
        cross(one, offset) * cross(one, offset + other) > 0
        or cross(other, offset) * cross(other, offset - one) > 0
    ):
        return False
    # They may lie on one line, as the two parts of a side that a division has cut do with a third.
    first, second = dot(one, offset), dot(one, offset + other)
    return max(first, second) >= 0 and min(first, second) <= dot(one, one)


@helper
def fill_outline(mesh: Mesh, cell: int, points: Array) -> float:
    """Fill in a cell's corners as seen from its first, which comes again at the end. Returns its area."""
    points[0], doubled = 0, 0.0
    for side in range(mesh.sides[cell]):
        points[side + 1] = points[side] + side_vector(mesh, cell, side)
        doubled += cross(points[side], points[side + 1])
    return doubled / 2


@helper
def is_simple(mesh: Mesh, cell: int, points: Array) -> bool:
    """Whether a cell has a positive area and does not cross itself. `points` is filled with its outline."""
    sides, area = mesh.sides[cell], fill_outline(mesh, cell, points)
    # An outline fails to close if a side has grown longer than half of a torus.
    if not (area > 0 and length(points[sides]) < 1e-6):
        return False
    for one in range(sides):
        for other in range(one + 2, sides - (one == 0)):
            if sides_meet(points[one], points[one + 1], points[other], points[other + 1]):
                return False
    return True
