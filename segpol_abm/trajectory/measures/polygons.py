"""Measures that need the outlines of free polygons."""

from collections.abc import Iterator

import numpy as np

from segpol_abm.base.arrays import Bools, Floats
from segpol_abm.tissue.geometry import cell_outlines, geometry_of
from segpol_abm.tissue.tissue import Tissue

# Ends of junctions that are closer are one corner. Voronoi cells that nearly meet in fours leave such gaps.
SAME_CORNER = 1e-4


def shape_index(tissue: Tissue) -> Floats:
    """Each cell's perimeter over the square root of its area."""
    outlines = cell_outlines(tissue)
    perimeters: Floats = np.linalg.norm(outlines - np.roll(outlines, 1, axis=1), axis=2).sum(axis=1)
    return perimeters / np.sqrt(geometry_of(tissue).areas(tissue))


def border_roughness(tissue: Tissue, on: Bools) -> float:
    """The root mean square distance of the stripes' anterior borders from straight lines.

    Each border has its own line, and every point along it counts alike. NaN if there is no stripe.
    """
    squares = total = 0.0
    # An embryo tapers, so a border right across it can be much shorter than its image is high.
    least_drop = tissue.extent[1] / (2 if geometry_of(tissue).is_sheet else 4)
    for path in _borders(tissue, on):
        # With the cells that have the node on its left, an anterior border runs towards lesser y.
        if path[0, 1] - path[-1, 1] > least_drop:
            length, spread = _spread(path)
            # A border that closes round a torus can only be straight along y. Any other may lean.
            squares += spread[0, 0] if tissue.period[1] else np.linalg.eigvalsh(spread)[0]
            total += length
    return float(np.sqrt(max(squares, 0) / total)) if total else np.nan


def _spread(path: Floats) -> tuple[float, Floats]:
    """A path's length, and the integrals along it of x x, x y and y y about its middle."""
    steps, middles = np.diff(path, axis=0), (path[1:] + path[:-1]) / 2
    lengths = np.linalg.norm(steps, axis=1)
    middles -= np.average(middles, axis=0, weights=lengths)
    return lengths.sum(), (middles.T * lengths) @ middles + (steps.T * lengths) @ steps / 12


def _borders(tissue: Tissue, on: Bools) -> Iterator[Floats]:
    """Each line of junctions between cells with and without a node, as points that no seam breaks."""
    from scipy.spatial import KDTree

    if on.all() or not on.any():
        return
    first, second, ends = geometry_of(tissue).sides(tissue)
    is_border = on[first] != on[second]
    if not is_border.any():
        return
    ends = np.where(on[first][is_border, None, None], ends[is_border], ends[is_border, ::-1])
    # An open axis gets a period that nothing reaches. The second % catches what rounds up to the period.
    box = np.where(tissue.period, tissue.period, 4 * np.abs(ends).max())
    starts, stops = np.moveaxis(ends % box % box, 1, 0)
    following = KDTree(starts, boxsize=box).query(stops, distance_upper_bound=SAME_CORNER)[1].tolist()
    left = set(range(len(ends)))
    # Lines that begin at an open edge come first. All that are left then are closed.
    for junction in [*sorted(left.difference(following)), *range(len(ends))]:
        line = []
        while junction in left:
            left.remove(junction)
            line.append(junction)
            junction = following[junction]
        if line:
            yield np.cumsum([ends[line[0], 0], *(ends[line, 1] - ends[line, 0])], axis=0)
