"""A tissue as a Mesa space.

Mesa's own grids cannot be cylinders, cannot grow, and wire some small tori one way. So the sites
are connected here, from the same contacts that every other engine reads.
"""

from __future__ import annotations

from collections.abc import Sequence
from random import Random
from typing import TYPE_CHECKING

from mesa.discrete_space import Cell as Site
from mesa.discrete_space import DiscreteSpace

from segpol_abm.tissue.tissue import Tissue

if TYPE_CHECKING:
    from segpol_abm.simulation.agents import Cell


def place(cells: Sequence[Cell], tissue: Tissue, random: Random) -> DiscreteSpace:
    """A new space with each cell on its own site. A site's coordinate is (row, place in the row)."""
    grid: DiscreteSpace = DiscreteSpace(capacity=1, random=random)
    row_starts = tissue.row_starts.tolist()
    sites = [
        Site((row, index - row_starts[row]), capacity=1, random=random)
        for index, row in enumerate(tissue.row.tolist())
    ]
    for site, cell in zip(sites, cells, strict=True):
        grid.add_cell(site)
        cell.cell = site
    pairs = tissue.contacts.tocoo()
    for one, other, direction in zip(
        pairs.row.tolist(), pairs.col.tolist(), pairs.data.tolist(), strict=True
    ):
        sites[one].connect(sites[other], key=(direction, other))
    return grid


def contacts(cell: Cell) -> list[tuple[Cell, int]]:
    """The cells that touch this one, each with the direction of the contact."""
    return [(site.agents[0], direction) for (direction, _), site in cell.cell.connections.items()]
