"""The cells of a segmented image as a tissue, with their own outlines or as a vertex sheet."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import Generator

from segpol_abm.base.arrays import Array, Bools, Floats, Ints, as_xy
from segpol_abm.base.errors import InputError, notify
from segpol_abm.base.formatting import plural
from segpol_abm.tissue.geometries.vertex import Vertex, on_mesh
from segpol_abm.tissue.geometry import ALREADY_CHANGED, HEX_ROW_HEIGHT, Geometry, Junctions, Sides
from segpol_abm.tissue.tissue import Tissue, contact_matrix, direction_of, with_holes

# Working with pixels loads more of SciPy than a plain run has any need of.
if TYPE_CHECKING:
    from segpol_abm.tissue.pixels.cell_image import CellImage

PITCH = (1.0, HEX_ROW_HEIGHT)
# Every polygon takes the room of the one with most corners, so in a large tissue those are thinned out.
CORNERS_IN_ALL, CORNERS_ALWAYS_KEPT = 5_000_000, 32


class Image(Geometry):
    """Cells that keep the shapes which they have in an image. A cell's `column` is its index there."""

    is_sheet = repeats_patterns = False
    takes_forces = True
    axes, pitch, noun = (), PITCH, "an image"
    advice_on_forces = "an image's cells keep their outlines; add [mechanics] to make them a vertex sheet"
    advice_on_division = f"cells cannot divide without forces: {advice_on_forces}"
    experiment_version, run_version = 7, 6

    def to_table(self, tissue: Tissue) -> dict[str, Any]:
        image = cell_image_of(tissue)
        if len(tissue) != len(image.labels):
            raise InputError(ALREADY_CHANGED)
        return {"labels": image.labels.tolist(), "pixels": image.packed}

    def under_forces(self, tissue: Tissue) -> Tissue:
        if len(tissue) != len(cell_image_of(tissue).labels):
            raise InputError("an image from which cells were removed cannot become a vertex sheet")
        sheet, changes = _as_vertex_sheet(tissue)
        notify(f"to make the image a vertex sheet, {changes}")
        return sheet

    def divide(self, tissue: Tissue, dividing: Bools, axis: str, rng: Generator) -> tuple[Tissue, Ints]:
        raise InputError(self.advice_on_division)

    def keep_only(self, tissue: Tissue, kept: Ints) -> Tissue:
        return with_holes(tissue, kept)

    def polygons(self, tissue: Tissue) -> Floats:
        """The outer outline of each cell's largest piece."""
        image = cell_image_of(tissue)
        outlines, loops = image.outlines, image.outer_loops[0][tissue.column]
        first, end = np.searchsorted(outlines.loop, [loops, loops + 1])[:, :, None]
        most = min((end - first).max(), max(CORNERS_IN_ALL // len(tissue), CORNERS_ALWAYS_KEPT))
        corners = np.minimum(first + np.arange(most) * np.maximum(end - first, most) // most, end - 1)
        return as_xy(outlines.points[corners])

    def back_to_front(self, tissue: Tissue) -> Ints:
        return np.argsort(-cell_image_of(tissue).outer_loops[1][tissue.column], kind="stable")

    def pixels(self, tissue: Tissue) -> Ints:
        return (_places(tissue) + 1)[cell_image_of(tissue).numbers]

    def areas(self, tissue: Tissue) -> Floats:
        return cell_image_of(tissue).areas[tissue.column]

    def junctions(self, tissue: Tissue) -> Junctions:
        """One for each contact, even if the cells meet in several places."""
        first, second, ends = self.sides(tissue)
        pairs, contact = np.unique(first * len(tissue) + second, return_inverse=True)
        first, second = np.divmod(pairs, len(tissue))
        length: Array = np.bincount(contact, np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1))
        distance = np.linalg.norm(tissue.positions[first] - tissue.positions[second], axis=1)
        # A cell may lie right in the middle of another.
        return Junctions(first, second, length, np.maximum(distance, cell_image_of(tissue).pixel_width))

    def sides(self, tissue: Tissue) -> Sides:
        outlines, places = cell_image_of(tissue).outlines, _places(tissue).astype(np.int64)
        first, second = places[outlines.cell], places[outlines.beyond]
        once = (first >= 0) & (first < second)
        ends = np.column_stack([outlines.points, outlines.points[outlines.following]])
        return Sides(first[once], second[once], as_xy(ends[once]))

    def at_edge(self, tissue: Tissue) -> Bools:
        outlines = cell_image_of(tissue).outlines
        return np.isin(tissue.column + 1, outlines.cell[outlines.beyond == 0])

    def corner(self, tissue: Tissue) -> Floats:
        least: Floats = cell_image_of(tissue).box[0]
        return least

    def to_arrays(self, tissue: Tissue) -> Mapping[str, Array]:
        """The saved run's experiment holds the pixels."""
        return {}

    def from_arrays(self, tissue: Tissue, arrays: Mapping[str, Array], given: Any) -> Tissue:
        if tissue.labels != tuple(given.labels[cell] for cell in tissue.column):
            raise ValueError("its image has other cells than its tissue")
        return replace(tissue, _shapes=given._shapes)


class VertexImage(Vertex):
    """A vertex sheet that began as an image, and so has labels in place of rows and columns."""

    is_sheet = repeats_patterns = False
    stagger, noun = None, Image.noun
    experiment_version, run_version = Image.experiment_version, Image.run_version

    def to_table(self, tissue: Tissue) -> dict[str, Any]:
        raise InputError(ALREADY_CHANGED)


def image_tissue(image: "CellImage") -> Tissue:
    """The tissue of an image's cells, in the order of their labels."""
    cells, centres = np.arange(len(image.labels), dtype=np.int32), as_xy(image.centroids)
    first, second = image.pairs
    width, height = np.ptp(image.box, axis=0).tolist()
    return Tissue(
        contacts=contact_matrix(len(cells), first, second, direction_of(centres[first] - centres[second])),
        row=np.zeros_like(cells),
        column=cells,
        founder_column=cells,
        shape=(1, len(cells)),
        positions=centres,
        sizes=np.tile(PITCH, (len(cells), 1)),
        period=(0.0, 0.0),
        lattice="image",
        boundary="open",
        regular=False,
        labels=tuple(map(str, image.labels.tolist())),
        extent=(width, height),
        _shapes=image,
    )


def cell_image_of(tissue: Tissue) -> "CellImage":
    """The image whose cells a tissue has, or some of them."""
    image: CellImage = tissue._shapes
    return image


def _places(tissue: Tissue) -> Ints:
    """For each number in the image, its cell's index in the tissue. The background and the dead have -1."""
    places = np.full(len(cell_image_of(tissue).labels) + 1, -1, np.int32)
    places[tissue.column + 1] = np.arange(len(tissue))
    return places


@lru_cache(2)
def _as_vertex_sheet(tissue: Tissue) -> tuple[Tissue, str]:
    """Every run of a sample begins with the same sheet."""
    from segpol_abm.tissue.pixels.meshing import mesh_of_image

    mesh, changes = mesh_of_image(cell_image_of(tissue))
    sheet = on_mesh(replace(tissue, lattice="vertex image", _source=None), mesh)
    before, after = (each.contacts.astype(bool) for each in (tissue, sheet))
    gained, lost = (after > before).nnz // 2, (before > after).nnz // 2
    return sheet, f"{changes}. That added {plural(gained, 'contact')} and removed {lost:,}"
