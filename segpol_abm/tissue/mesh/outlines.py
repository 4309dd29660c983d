"""The shapes of all cells of a mesh at once."""

from functools import cached_property

import numpy as np

from segpol_abm.base.arrays import Array, Floats, Ints
from segpol_abm.tissue.mesh.mesh import Mesh, side_vectors, used


class Outlines:
    """A mesh's cells, measured.

    Attributes:
        vectors: The way along each side, in a table like `Mesh.corners`.
        is_junction: In such a table, the sides at which a cell touches a later one.
        first: The earlier cell of each of those junctions,
        second: and the later.
    """

    def __init__(self, mesh: Mesh) -> None:
        self.vectors = side_vectors(mesh)
        self.is_junction = used(mesh) & (mesh.across > np.arange(len(mesh.sides))[:, None])
        self.first, self.second = np.nonzero(self.is_junction)[0], mesh.across[self.is_junction]
        ends = np.cumsum(self.vectors, axis=1)
        doubled = ends.real * self.vectors.imag - ends.imag * self.vectors.real
        self.areas: Floats = doubled.sum(axis=1) / 2
        centroids = (doubled * (2 * ends - self.vectors)).sum(axis=1) / (6 * self.areas)
        self.centroids: Array = mesh.vertices[mesh.corners[:, 0]] + centroids
        self._starts = ends - self.vectors - centroids[:, None]
        self._mesh = mesh

    @cached_property
    def perimeters(self) -> Floats:
        """Each cell's perimeter."""
        return np.sqrt(self.vectors.real**2 + self.vectors.imag**2).sum(axis=1)

    @cached_property
    def corners(self) -> Array:
        """Each corner as seen from its cell's centroid. A cell with fewer than others repeats its last."""
        places = np.minimum(np.arange(self._starts.shape[1]), self._mesh.sides[:, None] - 1)
        return np.take_along_axis(self._starts, places, axis=1)

    @cached_property
    def facing(self) -> Ints:
        """For each junction, which side of its second cell it is."""
        return (self._mesh.across[self.second] == self.first[:, None]).argmax(axis=1)

    @cached_property
    def offsets(self) -> Array:
        """For each junction, the way through it from the first cell's centroid to the second's."""
        return (self._starts + self.vectors)[self.is_junction] - self._starts[self.second, self.facing]

    @cached_property
    def spreads(self) -> Array:
        """The mean of z squared about each cell's centroid."""
        start, end = self._starts, self._starts + self.vectors
        return ((start.conj() * end).imag * (start**2 + start * end + end**2)).sum(axis=1) / (12 * self.areas)
