"""Division and removal of cells, and the rule by which contacts are rewired.

Each function returns the new tissue and, for each of its cells, the index of the old cell that
it is or descends from.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, triu

from segpol_abm.base import limits
from segpol_abm.base.arrays import Bools, Ints
from segpol_abm.base.errors import InputError
from segpol_abm.tissue.lattice import lattice_tissue
from segpol_abm.tissue.tissue import ACROSS, ALONG, Tissue, contact_matrix

# Daughters lie one behind the other ("across" the stripes) or side by side ("along" them).
AXES = ("across", "along")
ROUNDING = 1e-9


def divide(tissue: Tissue, dividing: Bools, axis: str) -> tuple[Tissue, Ints]:
    """Split the chosen cells in two.

    Where the daughters fill a lattice again (whole columns or rows divide, or any cells of a
    ring or a line), the result is that lattice. Otherwise cells are split where they lie.
    """
    limits.within(limits.CELLS, len(tissue) + int(dividing.sum()), "cells")
    if tissue.regular:
        grid = dividing.reshape(tissue.shape)
        array_axis = 1 if axis == "across" else 0
        lines = grid.any(axis=1 - array_axis)
        odd_hexagons = tissue.lattice == "hex" and axis == "along" and lines.sum() % 2
        if np.array_equal(lines, grid.all(axis=1 - array_axis)) and not odd_hexagons:
            mothers = np.arange(len(tissue)).reshape(tissue.shape).repeat(1 + lines, axis=array_axis)
            return _new_lattice(tissue, mothers)
    return _split_in_place(tissue, dividing, AXES.index(axis))


def remove(tissue: Tissue, removed: Bools) -> tuple[Tissue, Ints]:
    """Take the chosen cells away. A ring or a line closes up; any other tissue keeps a hole."""
    kept = np.flatnonzero(~removed)
    if not len(kept):
        raise InputError("this would remove every cell")
    if tissue.is_row:
        return _new_lattice(tissue, kept[None, :])
    return replace(_descendants(tissue, kept), contacts=csr_array(tissue.contacts[kept][:, kept])), kept


def _new_lattice(tissue: Tissue, mothers: Ints) -> tuple[Tissue, Ints]:
    lattice = lattice_tissue(mothers.shape[0], mothers.shape[1], tissue.lattice, tissue.boundary)
    return replace(lattice, founder_column=tissue.founder_column[mothers.ravel()]), mothers.ravel()


def _descendants(tissue: Tissue, mothers: Ints) -> Tissue:
    """Cells at their mothers' places. The caller sets the contacts."""
    return replace(
        tissue,
        row=tissue.row[mothers],
        column=tissue.column[mothers],
        founder_column=tissue.founder_column[mothers],
        positions=tissue.positions[mothers],
        sizes=tissue.sizes[mothers],
        labels=tissue.labels and tuple(tissue.labels[mother] for mother in mothers),
        regular=False,
    )


def _split_in_place(tissue: Tissue, dividing: Bools, axis: int) -> tuple[Tissue, Ints]:
    """Give each daughter half of her mother's place, and share out the mother's contacts.

    Sisters touch. A daughter keeps a contact if she lies side by side with that neighbour; if
    neither does, the nearer keeps it.
    """
    mothers = np.arange(len(tissue)).repeat(1 + dividing)
    elder = np.searchsorted(mothers, np.arange(len(tissue)))
    younger = elder + dividing
    side = np.zeros(len(mothers))
    side[elder[dividing]], side[younger[dividing]] = -1, 1
    grown = _descendants(tissue, mothers)
    grown.sizes[side != 0, axis] /= 2
    grown.positions[:, axis] += side * grown.sizes[:, axis] / 2

    old = triu(tissue.contacts, format="coo")
    first = np.stack([elder[old.row], elder[old.row], younger[old.row], younger[old.row]])
    second = np.stack([elder[old.col], younger[old.col], elder[old.col], younger[old.col]])
    centre, extent = grown.positions[:, axis], grown.sizes[:, axis]
    gap = tissue.distance(centre[first], centre[second], axis) - (extent[first] + extent[second]) / 2
    keeps = (gap < -ROUNDING) | (gap <= gap.min(axis=0) + ROUNDING)
    contacts = contact_matrix(
        len(mothers),
        np.concatenate([first[keeps], elder[dividing]]),
        np.concatenate([second[keeps], younger[dividing]]),
        np.concatenate([np.tile(old.data, (4, 1))[keeps], np.full(dividing.sum(), (ACROSS, ALONG)[axis])]),
    )
    labels = grown.labels and tuple(
        label + ("", ".2", ".1")[int(half)] for label, half in zip(grown.labels, side, strict=True)
    )
    return replace(grown, contacts=contacts, labels=labels), mothers
