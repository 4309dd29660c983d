"""A sheet of polygon cells, and how it grows and shrinks."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from segpol_abm.base.arrays import Bools, Floats, Ints, as_xy
from segpol_abm.tissue.geometries.lattice import Sheet, first_hexagons
from segpol_abm.tissue.geometries.tessellation import Tessellation, tessellate
from segpol_abm.tissue.geometry import CORNER, HEX_ROW_HEIGHT, Geometry, Junctions, Stagger, division_axes
from segpol_abm.tissue.tissue import Tissue, contacts_after

DEFAULT_RELAX = 1
# The centroid of half a disc lies about this share of the way to the rim.
DAUGHTERS_REACH = 0.42
# Of a gain in area, the share that goes to the sheet's width, by the axis of division.
WIDTH_SHARE = {"across": 1.0, "along": 0.0}


class Voronoi(Geometry):
    """Each cell is all that lies nearer to its centre than to any other. They begin as the hex lattice."""

    relaxes = True
    stagger, pitch = Stagger(0, 1), (1.0, HEX_ROW_HEIGHT)
    experiment_version, run_version = 3, 2

    def build(self, sheet: Sheet, columns: int) -> Tissue:
        return replace(
            first_hexagons(sheet, columns), relax=DEFAULT_RELAX if sheet.relax is None else sheet.relax
        )

    def divide(self, tissue: Tissue, dividing: Bools, axis: str, rng: Generator) -> tuple[Tissue, Ints]:
        """Put two daughters either side of each chosen centre, within the mother's polygon."""
        mothers = np.arange(len(tissue)).repeat(1 + dividing)
        before = _tessellation(tissue)
        directions = division_axes(axis, len(tissue), rng, lambda: before.longest_axes)
        shifts = (dividing * DAUGHTERS_REACH * before.room(directions) * directions)[mothers]
        shifts[np.append(mothers[1:] == mothers[:-1], False)] *= -1
        return _relaxed(tissue, mothers, as_xy(shifts), WIDTH_SHARE.get(axis, 0.5)), mothers

    def keep_only(self, tissue: Tissue, kept: Ints) -> Tissue:
        """The neighbours close over the other cells."""
        return _relaxed(tissue, kept, np.zeros((len(kept), 2)), 0.5)

    def polygons(self, tissue: Tissue) -> Floats:
        return tissue.positions[:, None, :] + as_xy(_tessellation(tissue).corners())

    def areas(self, tissue: Tissue) -> Floats:
        # A copy, since the next division uses the same tessellation.
        return _tessellation(tissue).areas.copy()

    def junctions(self, tissue: Tissue) -> Junctions:
        edges = _tessellation(tissue)
        each = (edges.cell, edges.neighbour, np.abs(edges.end - edges.start), np.abs(edges.offset))
        return Junctions._make(column[edges.cell < edges.neighbour] for column in each)

    def junction_ends(self, tissue: Tissue) -> Floats:
        edges = _tessellation(tissue)
        ends = tissue.positions[edges.cell, None] + as_xy(np.column_stack([edges.start, edges.end]))
        return ends[edges.cell < edges.neighbour]

    def at_edge(self, tissue: Tissue) -> Bools:
        return _tessellation(tissue).at_edge


def _tessellation(tissue: Tissue) -> Tessellation:
    joined = bool(tissue.period[0]), bool(tissue.period[1])
    return tessellate(tissue.positions - CORNER, tissue.extent, joined)


def _relaxed(old: Tissue, mothers: Ints, shifts: Floats, width_share: float) -> Tissue:
    """The new cells on a sheet of the old mean area, evened out by Lloyd's method."""
    stretch = (len(mothers) / len(old)) ** np.array([width_share, 1 - width_share])
    (width, height), (x_period, y_period) = (stretch * old.extent).tolist(), (stretch * old.period).tolist()
    new = replace(old.descendants(mothers), extent=(width, height), period=(x_period, y_period))
    new = _moved(new, (new.positions + shifts - CORNER) * stretch + CORNER)
    for _ in range(old.relax):
        new = _moved(new, new.positions + as_xy(_tessellation(new).centroids))
    edges = _tessellation(new)
    once = edges.cell < edges.neighbour
    pairs = edges.cell[once], edges.neighbour[once]
    return replace(new, contacts=contacts_after(old, mothers, *pairs, as_xy(edges.offset[once])))


def _moved(tissue: Tissue, positions: Floats) -> Tissue:
    """The cells at new centres. One that has left by a joined side comes in at the other."""
    for axis, period in enumerate(tissue.period):
        if period:
            positions[:, axis] -= (positions[:, axis] - CORNER[axis]) // period * period
    return replace(tissue, positions=positions)
