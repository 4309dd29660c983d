"""The regions of equal pixels in an image: their pieces, their contacts, and the lines between them."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from segpol_abm.base.arrays import Array, Bools, Ints
from segpol_abm.base.groups import groups

WIDEST_LINE = 3
# Where wide lines meet, they leave a knot of up to so many pixels that is wider than each of them.
LARGEST_KNOT = 40
CORNERS_JOIN = np.ones((3, 3))


class Runs:
    """An image as the unbroken runs of equal pixels in its rows. There are far fewer of those than pixels.

    Attributes:
        starts: Each run's first pixel, counted row by row.
    """

    def __init__(self, image: Array) -> None:
        self._image, self._begins = image, np.ones(image.shape, bool)
        self._begins[:, 1:] = image[:, 1:] != image[:, :-1]
        self.starts = np.flatnonzero(self._begins)
        self.lengths = np.diff(self.starts, append=image.size)
        self.values = image.ravel()[self.starts]

    def painted(self, values: Array) -> Array:
        """The image in which each run has a new value."""
        return values.repeat(self.lengths).reshape(self._image.shape)

    def pieces(self) -> "Pieces":
        """The pieces of equal pixels. Pixels are joined by their sides."""
        image, begins = self._image, self._begins
        upper = np.flatnonzero((image[:-1] == image[1:]) & (begins[:-1] | begins[1:]))
        one, other = np.searchsorted(self.starts, [upper, upper + image.shape[1]], "right") - 1
        piece = groups(len(self.starts), one, other)
        first_run, size = np.unique(piece, return_index=True)[1], np.bincount(piece, self.lengths)
        is_largest = np.zeros(len(size), bool)
        is_largest[greatest(np.unique(self.values[first_run], return_inverse=True)[1], size)] = True
        return Pieces(piece, first_run, size, is_largest)


class Pieces(NamedTuple):
    """Each run's piece. Then each piece's first run, its pixels, and whether it is its value's largest."""

    of_run: Ints
    first_run: Ints
    size: Array
    is_largest: Bools


def greatest(group: Ints, *scores: Array) -> Ints:
    """The index of each group's member with the greatest score. Further scores settle ties."""
    best = np.arange(len(group))
    for score in scores:
        most = np.full(group.max() + 1, -np.inf)
        np.maximum.at(most, group[best], score[best].astype(float))
        best = best[score[best] == most[group[best]]]
    return best[np.unique(group[best], return_index=True)[1]]


def box_around(numbers: Ints) -> Ints:
    """The first and the last column with a cell, and then the first and the last such row."""
    return np.array([np.flatnonzero(numbers.any(axis=axis))[[0, -1]] for axis in (0, 1)])


def touching(numbers: Ints) -> Ints:
    """The pairs of cells that share a pixel's side, as two rows of indices from 0, the earlier cell first."""
    count, keys = int(numbers.max()) + 1, []
    for before, after in ((numbers[:, :-1], numbers[:, 1:]), (numbers[:-1], numbers[1:])):
        differ = before != after
        one, other = before[differ].astype(np.int64), after[differ].astype(np.int64)
        keys.append(np.minimum(one, other) * count + np.maximum(one, other))
    pairs = np.array(np.divmod(np.unique(np.concatenate(keys)), count))
    return pairs[:, pairs[0] > 0] - 1


def with_lines_closed(numbers: Ints) -> Ints:
    """The cells, grown over the thin lines of background between them. Their outer edge stays as it is."""
    if numbers.all():
        return numbers
    # Beyond the image all is background, so a thin margin is no line.
    margin = WIDEST_LINE + 1
    padded = np.pad(numbers, margin)
    is_empty = padded == 0
    is_wide = ndimage.grey_opening(is_empty, WIDEST_LINE + 1)
    patch = ndimage.label(is_wide)[0][is_wide]
    is_open = is_wide.copy()
    is_open[is_wide] = (np.bincount(patch) > LARGEST_KNOT)[patch]

    gaps = ndimage.label(is_empty & ~is_open, CORNERS_JOIN)[0].ravel()
    pixels = np.flatnonzero(gaps)
    # A small hole without a line is no knot.
    has_line = np.bincount(gaps[pixels], ~is_wide.ravel()[pixels]) > 0
    is_line = has_line & ~_are_notches(padded, is_open, pixels, gaps[pixels])
    grow_over(padded, pixels[is_line[gaps[pixels]]])
    return np.ascontiguousarray(padded[margin:-margin, margin:-margin])


def _are_notches(numbers: Ints, is_open: Bools, pixels: Ints, gap: Ints) -> Bools:
    """Which gaps only make the edge ragged: they open to one side, and are less than half a cell deep."""
    beside = pixels + np.array([[-1], [1], [-numbers.shape[1]], [numbers.shape[1]]])
    rim = np.bincount(gap, np.count_nonzero(numbers.ravel()[beside], axis=0))
    opens, is_mouth = is_open.ravel()[beside], np.zeros_like(is_open)
    is_mouth.ravel()[beside[opens]] = True
    mouth = ndimage.label(is_mouth, CORNERS_JOIN)[0].ravel()[beside[opens]]
    gap_of_mouth = np.unique([np.broadcast_to(gap, opens.shape)[opens], mouth], axis=1)[0]
    cell_width = np.sqrt(np.count_nonzero(numbers) / numbers.max())
    return (np.bincount(gap_of_mouth, minlength=len(rim)) == 1) & (rim < cell_width)


def grow_over(numbers: Ints, pixels: Ints) -> None:
    """Give each of some pixels of background, counted row by row and off the rim, to the nearest cell."""
    flat, left = numbers.reshape(-1), len(pixels) + 1
    while 0 < len(pixels) < left:
        left = len(pixels)
        # Ties always go the same way, so that cells which meet only at a corner do not come to touch.
        for step in (1, numbers.shape[1]):
            flat[pixels] = np.where(flat[pixels - step], flat[pixels - step], flat[pixels + step])
            pixels = pixels[flat[pixels] == 0]
