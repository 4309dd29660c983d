"""Division on a lattice or a graph, where each daughter takes half of her mother's place."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
from scipy.sparse import triu

from segpol_abm.base import limits
from segpol_abm.base.arrays import Array, Bools, Floats, Ints
from segpol_abm.base.errors import LimitError
from segpol_abm.tissue.geometry import Junctions
from segpol_abm.tissue.tissue import ACROSS, ALONG, Tissue, contact_matrix

ROUNDING = 1e-9
POLYGONS_ADVICE = 'Polygons (lattice = "vertex" or "voronoi") make room for daughters'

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
    return replace(grown, contacts=contacts), mothers


def rectangle_junctions(tissue: Tissue, scale: Floats) -> Junctions:
    """The sides that cells share as rectangles. `scale` stretches those that run along x, and along y."""
    if has_slivers(tissue, 0) or has_slivers(tissue, 1):
        raise LimitError(f"cells have been halved too often to measure their junctions. {POLYGONS_ADVICE}")
    first, second = tissue.pairs
    one, other = tissue.sizes[first], tissue.sizes[second]
    smaller, offsets = np.minimum(one, other), tissue.positions[second] - tissue.positions[first]
    sides, nearest = [], np.full(len(first), np.inf)
    for shift in product(*({-period, 0, period} for period in tissue.period)):
        apart = np.abs(offsets + shift)
        # Overlaps and gaps are whole halves of the smaller cell, so rounding takes the floats' errors away.
        overlap = np.minimum(np.rint((one + other - 2 * apart) / smaller) / 2, 1) * smaller
        shared = np.flatnonzero((overlap.min(axis=1) == 0) & overlap.any(axis=1))
        distance = np.hypot(*apart.T)
        sides.append((shared, overlap[shared] @ scale, distance[shared]))
        nearest = np.minimum(nearest, distance)
    corners = np.delete(np.arange(len(first)), np.concatenate([shared for shared, _, _ in sides]))
    sides.append((corners, np.zeros(len(corners)), nearest[corners]))
    contact, length, distance = map(np.concatenate, zip(*sides, strict=True))
    return Junctions(first[contact], second[contact], length, distance)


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
