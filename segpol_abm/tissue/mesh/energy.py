"""The energy of Farhadifar et al. (2007).

E = sum over cells of (A - A0)^2 / 2 + Gamma P^2 / 2, plus the sum over junctions of Lambda l.
"""

from typing import NamedTuple

import numpy as np

from segpol_abm.base.arrays import Bools, Floats
from segpol_abm.tissue.mesh.mesh import OUTSIDE, Mesh
from segpol_abm.tissue.mesh.polygons import area_and_centroid, helper, inlined, kernel, length, side_vector


class Material(NamedTuple):
    """What the cells are made of.

    Attributes:
        preferred_area: Each cell's A0.
        contractility: Each cell's Gamma.
        line_tension: Each side's Lambda, in a table like `Mesh.corners`. A junction's two cells both list it.
    """

    preferred_area: Floats
    contractility: Floats
    line_tension: Floats


class JunctionKinds(NamedTuple):
    """The Lambda of a junction between any two cells, and so of those that are yet to form.

    Attributes:
        members: For each kind of junction, and each of its two sides, the cells that may lie there.
        line_tension: Each kind's Lambda. Of several kinds that fit, the last counts.
        plain: The Lambda of any other junction, and of a free side.
    """

    members: Bools
    line_tension: Floats
    plain: float


@inlined
def line_tension_between(kinds: JunctionKinds, one: int, other: int) -> float:
    for kind in range(len(kinds.members) - 1 if other != OUTSIDE else -1, -1, -1):
        first, second = kinds.members[kind, 0], kinds.members[kind, 1]
        if (first[one] and second[other]) or (second[one] and first[other]):
            return kinds.line_tension[kind]
    return kinds.plain


@kernel
def line_tensions(mesh: Mesh, kinds: JunctionKinds) -> Floats:
    """Each side's Lambda, in a table like `Mesh.corners`."""
    table = np.zeros(mesh.corners.shape)
    for cell in range(len(table)):
        for side in range(mesh.sides[cell]):
            table[cell, side] = line_tension_between(kinds, cell, mesh.across[cell, side])
    return table


@inlined
def line_tension_share(mesh: Mesh, material: Material, cell: int, side: int) -> float:
    """The part of a side's Lambda that goes with one cell."""
    return material.line_tension[cell, side] * (1.0 if mesh.across[cell, side] == OUTSIDE else 0.5)


@helper
def cell_energy(mesh: Mesh, material: Material, cell: int) -> float:
    """One cell's part of the energy."""
    energy, perimeter = (area_and_centroid(mesh, cell)[0] - material.preferred_area[cell]) ** 2 / 2, 0.0
    for side in range(mesh.sides[cell]):
        side_length = length(side_vector(mesh, cell, side))
        energy += line_tension_share(mesh, material, cell, side) * side_length
        perimeter += side_length
    return energy + material.contractility[cell] * perimeter**2 / 2
