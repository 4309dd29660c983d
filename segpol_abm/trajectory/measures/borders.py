"""Measures that need only the cells' contacts and centres, and so suit any tissue."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from segpol_abm.base.arrays import Bools, Floats, Ints
from segpol_abm.base.groups import groups
from segpol_abm.tissue.geometry import geometry_of
from segpol_abm.tissue.tissue import Tissue, with_holes

STRAIGHT_LINES = 101
ROUNDING = 1e-9
# Among polygons a thin stripe can pass between the centres of a band.
LEAST_SHARE_CROSSED = 0.9


class Bands(NamedTuple):
    """Strips one cell high from anterior to posterior, as pairs of cells that follow each other."""

    total: int
    band: Ints
    cell: Ints
    following: Ints


def occupied_part(tissue: Tissue, vacant: Bools) -> tuple[Tissue, Ints | slice]:
    """The tissue with a hole at each empty place, and the places that are left."""
    return _occupied(tissue, vacant.tobytes()) if vacant.any() else (tissue, slice(None))


@lru_cache(2)
def _occupied(tissue: Tissue, vacant: bytes) -> tuple[Tissue, Ints]:
    """One tissue for all steps, so that its bands and contacts are worked out only once."""
    kept = np.flatnonzero(~np.frombuffer(vacant, bool))
    return with_holes(tissue, kept), kept


def border_measures(tissue: Tissue, on: Bools) -> dict[str, float]:
    """The border around the cells that have a node, and the patches and stripes that they form."""
    first, second = tissue.pairs
    contacts, is_placed = int((on[first] != on[second]).sum()), geometry_of(tissue).has_positions
    straight = _straight_length(tissue, on) if is_placed else 0
    return {
        "border": contacts / straight if straight else np.nan,
        "border contacts": contacts,
        "patches": int(patches(tissue, on).max()),
        "stripes": _stripes(tissue, on) if is_placed else np.nan,
    }


def patches(tissue: Tissue, on: Bools) -> Ints:
    """The number, from 1, of each cell's group of touching cells with a node. Cells without it get 0."""
    if tissue.is_row:
        patch: Ints = np.cumsum(on & np.diff(on, prepend=False), dtype=np.intp) * on
        return np.where(patch == patch[-1], 1, patch) if tissue.period[0] and on[0] and on[-1] else patch
    first, second = tissue.pairs
    inner = on[first] & on[second]
    component = groups(len(on), first[inner], second[inner])
    patch = np.cumsum(np.bincount(component, on) > 0, dtype=np.intp)[component]
    return patch * on


def stripe_widths(tissue: Tissue, patch: Ints) -> Ints | None:
    """Each patch's cells in each band, if every patch is a stripe: it crosses all bands, as a rule once."""
    on, count = patch > 0, int(patch.max())
    if tissue.is_row:
        return np.bincount(patch)[1:]
    if not geometry_of(tissue).has_positions or count != _stripes(tissue, on):
        return None
    bands = _bands(tissue)
    cells = np.bincount(patch[bands.cell] * bands.total + bands.band, minlength=(count + 1) * bands.total)
    widths = cells.reshape(-1, bands.total)[1:]
    needed = 1 if geometry_of(tissue).has_rows else LEAST_SHARE_CROSSED
    return widths[widths > 0] if (widths > 0).mean(axis=1).min() >= needed else None


def neighbour_shares(tissue: Tissue, vacant: Bools) -> Floats:
    """The fraction of cells with 0, 1, 2, ... neighbours, leaving out those at an open edge."""
    neighbours = np.diff(tissue.contacts.indptr)
    if vacant.any():
        neighbours = neighbours - tissue.contacts.astype(bool) @ vacant.astype(int)
    counts = np.bincount(neighbours[~(_at_edge(tissue) | vacant)])
    return counts / max(counts.sum(), 1)


def _straight_length(tissue: Tissue, on: Bools) -> float:
    """The contacts that as many borders would cut, if they ran straight along the stripes."""
    bands = _bands(tissue)
    crossings = np.bincount(bands.band[on[bands.cell] != on[bands.following]])
    crossings = crossings[crossings > 0]
    if not len(crossings):
        return 0
    # The median, so that a stray cell adds to the border and not to what it is compared with.
    return _low_median(crossings) * len(crossings) * _straight_cut(tissue) / bands.total


def _stripes(tissue: Tissue, on: Bools) -> int:
    """How many stretches with the node the typical band has."""
    bands = _bands(tissue)
    here = on[bands.cell]
    ends = here & (~on[bands.following] | (bands.following == bands.cell))
    # A band that is on all the way round has no end, and is one stretch.
    stretches, cells = (np.bincount(bands.band[each], minlength=bands.total) for each in (ends, here))
    return _low_median(np.maximum(stretches, cells > 0))


def _low_median(counts: Ints) -> int:
    return int(np.sort(counts)[(len(counts) - 1) // 2])


@lru_cache(2)
def _bands(tissue: Tissue) -> Bands:
    x, y = tissue.positions.T
    band, geometry = tissue.row, geometry_of(tissue)
    if not geometry.has_rows:
        one_cell = tissue.sizes[:, 1].max()
        top = geometry.corner(tissue)[1] if geometry.has_extent else y.min() - one_cell / 2
        height = tissue.extent[1] if geometry.has_extent else np.ptp(y) + one_cell
        band = np.floor((y - top) / height * max(round(height / one_cell), 1)).astype(int)
    # A tie in a graph must not be settled by the order in which it lists its cells.
    cell = np.lexsort([x, band] if geometry.is_sheet else [y, x, band]).astype(np.int32)
    is_last = np.append(np.diff(band[cell]) != 0, True)
    following = np.roll(cell, -1)
    following[is_last] = cell[np.roll(is_last, 1)] if tissue.period[0] else cell[is_last]
    return Bands(int(is_last.sum()), np.cumsum(is_last) - is_last, cell, following)


@lru_cache(2)
def _straight_cut(tissue: Tissue) -> float:
    """The contacts that one straight border cuts: the median over many places."""
    x, period = tissue.positions[:, 0], tissue.period[0]
    lines = x.min() + np.ptp(x) * (np.arange(STRAIGHT_LINES) + 2**-0.5) / STRAIGHT_LINES
    lines_before = np.searchsorted(lines, x).astype(np.uint8)
    first, second = tissue.pairs
    low, high = (pick(lines_before[first], lines_before[second]) for pick in (np.minimum, np.maximum))
    # A contact over the joined side is cut by just those lines that do not lie between its cells.
    wraps = np.abs(x[first] - x[second]) > (period / 2 + ROUNDING if period else np.inf)
    begins = np.bincount(np.where(wraps, high, low), minlength=STRAIGHT_LINES + 1)
    ends = np.bincount(np.where(wraps, low, high), minlength=STRAIGHT_LINES + 1)
    return float(np.median(wraps.sum() + np.cumsum(begins - ends)[:-1]))


@lru_cache(2)
def _at_edge(tissue: Tissue) -> Bools:
    return np.zeros(len(tissue), bool) if all(tissue.period) else geometry_of(tissue).at_edge(tissue)
