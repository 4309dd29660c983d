"""A sheet of polygons that share their corners, so that forces can move them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.random import Generator

from segpol_abm.base.arrays import Array, Bools, Floats, Ints, as_xy
from segpol_abm.base.errors import InputError, at
from segpol_abm.tissue.geometries.lattice import HEXAGON, Sheet, first_hexagons
from segpol_abm.tissue.geometry import (
    CORNER,
    HEX_ROW_HEIGHT,
    Geometry,
    Junctions,
    Stagger,
    division_axes,
    longest_axes,
)
from segpol_abm.tissue.mesh.mesh import OUTSIDE, Mesh, compacted, from_corners, used
from segpol_abm.tissue.mesh.outlines import Outlines
from segpol_abm.tissue.tissue import Tissue, contacts_after

# The corners of a sheet of hexagons lie on a grid with these steps.
CORNER_GRID = np.array([1 / 2, HEX_ROW_HEIGHT / 3])


@dataclass(frozen=True, eq=False)
class Shapes:
    """What a tissue keeps for this geometry: its mesh, in cell widths, and what has happened to it so far."""

    mesh: Mesh
    exchanges: int = 0
    extrusions: int = 0


class Vertex(Geometry):
    """The polygons of a vertex model. They begin as the hex lattice."""

    has_forces = True
    stagger: Stagger | None = Stagger(0, 1)
    pitch = (1.0, HEX_ROW_HEIGHT)
    experiment_version, run_version = 6, 5

    def build(self, sheet: Sheet, columns: int) -> Tissue:
        if sheet.boundary not in ("torus", "open"):
            with at("boundary"):
                raise InputError(f"a vertex sheet is a torus or open; {sheet.boundary!r} is not supported")
        hexagons = first_hexagons(sheet, columns)
        places = np.rint((hexagons.positions[:, None] + HEXAGON * self.pitch) / CORNER_GRID).astype(np.int64)
        if any(hexagons.period):
            places %= (2 * columns, 3 * sheet.rows)
        # Complex numbers sort by their real part, so with y there the vertices are numbered row by row.
        points, corners = np.unique(places[..., 1].ravel() + 1j * places[..., 0].ravel(), return_inverse=True)
        vertices = points.imag * CORNER_GRID[0] + 1j * points.real * CORNER_GRID[1]
        mesh = from_corners(vertices, np.full(len(hexagons), 6), corners, np.array(hexagons.period))
        return replace(hexagons, extent=_extent(mesh), _shapes=Shapes(mesh))

    def divide(self, tissue: Tissue, dividing: Bools, axis: str, rng: Generator) -> tuple[Tissue, Ints]:
        """Cut each chosen cell through its centroid."""
        from segpol_abm.tissue.mesh.editing import divided

        axes = division_axes(axis, len(tissue), rng, lambda: longest_axes(outlines_of(tissue).spreads))
        # A hexagon's corners lie right on the cut. If all cuts avoided them alike, the sheet would shear.
        mesh = divided(mesh_of(tissue), dividing, axes, clockwise=tissue.row % 2 == 0)
        mothers = np.arange(len(tissue)).repeat(1 + dividing)
        return _with_shapes(tissue, mothers, replace(tissue._shapes, mesh=mesh)), mothers

    def keep_only(self, tissue: Tissue, kept: Ints) -> Tissue:
        """The neighbours close over the other cells."""
        from segpol_abm.tissue.mesh.editing import closed_over

        return _with_shapes(tissue, kept, replace(tissue._shapes, mesh=closed_over(mesh_of(tissue), kept)))

    def polygons(self, tissue: Tissue) -> Floats:
        return tissue.positions[:, None] + as_xy(outlines_of(tissue).corners)

    def areas(self, tissue: Tissue) -> Floats:
        return outlines_of(tissue).areas.copy()

    def junctions(self, tissue: Tissue) -> Junctions:
        cells = outlines_of(tissue)
        return Junctions(
            cells.first, cells.second, np.abs(cells.vectors[cells.is_junction]), np.abs(cells.offsets)
        )

    def junction_ends(self, tissue: Tissue) -> Floats:
        cells = outlines_of(tissue)
        start = cells.corners[cells.is_junction]
        return tissue.positions[cells.first, None] + as_xy(
            np.column_stack([start, start + cells.vectors[cells.is_junction]])
        )

    def at_edge(self, tissue: Tissue) -> Bools:
        return (used(mesh_of(tissue)) & (mesh_of(tissue).across == OUTSIDE)).any(axis=1)

    def corner(self, tissue: Tissue) -> Floats:
        return CORNER if any(tissue.period) else as_xy(mesh_of(tissue).vertices).min(axis=0)

    def rearrangements(self, tissue: Tissue) -> dict[str, float]:
        return {"neighbour exchanges": tissue._shapes.exchanges, "extrusions": tissue._shapes.extrusions}

    def to_arrays(self, tissue: Tissue) -> Mapping[str, Array]:
        mesh = mesh_of(tissue)
        return {
            "vertices": as_xy(mesh.vertices),
            "sides": mesh.sides,
            "corners": mesh.corners[used(mesh)],
            "rearrangements": np.array([tissue._shapes.exchanges, tissue._shapes.extrusions]),
        }

    def from_arrays(self, tissue: Tissue, arrays: Mapping[str, Array], given: Tissue | Sheet) -> Tissue:
        if len(arrays["sides"]) != len(tissue):
            raise ValueError("its mesh has other cells than its tissue")
        vertices = arrays["vertices"][:, 0] + 1j * arrays["vertices"][:, 1]
        mesh = from_corners(vertices, arrays["sides"], arrays["corners"], np.array(tissue.period))
        return replace(tissue, _shapes=Shapes(mesh, *arrays["rearrangements"].tolist()))


def mesh_of(tissue: Tissue) -> Mesh:
    """A tissue's mesh, which must not be edited."""
    mesh: Mesh = tissue._shapes.mesh
    return mesh


def outlines_of(tissue: Tissue) -> Outlines:
    """The measurements of a tissue's mesh. Only the latest are kept, since they take much more memory."""
    return _outlines(tissue._shapes)


@lru_cache(2)
def _outlines(shapes: Shapes) -> Outlines:
    return Outlines(shapes.mesh)


def on_mesh(cells: Tissue, mesh: Mesh) -> Tissue:
    """Some cells with the shapes and the contacts of a mesh."""
    return _with_shapes(cells, np.arange(len(cells)), Shapes(mesh))


def moved(tissue: Tissue, mesh: Mesh, exchanges: int) -> tuple[Tissue, Ints | None]:
    """The tissue once forces have moved its mesh, and the cells that are left if some were extruded."""
    before, kept = tissue._shapes, np.flatnonzero(mesh.sides)
    lost, mesh = len(tissue) - len(kept), compacted(mesh, kept)
    if keeps_contacts := all(map(np.array_equal, mesh[1:4], before.mesh[1:4])):
        # A long history then holds these tables, and the contacts, only once.
        mesh = before.mesh._replace(vertices=mesh.vertices, period=mesh.period)
    shapes = Shapes(mesh, before.exchanges + exchanges, before.extrusions + lost)
    return _with_shapes(tissue, kept, shapes, keeps_contacts), kept if lost else None


def _with_shapes(old: Tissue, mothers: Ints, shapes: Shapes, keeps_contacts: bool = False) -> Tissue:
    mesh = shapes.mesh._replace(vertices=_in_box(shapes.mesh.vertices, shapes.mesh.period))
    new = old if len(mothers) == len(old) else old.descendants(mothers)
    shapes = replace(shapes, mesh=mesh)
    cells = _outlines(shapes)
    if not keeps_contacts:
        new = replace(
            new, contacts=contacts_after(old, mothers, cells.first, cells.second, as_xy(cells.offsets))
        )
    return replace(
        new,
        positions=as_xy(_in_box(cells.centroids, mesh.period)),
        period=(mesh.period.item(0), mesh.period.item(1)),
        extent=_extent(mesh),
        regular=False,
        _shapes=shapes,
    )


def _in_box(points: Array, period: Floats) -> Array:
    """What has left a torus on one side comes in on the other."""
    if not period.any():
        return points
    across, along = (points.real - CORNER[0]) // period[0], (points.imag - CORNER[1]) // period[1]
    return points - across * period[0] - 1j * along * period[1]


def _extent(mesh: Mesh) -> tuple[float, float]:
    width, height = (
        mesh.period if mesh.period.any() else (np.ptp(mesh.vertices.real), np.ptp(mesh.vertices.imag))
    )
    return float(width), float(height)
