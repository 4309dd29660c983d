"""One cell's polygon and junctions."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from segpol_abm.base.arrays import Floats
from segpol_abm.base.errors import InputError
from segpol_abm.tissue.geometry import corner_lists, geometry_of
from segpol_abm.tissue.tissue import Tissue


class Junction(NamedTuple):
    """Where a cell meets a neighbour. The tension is over the resting tension, or None without mechanics."""

    neighbour: Any
    length: float
    tension: float | None


def polygon(cell: Any) -> Floats:
    """See `Cell.polygon`."""
    return _polygons(cell.model.tissue)[_place(cell)].copy()


def junctions(cell: Any) -> list[Junction]:
    """See `Cell.junctions`."""
    own = _junctions(cell.model.tissue)[_place(cell)]
    sites, tensions = cell.model.grid.sites, cell.model._processes.tensions()
    return [
        Junction(sites[other].occupant, length, None if tensions is None else tensions.item(number))
        for other, length, number in own
    ]


def _place(cell: Any) -> int:
    # While daughters inherit, the tissue is already the new one but the cells are not.
    if cell.cell is None or len(cell.model._population.cells) != len(cell.model.tissue):
        raise InputError("a cell has no shape while cells divide, or once it has died; read it in `step`")
    return int(cell.cell.index)


_polygons = lru_cache(2)(corner_lists)


@lru_cache(2)
def _junctions(tissue: Tissue) -> list[list[tuple[int, float, int]]]:
    """For each place, each junction's other place, its length and its number."""
    first, second, lengths, _ = map(np.ndarray.tolist, geometry_of(tissue).junctions(tissue))
    by_place: list[list[tuple[int, float, int]]] = [[] for _ in range(len(tissue))]
    for number, (one, other, length) in enumerate(zip(first, second, lengths, strict=True)):
        by_place[one].append((other, length, number))
        by_place[other].append((one, length, number))
    return by_place
