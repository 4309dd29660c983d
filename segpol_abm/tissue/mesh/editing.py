"""Dividing and removing cells on request. Each function returns a new mesh in which no cell crosses."""

import numpy as np

from segpol_abm.base.arrays import Array, Bools, Ints
from segpol_abm.base.errors import LimitError
from segpol_abm.tissue.mesh.crossings import survey
from segpol_abm.tissue.mesh.division import divide_cells
from segpol_abm.tissue.mesh.mesh import Mesh, compacted, editable, following, side_vectors, used
from segpol_abm.tissue.mesh.topology import remove_cells

ROUNDS_OF_SMOOTHING = 500


def divided(mesh: Mesh, dividing: Bools, axes: Array, clockwise: Bools) -> Mesh:
    """The mesh with some cells cut in two, and each one's daughters next to each other in the order."""
    mothers, count = np.flatnonzero(dividing), len(dividing)
    sisters, done = count + np.arange(len(mothers)), 0
    mesh = editable(mesh, len(mothers))
    while done < len(mothers):
        left = mothers[done:]
        mesh = editable(mesh)
        done += divide_cells(mesh, left, sisters[done:], axes[left], clockwise[left])
    return _untangled(compacted(mesh, np.insert(np.arange(count), mothers + 1, sisters)))


def closed_over(mesh: Mesh, kept: Ints) -> Mesh:
    """The mesh in which the cells that are kept have closed over all others."""
    left = np.delete(np.arange(len(mesh.sides)), kept)
    while len(left):
        mesh = editable(mesh)
        before = mesh.sides.copy()
        remove_cells(mesh, left)
        if np.array_equal(mesh.sides, before):
            raise LimitError("too few cells would be left to close over those that are removed")
        left = left[mesh.sides[left] > 0]
    return _untangled(compacted(mesh, kept))


def _untangled(mesh: Mesh) -> Mesh:
    if untangle(mesh).any():
        raise LimitError("the cells cannot take these shapes without crossing; change fewer of them at once")
    return mesh


def untangle(mesh: Mesh, clearance: float = 0.0) -> Bools:
    """Move the corners of crossing cells towards the middle of their neighbours, which makes cells convex.

    A corner that is within the `clearance` of a side counts as crossing it.
    This edits the mesh. If it fails, it returns the cells that crossed at first.
    """
    is_loose = np.zeros(len(mesh.vertices), bool)
    for done in range(ROUNDS_OF_SMOOTHING):
        crossing, close = survey(mesh, np.full(len(mesh.vertices), clearance / 2))
        is_used = used(mesh)
        crossing |= (np.isin(mesh.corners, close[:, 0]) & is_used).any(axis=1)
        if not crossing.any():
            return crossing
        if not done:
            at_first = crossing
        if done % 10 == 9:
            crossing |= (is_loose[mesh.corners] & is_used).any(axis=1)
        is_loose[mesh.corners[is_used & crossing[:, None]]] = True
        pull, vectors = np.zeros_like(mesh.vertices), side_vectors(mesh)[is_used]
        np.add.at(pull, mesh.corners[is_used], vectors)
        np.subtract.at(pull, following(mesh, mesh.corners)[is_used], vectors)
        mesh.vertices[is_loose] += pull[is_loose] / 12
    return at_first
