"""A `tissue` table that gives a segmented image, and what was measured in its cells."""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from segpol_abm.base import checks
from segpol_abm.base.arrays import Array
from segpol_abm.base.bits import grid_bits
from segpol_abm.base.errors import InputError, at, notify
from segpol_abm.base.formatting import some_of
from segpol_abm.base.text import Upload
from segpol_abm.formats.cell_table import CellTable, Threshold, as_threshold
from segpol_abm.formats.common.importing import in_file
from segpol_abm.formats.images import plane_of, read_image
from segpol_abm.formats.model_file import beside
from segpol_abm.network.network import Network
from segpol_abm.tissue.geometries.image import cell_image_of, image_tissue
from segpol_abm.tissue.tissue import Tissue

if TYPE_CHECKING:
    from segpol_abm.tissue.pixels.cell_image import CellImage


@dataclass(frozen=True, eq=False)
class Segmentation:
    """A segmented image to take as the tissue, and the measurements that give its initial state.

    Attributes:
        image: Labels or outlines, as a TIFF, PNG or .npy file, or as an array.
        background: The label that is no cell, or several.
        frame: Which image of a stack to take, from 1. The default is the first.
        cells: A CSV file or a table, with a column `label` and one for each node or variable to set.
        thresholds: For each column of intensities, that from which its node is on, or "otsu".
            A node with levels takes a list.

    Raises:
        InputError: If a value cannot be used.

    Examples:
        >>> import segpol_abm as sp
        >>> masks = [[7, 7, 3, 3], [7, 7, 9, 9]]
        >>> measured = {"label": [9, 3, 7], "wg": [610.0, 80.5, 92.1]}
        >>> imaged = sp.Segmentation(masks, cells=measured, thresholds={"wg": 550})
        >>> wg = sp.Network(nodes={"wg": "input"})
        >>> frame = sp.run(wg, tissue=imaged).frame(0)
        >>> frame.tissue.labels, frame["wg"].tolist()
        (('3', '7', '9'), [False, False, True])
    """

    image: Any
    background: int | Iterable[int] = 0
    frame: int | None = None
    cells: Any = None
    thresholds: Mapping[str, float | str | Iterable[float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        checks.normalise(
            self,
            background=_as_background,
            frame=checks.optional(lambda frame: checks.whole(frame, 1)),
            thresholds=lambda given: checks.table(given, as_threshold),
        )
        if self.thresholds and self.cells is None:
            with at("thresholds"):
                raise InputError("thresholds apply to a table of intensities, so give one as `cells`")

    @property
    def _background(self) -> tuple[int, ...]:
        return _as_background(self.background)


class Source(NamedTuple):
    """What an image's tissue was read from. A saved experiment has only the pixels and the thresholds.

    Attributes:
        initial: What the table of cells gave to the initial state.
    """

    given: Segmentation | None
    thresholds: Mapping[str, Threshold]
    initial: Mapping[str, Any]


NO_SOURCE = Source(None, {}, {})
SAVED_KEYS = ["labels", "pixels", "thresholds"]
IMAGE_KEYS = [*(each.name for each in fields(Segmentation)), *SAVED_KEYS]


def source_of(tissue: object) -> Source:
    """Any tissue or sheet has one, but only an image's says anything."""
    return getattr(tissue, "_source", None) or NO_SOURCE


def is_image_table(value: Any) -> bool:
    """Whether a tissue is given as a `Segmentation`, or as a table with a key that only an image has."""
    own_keys = set(IMAGE_KEYS) - {"cells"}
    return isinstance(value, Segmentation) or (isinstance(value, Mapping) and not own_keys.isdisjoint(value))


def read_image_table(table: Any, network: Network, folder: Path | None) -> tuple[Tissue, dict[str, Any]]:
    """The tissue, and the initial state of whatever has a column in the table of cells."""
    if isinstance(table, Mapping) and "pixels" in table:
        return _saved_tissue(checks.keys(table, SAVED_KEYS, "key beside 'pixels'")), {}
    if isinstance(table, Mapping):
        checks.keys(table, IMAGE_KEYS, "key for an image")
    given = checks.build(Segmentation, table)
    given = replace(
        given, **checks.table({"image": given.image, "cells": given.cells}, partial(_found, folder))
    )
    with at("image"):
        tissue = image_tissue(_cell_image(given))
    if alone := [label for cell, label in enumerate(tissue.labels or ()) if not len(tissue.neighbours(cell))]:
        notify(f"in the image, these cells touch no other and so receive no signal: {some_of(alone)}")
    thresholds: Any = given.thresholds
    initial = {} if given.cells is None else _measured(given.cells, thresholds, tissue, network)
    return replace(tissue, _source=Source(given, thresholds, initial)), initial


def without_measured(initial: Mapping[str, Any], tissue: object) -> dict[str, Any]:
    """An experiment's `initial` without what came from a tissue's table of cells, since that is to go."""
    measured = source_of(tissue).initial
    return {name: value for name, value in initial.items() if measured.get(name) != value}


def described(tissue: Tissue) -> dict[str, Any]:
    """What a methods section needs of an image, and nothing of any other tissue."""
    if (source := source_of(tissue)) is NO_SOURCE:
        return {}
    facts: dict[str, Any] = {"pixels in a cell width": round(1 / cell_image_of(tissue).pixel_width, 4)}
    if given := source.given:
        image = str(given.image) if isinstance(given.image, Path | Upload) else "an array"
        facts |= {"image": image, "background": given.background, "frame": given.frame or 1}
    return facts | {"thresholds": source.thresholds or None}


def _found(folder: Path | None, given: Any) -> Any:
    return beside(folder, os.fspath(given)) if isinstance(given, str | os.PathLike) else given


def _as_background(value: Any) -> tuple[int, ...]:
    labels = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return checks.items(labels, lambda label: checks.whole(label, -(2**31), 2**63 - 1))


def _cell_image(given: Segmentation) -> CellImage:
    from segpol_abm.tissue.pixels.cell_image import CellImage
    from segpol_abm.tissue.pixels.segmentation import find_cells

    background = given._background
    if isinstance(given.image, Path | Upload):
        with in_file(name := str(given.image)):
            return CellImage(*find_cells(read_image(given.image, given.frame), background, name))
    pixels = plane_of(_as_array(given.image), given.frame, "the image")
    return CellImage(*find_cells(pixels, background, "the image"))


def _as_array(image: Any) -> Array:
    try:
        if (array := np.asarray(image)).ndim:
            return array
    except ValueError:
        pass
    raise checks.expected("a file's name, or rows of pixels that are equally long", image)


def _measured(
    cells: Any, thresholds: Mapping[str, Threshold], tissue: Tissue, network: Network
) -> dict[str, Any]:
    with at("cells"):
        table = CellTable(cells, network, network.variables)
    table.checked(thresholds)
    rows = table.rows_of(tissue.labels or (), "in which the nodes start off")
    has_row, found = np.array(list(map(bool, rows))), list(filter(None, rows))
    initial: dict[str, Any] = {}
    for name in table.columns:
        if name in network.variables:
            values = np.full(len(tissue), network.variables[name].initial, float)
            values[has_row] = table.numbers(name, found)
            initial[name] = tuple(values.tolist())
        else:
            levels = np.zeros(len(tissue), int)
            levels[has_row] = table.levels(name, found, thresholds.get(name))
            initial[name] = grid_bits([levels])
    return initial


def _saved_tissue(table: Mapping[str, Any]) -> Tissue:
    """The lines between its cells are closed already, so it stays the same in every release."""
    from segpol_abm.tissue.pixels.cell_image import CellImage, unpacked

    with at("labels"):
        labels = np.array(
            checks.items(table.get("labels", ()), lambda each: checks.whole(each, 0, 2**63 - 1))
        )
    with at("thresholds"):
        thresholds = checks.table(table.get("thresholds", {}), as_threshold)
    with at("pixels"):
        try:
            numbers = read_image(Upload("pixels", unpacked(checks.text(table["pixels"]))), None)
        except (ValueError, zlib.error):
            raise InputError("these are not the pixels that a save wrote; give the file as `image`") from None
        fits = numbers.dtype.kind == "u" and len(set(labels)) == len(labels) == numbers.max() > 0
        if not (fits and np.bincount(numbers.ravel().astype(np.intp))[1:].all()):
            raise InputError("the pixels do not have one cell for each of the `labels`")
    return replace(
        image_tissue(CellImage(numbers.astype(np.int32), labels)), _source=Source(None, thresholds, {})
    )
