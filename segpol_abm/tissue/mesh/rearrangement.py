"""What becomes of junctions and cells that shrink away.

A short junction is exchanged only if that lowers the energy, which moving never raises. So no junction can
flip back and forth without end. If both ways round would shrink, four cells stay together at a junction
that is as short as contacts allow. That is the stable fourfold vertex of Spencer, Jabeen and Lubensky (2017).
"""

from typing import NamedTuple

import numpy as np

from segpol_abm.base.arrays import Array, Floats, Ints
from segpol_abm.tissue.mesh.energy import JunctionKinds, Material, cell_energy, line_tension_between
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
from segpol_abm.tissue.mesh.topology import can_exchange, exchange, join_free_sides, remove_cell, side_facing

# An exchange must release the work that this force does over the junction's length.
LEAST_GAIN = 0.01
# A cell is extruded once it is smaller than a square that is this many exchange lengths wide.
EXTRUDED_WIDTH = 2


class Backup(NamedTuple):
    """The rows of a cell and its neighbours, and the places of its corners, from before a trial."""

    cells: Ints
    sides: Ints
    corners: Ints
    across: Ints
    line_tension: Floats
    vertices: Array


@helper
def _back_up(mesh: Mesh, material: Material, cell: int, side: int, sides: int, backup: Backup) -> int:
    """Back up a cell, and its neighbours at so many sides from one on. Returns how many cells that is."""
    backup.cells[0], count = cell, 1
    for corner in range(mesh.sides[cell]):
        backup.vertices[corner] = mesh.vertices[mesh.corners[cell, corner]]
    for _ in range(sides):
        backup.cells[count] = mesh.across[cell, side]
        count += mesh.across[cell, side] != OUTSIDE
        side = after(mesh, cell, side)
    for row in range(count):
        each = backup.cells[row]
        backup.sides[row] = mesh.sides[each]
        for side in range(mesh.sides[each]):
            backup.corners[row, side] = mesh.corners[each, side]
            backup.across[row, side] = mesh.across[each, side]
            backup.line_tension[row, side] = material.line_tension[each, side]
    return count


@helper
def _restore(mesh: Mesh, material: Material, backup: Backup, count: int) -> None:
    for row in range(count):
        each = backup.cells[row]
        mesh.sides[each] = backup.sides[row]
        for side in range(mesh.sides[each]):
            mesh.corners[each, side] = backup.corners[row, side]
            mesh.across[each, side] = backup.across[row, side]
            material.line_tension[each, side] = backup.line_tension[row, side]
    for side in range(backup.sides[0]):
        mesh.vertices[backup.corners[0, side]] = backup.vertices[side]


@helper
def _carry_over_tensions(
    mesh: Mesh, material: Material, kinds: JunctionKinds, backup: Backup, count: int
) -> None:
    """A junction that lasts keeps its Lambda, and a new one gets that of its kind."""
    for row in range(count):
        cell = backup.cells[row]
        for side in range(mesh.sides[cell]):
            material.line_tension[cell, side] = line_tension_between(kinds, cell, mesh.across[cell, side])
            for old in range(backup.sides[row]):
                if backup.across[row, old] == mesh.across[cell, side]:
                    material.line_tension[cell, side] = backup.line_tension[row, old]


@helper
def _energy(mesh: Mesh, material: Material, cells: Ints) -> float:
    total = 0.0
    for cell in cells:
        total += cell_energy(mesh, material, cell)
    return total


@helper
def _are_simple(mesh: Mesh, cells: Ints, points: Array) -> bool:
    are_simple = True
    for cell in cells:
        are_simple &= not mesh.sides[cell] or is_simple(mesh, cell, points)
    return are_simple


@helper
def _spread(mesh: Mesh, cell: int, side: int) -> complex:
    """The sum of the directions in which a cell's outline leaves the two ends of a side."""
    onwards = side_vector(mesh, cell, after(mesh, cell, side))
    back = side_vector(mesh, cell, before(mesh, cell, side))
    return onwards * (1 / length(onwards)) - back * (1 / length(back))


@helper
def _turn(mesh: Mesh, cell: int, side: int) -> None:
    """Exchange a junction, and lay the new one, as long as the old, the way that its four arms pull."""
    start, end = mesh.corners[cell, side], mesh.corners[cell, after(mesh, cell, side)]
    vector, beyond = side_vector(mesh, cell, side), mesh.across[cell, side]
    inwards = 1j * vector
    if beyond != OUTSIDE:
        inwards = _spread(mesh, cell, side) - _spread(mesh, beyond, side_facing(mesh, beyond, cell))
    middle, half = mesh.vertices[start] + vector * 0.5, inwards * (length(vector) / length(inwards) / 2)
    exchange(mesh, cell, side)
    mesh.vertices[start], mesh.vertices[end] = middle + half, middle - half


@helper
def _would_tear(mesh: Mesh, material: Material, kinds: JunctionKinds, cell: int, side: int) -> bool:
    """Whether a junction ends at the free edge, and is tenser than the two free sides in its place.

    Losing it would only bare the next junction of the same cable, and so unzip the whole sheet.
    """
    ends = mesh.across[cell, before(mesh, cell, side)], mesh.across[cell, after(mesh, cell, side)]
    return min(ends) == OUTSIDE and material.line_tension[cell, side] > 2 * kinds.plain


@kernel
def _rearrange(
    mesh: Mesh, material: Material, kinds: JunctionKinds, shortest: float, backup: Backup, points: Array
) -> tuple[int, int]:
    """Try each change that is due, and undo it unless it does good."""
    exchanges = changes = 0
    for cell in range(len(mesh.sides)):
        for side in range(mesh.sides[cell]):
            vector = side_vector(mesh, cell, side)
            is_short = dot(vector, vector) < shortest**2
            if not (is_short or mesh.sides[cell] == 3):
                continue
            previous, allowed = before(mesh, cell, side), np.inf
            if area_and_centroid(mesh, cell)[0] < (EXTRUDED_WIDTH * shortest) ** 2:
                count = _back_up(mesh, material, cell, side, mesh.sides[cell], backup)
                is_good = remove_cell(mesh, cell)
            elif not is_short or mesh.across[cell, side] > cell:
                continue
            elif can_exchange(mesh, cell, side) and not _would_tear(mesh, material, kinds, cell, side):
                count = _back_up(mesh, material, cell, previous, 3, backup)
                allowed = _energy(mesh, material, backup.cells[:count]) - LEAST_GAIN * length(vector)
                is_good = True
                _turn(mesh, cell, side)
            else:
                count = _back_up(mesh, material, cell, previous, 3, backup)
                is_good = join_free_sides(mesh, cell, side)
            _carry_over_tensions(mesh, material, kinds, backup, count)
            is_exchange, changed = allowed < np.inf, backup.cells[:count]
            is_good &= not is_exchange or _energy(mesh, material, changed) < allowed
            if is_good and _are_simple(mesh, changed, points):
                exchanges, changes = exchanges + is_exchange, changes + 1
                break
            _restore(mesh, material, backup, count)
    return exchanges, changes


def rearrange(mesh: Mesh, material: Material, kinds: JunctionKinds, shortest: float) -> tuple[int, int]:
    """Exchange the junctions that are too short, and extrude the cells that have shrunk away.

    Returns:
        The numbers of neighbour exchanges, and of all changes.
    """
    rows = mesh.corners.shape[1] + 1
    cells, sides = np.empty((2, rows), np.int32)
    corners, across = np.empty((2, rows, rows), np.int32)
    backup = Backup(cells, sides, corners, across, np.empty((rows, rows)), np.empty(rows, complex))
    return _rearrange(mesh, material, kinds, shortest, backup, np.empty(rows, complex))
