"""A tissue: where its cells are, and which of them touch."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from segpol_abm.base.arrays import Array, Floats, Ints
from segpol_abm.base.bits import bit_grid, bit_shape, grid_bits, is_uniform
from segpol_abm.base.errors import InputError, notify
from segpol_abm.tissue.geometry import Stagger, geometry_of

# A contact's direction. A diagonal contact is both.
ACROSS = 1
ALONG = 2
# A contact within 22.5 degrees of an axis runs along it.
AXIS_SLOPE = math.tan(math.pi / 8)


@dataclass(frozen=True, eq=False, repr=False)
class Tissue:
    """Cells, in order row by row and anterior first, and their contacts.

    Attributes:
        contacts: A symmetric matrix of cells by cells. An entry is the contact's direction.
        row: Each cell's row, from 0. A contact graph or an image has one, and a polygon has its founder's.
        column: Each cell's column, from 0. Sisters from a single division share their mother's.
        founder_column: The column of each cell's ancestor before any division, which places it in
            its parasegment.
        shape: The numbers of rows and columns.
        positions: Each cell's centre as (x, y), where x runs from anterior to posterior.
        sizes: Each cell's width and height. For polygons, those of the mean cell.
        period: The lengths after which x and y wrap around, or 0 where they do not.
        lattice: As in `Sheet`; or graph, or "unplaced graph" if cells came without positions; or image,
            or "vertex image" if forces move its cells.
        boundary: torus, cylinder, rings or open.
        regular: Whether every site of the lattice holds exactly one cell.
        labels: The cells' own names, as in a contact graph or an image.
        extent: The width and height of a sheet of polygons.
        relax: How many times Voronoi cells are evened out after a division or a removal.
        exact_centres: On each axis on which cells are cut too thin for `positions`, the same as fractions.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.run().frame().tissue.neighbours(0).tolist()
        [1, 11]
    """

    contacts: csr_array
    row: Ints
    column: Ints
    founder_column: Ints
    shape: tuple[int, int]
    positions: Floats
    sizes: Floats
    period: tuple[float, float]
    lattice: str
    boundary: str
    regular: bool
    labels: tuple[str, ...] | None = None
    extent: tuple[float, float] = (0.0, 0.0)
    relax: int = 0
    exact_centres: Mapping[int, Array] = field(default_factory=dict)
    _shapes: Any = None  # What else the geometry keeps, such as a mesh. No other code reads it.
    _source: Any = None  # The files and thresholds that an experiment read it from, if it is an image.

    def __post_init__(self) -> None:
        geometry_of(self)

    def __len__(self) -> int:
        return len(self.row)

    def __repr__(self) -> str:
        return f"<Tissue: {self.describe()}>"

    def describe(self) -> str:
        """The tissue in a few words."""
        if not geometry_of(self).has_outlines:
            return f"a contact graph of {len(self):,} cells"
        if len(self) == 1:
            return "a single cell"
        if self.is_row:
            return f"a {'ring' if self.period[0] else 'line'} of {len(self):,} cells"
        size = f"{self.shape[0]} x {self.shape[1]}" if self.regular else f"{len(self):,}"
        return f"a sheet of {size} cells ({self.lattice}, {self.boundary})"

    @property
    def is_graph(self) -> bool:
        """Whether this is a user's own contact graph."""
        return not geometry_of(self).has_outlines

    @property
    def is_row(self) -> bool:
        """Whether this is a ring or a line."""
        return self.regular and self.shape[0] == 1

    @property
    def is_voronoi(self) -> bool:
        """Whether the cells are Voronoi polygons."""
        return self.lattice == "voronoi"

    @property
    def has_staggered_rows(self) -> bool:
        """Whether every second row was laid out half a cell further posterior."""
        return self.stagger is not None and self.stagger.axis == 0

    @property
    def stagger(self) -> Stagger | None:
        """How the cells were laid out, if as hexagons."""
        return geometry_of(self).stagger

    def unstaggered(self, axis: int, cells: slice = slice(None)) -> Floats:
        """Some cells' x or y, without the half cell by which hexagons zigzag."""
        stagger, centres = geometry_of(self).stagger, self.positions[cells, axis]
        if not stagger or stagger.axis != axis:
            return centres
        return centres - stagger.pushed(self.row[cells], self.column[cells]) / 2

    @cached_property
    def pairs(self) -> tuple[Ints, Ints]:
        """The two cells of each contact, the earlier first."""
        first = np.arange(len(self), dtype=np.int32).repeat(np.diff(self.contacts.indptr))
        once = first < self.contacts.indices
        return first[once], self.contacts.indices[once]

    @cached_property
    def row_starts(self) -> Ints:
        """The index of each row's first cell, and then the number of cells."""
        return np.searchsorted(self.row, np.arange(self.shape[0] + 1))

    def neighbours(self, cell: int) -> Ints:
        """The indices of the cells that touch this one."""
        return self.contacts.indices[self.contacts.indptr[cell] : self.contacts.indptr[cell + 1]]

    def contacts_of(self, cell: int) -> list[tuple[int, int]]:
        """The direction and the index of each cell that touches this one."""
        contacts = self.contacts
        own = slice(contacts.indptr.item(cell), contacts.indptr.item(cell + 1))
        return list(zip(contacts.data[own].tolist(), contacts.indices[own].tolist(), strict=True))

    def cell_name(self, cell: int) -> str:
        """A cell as users address it: its id in a graph, its number in a row, or "row,column"."""
        if self.labels:
            return self.labels[cell]
        row = self.row[cell]
        return f"{row + 1},{cell - self.row_starts[row] + 1}" if self.shape[0] > 1 else str(cell + 1)

    def descendants(self, mothers: Ints) -> "Tissue":
        """Cells at the places of some of these. The caller sets the contacts."""
        return replace(
            self,
            row=self.row[mothers],
            column=self.column[mothers],
            founder_column=self.founder_column[mothers],
            positions=self.positions[mothers],
            sizes=self.sizes[mothers],
            labels=self.labels and tuple(self.labels[mother] for mother in mothers),
            exact_centres={axis: centres[mothers] for axis, centres in self.exact_centres.items()},
            regular=False,
        )

    def need_positions(self, purpose: str) -> None:
        """Raise an error that names the purpose if the cells have no positions."""
        if not geometry_of(self).has_positions:
            raise InputError(f"{purpose} needs positions, and this contact graph has none")

    def distance(self, first: Floats, second: Floats, axis: int) -> Floats:
        """How far apart coordinates on one axis are, by the shorter way around."""
        apart = np.abs(first - second)
        period = self.period[axis]
        return np.minimum(apart % period, -apart % period) if period else apart

    def fits(self, bits: str) -> bool:
        """Whether whole repeats of a pattern fill the tissue."""
        if not geometry_of(self).repeats_patterns:
            return is_uniform(bits)
        return self._fits(*bit_shape(bits))

    def _fits(self, rows: int, columns: int) -> bool:
        return self.shape[0] % rows == 0 and self.shape[1] % columns == 0

    def tile(self, bits: str) -> Array:
        """Each cell's value, a Boolean unless some are over 1, when a pattern is repeated over the tissue."""
        grid = bit_grid(bits)
        return self._tile(grid if grid.max() > 1 else grid.view(bool))

    def _tile(self, grid: Array) -> Array:
        if not geometry_of(self).repeats_patterns and grid.shape != self.shape:
            if (grid != grid[0, 0]).any():
                raise InputError(
                    "a pattern is never repeated over an image's cells. Give one value for all, one for "
                    f"each of the {self.shape[1]:,}, or a column in the table of cells"
                )
            grid = grid[:1, :1]
        if not self._fits(*grid.shape):
            raise InputError(
                f"a pattern of {grid.shape[0]} x {grid.shape[1]} cells does not fit {self.describe()}: "
                "whole repeats of it must fill the rows and the columns"
            )
        repeats = self.shape[0] // grid.shape[0], self.shape[1] // grid.shape[1]
        filled = np.tile(grid, repeats)
        return filled.ravel() if self.regular else filled[self.row, self.column]

    def bits(self, values: Array) -> str:
        """Values as text, with a digit for each cell and `/` between rows."""
        return grid_bits(values[first:end] for first, end in pairwise(self.row_starts))


def note_numbering(tissue: Tissue, what: str) -> None:
    """Say so if the cells' numbers in names such as wg_3 could be mistaken for their labels."""
    for number, label in enumerate(tissue.labels or (), 1):
        if label.isdecimal() and label != str(number):
            notify(
                f"{what} count the cells from 1 and ignore their labels: the cell {label} is number {number}"
            )
            return


def with_holes(tissue: Tissue, kept: Ints) -> Tissue:
    """The tissue with a hole in place of each cell that is not kept. No cell moves."""
    return replace(tissue.descendants(kept), contacts=csr_array(tissue.contacts[kept][:, kept]))


def direction_of(offsets: Floats) -> Ints:
    """The direction of each of some contacts, given as the (x, y) from one centre to the other."""
    dx, dy = np.abs(offsets).T
    return ACROSS * (dx >= AXIS_SLOPE * dy) + ALONG * (dy >= AXIS_SLOPE * dx)


def contact_matrix(cells: int, first: Ints, second: Ints, directions: Ints) -> csr_array:
    """The symmetric matrix for a list of contacts, without repeats or cells touching themselves."""
    low, high = np.minimum(first, second).astype(np.int64), np.maximum(first, second)
    apart = low != high
    low, high, directions = low[apart], high[apart], directions[apart]
    _, once = np.unique(low * cells + high, return_index=True)
    ends = (low[once].astype(np.int32), high[once].astype(np.int32))
    upper = csr_array((directions[once].astype(np.int8), ends), shape=(cells, cells))
    return csr_array(upper + upper.T)


def contacts_after(old: Tissue, mothers: Ints, first: Ints, second: Ints, offsets: Floats) -> csr_array:
    """The contacts of polygons that have changed, from their pairs and the (x, y) between their centres."""
    directions = direction_of(offsets)
    if len(first):
        # A contact that lasts keeps its direction, so that one division does not change ranges far away.
        is_daughter = np.bincount(mothers)[mothers] > 1
        former = old.contacts[mothers[first], mothers[second]]
        directions = np.where((former == 0) | is_daughter[first] | is_daughter[second], directions, former)
    return contact_matrix(len(mothers), first, second, directions)
