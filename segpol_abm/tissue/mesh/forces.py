"""The forces on the vertices, which are the gradient of the energy. Most of a run's time is spent here."""

from typing import NamedTuple

import numpy as np

from segpol_abm.base.arrays import Array, Floats, Ints
from segpol_abm.tissue.mesh.energy import Material, line_tension_share
from segpol_abm.tissue.mesh.mesh import OUTSIDE, Mesh
from segpol_abm.tissue.mesh.pairs import add_to, item, minus, plus, roots, times
from segpol_abm.tissue.mesh.polygons import (
    after,
    helper,
    inlined,
    kernel,
)


class EdgeList(NamedTuple):
    """A mesh as a plain list of junctions, from which forces are found twice as fast as cell by cell.

    A torus is cut open, so that no junction needs to ask which way round it goes. Each cell on the seam gets
    its own copies of its vertices, and its junctions are listed as two halves with a cell on one side only.

    Attributes:
        ends: For each junction, its first and last point, and the cells to its left and its right. The
            number of cells stands for no cell.
        line_tension: Each junction's Lambda.
        first_copy: The points are the vertices, and from this one on the copies.
        originals: The vertex that each copy stands for.
        laps: How many widths and heights of the torus each copy lies from its vertex.
        lengths: `find_forces` leaves each junction's length here,
        cells: and here half of each cell's pressure, plus i times the tension of its cortex.
    """

    ends: Ints
    line_tension: Floats
    first_copy: int
    originals: Ints
    laps: Array
    lengths: Floats
    cells: Array


@inlined
def _laps(mesh: Mesh, cell: int, corner: int) -> complex:
    """How many widths and heights a side's last vertex lies beyond the side's true end."""
    start, end = mesh.corners[cell, corner], mesh.corners[cell, after(mesh, cell, corner)]
    offset = mesh.vertices[end] - mesh.vertices[start]
    return complex(np.rint(offset.real / mesh.period[0]), np.rint(offset.imag / mesh.period[1]))


@kernel
def list_edges(mesh: Mesh, material: Material) -> EdgeList:
    """The list that holds until cells change their neighbours."""
    cells, most = len(mesh.sides), mesh.sides.sum() + 1
    is_on_seam = np.zeros(cells, np.bool_)
    for cell in range(cells if mesh.period[0] else 0):
        for side in range(mesh.sides[cell]):
            is_on_seam[cell] |= _laps(mesh, cell, side) != 0
    ends, line_tension = np.empty((most, 4), np.uint32), np.empty(most)
    originals, laps = np.empty(most, np.uint32), np.empty(most, np.complex128)
    edges = copies = 0
    for cell in range(cells):
        first_copy, lap = len(mesh.vertices) + copies, 0j
        for side in range(mesh.sides[cell]):
            start, end = mesh.corners[cell, side], mesh.corners[cell, after(mesh, cell, side)]
            beyond = mesh.across[cell, side]
            if is_on_seam[cell]:
                originals[copies], laps[copies] = start, lap
                start, end = first_copy + side, first_copy + after(mesh, cell, side)
                copies, lap = copies + 1, lap - _laps(mesh, cell, side)
            if beyond == OUTSIDE or is_on_seam[cell] or is_on_seam[beyond]:
                beyond, line_tension[edges] = cells, line_tension_share(mesh, material, cell, side)
            elif beyond < cell:
                line_tension[edges] = material.line_tension[cell, side]
            else:
                continue
            ends[edges, 0], ends[edges, 1], ends[edges, 2], ends[edges, 3] = start, end, cell, beyond
            edges += 1
    # They are measured two at a time, so an odd number gets one more that belongs to no cell.
    ends[edges, 0], ends[edges, 1], ends[edges, 2], ends[edges, 3] = ends[0, 0], ends[0, 1], cells, cells
    line_tension[edges], edges = 0, edges + edges % 2
    work = np.empty(edges), np.empty(cells + 1, np.complex128)
    return EdgeList(
        ends[:edges], line_tension[:edges], len(mesh.vertices), originals[:copies], laps[:copies], *work
    )


@inlined
def _measure_two(edges: EdgeList, points: Array, one: int, other: int) -> None:
    """Add two junctions to their cells' areas and perimeters. Each pair has a part for each junction."""
    ends = edges.ends
    start, other_start = item(points, ends[one, 0]), item(points, ends[other, 0])
    vector, other_vector = (
        minus(item(points, ends[one, 1]), start),
        minus(item(points, ends[other, 1]), other_start),
    )
    x, y = complex(start.real, other_start.real), complex(start.imag, other_start.imag)
    dx, dy = complex(vector.real, other_vector.real), complex(vector.imag, other_vector.imag)
    lengths, doubled_areas = roots(plus(times(dx, dx), times(dy, dy))), minus(times(x, dy), times(y, dx))
    _add_to_cells(edges, one, doubled_areas.real, lengths.real)
    _add_to_cells(edges, other, doubled_areas.imag, lengths.imag)


@inlined
def _add_to_cells(edges: EdgeList, edge: int, doubled_area: float, edge_length: float) -> None:
    left, right = edges.ends[edge, 2], edges.ends[edge, 3]
    edges.lengths[edge] = edge_length
    add_to(edges.cells, left, complex(doubled_area, edge_length))
    add_to(edges.cells, right, complex(-doubled_area, edge_length))


@helper
def find_forces(edges: EdgeList, material: Material, period: Floats, points: Array, forces: Array) -> complex:
    """Fill in the force on each vertex. Both `points` and `forces` need room for the copies.

    Returns:
        On a torus, the stress along x, plus i times that along y. A positive stress would shrink it.
    """
    ends, cells, first_copy = edges.ends, edges.cells, edges.first_copy
    # First the copies follow their vertices, and each cell sums its area and its perimeter.
    for copy in range(len(edges.originals)):
        shift = complex(edges.laps[copy].real * period[0], edges.laps[copy].imag * period[1])
        points[first_copy + copy] = points[edges.originals[copy]] + shift
    for cell in range(len(cells)):
        cells[cell] = 0
    for edge in range(len(ends) // 2):
        _measure_two(edges, points, np.uint64(edge), np.uint64(edge + len(ends) // 2))
    for cell in range(len(cells) - 1):
        pressure = material.preferred_area[cell] - cells[cell].real / 2
        cells[cell] = complex(pressure / 2, material.contractility[cell] * cells[cell].imag)
    cells[len(cells) - 1] = 0
    # Each junction then pulls its ends together, and the higher pressure pushes both aside.
    for point in range(len(forces)):
        forces[point] = 0
    for edge in range(len(ends)):
        first, last, left, right = ends[edge, 0], ends[edge, 1], cells[ends[edge, 2]], cells[ends[edge, 3]]
        vector = minus(item(points, last), item(points, first))
        pull = (edges.line_tension[edge] + left.imag + right.imag) / edges.lengths[edge]
        push = left.real - right.real
        along = times(complex(pull, pull), vector)
        to_right = times(complex(push, -push), complex(vector.imag, vector.real))
        add_to(forces, first, plus(to_right, along))
        add_to(forces, last, minus(to_right, along))
    # The stress is the work that stretching the whole sheet would take.
    work_x = work_y = 0.0
    for point in range(len(points) if period[0] else 0):
        work_x -= forces[point].real * points[point].real
        work_y -= forces[point].imag * points[point].imag
    for copy in range(len(edges.originals)):
        forces[edges.originals[copy]] += forces[first_copy + copy]
    return complex(work_x, work_y) * (1 / (period[0] * period[1])) if period[0] else 0j


@inlined
def tension_of(edges: EdgeList, edge: int) -> float:
    """A junction's tension when `find_forces` last ran."""
    left, right = edges.cells[edges.ends[edge, 2]], edges.cells[edges.ends[edge, 3]]
    return edges.line_tension[edge] + left.imag + right.imag


@inlined
def original(edges: EdgeList, point: int) -> int:
    """The vertex that a point is, or is a copy of."""
    copy = np.int64(point) - edges.first_copy
    return int(np.int64(edges.originals[copy] if copy >= 0 else point))
