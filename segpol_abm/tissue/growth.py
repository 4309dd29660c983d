"""Division and removal of cells, on every kind of tissue.

Each function returns the new tissue and, for each of its cells, the index of the old cell that
it is or descends from.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from segpol_abm.base import checks, limits
from segpol_abm.base.arrays import Bools, Ints
from segpol_abm.base.errors import InputError, LimitError
from segpol_abm.tissue.geometries import voronoi
from segpol_abm.tissue.geometries.halving import halve
from segpol_abm.tissue.geometries.lattice import lattice_tissue
from segpol_abm.tissue.tissue import Tissue

# Daughters lie one behind the other ("across" the stripes) or side by side ("along" them).
LATTICE_AXES = ("across", "along")
AXES = (*LATTICE_AXES, "random", "longest")


def check_axis(tissue: Tissue, axis: str) -> None:
    """Refuse an axis of division that this kind of tissue does not have."""
    if tissue.lattice.startswith("hex-"):
        raise InputError(f'cells cannot divide on {tissue.lattice}; use lattice = "hex" or "voronoi"')
    if checks.choice("axis", axis, AXES) not in LATTICE_AXES and not tissue.is_voronoi:
        raise InputError(
            f'only polygons (lattice = "voronoi") can divide along a {axis!r} axis; '
            f"in {tissue.describe()}, choose 'across' or 'along'"
        )


def divide(tissue: Tissue, dividing: Bools, axis: str, rng: np.random.Generator) -> tuple[Tissue, Ints]:
    """Split the chosen cells in two.

    Where the daughters fill a lattice again (whole columns or rows divide, or any cells of a
    ring or a line), the result is that lattice. Otherwise cells are split where they lie.
    """
    if tissue.is_voronoi:
        return voronoi.divide(tissue, dividing, axis, rng)
    limits.within(limits.CELLS, len(tissue) + int(dividing.sum()), "cells")
    if tissue.regular:
        grid = dividing.reshape(tissue.shape)
        array_axis = 1 if axis == "across" else 0
        lines = grid.any(axis=1 - array_axis)
        odd_hexagons = tissue.lattice == "hex" and axis == "along" and lines.sum() % 2
        if np.array_equal(lines, grid.all(axis=1 - array_axis)) and not odd_hexagons:
            mothers = np.arange(len(tissue)).reshape(tissue.shape).repeat(1 + lines, axis=array_axis)
            return _new_lattice(tissue, mothers)
    return halve(tissue, dividing, LATTICE_AXES.index(axis))


def remove(tissue: Tissue, removed: Bools) -> tuple[Tissue, Ints]:
    """Take the chosen cells away. A ring, a line or polygons close up; any other tissue keeps a hole."""
    kept = np.flatnonzero(~removed)
    if not len(kept):
        raise LimitError("this would remove every cell")
    if tissue.is_voronoi:
        return voronoi.keep_only(tissue, kept), kept
    if tissue.is_row:
        return _new_lattice(tissue, kept[None, :])
    return without_places(tissue, removed)


def without_places(tissue: Tissue, gone: Bools) -> tuple[Tissue, Ints]:
    """The tissue with a hole at each of some places. No other cell moves."""
    kept = np.flatnonzero(~gone)
    return replace(tissue.descendants(kept), contacts=csr_array(tissue.contacts[kept][:, kept])), kept


def _new_lattice(tissue: Tissue, mothers: Ints) -> tuple[Tissue, Ints]:
    lattice = lattice_tissue(mothers.shape[0], mothers.shape[1], tissue.lattice, tissue.boundary)
    return replace(lattice, founder_column=tissue.founder_column[mothers.ravel()]), mothers.ravel()
