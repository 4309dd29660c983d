"""The vertex model's energy, and what makes a sheet of polygons valid, from a frame's public data alone."""

from collections import Counter

import numpy as np
from scipy.spatial import KDTree

# A resting hexagon for the default parameters, from a separate implementation.
SIDE, AREA, ENERGY, TENSION = 0.470726564, 0.575690816, 0.419020824, 0.345949
CELL_WIDTH = SIDE * 3**0.5


def area(corners):
    x, y = (corners - corners[0]).T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def side_lengths(corners):
    return np.linalg.norm(np.roll(corners, -1, axis=0) - corners, axis=1)


def centroid(corners):
    following = np.roll(corners, -1, axis=0)
    doubled = corners[:, 0] * following[:, 1] - corners[:, 1] * following[:, 0]
    return doubled @ (corners + following) / (3 * doubled.sum())


def energy(polygons, line_tensions, preferred_areas, contractilities):
    """`line_tensions` has each cell's own part of each of its sides' Lambda."""
    return sum(
        (area(corners) - preferred) ** 2 / 2
        + gamma * side_lengths(corners).sum() ** 2 / 2
        + own @ side_lengths(corners)
        for corners, own, preferred, gamma in zip(
            polygons, line_tensions, preferred_areas, contractilities, strict=True
        )
    )


def _wrapped(points, period):
    box = np.array(period) if any(period) else np.full(2, 4 * np.abs(points).max())
    return points % box % box, box


def vertex_numbers(frame):
    """For each cell, a number for each corner. Corners in the same place get the same."""
    polygons = frame.polygons
    points, box = _wrapped(np.concatenate(polygons), frame.tissue.period)
    numbers = np.array([min(same) for same in KDTree(points, boxsize=box).query_ball_point(points, 1e-9)])
    return np.split(numbers, np.cumsum([len(each) for each in polygons])[:-1])


def _turn(a, b, c):
    return np.sign((b - a)[:, 0] * (c - a)[:, 1] - (b - a)[:, 1] * (c - a)[:, 0])


def crossing_sides(frame):
    """How many pairs of sides cross, whichever cells they belong to."""
    polygons, numbers = frame.polygons, vertex_numbers(frame)
    start, end = np.concatenate(polygons), np.concatenate([np.roll(each, -1, axis=0) for each in polygons])
    ends = np.concatenate([np.column_stack([each, np.roll(each, -1)]) for each in numbers])
    middles, box = _wrapped((start + end) / 2, frame.tissue.period)
    longest = np.linalg.norm(end - start, axis=1).max()
    one, other = KDTree(middles, boxsize=box).query_pairs(longest, output_type="ndarray").T
    apart = (ends[one][:, :, None] != ends[other][:, None, :]).all(axis=(1, 2))
    one, other = one[apart], other[apart]
    laps = np.rint(((start + end)[one] - (start + end)[other]) / 2 / box) * box
    a, b, c, d = start[one], end[one], start[other] + laps, end[other] + laps
    overlap = (np.minimum(a, b) <= np.maximum(c, d)).all(axis=1) & (np.minimum(c, d) <= np.maximum(a, b)).all(
        axis=1
    )
    return int((overlap & (_turn(a, b, c) != _turn(a, b, d)) & (_turn(c, d, a) != _turn(c, d, b))).sum())


def assert_valid(frame):
    """The polygons fit side to side, cover their sheet once, and touch as the tissue says."""
    tissue, numbers = frame.tissue, [each.tolist() for each in vertex_numbers(frame)]
    owner = {
        side: cell for cell, own in enumerate(numbers) for side in zip(own, own[1:] + own[:1], strict=True)
    }
    assert len(owner) == sum(map(len, numbers)) and min(map(len, numbers)) >= 3
    touching = sorted(
        (cell, owner[end, start]) for (start, end), cell in owner.items() if (end, start) in owner
    )
    assert touching == sorted(zip(*tissue.contacts.nonzero(), strict=True))
    cells_at_vertex, free_sides = Counter(start for start, _ in owner), len(owner) - len(touching)
    euler = len(cells_at_vertex) - len(touching) // 2 - free_sides + len(numbers)
    areas = [area(each) for each in frame.polygons]
    assert min(areas) > 0 and max(cells_at_vertex.values()) == 3
    assert crossing_sides(frame) == 0
    if any(tissue.period):
        assert (euler, free_sides) == (0, 0)
        np.testing.assert_allclose(sum(areas), np.prod(tissue.period))
    else:
        assert euler == 1
