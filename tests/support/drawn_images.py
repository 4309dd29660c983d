"""Label images whose cells and contacts are known, drawn without the package."""

import warnings
from contextlib import contextmanager

import numpy as np
from scipy.spatial import KDTree

import segpol_abm as sp

MARKS = sp.Network(nodes={"a": "input"})


def blocks(rows, pixels=10):
    """Rows of labels, or of one-digit labels as text, with a square of pixels for each."""
    table = [list(map(int, row)) for row in (rows.split() if isinstance(rows, str) else rows)]
    return np.array(table).repeat(pixels, 0).repeat(pixels, 1)


def brick_wall(rows, columns, pixels=6):
    """Bricks of 2 x 2 squares, labelled row by row. Every second row lies half a brick further right."""
    wall = np.zeros((rows, 2 * columns + 1), int)
    for row in range(rows):
        wall[row, row % 2 :][: 2 * columns] = row * columns + np.arange(2 * columns) // 2 + 1
    return blocks(wall.repeat(2, 0), pixels)


def nearest_of(centres, shape, bend=0.0):
    """Each pixel has the number, from 1, of the nearest (x, y). Junctions wave by `bend` pixels."""
    y, x = np.indices(shape) + 0.5
    points = np.stack([x + bend * np.sin(y / 4), y + bend * np.sin(x / 5)], axis=-1)
    return KDTree(centres).query(points)[1] + 1


def random_cells(seed, cells=30, width=20, bend=0.0):
    """Cells round the points of a shaken square grid."""
    count, rng = round(cells**0.5), np.random.default_rng(seed)
    centres = np.indices((count, count)).reshape(2, -1).T + 0.1 + 0.8 * rng.random((count**2, 2))
    return nearest_of(centres * width, (count * width,) * 2, bend)


def pixel_contacts(image, background=0):
    """The pairs of labels that share a pixel's side."""
    pairs = [
        *zip(image[1:].flat, image[:-1].flat, strict=True),
        *zip(image[:, 1:].flat, image[:, :-1].flat, strict=True),
    ]
    return {frozenset(map(int, pair)) for pair in set(pairs) if pair[0] != pair[1] and background not in pair}


def contacts(tissue):
    """The same of a tissue whose labels are numbers."""
    return {
        frozenset(int(tissue.labels[cell]) for cell in pair)
        for pair in np.transpose(tissue.contacts.nonzero())
    }


def pairs(text):
    """Pairs of one-digit labels, as in "12 23"."""
    return {frozenset(map(int, pair)) for pair in text.split()}


def frame_of(image, mechanics=None, **keys):
    return sp.run(MARKS, tissue={"image": image, **keys}, mechanics=mechanics, max_steps=0).frame()


@contextmanager
def noting():
    """Gives a list, which holds the block's notes once it is over."""
    notes = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield notes
    notes += [str(each.message) for each in caught if "no striped pattern" not in str(each.message)]
