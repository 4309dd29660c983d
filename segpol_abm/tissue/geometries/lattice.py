"""Rings, lines and sheets."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from segpol_abm.base import checks, limits
from segpol_abm.base.errors import InputError, at
from segpol_abm.tissue.tissue import ACROSS, ALONG, STAGGERS, Tissue, contact_matrix

LATTICES = ("square", "moore", "hex", "voronoi", "hex-shifted", "hex-columns", "hex-columns-shifted")
BOUNDARIES = ("torus", "cylinder", "rings", "open")
HEX_ROW_HEIGHT = math.sqrt(3) / 2


@dataclass(frozen=True)
class Sheet:
    """The shape of a regular tissue. One row is a ring on a torus, and otherwise a line.

    Attributes:
        parasegments: Repeats of the model's stripe unit in a row.
        columns: Cells in a row, in place of `parasegments`.
        rows: The number of rows.
        lattice: square (4 neighbours), moore (8), hex (6), or voronoi (polygons, at first hexagons).
            hex-shifted, hex-columns and hex-columns-shifted lay the hexagons out in other ways.
        boundary: torus, cylinder (the last row joins the first), rings (each row closes) or open.
        relax: For voronoi, the rounds in which each centre moves to its polygon's centroid after a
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
            lattice=lambda name: checks.keyword("lattice", name, LATTICES),
            boundary=lambda name: checks.keyword("boundary", name, BOUNDARIES),
            relax=checks.optional(lambda rounds: checks.whole(rounds, 0, limits.RELAXATIONS)),
        )
        if self.parasegments and self.columns:
            raise InputError("give either 'parasegments' or 'columns', not both")
        if self.relax is not None and self.lattice != "voronoi":
            with at("relax"):
                raise InputError(
                    f'only polygons (lattice = "voronoi") relax, and the lattice is {self.lattice}'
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
    if shape.get("lattice", "voronoi") != "voronoi":
        outdated["relax"] = None
    return replace(sheet, **{**outdated, **shape})


def joined_sides(boundary: str) -> tuple[bool, bool]:
    """Whether the last row joins the first, and whether the last column does."""
    return boundary in ("torus", "cylinder"), boundary in ("torus", "rings")


def pitch(lattice: str) -> tuple[float, float]:
    """The distance from one column to the next, and from one row to the next."""
    if lattice not in STAGGERS:
        return 1.0, 1.0
    return (HEX_ROW_HEIGHT, 1.0) if STAGGERS[lattice].axis else (1.0, HEX_ROW_HEIGHT)


def check_closes(rows: int, columns: int, lattice: str, boundary: str) -> None:
    """Staggered lines alternate, so an odd number of them cannot be joined."""
    if lattice in STAGGERS:
        axis = STAGGERS[lattice].axis
        count, lines = ((rows, "rows"), (columns, "columns"))[axis]
        if joined_sides(boundary)[axis] and count % 2:
            sheet = "sheet of rings" if boundary == "rings" else boundary
            raise InputError(f"a hexagonal {sheet} needs an even number of {lines} to close, not {count}")


def lattice_tissue(rows: int, columns: int, lattice: str = "square", boundary: str = "torus") -> Tissue:
    """A regular tissue. On hexagons, every second row or column is pushed along by half a cell."""
    check_closes(rows, columns, lattice, boundary)
    joins_rows, joins_columns = joined_sides(boundary)
    cell = np.arange(rows * columns, dtype=np.int32)
    row, column = np.divmod(cell, np.int32(columns))
    # Half of the offsets are enough, since each contact is entered for both of its cells.
    offsets: list[tuple[Any, Any]] = [(0, 1), (1, 0), *([(1, -1), (1, 1)] if lattice == "moore" else [])]
    width, height = pitch(lattice)
    positions = np.column_stack([column * width, row * height])
    if stagger := STAGGERS.get(lattice):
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
