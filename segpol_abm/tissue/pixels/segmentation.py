"""Finding the cells in an image of labels or of outlines."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from segpol_abm.base import limits
from segpol_abm.base.arrays import Array, Ints
from segpol_abm.base.errors import InputError, notify
from segpol_abm.base.formatting import some_of
from segpol_abm.tissue.pixels.regions import Runs, box_around, with_lines_closed

# An image with more pieces than this is a photograph if most of its values are scattered, or are specks.
FEW_PIECES = 200
LARGEST_SPECK = 3
PHOTOGRAPH = (
    "this looks like a photograph, in which each cell does not have one value of its own. "
    "Segment it first, as with Cellpose or EPySeg, and give the labels or the outlines"
)


def find_cells(image: Array, background: Sequence[int], name: str) -> tuple[Ints, Ints]:
    """Each pixel's cell, with the lines between cells closed, and each cell's label in rising order."""
    # Counting the pieces of a large photograph would take long, and its neighbouring pixels seldom agree.
    if np.count_nonzero(image[:, 1:] != image[:, :-1]) > max(0.6 * image.size, 10 * FEW_PIECES):
        raise InputError(PHOTOGRAPH)
    runs = Runs(image)
    values, value_of_run = np.unique(runs.values, return_inverse=True)
    if not np.isfinite(values).all():
        raise InputError("some pixels are NaN or infinite; give those the background's value")
    if len(values) == 1:
        raise InputError(f"the image is empty: every pixel is {values[0]:g}")
    if len(values) == 2:
        if any(background):
            notify(f"{name} has two values, so it is read as outlines, and `background` is ignored")
        is_inside = image == values[np.bincount(value_of_run, runs.lengths).argmax()]
        numbers, labels = _between_lines(is_inside, name)
        return with_lines_closed(numbers), labels
    is_cell = ~np.isin(values, background)
    labels = _as_labels(values[is_cell])
    if absent := [str(each) for each in background if each and each not in values]:
        notify(f"{name} has no pixel of the background {' or '.join(absent)}")
    number_of_run = (np.cumsum(is_cell, dtype=np.int32) * is_cell)[value_of_run]
    _check_pieces(runs, number_of_run, labels, name)
    numbers = runs.painted(number_of_run)
    for number in _reaching_all_sides(numbers)[0]:
        label = labels[number - 1]
        written = [*background, int(label)] if not is_cell.all() else label
        notify(
            f"in {name} the label {label} surrounds the others, and is read as a cell. "
            f"If it is the background, write background = {written}"
        )
    return with_lines_closed(numbers), labels


def _as_labels(values: Array) -> Ints:
    if not len(values):
        raise InputError("the image is empty: every pixel is background")
    for value in values[values % 1 != 0][:1]:
        raise InputError(f"a label is a whole number, and a pixel is {value:g}, so {PHOTOGRAPH}")
    for value in values[(values < 0) | (values >= 2.0**63)][:1]:
        raise InputError(f"{value:g} cannot be a label; if it is the background, give it as `background`")
    return values.astype(np.int64)


def _check_pieces(runs: Runs, number_of_run: Ints, labels: Ints, name: str) -> None:
    pieces = runs.pieces()
    number = number_of_run[pieces.first_run]
    count, pixels, largest = (
        np.bincount(number, each)[1:] for each in (None, pieces.size, pieces.size * pieces.is_largest)
    )
    is_scattered = np.median(largest) <= LARGEST_SPECK or np.median(largest / pixels) < 0.5
    if is_scattered and count.sum() > FEW_PIECES:
        raise InputError(f"its {len(labels):,} values lie in {count.sum():,} pieces, so {PHOTOGRAPH}")
    limits.within(limits.POLYGON_CELLS, len(labels), "labels")
    if (count > 1).any():
        notify(f"in {name} a label in several pieces is read as one cell: {some_of(labels[count > 1])}")


def _between_lines(is_inside: Array, name: str) -> tuple[Ints, Ints]:
    """The regions between lines, without one that surrounds the others.

    They keep the labels that SciPy and scikit-image give them, so that a table made with those matches.
    """
    numbers, count = ndimage.label(is_inside)
    if count < 2:
        raise InputError(
            "an image of two values is read as outlines, the rarer value being the lines, and these "
            "enclose no cell. If it is a mask, give each cell a label of its own"
        )
    limits.within(limits.POLYGON_CELLS, count, "regions between the lines")
    labels, (reaching, on_rim) = np.arange(1, count + 1), _reaching_all_sides(numbers)
    for number in reaching:
        if on_rim == 1:
            return np.where(numbers == number, 0, numbers - (numbers > number)), labels[labels != number]
        notify(f"in {name} the region {number} reaches all four sides, and is read as a cell")
    return numbers, labels


def _reaching_all_sides(numbers: Ints) -> tuple[list[int], int]:
    """The cells that reach all four sides of the box around all cells, and how many cells reach any."""
    columns, rows = box_around(numbers)
    sides = [set(np.unique(side).tolist()) - {0} for side in (*numbers[rows], *numbers.T[columns])]
    return sorted(set.intersection(*sides)), len(set.union(*sides))
