"""The shapes in which cells are drawn."""

from collections.abc import Iterable
from functools import lru_cache

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from segpol_abm.base.arrays import Floats
from segpol_abm.tissue.geometries.voronoi import CORNER, polygons
from segpol_abm.tissue.tissue import Tissue

Extent = tuple[float, float]

OVERHANG = 1.0
SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2
HEXAGON = np.array([(0, -4), (3, -2), (3, 2), (0, 4), (-3, 2), (-3, -2)]) / 6
DISC = 0.45 * np.array(
    [(np.cos(angle), np.sin(angle)) for angle in np.linspace(0, 2 * np.pi, 24, endpoint=False)]
)


@lru_cache(4)
def geometry(tissue: Tissue) -> tuple[Floats, Floats]:
    """Each cell's centre and size for drawing. A graph that has no positions is laid out by springs."""
    if not tissue.is_graph or len(tissue) == 1:
        return tissue.positions, tissue.sizes
    centres = tissue.positions
    if tissue.lattice == "unplaced graph":
        layout = nx.spring_layout(nx.from_scipy_sparse_array(tissue.contacts), weight=None, seed=0)
        centres = np.array([layout[cell] for cell in range(len(tissue))])
    # Discs as wide as the usual gap to the nearest cell seldom hide each other.
    gap = np.median(KDTree(centres).query(centres, 2)[0][:, 1]) or tissue.sizes.max()
    return centres, np.full_like(centres, gap)


def cell_outlines(tissue: Tissue) -> Floats:
    """Each cell's corners, as cells by corners by (x, y). A polygon may repeat its last."""
    centres, sizes = geometry(tissue)
    if tissue.is_voronoi:
        corners = polygons(tissue).corners()
        return centres[:, None, :] + np.stack([corners.real, corners.imag], axis=2)
    shape = DISC if tissue.is_graph else SQUARE
    if tissue.stagger:
        shape = HEXAGON[:, ::-1] if tissue.stagger.axis else HEXAGON
    return centres[:, None, :] + shape * sizes[:, None, :]


def common_extent(tissues: Iterable[Tissue]) -> Extent | None:
    """The width and height that hold each of some sheets of polygons. Drawn in it, their growth shows."""
    extents = [tissue.extent for tissue in tissues if tissue.is_voronoi]
    return (max(width for width, _ in extents), max(height for _, height in extents)) if extents else None


def field_of_view(extent: Extent) -> Floats:
    """The least and the greatest (x, y) to draw. Polygons at a joined side reach over it."""
    return np.array([CORNER - OVERHANG, CORNER + extent + OVERHANG])
