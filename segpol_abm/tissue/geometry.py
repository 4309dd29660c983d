"""What every kind of tissue answers. The kinds themselves, and their table, are in geometries/."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.random import Generator

from segpol_abm.base import checks, limits
from segpol_abm.base.arrays import Array, Bools, Floats, Ints
from segpol_abm.base.errors import InputError

# A tissue and a sheet look their geometry up here, so this module cannot import their classes.
Tissue: TypeAlias = Any
Sheet: TypeAlias = Any

# Daughters lie one behind the other ("across" the stripes) or side by side ("along" them).
LATTICE_AXES = ("across", "along")
AXES = (*LATTICE_AXES, "random", "longest")
HEX_ROW_HEIGHT = 3**0.5 / 2
# A sheet's anterior top corner. An open side here leaves hexagons exactly their own contacts.
CORNER = np.array([-0.25, -HEX_ROW_HEIGHT / 2])
OVERHANG = 1.0
ALREADY_CHANGED = (
    "a file cannot hold an initial state on a sheet that has already grown or moved; "
    "start from the cells.csv and contacts.csv of the run that grew it"
)
View = tuple[float, float, float, float]
"""The least x and y to draw, and then the greatest."""


class Stagger(NamedTuple):
    """How hexagons lie: rows (axis 0) or columns (1) alternate, and those of one parity are pushed along."""

    axis: int
    parity: int

    def pushed(self, row: Ints, column: Ints) -> Ints:
        """1 for each cell that lies half a cell further on, and 0 for the others."""
        return ((column if self.axis else row) + self.parity + 1) % 2


class Junctions(NamedTuple):
    """Each junction's two cells, the earlier first, its length, and the distance between their centres.

    Cells that meet again round the back of a small torus have two junctions. A corner contact has length 0.
    """

    first: Ints
    second: Ints
    length: Floats
    distance: Floats


class Sides(NamedTuple):
    """The straight parts of junctions: each one's two cells, and its ends as the first cell goes round."""

    first: Ints
    second: Ints
    ends: Floats


class Geometry(ABC):
    """One kind of tissue. The defaults suit a sheet of free polygons. Lengths are in cell widths."""

    is_sheet = True  # A `Sheet` can name it, and its founders stand in rows and columns.
    has_rows = False  # Cells keep to those rows and columns.
    has_extent = True  # They lie in a rectangle of `Tissue.extent`, which begins at `corner`.
    has_forces = False  # Mechanics moves them.
    takes_forces = False  # It has none, but `under_forces` gives a tissue that has.
    repeats_patterns = True  # A short pattern is laid over the cells again and again.
    has_positions = True
    has_outlines = True  # Without them, cells are drawn as discs and contacts as sticks.
    keeps_cell_size = True  # The sheet grows when cells divide, so daughters do not just share a place.
    relaxes = False  # It takes `Sheet.relax`.
    axes: tuple[str, ...] = AXES  # Of division.
    stagger: Stagger | None = None
    corners_touch = False
    pitch = (1.0, 1.0)  # From one column to the next, and one row. The product is a regular cell's area.
    cell_limit = (limits.POLYGON_CELLS, "polygon cells")
    noun = "a sheet"
    advice_on_forces = 'mechanics needs lattice = "vertex", and the lattice is {}'
    advice_on_division = 'cells cannot divide on {}; use lattice = "hex", "voronoi" or "vertex"'
    experiment_version = run_version = 1  # The oldest formats of file that hold it.

    def build(self, sheet: Sheet, columns: int) -> Tissue:
        """The tissue that a `Sheet` asks for. Every geometry that `is_sheet` overrides this."""
        raise NotImplementedError

    def to_table(self, tissue: Tissue) -> dict[str, Any]:
        """The `tissue` table of an experiment file. Every geometry that is no sheet overrides this."""
        raise NotImplementedError

    @abstractmethod
    def divide(self, tissue: Tissue, dividing: Bools, axis: str, rng: Generator) -> tuple[Tissue, Ints]:
        """The tissue with some cells split in two, and the old index of each cell or of its mother."""

    @abstractmethod
    def keep_only(self, tissue: Tissue, kept: Ints) -> Tissue:
        """The tissue once all other cells are removed."""

    @abstractmethod
    def polygons(self, tissue: Tissue) -> Floats:
        """Cells by corners by (x, y), unbroken by a seam. A polygon may repeat its last corner."""

    @abstractmethod
    def areas(self, tissue: Tissue) -> Floats:
        """Each cell's area."""

    @abstractmethod
    def junctions(self, tissue: Tissue) -> Junctions:
        """At least one junction for each contact, and none at an open edge or a hole."""

    @abstractmethod
    def at_edge(self, tissue: Tissue) -> Bools:
        """The cells that lie at an open side."""

    def junction_ends(self, tissue: Tissue) -> Floats:
        """Junctions by two ends by (x, y), as each first cell's polygon goes round. Needs `has_extent`."""
        raise NotImplementedError

    def sides(self, tissue: Tissue) -> Sides:
        """A geometry whose junctions bend overrides this, in place of `junction_ends`."""
        return Sides(*self.junctions(tissue)[:2], self.junction_ends(tissue))

    def under_forces(self, tissue: Tissue) -> Tissue:
        """The tissue as mechanics first finds it."""
        return tissue

    def pixels(self, tissue: Tissue) -> Ints | None:
        """If the cells are made of pixels, each pixel's cell from 1, or 0."""
        return None

    def back_to_front(self, tissue: Tissue) -> Ints:
        """An order in which to draw the polygons, so that none hides a cell that lies within it."""
        return np.arange(len(tissue))

    def corner(self, tissue: Tissue) -> Floats:
        """The least x and y of the rectangle that holds the cells."""
        return CORNER

    def rearrangements(self, tissue: Tissue) -> dict[str, float]:
        """How often forces have changed who touches whom so far, under the names of the measures."""
        return {}

    def drawn_places(self, tissue: Tissue) -> tuple[Floats, Floats]:
        """Each cell's centre and size in a figure."""
        return tissue.positions, tissue.sizes

    def to_arrays(self, tissue: Tissue) -> Mapping[str, Array]:
        """What a saved run holds of `_shapes`. From step to step, only an array's first axis may vary."""
        return tissue._shapes or {}

    def from_arrays(self, tissue: Tissue, arrays: Mapping[str, Array], given: Tissue | Sheet) -> Tissue:
        """A tissue of which only the public fields were read, with the rest restored.

        `given` is the tissue that the saved run's experiment begins with.
        """
        return replace(tissue, _shapes=arrays or None)


GEOMETRIES: dict[str, Geometry] = {}
"""Each geometry by its name. geometries/__init__.py fills it when this package is imported."""


def geometry_of(tissue: Tissue | Sheet) -> Geometry:
    """The geometry that a tissue or a sheet names."""
    return GEOMETRIES[checks.choice("lattice", tissue.lattice, GEOMETRIES)]


def sheet_names() -> list[str]:
    """The names that `Sheet.lattice` takes."""
    return [name for name, geometry in GEOMETRIES.items() if geometry.is_sheet]


def relative_areas(tissue: Tissue) -> Floats:
    """Each cell's area over that of a regular cell."""
    geometry = geometry_of(tissue)
    return geometry.areas(tissue) / np.prod(geometry.pitch)


def cell_outlines(tissue: Tissue) -> Floats:
    """Each cell's corners, as cells by corners by (x, y). A polygon may repeat its last."""
    return geometry_of(tissue).polygons(tissue)


def corner_lists(tissue: Tissue) -> list[Floats]:
    """Each cell's corners in order, with none repeated."""
    if not geometry_of(tissue).has_outlines:
        raise InputError("the cells of a contact graph have no polygons")
    outlines = cell_outlines(tissue)
    counts = 1 + (outlines[:, 1:] != outlines[:, :-1]).any(axis=2).sum(axis=1)
    return [outline[:count] for outline, count in zip(outlines, counts.tolist(), strict=True)]


def common_view(tissues: Iterable[Tissue]) -> View | None:
    """What holds each of some sheets of polygons, and what reaches over a seam. In it, their growth shows."""
    corners = [
        np.add(geometry_of(tissue).corner(tissue), [(0, 0), tissue.extent])
        for tissue in tissues
        if geometry_of(tissue).has_extent
    ]
    if not corners:
        return None
    (left, top), (right, bottom) = (
        np.min(corners, axis=(0, 1)) - OVERHANG,
        np.max(corners, axis=(0, 1)) + OVERHANG,
    )
    return left, top, right, bottom


def division_axes(axis: str, cells: int, rng: Generator, longest: Callable[[], Array]) -> Array:
    """For each polygon, the direction x + iy in which its daughters would lie."""
    if axis == "longest":
        return longest()
    if axis == "random":
        return np.exp(2j * np.pi * rng.random(cells))
    return np.full(cells, 1 + 0j if axis == "across" else 1j)


def longest_axes(spreads: Array) -> Array:
    """Each polygon's direction of greatest spread, from the mean of z squared about its centroid.

    That is the variances' difference + 2i times the covariance. A regular polygon has none, and is given x.
    """
    # Rounding keeps the side on which the elder daughter lies from hanging on the last bit.
    return np.exp(0.5j * np.angle(np.round(spreads, 9) + 0j))
