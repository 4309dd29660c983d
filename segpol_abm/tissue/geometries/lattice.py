"""Rings, lines and sheets."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from segpol_abm.base import checks, limits
from segpol_abm.base.arrays import Bools, Floats, Ints
from segpol_abm.base.errors import InputError, at
from segpol_abm.tissue.geometries.halving import halve, rectangle_junctions
from segpol_abm.tissue.geometry import (
    GEOMETRIES,
    HEX_ROW_HEIGHT,
    LATTICE_AXES,
    Geometry,
    Junctions,
    Stagger,
    geometry_of,
    sheet_names,
)
from segpol_abm.tissue.tissue import ACROSS, ALONG, Tissue, contact_matrix, with_holes

BOUNDARIES = ("torus", "cylinder", "rings", "open")
FEWEST_IN_A_LINE = 3
SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2
HEXAGON = np.array([(0, -4), (3, -2), (3, 2), (0, 4), (-3, 2), (-3, -2)]) / 6
# Hexagons touch as bricks in a wall do. These turn half a brick's top, and its end, into a hexagon's side.
BRICK_TO_HEXAGON = np.array([2, 1 / HEX_ROW_HEIGHT]) / math.sqrt(3)


@dataclass(frozen=True)
class Sheet:
    """The shape of a regular tissue. One row is a ring on a torus, and otherwise a line.

    Attributes:
        parasegments: The number of repeats of the model's striped pattern in each row.
        columns: The number of cells in each row, instead of `parasegments`.
        rows: The number of rows.
        lattice: square (4 neighbours), moore (8), hex (6), voronoi (polygons, at first hexagons), or
            vertex (polygons that forces move).
            hex-shifted, hex-columns and hex-columns-shifted lay the hexagons out in other ways.
        boundary: torus, cylinder (the last row joins the first), rings (each row closes) or open.
        relax: For voronoi, how many times each centre moves to its polygon's centroid after a
            division or a removal. The default is 1.

    Raises:
        InputError: If a value cannot be used, or both `parasegments` and `columns` are given.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.run(tissue=sp.Sheet(parasegments=1, rows=2)).state["wg"]
        '0001/0001'
    """

    parasegments: int | None = None
    columns: int | None = None
    rows: int = 1
    lattice: str = "square"
    boundary: str = "torus"
    relax: int | None = None

    def __post_init__(self) -> None:
        checks.normalise(
            self,
            parasegments=checks.optional(lambda count: checks.whole(count, 1)),
            columns=checks.optional(lambda count: checks.whole(count, 1)),
            rows=lambda count: checks.whole(count, 1),
            lattice=lambda name: checks.keyword("lattice", name, sheet_names()),
            boundary=lambda name: checks.keyword("boundary", name, BOUNDARIES),
            relax=checks.optional(lambda rounds: checks.whole(rounds, 0, limits.RELAXATIONS)),
        )
        if self.parasegments and self.columns:
            raise InputError("give either 'parasegments' or 'columns', not both")
        if self.relax is not None and not geometry_of(self).relaxes:
            with at("relax"):
                raise InputError(
                    f'only Voronoi cells (lattice = "voronoi") relax, and the lattice is {self.lattice}'
                )

    def columns_for(self, unit: int) -> int:
        """The cells in a row, if a parasegment has `unit` of them."""
        return self.columns or (self.parasegments or 1) * unit


SHEET_KEYS = [each.name for each in fields(Sheet)]


def reshaped(sheet: Sheet, table: Any) -> Sheet:
    """A sheet with some keys changed, and without those of its own that would then contradict them."""
    shape = checks.keys(table, SHEET_KEYS)
    outdated: dict[str, Any] = {}
    if shape.keys() & {"parasegments", "columns"}:
        outdated |= {"parasegments": None, "columns": None}
    relaxing = [name for name, geometry in GEOMETRIES.items() if geometry.relaxes]
    if shape.get("lattice", sheet.lattice) not in relaxing:
        outdated["relax"] = None
    return replace(sheet, **{**outdated, **shape})


def joined_sides(boundary: str) -> tuple[bool, bool]:
    """Whether the last row joins the first, and whether the last column does."""
    return boundary in ("torus", "cylinder"), boundary in ("torus", "rings")


def check_closes(rows: int, columns: int, lattice: str, boundary: str) -> None:
    """Staggered lines alternate, so an odd number of them cannot be joined."""
    if stagger := GEOMETRIES[lattice].stagger:
        axis = stagger.axis
        count, lines = ((rows, "rows"), (columns, "columns"))[axis]
        if joined_sides(boundary)[axis] and count % 2:
            sheet = "sheet of rings" if boundary == "rings" else boundary
            raise InputError(f"a hexagonal {sheet} needs an even number of {lines} to close, not {count}")


@dataclass
class Lattice(Geometry):
    """Squares, or hexagons if they have a `stagger`. A ring or a line is a lattice of one row."""

    stagger: Stagger | None = None
    corners_touch: bool = False
    axes: tuple[str, ...] = LATTICE_AXES
    experiment_version: int = 1

    has_rows, has_extent, keeps_cell_size = True, False, False
    cell_limit = (limits.CELLS, "cells")

    def __post_init__(self) -> None:
        if self.stagger:
            self.pitch = (HEX_ROW_HEIGHT, 1.0) if self.stagger.axis else (1.0, HEX_ROW_HEIGHT)

    def build(self, sheet: Sheet, columns: int) -> Tissue:
        return lattice_tissue(sheet.rows, columns, sheet.lattice, sheet.boundary)

    def divide(self, tissue: Tissue, dividing: Bools, axis: str, rng: Generator) -> tuple[Tissue, Ints]:
        """Where whole columns or rows divide, the daughters fill a lattice again. Other cells are halved."""
        if tissue.regular:
            grid = dividing.reshape(tissue.shape)
            array_axis = 1 if axis == "across" else 0
            lines = grid.any(axis=1 - array_axis)
            odd_hexagons = self.stagger and axis == "along" and lines.sum() % 2
            if np.array_equal(lines, grid.all(axis=1 - array_axis)) and not odd_hexagons:
                mothers = np.arange(len(tissue)).reshape(tissue.shape).repeat(1 + lines, axis=array_axis)
                return self._refilled(tissue, mothers), mothers.ravel()
        return halve(tissue, dividing, LATTICE_AXES.index(axis))

    def keep_only(self, tissue: Tissue, kept: Ints) -> Tissue:
        """A ring or a line closes up, and a sheet keeps holes."""
        return self._refilled(tissue, kept[None, :]) if tissue.is_row else with_holes(tissue, kept)

    def polygons(self, tissue: Tissue) -> Floats:
        shape = SQUARE
        if self.stagger:
            shape = HEXAGON[:, ::-1] if self.stagger.axis else HEXAGON
        return tissue.positions[:, None, :] + shape * tissue.sizes[:, None, :]

    def areas(self, tissue: Tissue) -> Floats:
        return tissue.sizes[:, 0] * tissue.sizes[:, 1]

    def junctions(self, tissue: Tissue) -> Junctions:
        if not self.stagger:
            return rectangle_junctions(tissue, np.ones(2))
        return rectangle_junctions(tissue, BRICK_TO_HEXAGON[::-1] if self.stagger.axis else BRICK_TO_HEXAGON)

    def at_edge(self, tissue: Tissue) -> Bools:
        at_edge = np.zeros(len(tissue), bool)
        for axis in (0, 1):
            if not tissue.period[axis] and not (axis and tissue.is_row):
                centres, half = tissue.unstaggered(axis), tissue.sizes[:, axis] / 2
                low, high = centres - half, centres + half
                at_edge |= (low < low.min() + half) | (high > high.max() - half)
        return at_edge

    def _refilled(self, tissue: Tissue, mothers: Ints) -> Tissue:
        lattice = lattice_tissue(mothers.shape[0], mothers.shape[1], tissue.lattice, tissue.boundary)
        labels = tissue.labels and tuple(tissue.labels[mother] for mother in mothers.flat)
        return replace(lattice, founder_column=tissue.founder_column[mothers.ravel()], labels=labels)


def lattice_tissue(rows: int, columns: int, lattice: str = "square", boundary: str = "torus") -> Tissue:
    """A regular tissue. On hexagons, every second row or column is pushed along by half a cell."""
    check_closes(rows, columns, lattice, boundary)
    geometry = GEOMETRIES[lattice]
    joins_rows, joins_columns = joined_sides(boundary)
    cell = np.arange(rows * columns, dtype=np.int32)
    row, column = np.divmod(cell, np.int32(columns))
    # Half of the offsets are enough, since each contact is entered for both of its cells.
    offsets: list[tuple[Any, Any]] = [(0, 1), (1, 0), *([(1, -1), (1, 1)] if geometry.corners_touch else [])]
    width, height = geometry.pitch
    positions = np.column_stack([column * width, row * height])
    if stagger := geometry.stagger:
        is_pushed = stagger.pushed(row, column)
        offsets.append((2 * is_pushed - 1, 1) if stagger.axis else (1, 2 * is_pushed - 1))
        positions[:, stagger.axis] += is_pushed / 2
    first, second, directions = [], [], []
    for down, back in offsets:
        to_row, to_column = row + down, column + back
        inside = joins_rows | ((to_row >= 0) & (to_row < rows))
        inside &= joins_columns | ((to_column >= 0) & (to_column < columns))
        to_row, to_column = to_row % rows, to_column % columns
        first.append(cell[inside])
        second.append((to_row * columns + to_column)[inside])
        directions.append((ACROSS * (to_column != column) + ALONG * (to_row != row)).astype(np.int8)[inside])
    return Tissue(
        contacts=contact_matrix(len(cell), *map(np.concatenate, (first, second, directions))),
        row=row,
        column=column,
        founder_column=column,
        shape=(rows, columns),
        positions=positions,
        sizes=np.broadcast_to([width, height], (len(cell), 2)),
        period=(columns * width * joins_columns, rows * height * joins_rows),
        lattice=lattice,
        boundary=boundary,
        regular=True,
    )


def first_hexagons(sheet: Sheet, columns: int) -> Tissue:
    """The lattice as which a sheet of polygons begins."""
    rows, joins_rows = sheet.rows, joined_sides(sheet.boundary)[0]
    if min(rows, columns) < FEWEST_IN_A_LINE:
        raise InputError(
            f"a sheet of {rows} x {columns} cells is too small for polygons: {sheet.lattice} needs at "
            f"least {FEWEST_IN_A_LINE} columns and {FEWEST_IN_A_LINE + joins_rows} rows"
        )
    hexagons = lattice_tissue(rows, columns, sheet.lattice, sheet.boundary)
    return replace(hexagons, extent=(float(columns), rows * HEX_ROW_HEIGHT))
