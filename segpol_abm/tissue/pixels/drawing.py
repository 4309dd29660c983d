"""A tissue's polygons as pixels, finely enough that the same cells touch."""

import numpy as np

from segpol_abm.base import limits
from segpol_abm.base.arrays import Array, Bools, Ints
from segpol_abm.base.errors import InputError, notify
from segpol_abm.base.formatting import plural
from segpol_abm.tissue.geometry import geometry_of
from segpol_abm.tissue.pixels.regions import touching, with_lines_closed
from segpol_abm.tissue.tissue import Tissue

# Pixels in a cell width. A large tissue gets fewer, to stay within the limit on images.
SCALES = (32, 64, 128, 256)
LEAST_SCALE = 4
# In pixels. No simple fraction, so that no corner of a lattice lies on a pixel's centre.
MARGIN = 4 + 0.1 * 2**0.5 + 0.1j * 3**0.5 + 4j
SHORTEST_JUNCTION = 4
DISC = np.array([complex(x, y) for x in range(-2, 3) for y in range(-2, 3) if abs(x * y) < 4])


def cell_pixels(tissue: Tissue, is_cell: Bools) -> Ints:
    """Each pixel's cell from 1, or 0. Notes say which contacts an image cannot hold."""
    geometry = geometry_of(tissue)
    if (own := geometry.pixels(tissue)) is not None:
        return own * np.append(False, is_cell)[own]
    if not geometry.has_outlines:
        raise InputError(f"the cells of {geometry.noun} have no shapes, so they make no label image")
    first, second, length, _ = geometry.junctions(tissue)
    apart = np.abs(tissue.positions[first] - tissue.positions[second])
    is_flat = (apart <= np.where(tissue.period, np.divide(tissue.period, 2) + 1e-9, np.inf)).all(axis=1)
    is_contact = is_cell[first] & is_cell[second]
    is_drawn, keys = is_contact & is_flat & (length > 0), first.astype(np.int64) * len(tissue) + second
    if lost := len(np.setdiff1d(keys[is_contact], keys[is_drawn])):
        notify(f"the image lacks {plural(lost, 'contact')} that only corners or joined edges make")

    polygons = geometry.polygons(tissue) @ [1, 1j]
    origin = complex(polygons.real.min(), polygons.imag.min())
    size = np.array([np.ptp(polygons.imag), np.ptp(polygons.real)])
    finest = np.sqrt(limits.IMAGE_PIXELS / (size + 4).prod())
    if finest < LEAST_SCALE:
        raise InputError(f"{tissue.describe()} does not fit an image of {limits.IMAGE_PIXELS:,} pixels")
    for scale in dict.fromkeys(min(each, finest) for each in SCALES):
        shape = np.ceil(size * scale + 2 * MARGIN.real).astype(int)
        numbers = _filled((polygons - origin) * scale + MARGIN, np.flatnonzero(is_cell), shape)
        if geometry.has_extent:
            is_short = is_drawn & (length * scale < SHORTEST_JUNCTION)
            ends = (geometry.junction_ends(tissue)[is_short] @ [1, 1j] - origin) * scale + MARGIN
            _widen(numbers, ends, first[is_short], second[is_short])
        found = np.array([len(tissue), 1]) @ touching(with_lines_closed(numbers))
        wrong = len(np.setxor1d(found, keys[is_drawn]))
        if not wrong:
            return numbers
    notify(f"at {scale:.0f} pixels for each cell width, {plural(wrong, 'contact')} of the image still differ")
    return numbers


def _filled(polygons: Array, cells: Ints, shape: Ints) -> Ints:
    """Each pixel gets the cell in which its centre lies. Pillow would give a side's pixels to both cells."""
    numbers = np.zeros(shape, np.int32)
    start, end = polygons[cells].ravel(), np.roll(polygons[cells], -1, axis=1).ravel()
    top, bottom = np.sort(np.ceil([start.imag - 0.5, end.imag - 0.5]).astype(int), axis=0)
    side = np.arange(len(start)).repeat(bottom - top)
    row = np.arange(len(side)) - (np.cumsum(bottom - top) - bottom)[side]
    start, vector, cell = start[side], (end - start)[side], cells[side // polygons.shape[1]]
    column = np.ceil(start.real + (row + 0.5 - start.imag) * vector.real / vector.imag - 0.5).astype(int)
    # In each row a polygon's sides come in pairs, with its inside between the two.
    order = np.lexsort([column, row, cell])
    crossings = (row * shape[1] + column)[order].reshape(-1, 2)
    flat = numbers.reshape(-1)
    for (left, right), number in zip(crossings.tolist(), (cell[order][::2] + 1).tolist(), strict=True):
        flat[left:right] = number
    return numbers


def _widen(numbers: Ints, ends: Array, first: Ints, second: Ints) -> None:
    """Share out a small disc between the two cells of each junction that might fall between pixels."""
    for (start, end), one, other in zip(ends.tolist(), first.tolist(), second.tolist(), strict=True):
        middle = (start + end) / 2
        pixels = complex(int(middle.real), int(middle.imag)) + DISC
        is_first = ((pixels + 0.5 + 0.5j - middle) * (end - start).conjugate()).imag > 0
        numbers[pixels.imag.astype(int), pixels.real.astype(int)] = np.where(is_first, one, other) + 1
