"""The cells of an image, measured."""

import base64
import io
import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from segpol_abm.base import limits
from segpol_abm.base.arrays import Array, Floats, Ints
from segpol_abm.tissue.geometry import HEX_ROW_HEIGHT
from segpol_abm.tissue.pixels.regions import Runs, box_around, greatest, touching
from segpol_abm.tissue.pixels.tracing import Tracing, straightened, trace

# The staircase of a straight line strays about so many pixels from it.
STAIRCASE = 1.25


@dataclass(frozen=True, eq=False)
class CellImage:
    """Each pixel's cell, and each cell's label. Lengths are in cell widths, and areas in their squares."""

    numbers: Ints
    labels: Ints

    @cached_property
    def _sums(self) -> tuple[Array, Array]:
        """Each cell's number of pixels, and the sum of their centres."""
        runs = Runs(self.numbers)
        row, column = np.divmod(runs.starts, self.numbers.shape[1])
        pixels, x, y = (
            np.bincount(runs.values, runs.lengths * each)[1:]
            for each in (1, column + runs.lengths / 2, row + 0.5)
        )
        return pixels, x + 1j * y

    @cached_property
    def median_pixels(self) -> float:
        """How many pixels the median cell has."""
        return float(np.median(self._sums[0]))

    @property
    def pixel_width(self) -> float:
        """The scale at which the median cell has the area of a regular hexagon."""
        return float(np.sqrt(HEX_ROW_HEIGHT / self.median_pixels))

    @property
    def areas(self) -> Floats:
        """The area of each cell's pixels."""
        return self._sums[0] * self.pixel_width**2

    @property
    def centroids(self) -> Array:
        """The mean of each cell's pixels."""
        return self._sums[1] / self._sums[0] * self.pixel_width

    @cached_property
    def pairs(self) -> Ints:
        """The two cells of each contact, the earlier first."""
        return touching(self.numbers)

    @cached_property
    def box(self) -> Floats:
        """The least x and y of any cell, and then the greatest."""
        return (box_around(self.numbers).T + np.array([[0], [1]])) * self.pixel_width

    @cached_property
    def outlines(self) -> Tracing:
        """The outlines without their staircases, which would make a slanting junction up to 41% too long."""
        exact = trace(self.numbers)
        perimeters = np.bincount(exact.cell, np.abs(exact.vectors))[1:]
        # A cell that is only a few pixels thick would be flattened.
        tolerance = np.append(STAIRCASE, np.minimum(self._sums[0] / perimeters / 2, STAIRCASE))
        smooth = straightened(exact, np.minimum(tolerance[exact.cell], tolerance[exact.beyond]))
        return smooth._replace(points=smooth.points * self.pixel_width)

    @cached_property
    def outer_loops(self) -> tuple[Ints, Floats]:
        """Which loop of `outlines` goes round each cell's largest piece, and the area within it."""
        areas = self.outlines.loop_areas()
        cell = self.outlines.cell[np.searchsorted(self.outlines.loop, np.arange(len(areas)))]
        loops = greatest(cell, areas)[1:]
        return loops, areas[loops]

    @cached_property
    def packed(self) -> str:
        """The pixels as text: a .npy file, compressed by zlib, in Base64."""
        file = io.BytesIO()
        np.save(file, self.numbers.astype(np.min_scalar_type(len(self.labels))))
        return base64.b64encode(zlib.compress(file.getvalue())).decode()


def unpacked(text: str) -> bytes:
    """The .npy file in `CellImage.packed`. It is cut short if it would be larger than any image."""
    return zlib.decompressobj().decompress(base64.b64decode(text), 5 * limits.IMAGE_PIXELS)
