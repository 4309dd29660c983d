"""Division and removal of cells, on every kind of tissue.

Each function returns the new tissue and, for each of its cells, the index of the old cell that
it is or descends from.
"""

from dataclasses import replace

import numpy as np

from segpol_abm.base import checks, limits
from segpol_abm.base.arrays import Bools, Ints
from segpol_abm.base.errors import InputError, LimitError
from segpol_abm.tissue.geometry import AXES, geometry_of
from segpol_abm.tissue.tissue import Tissue


def check_axis(tissue: Tissue, axis: str) -> None:
    """Raise an error if this kind of tissue does not support an axis of division."""
    geometry = geometry_of(tissue)
    if not (axes := geometry.axes):
        raise InputError(geometry.advice_on_division.format(tissue.lattice))
    if checks.choice("axis", axis, AXES) not in axes:
        raise InputError(
            f'only polygons (lattice = "voronoi" or "vertex") can divide along a {axis!r} axis; '
            f"in {tissue.describe()}, choose {' or '.join(map(repr, axes))}"
        )


def divide(tissue: Tissue, dividing: Bools, axis: str, rng: np.random.Generator) -> tuple[Tissue, Ints]:
    """Split the chosen cells in two. The daughters of a cell labelled a are a.1 and a.2."""
    geometry = geometry_of(tissue)
    most, what = geometry.cell_limit
    limits.within(most, len(tissue) + int(dividing.sum()), what)
    grown, mothers = geometry.divide(tissue, dividing, axis, rng)
    if tissue.labels:
        endings = [iter((".1", ".2") if divides else ("",)) for divides in dividing]
        grown = replace(grown, labels=tuple(tissue.labels[each] + next(endings[each]) for each in mothers))
    return grown, mothers


def remove(tissue: Tissue, removed: Bools) -> tuple[Tissue, Ints]:
    """Take the chosen cells away."""
    kept = np.flatnonzero(~removed)
    if not len(kept):
        raise LimitError("this would remove every cell")
    return geometry_of(tissue).keep_only(tissue, kept), kept
