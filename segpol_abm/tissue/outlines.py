"""The shapes in which cells are drawn, and the view that holds them."""

from collections.abc import Iterable

import numpy as np

from segpol_abm.base.arrays import Floats
from segpol_abm.tissue.geometry import CORNER, geometry_of
from segpol_abm.tissue.tissue import Tissue

Extent = tuple[float, float]

OVERHANG = 1.0


def cell_outlines(tissue: Tissue) -> Floats:
    """Each cell's corners, as cells by corners by (x, y). A polygon may repeat its last."""
    return geometry_of(tissue).polygons(tissue)


def common_extent(tissues: Iterable[Tissue]) -> Extent | None:
    """The width and height that hold each of some sheets of polygons. Drawn in it, their growth shows."""
    extents = [tissue.extent for tissue in tissues if geometry_of(tissue).has_extent]
    return (max(width for width, _ in extents), max(height for _, height in extents)) if extents else None


def field_of_view(extent: Extent) -> Floats:
    """The least and the greatest (x, y) to draw. Polygons at a joined side reach over it."""
    return np.array([CORNER - OVERHANG, CORNER + extent + OVERHANG])
