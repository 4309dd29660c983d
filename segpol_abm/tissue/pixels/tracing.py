"""Tracing the cells' outlines along the sides of their pixels, all at once."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from segpol_abm.base.arrays import Array, Bools, Floats, Ints
from segpol_abm.base.groups import groups
from segpol_abm.tissue.pixels.regions import greatest

# The background is traced too, so it needs room all round.
MARGIN = 2


class Tracing(NamedTuple):
    """The corners of closed loops, one loop after another. A loop goes round a piece of a cell, or a hole.

    A piece is gone round in the order that gives a positive area. So each side is there twice, once for
    each of the two cells that it parts, and the background counts as the cell 0.

    Attributes:
        points: Where each corner is, in pixels.
        following: The next corner of its loop.
        loop: Which loop that is.
        cell: The number of the cell whose corner it is.
        beyond: The number of the cell beyond the side that begins there.
        is_vertex: Whether three or four regions meet there. A loop with no such corner has one marked.
    """

    points: Array
    following: Ints
    loop: Ints
    cell: Ints
    beyond: Ints
    is_vertex: Bools

    @property
    def vectors(self) -> Array:
        """The way along each side."""
        return self.points[self.following] - self.points

    def loop_areas(self) -> Array:
        """The area within each loop, which is negative for a hole."""
        return np.bincount(self.loop, (self.points.conj() * self.vectors).imag / 2)

    def only(self, kept: Bools) -> "Tracing":
        """The same loops with only some of their corners, which must include the first of each."""
        corners = Tracing._make(each[kept] for each in self)
        return corners._replace(following=_next_in_loop(corners.loop))


def trace(numbers: Ints) -> Tracing:
    """The exact outlines, with a corner wherever they turn. Each loop begins at a vertex."""
    padded = np.pad(numbers, MARGIN)
    flat, width = padded.ravel(), padded.shape[1]
    # A side is known by its pixel and its heading: right on the top, down on the right, and so on.
    steps, first_points = np.array([[1, width, -1, -width], [0, 1, width + 1, width]], np.int32)
    left, above = (np.flatnonzero(flat[:-step] != flat[step:]).astype(np.int32) for step in steps[:2])
    by_heading = [above + width, left, above, left + 1]
    heading, pixel = (
        np.arange(4, dtype=np.int32).repeat(list(map(len, by_heading))),
        np.concatenate(by_heading),
    )
    cell, outwards, ahead = flat[pixel], steps[heading - 1], pixel + steps[heading]
    turns_in = flat[ahead] != cell
    turns_out = ~turns_in & (flat[ahead + outwards] == cell)
    next_pixel, next_heading = np.where(turns_in, pixel, ahead + outwards * turns_out), heading + turns_in
    keys, next_keys = heading * flat.size + pixel, (next_heading - turns_out) % 4 * flat.size + next_pixel
    following = np.searchsorted(keys, next_keys).astype(np.int32)

    # A point is known by the pixel whose top left corner it is.
    point, sides_leaving = pixel + first_points[heading], np.zeros(flat.size, np.uint8)
    for pixels, offset in zip(by_heading, first_points, strict=True):
        sides_leaving[pixels + offset] += 1
    is_vertex = sides_leaving[point] > 2
    is_corner = np.empty_like(is_vertex)
    is_corner[following] = turns_in | turns_out
    loop = groups(len(keys), np.arange(len(keys), dtype=np.int32), following)
    # Both cells at a loop without a vertex must begin it at the same point.
    first = greatest(loop, np.where(is_vertex, flat.size - point, -point))
    is_vertex[first] = True
    order = _in_order(following, first, loop)
    order = order[(is_corner | is_vertex)[order]]
    y, x = np.divmod(point[order], width)
    points, beyond = x - MARGIN + 1j * (y - MARGIN), flat[(pixel + outwards)[order]]
    return Tracing(points, _next_in_loop(loop[order]), loop[order], cell[order], beyond, is_vertex[order])


def straightened(exact: Tracing, tolerance: Floats) -> Tracing:
    """The outlines without their staircases, by Douglas and Peucker's method. All vertices stay.

    `tolerance` says for each corner how far from it the new outline may pass. It must be the same for both
    cells at a side, which then keep the same corners.
    """
    points, kept = exact.points, exact.is_vertex.copy()
    open_corners = np.flatnonzero(~kept)
    while len(open_corners):
        ends = np.flatnonzero(kept)
        side = np.searchsorted(ends, open_corners) - 1
        start = points[ends[side]]
        chord = points[ends[_next_in_loop(exact.loop[ends])[side]]] - start
        offset = points[open_corners] - start
        # Whole numbers are multiplied before any are divided, so that both cells find the same ties.
        along, length = (chord.conj() * offset).real, np.abs(chord)
        distance = np.abs((chord.conj() * offset).imag) / np.maximum(length, 1)
        distance = np.where(along >= (chord.conj() * chord).real, np.abs(offset - chord), distance)
        distance = np.where(along <= 0, np.abs(offset), distance)
        side = np.cumsum(np.diff(side, prepend=side[0]) > 0)
        furthest = greatest(side, distance, points[open_corners].real, points[open_corners].imag)
        is_split = distance[furthest] > tolerance[open_corners[furthest]]
        kept[open_corners[furthest[is_split]]] = True
        open_corners = open_corners[is_split[side] & ~kept[open_corners]]
    return exact.only(kept)


def _in_order(following: Ints, first: Ints, loop: Ints) -> Ints:
    """All sides, loop by loop. With each loop's end tied to the next one's start, that is a single walk."""
    tied = np.where(following == first[loop], np.roll(first, -1)[loop], following)
    path = csr_array((np.ones(len(tied)), tied, np.arange(len(tied) + 1)), shape=(len(tied), len(tied)))
    order: Ints = breadth_first_order(path, first[0], return_predecessors=False)
    return order


def _next_in_loop(loop: Ints) -> Ints:
    following, firsts = np.arange(1, len(loop) + 1), np.flatnonzero(np.diff(loop, prepend=-1))
    following[np.roll(firsts, -1) - 1] = firsts
    return following
