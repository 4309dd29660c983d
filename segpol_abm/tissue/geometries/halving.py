"""Division on a lattice or a graph, where each daughter takes half of her mother's place."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy.sparse import triu

from segpol_abm.base import limits
from segpol_abm.base.arrays import Array, Bools, Ints
from segpol_abm.tissue.tissue import ACROSS, ALONG, Tissue, contact_matrix

ROUNDING = 1e-9
POLYGONS_ADVICE = 'Cells keep their size and shape with lattice = "voronoi"'

fractions = np.frompyfunc(Fraction, 1, 1)


def halve(tissue: Tissue, dividing: Bools, axis: int) -> tuple[Tissue, Ints]:
    """Cut the chosen cells in two, and share out their contacts. The sisters touch."""
    mothers = np.arange(len(tissue)).repeat(1 + dividing)
    elder = np.searchsorted(mothers, np.arange(len(tissue)))
    younger = elder + dividing
    side = np.zeros(len(mothers), int)
    side[elder[dividing]], side[younger[dividing]] = -1, 1
    grown = tissue.descendants(mothers)
    sizes = grown.sizes[:, axis]
    sizes[side != 0] /= 2
    halvings = round(-np.log2(sizes.min()))
    limits.within(limits.HALVINGS, halvings, "halvings of one cell's place", POLYGONS_ADVICE)
    shifts = side * sizes / 2
    if (exact := _exact_centres(grown, axis)) is not None:
        grown = replace(grown, exact_centres={**grown.exact_centres, axis: exact + fractions(shifts)})
    grown.positions[:, axis] += shifts

    old = triu(tissue.contacts, format="coo")
    first = np.stack([elder[old.row], elder[old.row], younger[old.row], younger[old.row]])
    second = np.stack([elder[old.col], younger[old.col], elder[old.col], younger[old.col]])
    keeps, is_shared_out = np.ones(first.shape, bool), dividing[old.row] | dividing[old.col]
    keeps[:, is_shared_out] = _keeps_contact(grown, first[:, is_shared_out], second[:, is_shared_out], axis)
    contacts = contact_matrix(
        len(mothers),
        np.concatenate([first[keeps], elder[dividing]]),
        np.concatenate([second[keeps], younger[dividing]]),
        np.concatenate([np.tile(old.data, (4, 1))[keeps], np.full(dividing.sum(), (ACROSS, ALONG)[axis])]),
    )
    labels = grown.labels and tuple(
        label + ("", ".2", ".1")[half] for label, half in zip(grown.labels, side, strict=True)
    )
    return replace(grown, contacts=contacts, labels=labels), mothers


def has_slivers(tissue: Tissue, axis: int) -> bool:
    """Whether some cells are so thin that floating-point positions cannot tell them apart safely."""
    sizes = tissue.sizes[:, axis]
    return bool(sizes.min() < 8 * ROUNDING * max(np.abs(tissue.positions[:, axis]).max(), sizes.max()))


def _exact_centres(tissue: Tissue, axis: int) -> Array | None:
    """The centres as fractions, from the moment at which floats would soon be too coarse."""
    if axis in tissue.exact_centres or not has_slivers(tissue, axis):
        return tissue.exact_centres.get(axis)
    # On a lattice every centre is a whole number of these, so rounding takes the floats' errors away.
    grain = tissue.sizes[:, axis].min() / 2
    return fractions(np.rint(tissue.positions[:, axis] / grain)) * Fraction(grain)


def _keeps_contact(tissue: Tissue, first: Ints, second: Ints, axis: int) -> Bools:
    """Of the four pairs in each column, those that lie side by side, or else the nearest."""
    centres = tissue.exact_centres.get(axis, tissue.positions[:, axis])
    one, other = tissue.sizes[first, axis], tissue.sizes[second, axis]
    slack = np.minimum(ROUNDING, np.minimum(one, other).min(axis=0) / 4)
    period: float | Fraction = tissue.period[axis]
    if axis in tissue.exact_centres:
        one, other, slack = fractions(one), fractions(other), fractions(slack)
        period = _exact_period(tissue, axis)
    apart = np.abs(centres[first] - centres[second])
    gap = (np.minimum(apart % period, -apart % period) if period else apart) - (one + other) / 2
    return (gap < -slack) | (gap <= gap.min(axis=0) + slack)


def _exact_period(tissue: Tissue, axis: int) -> Fraction:
    """A whole number of undivided cells. Those differ from every other cell by a power of two."""
    undivided = np.frexp(tissue.sizes[0, axis])[0]
    return round(tissue.period[axis] / undivided) * Fraction(undivided)
