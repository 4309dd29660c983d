"""Tissues as single small images, so that a large sheet draws as quickly as a ring."""

import base64
import io
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from segpol_abm.base.arrays import Bools, Ints
from segpol_abm.base.formatting import plural
from segpol_abm.plots.colours import GREY, ON, VERMILION, Overlay, rgb, ring_size, shades
from segpol_abm.plots.patterns import time_course
from segpol_abm.plots.scales import Scale, cell_values
from segpol_abm.plots.tensions import TENSE, has_tense_junctions, tense_junctions
from segpol_abm.simulation.model import TissueModel
from segpol_abm.tissue.geometry import View, cell_outlines, common_view, geometry_of
from segpol_abm.tissue.tissue import Tissue
from segpol_abm.trajectory.frame import Frame

PIXELS = 600
LARGEST_CELL_PIXELS = 36
SMALLEST_OUTLINED_PIXELS = 8
# These colours, for lines and the background, follow a picture's own.
CABLE, WHITE, BLACK, CONTACT, SELECTED = range(-5, 0)
PNG_PALETTE = 256
MOST_CELLS_NESTED = 2_500
RINGS = 16
BAR_LENGTHS = [digit * 10**power for power in range(5) for digit in (1, 2, 5)]
LINE_COLOURS = np.array([rgb(TENSE), rgb("#FFFFFF"), rgb("#000000"), rgb(GREY), rgb(VERMILION)])


class PixelMap:
    """A picture's layout: which region, such as a cell, each pixel belongs to.

    It is worked out once for a tissue. After that a frame is one look-up of colours, and a click
    is one look-up the other way.

    Args:
        regions: For each pixel its region, or -1 for the background and -2 for a contact's line.
        width: The picture's width, in the widths of an undivided cell.
    """

    def __init__(self, regions: Ints, outlined: bool, width: float) -> None:
        self.regions, self.width = regions, width
        flat, pixels = regions.ravel(), np.arange(regions.size).reshape(regions.shape)
        one = np.concatenate([pixels[:, :-1].ravel(), pixels[:-1].ravel()])
        other = np.concatenate([pixels[:, 1:].ravel(), pixels[1:].ravel()])
        is_edge = flat[one] != flat[other]
        self._edges = one[is_edge], other[is_edge]
        self._sides = flat[self._edges[0]], flat[self._edges[1]]
        self._drawn = regions.copy()
        if outlined:
            self._drawn.ravel()[self._edges[0][(self._sides[0] >= 0) & (self._sides[1] >= 0)]] = -1

    def region_at(self, x: float, y: float) -> int | None:
        """The region at a point, given as fractions of the width and the height."""
        height, width = self.regions.shape
        region = self.regions[int(y * height), int(x * width)] if 0 <= x < 1 and 0 <= y < 1 else -1
        return int(region) if region >= 0 else None

    @cached_property
    def _from_centre(self) -> Ints:
        """Each pixel's distance from its region's centre, where `RINGS` is about the region's edge."""
        region = self.regions.ravel() + 2
        area = np.maximum(np.bincount(region), 1)
        offsets = (
            each.ravel() - (np.bincount(region, each.ravel()) / area)[region]
            for each in np.indices(self.regions.shape)
        )
        distance = np.hypot(*offsets) / np.sqrt(area / 4)[region]
        return np.minimum(distance * RINGS, RINGS).astype(np.uint8).reshape(self.regions.shape)

    def image(
        self,
        codes: Ints,
        paints: Any,
        outlines: Sequence[tuple[Bools, int]] = (),
        cables: Bools | None = None,
    ) -> str:
        """The picture as a data URL, with lines around groups of regions.

        Each region is in `paints[code]`, which is a colour, or several from the edge inwards.
        `cables` are the pixels of tense junctions.
        """
        paints = [np.reshape(paint, (-1, 3)) for paint in paints]
        palette = (np.vstack([*paints, LINE_COLOURS]) * 255).round().astype(np.uint8)
        kind = np.uint8 if len(palette) <= PNG_PALETTE else np.intp
        counts = np.array([len(paint) for paint in paints])
        outermost = np.append((np.cumsum(counts) - counts)[codes], [CONTACT, WHITE]) % len(palette)
        pixels: Any = outermost.astype(kind).take(self._drawn)
        if (most := counts.max()) > 1:
            reach = ring_size(np.arange(1, most)[:, None], np.arange(1, most + 1))
            further_in = (reach[:, :, None] > (np.arange(RINGS + 1) + 0.5) / RINGS).sum(axis=0).astype(kind)
            pixels += further_in[np.append(counts[codes] - 1, [0, 0]).take(self._drawn), self._from_centre]
        if cables is not None:
            pixels[cables] = CABLE % len(palette)
        for group, colour in outlines:
            if group.any():
                inside = np.append(group, [False, False])
                is_border = inside[self._sides[0]] != inside[self._sides[1]]
                for side in self._edges:
                    pixels.ravel()[side[is_border]] = colour % len(palette)
        image, buffer = Image.fromarray(pixels if kind is np.uint8 else palette[pixels]), io.BytesIO()
        if kind is np.uint8:
            image.putpalette(palette.tobytes())
        image.save(buffer, "png", compress_level=1)
        return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


@lru_cache(64)
def grid_map(rows: int, columns: int) -> PixelMap:
    """Equal boxes, row by row."""
    scale = int(np.clip(PIXELS // max(rows, columns), 1, LARGEST_CELL_PIXELS))
    # Boxes too small for a grid between them need only enough pixels for a clone's outline.
    scale = scale if scale >= SMALLEST_OUTLINED_PIXELS else min(scale, 4)
    regions = np.arange(rows * columns).reshape(rows, columns).repeat(scale, 0).repeat(scale, 1)
    return PixelMap(regions, scale >= SMALLEST_OUTLINED_PIXELS, columns)


@lru_cache(8)
def tissue_map(tissue: Tissue, view: View | None) -> PixelMap:
    """Each cell in its true shape and place. Polygons are drawn within `view`."""
    geometry = geometry_of(tissue)
    if tissue.regular and geometry.has_rows and not geometry.stagger:
        return grid_map(*tissue.shape)
    corners = cell_outlines(tissue)
    least, greatest = (
        np.reshape(view, (2, 2)) if view else (corners.min(axis=(0, 1)), corners.max(axis=(0, 1)))
    )
    scale = PIXELS / (greatest - least).max()
    corners = (corners - least) * scale
    width, height = np.ceil((greatest - least) * scale - 1e-6).astype(int).tolist()
    image = Image.new("I", (width, height), -1)
    draw, centres = ImageDraw.Draw(image), corners.mean(axis=1)
    if not geometry.has_outlines:
        for one, other in zip(*tissue.contacts.tocoo().coords, strict=True):
            draw.line([*centres[one], *centres[other]], -2, width=2)
    for cell in geometry.back_to_front(tissue).tolist():
        draw.polygon(corners[cell].ravel().tolist(), cell)
    cell_width = scale if view else np.ptp(corners[0, :, 0])
    return PixelMap(np.array(image, np.intp), cell_width >= SMALLEST_OUTLINED_PIXELS, width / scale)


def steady_view(model: TissueModel) -> View | None:
    """A view that holds all of a run's polygons, so far and as foreseen. Growth then shows as growth."""
    timeline = model.recorder.timeline
    foreseen = getattr(model, "foreseen_tissues", [])
    all_conditions = [timeline.conditions, *timeline.all_conditions, *timeline.foreseen.values()]
    return common_view([*foreseen, *(conditions.tissue for conditions in all_conditions)])


def scale_bar(tissue: Tissue, pixels: PixelMap) -> tuple[float, str] | None:
    """For a sheet, a round length as a fraction of its picture's width, and in words."""
    if tissue.is_row or not geometry_of(tissue).has_outlines:
        return None
    length = max(each for each in BAR_LENGTHS if each <= max(pixels.width / 4, 1))
    if tissue.regular or geometry_of(tissue).keeps_cell_size:
        return length / pixels.width, plural(length, "cell width")
    return length / pixels.width, f"{plural(length, 'width')} of an undivided cell"


def pixel_map_of(frame: Frame, view: View | None = None) -> PixelMap:
    """The layout of `picture`. In a ring's, region r is cell r % cells of node r // cells."""
    tissue = frame.tissue
    if tissue.is_row:
        return grid_map(len(frame.network.nodes), len(tissue))
    return tissue_map(tissue, view or common_view([tissue]))


def overlay_of(frame: Frame, colours: dict[str, str]) -> Overlay:
    """How a sheet's cells are painted."""
    return Overlay([frame], colours, nested=len(frame.tissue) <= MOST_CELLS_NESTED)


def picture(
    frame: Frame, colours: dict[str, str], selected: int | None = None, view: View | None = None
) -> str:
    """A ring as nodes by cells, or a sheet with some nodes in their colours."""
    outlines = _outlines(frame, selected)
    if not frame.tissue.is_row:
        return pixel_map_of(frame, view).image(
            *overlay_of(frame, colours).paints(frame), outlines, _cables(frame, view)
        )
    rows = {node: colours.get(node, ON) for node in frame.network.nodes}
    return _boxes(frame, rows, [(np.tile(cells, len(rows)), colour) for cells, colour in outlines])


def variable_map(frame: Frame, view: View | None) -> PixelMap:
    """The layout of `variable_picture`, whose regions are the cells."""
    return grid_map(1, len(frame.tissue)) if frame.tissue.is_row else pixel_map_of(frame, view)


def variable_picture(frame: Frame, scale: Scale, selected: int | None, view: View | None) -> str:
    """Each cell in the colour of a variable's value."""
    codes, paints = scale.paints(cell_values(frame, scale.name))
    return variable_map(frame, view).image(codes, paints, _outlines(frame, selected), _cables(frame, view))


def _cables(frame: Frame, view: View | None) -> Bools | None:
    view = view or common_view([frame.tissue])
    if not (view and has_tense_junctions(frame)):
        return None
    pixels, (ends, widths) = pixel_map_of(frame, view), tense_junctions(frame)
    image = Image.new("1", pixels.regions.shape[::-1])
    draw, scale = ImageDraw.Draw(image), image.width / pixels.width
    for line, width in zip((ends - view[:2]) * scale, widths * scale, strict=True):
        draw.line(line.ravel().tolist(), 1, max(round(width), 1))
    return np.array(image)


def _outlines(frame: Frame, selected: int | None) -> list[tuple[Bools, int]]:
    return [(frame.mosaic, BLACK), (np.arange(len(frame.tissue)) == selected, SELECTED)]


def thumbnail(frame: Frame, colours: dict[str, str]) -> str:
    """The nodes in colour alone, if there are any."""
    return _boxes(frame, colours, ()) if frame.tissue.is_row and colours else picture(frame, colours)


def _boxes(frame: Frame, rows: dict[str, str], outlines: Sequence[tuple[Bools, int]]) -> str:
    looks = [(colour, frame.network.thresholds.top(node)) for node, colour in rows.items()]
    paints = {look: shades(*look) for look in dict.fromkeys(looks)}
    first = dict(zip(paints, np.cumsum([0, *map(len, paints.values())]), strict=False))
    codes = np.array([frame[node] + first[look] for node, look in zip(rows, looks, strict=True)])
    return grid_map(*codes.shape).image(codes.ravel(), np.vstack(list(paints.values())), outlines)


def time_course_picture(frames: Sequence[Frame], node: str, colour: str) -> str:
    """One node of a ring, with time running down."""
    levels, top = time_course([frame[node] for frame in frames]), frames[0].network.thresholds.top(node)
    return grid_map(*levels.shape).image(levels.ravel().astype(int), shades(colour, top))


def variable_course_picture(frames: Sequence[Frame], scale: Scale) -> str:
    """One variable of a ring, with time running down."""
    values = time_course([cell_values(frame, scale.name) for frame in frames])
    return grid_map(*values.shape).image(*scale.paints(values.ravel()))
