"""The Voronoi polygons of some centres in a box whose sides are joined or open.

Qhull knows neither, so the centres are surrounded by a margin of copies: shifted ones beyond a
joined side, and mirror images beyond an open one, which makes that side a straight edge.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.spatial import Delaunay, QhullError

from segpol_abm.base.arrays import Bools, Floats, Ints
from segpol_abm.base.errors import LimitError
from segpol_abm.tissue.geometry import longest_axes

OUTSIDE = -1
FIRST_MARGIN = 2.0
# An edge this much shorter than the way to its neighbour is a corner at which four cells meet.
NO_LENGTH = 1e-5
CLOSEST_CENTRES = 1e-4
JITTER = 1e-7
# On a long sheet Qhull loses precision and takes quadratic time, so it is given one tile after another.
LONGEST_TILE = 128
FEWEST_POINTS = 4


@dataclass(frozen=True, eq=False)
class Tessellation:
    """Every edge of every polygon, in no order. Points are complex, x + iy, and from the cell's centre.

    Attributes:
        cell: The cell whose edge it is.
        neighbour: The cell beyond it, or OUTSIDE.
        offset: That neighbour's centre.
        start: The edge's first end, going anticlockwise.
        end: Its other end.
    """

    cells: int
    cell: Ints
    neighbour: Ints
    offset: np.ndarray
    start: np.ndarray
    end: np.ndarray

    @cached_property
    def areas(self) -> Floats:
        """Each polygon's area."""
        return np.bincount(self.cell, self._wedges, self.cells).astype(float)

    @cached_property
    def centroids(self) -> np.ndarray:
        """Each polygon's centroid."""
        return self._mean((self.start + self.end) / 3)

    @property
    def longest_axes(self) -> np.ndarray:
        """Each polygon's direction of greatest spread."""
        spread = self._mean((self.start**2 + self.start * self.end + self.end**2) / 6) - self.centroids**2
        return longest_axes(spread / self.areas)

    @property
    def at_edge(self) -> Bools:
        """The cells that lie at an open side."""
        return np.bincount(self.cell[self.neighbour == OUTSIDE], minlength=self.cells) > 0

    def room(self, directions: np.ndarray) -> Floats:
        """How far from its centre each polygon reaches both ways along a direction of its own."""
        nearness = np.zeros(self.cells)
        np.maximum.at(nearness, self.cell, np.abs((directions[self.cell] / self.offset).real))
        return 0.5 / nearness

    def corners(self) -> np.ndarray:
        """Cells by corners, in order. A polygon with fewer corners than another repeats its last."""
        order = np.lexsort([np.angle(self.end), self.cell])
        counts = np.bincount(self.cell, minlength=self.cells)[:, None]
        firsts = np.cumsum(counts, axis=0) - counts
        return self.end[order[firsts + np.minimum(np.arange(counts.max()), counts - 1)]]

    @cached_property
    def _wedges(self) -> Floats:
        """The area between each edge and its centre."""
        return (self.start.conj() * self.end).imag / 2

    def _mean(self, of_wedges: np.ndarray) -> np.ndarray:
        weighted = of_wedges * self._wedges
        real = np.bincount(self.cell, weighted.real, self.cells)
        imaginary = np.bincount(self.cell, weighted.imag, self.cells)
        return (real + 1j * imaginary) / self.areas


def tessellate(centres: Floats, extent: tuple[float, float], joined: tuple[bool, bool]) -> Tessellation:
    """The polygons of centres that lie between (0, 0) and `extent`."""
    return _remembered(centres.tobytes(), extent, joined)


# A division needs the polygons that the one before it ended with. No tissue keeps them, to save memory.
@lru_cache(4)
def _remembered(centres: bytes, extent: tuple[float, float], joined: tuple[bool, bool]) -> Tessellation:
    points, margin = np.frombuffer(centres).reshape(-1, 2), FIRST_MARGIN
    while (found := _within_margin(points, extent, joined, margin)) is None:
        margin *= 1.6
    return found


def _within_margin(
    centres: Floats, extent: tuple[float, float], joined: tuple[bool, bool], margin: float
) -> Tessellation | None:
    """The polygons, or None if a point from beyond a tile's margin might change one."""
    source: Ints
    points, source = centres, np.arange(len(centres))
    for axis in (0, 1):
        points, source = _with_copies(points, source, axis, extent[axis], joined[axis], margin)
    tiles = np.ceil(np.divide(extent, LONGEST_TILE)).astype(int)
    size, parts = extent / tiles, []
    homes = np.ravel_multi_index(tuple((centres // size).astype(int).T), tiles, mode="clip")
    for tile in np.flatnonzero(np.bincount(homes)):
        middle, reach = np.add(np.unravel_index(tile, tiles), 0.5) * size, size / 2 + margin
        own = np.flatnonzero(homes == tile)
        is_near = np.abs(points[:, 0] - middle[0]) < reach[0]
        is_near &= np.abs(points[:, 1] - middle[1]) < reach[1]
        is_near[own] = False
        chosen = np.append(own, np.flatnonzero(is_near))
        edges = _edges(points[chosen] - middle, len(own), reach)
        if edges is None:
            return None
        cell, other, *geometry = edges
        parts.append((own[cell], source[chosen[other]], *geometry))
    return Tessellation(len(centres), *map(np.concatenate, zip(*parts, strict=True)))


def _edges(points: Floats, cells: int, reach: Floats, is_quick: bool = True) -> tuple[np.ndarray, ...] | None:
    """The edges of the first `cells` points, or None if a point beyond `reach` of (0, 0) might change one."""
    if len(points) < FEWEST_POINTS:
        return None
    mesh = _triangulation(points, is_quick)
    z, triangles = points[:, 0] + 1j * points[:, 1], mesh.simplices
    # Each triangle runs anticlockwise. The side that leaves a corner gives that cell one edge.
    triangle, corner = np.nonzero(triangles < cells)
    cell, other = triangles[triangle, corner], triangles[triangle, (corner + 1) % 3]
    before = mesh.neighbors[triangle, (corner + 2) % 3]
    offset = z[other] - z[cell]
    if not np.bincount(cell, minlength=cells).all() or np.abs(offset).min() < CLOSEST_CENTRES:
        raise LimitError("cells have become too small to tell apart; give `tissue.relax` more rounds")
    if before.min() < 0:
        return None
    vertices = _circumcentres(z[triangles])
    start, end = vertices[before] - z[cell], vertices[triangle] - z[cell]
    radius, vertex = np.abs(end), vertices[triangle]
    for along, farthest in zip((vertex.real, vertex.imag), reach, strict=True):
        if not (np.abs(along) + radius).max() < farthest:
            return None
    lengths = ((end - start) / offset).imag
    if lengths.min() < -NO_LENGTH and is_quick:
        return _edges(points, cells, reach, is_quick=False)
    return tuple(each[lengths > NO_LENGTH] for each in (cell, other, offset, start, end))


def _triangulation(points: Floats, is_quick: bool) -> Delaunay:
    """Qhull takes a third less time if it may assume that no four points lie on a circle.

    A jitter makes that so. It decides only which points are joined, and the caller checks the outcome.
    """
    if is_quick:
        with suppress(QhullError):
            jitter = JITTER * np.random.default_rng(0).random(points.shape)
            return Delaunay(points + jitter, qhull_options="Qbb Q0")
    return Delaunay(points)


def _with_copies(
    points: Floats, source: Ints, axis: int, length: float, joined: bool, margin: float
) -> tuple[Floats, Ints]:
    """The points, and then their copies within the margin on one axis. A mirror image is no cell."""
    all_points, sources = [points], [source]
    for distance in range(1, math.ceil(margin / length) + 1):
        for box in (-distance, distance):
            within = points[:, axis] if joined or box % 2 == 0 else length - points[:, axis]
            moved = within + box * length
            near = np.flatnonzero(np.abs(moved - length / 2) < length / 2 + margin)
            copies = points[near]
            copies[:, axis] = moved[near]
            all_points.append(copies)
            sources.append(source[near] if joined else np.full(len(near), OUTSIDE))
    return np.concatenate(all_points), np.concatenate(sources)


def _circumcentres(triangles: np.ndarray) -> np.ndarray:
    first = triangles[:, 0]
    one, other = triangles[:, 1] - first, triangles[:, 2] - first
    # Flat triangles occur only at the margin's outer rim, and are not used.
    with np.errstate(divide="ignore", invalid="ignore"):
        return first + one * other * (one - other).conj() / (2j * (one.conj() * other).imag)
