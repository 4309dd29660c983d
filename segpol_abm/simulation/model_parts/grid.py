"""A tissue as a Mesa space.

Mesa's own grids cannot be cylinders, cannot grow, and wire some small tori one way. So these
sites read their connections from the tissue, and thus also stay right when a model is copied.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from random import Random
from typing import Any, NoReturn

import numpy as np
from mesa.discrete_space import Cell as MesaSite
from mesa.discrete_space import CellCollection, DiscreteSpace, VoronoiGrid

from segpol_abm.base.arrays import Floats, Ints
from segpol_abm.base.errors import InputError
from segpol_abm.experiment.plan import Plan
from segpol_abm.network.signals import Range
from segpol_abm.simulation.agents import Cell
from segpol_abm.simulation.cell_parts.signalling import places_in_range
from segpol_abm.simulation.model_parts import mesa_internals
from segpol_abm.tissue.geometry import cell_outlines
from segpol_abm.tissue.tissue import Tissue


def _refuse_rewiring(*_: object, **__: object) -> NoReturn:
    raise InputError(
        "contacts change only when cells divide, move or are removed; "
        "for others, pass a NetworkX graph as `tissue`"
    )


def _refuse_layers(*_: object, **__: object) -> NoReturn:
    raise InputError(
        "a tissue can grow, so its grid has no property layers; give each site an attribute instead, "
        "as in `for site in model.grid.all_cells: site.food = 2.0`"
    )


class Connections(Mapping[tuple[int, int], "Site"]):
    """The sites that touch one, by the (rows, columns) from it to them, as on Mesa's own grids."""

    def __init__(self, site: Site) -> None:
        self._site, self._tissue = site, site.grid.tissue

    def __len__(self) -> int:
        return len(self._tissue.neighbours(self._site.index))

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return (self._offset(other, self._site.coordinate) for other in self._touching())

    def __getitem__(self, offset: tuple[int, int]) -> Site:
        target = tuple(np.add(self._site.coordinate, offset).tolist())
        for other in self._touching():
            if self._offset(other, target) == (0, 0):
                return other
        raise KeyError(offset)

    def _touching(self) -> list[Site]:
        return [self._site.grid.sites[index] for index in self._tissue.neighbours(self._site.index)]

    def _offset(self, other: Site, origin: tuple[int, ...]) -> tuple[int, int]:
        """From a coordinate to a site, by the shorter way where edges are joined."""
        tissue, (row, column) = self._tissue, other.coordinate
        down, right = row - origin[0], column - origin[1]
        rows, columns = tissue.shape[0], int(tissue.row_starts[row + 1] - tissue.row_starts[row])
        return (
            (down + rows // 2) % rows - rows // 2 if tissue.period[1] else down,
            (right + columns // 2) % columns - columns // 2 if tissue.period[0] else right,
        )


class Site(MesaSite):
    """The place of one cell. Its coordinate is (row, place in the row). Other agents may stand here too.

    Attributes:
        index: Where it comes in the tissue's order.
        occupant: The cell that is here, or None in the middle of an exchange.
    """

    connect = disconnect = _refuse_rewiring

    def __init__(self, grid: TissueGrid) -> None:
        super().__init__((0, 0), random=grid.random)
        self.grid, self.index = grid, 0
        self.occupant: Any = None

    def __getstate__(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return self.__dict__, mesa_internals.slots_of(self, without={"connections", "properties"})

    @property
    def connections(self) -> Mapping[tuple[int, int], Site]:
        """The touching sites, by the (rows, columns) from here to there."""
        return Connections(self)

    @connections.setter
    def connections(self, sites: Mapping[Any, Site]) -> None:
        if sites:
            _refuse_rewiring()

    @property
    def properties(self) -> dict[str, Any]:
        """A user's own notes on the site, and the `polygon` that Mesa draws."""
        self._properties["polygon"] = self.grid.polygons[self.index]
        return self._properties

    @properties.setter
    def properties(self, properties: dict[str, Any]) -> None:
        self._properties = properties

    @property
    def position(self) -> Floats:
        """The site's (x, y) in cell widths."""
        return self.grid.centres[self.index]

    @property
    def neighborhood(self) -> CellCollection:
        """The touching sites."""
        return self.get_neighborhood()

    def get_neighborhood(self, radius: int = 1, include_center: bool = False) -> CellCollection:
        """The sites within so many contacts. Mesa would remember them for ever, and the tissue changes."""
        grid, key = self.grid, (self.index, radius, include_center)
        if key not in grid.neighborhoods:
            places = places_in_range(grid.tissue, self.index, Range(radius))
            sites = [grid.sites[place] for place in ([*places, self.index] if include_center else places)]
            grid.neighborhoods[key] = CellCollection(sites, random=self.random)
        return grid.neighborhoods[key]

    def add_agent(self, agent: Any) -> None:
        """Mesa calls this when an agent arrives."""
        super().add_agent(agent)
        if isinstance(agent, Cell):
            self.occupant, self.grid.cells_moved = agent, True
        else:
            agent.pos = tuple(self.position)

    def remove_agent(self, agent: Any) -> None:
        """Mesa calls this when an agent leaves."""
        super().remove_agent(agent)
        if agent is self.occupant:
            others = (each for each in self.agents if isinstance(each, Cell))
            self.occupant, self.grid.cells_moved = next(others, None), True


class TissueGrid(VoronoiGrid):
    """The sites of a tissue. Mesa draws a `VoronoiGrid` from its polygons, so this is one.

    Attributes:
        sites: In the tissue's order.
        cells_moved: Whether a cell has been moved since the model last looked.
    """

    add_cell = remove_cell = _refuse_rewiring
    create_property_layer = add_property_layer = _refuse_layers

    def __init__(self, plan: Plan, random: Random) -> None:
        DiscreteSpace.__init__(self, cell_klass=Site, random=random)
        self.cells_moved = False
        self._largest = max((conditions.tissue for conditions in plan.all_conditions), key=len)
        self.lay_out(plan.start.tissue, [Site(self) for _ in range(len(plan.start.tissue))])

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"neighborhoods": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)

    def regrow(self, tissue: Tissue, source_index: Ints) -> None:
        """Follow a division or a removal. Other agents keep their site, or go to the next if it is gone."""
        old, heirs = self.sites, np.bincount(source_index, minlength=len(self.sites))
        sites = [old[mother] for mother in source_index.tolist()]
        is_younger = np.ones(len(source_index), bool)
        kept, elders = np.unique(source_index, return_index=True)
        is_younger[elders] = False
        for place in np.flatnonzero(is_younger).tolist():
            sites[place] = Site(self)
        self.lay_out(tissue, sites)
        for gone in np.flatnonzero(heirs == 0).tolist():
            for agent in old[gone].agents:
                if agent is not old[gone].occupant:
                    agent.cell = sites[elders[min(int(np.searchsorted(kept, gone)), len(kept) - 1)]]
        self.update_positions()

    def update_positions(self) -> None:
        """Tell the agents that are not cells where their sites now lie."""
        for site in mesa_internals.shared_sites(self.sites):
            for agent in site.agents:
                if agent is not site.occupant:
                    agent.pos = tuple(site.position)

    def reseat(self, cells: Sequence[Any]) -> None:
        """Put the same cells on the sites in a new order."""
        for site, cell in zip(self.sites, cells, strict=True):
            if site.occupant is not cell:
                mesa_internals.replace_on_site(site, site.occupant, cell)
                site.occupant = cell

    @cached_property
    def polygons(self) -> Floats:
        """Each cell's corners, from (0, 0) at the bottom left, with the first row on top."""
        corners = cell_outlines(self.tissue) * (1, -1)
        return corners - corners.min(axis=(0, 1))

    @cached_property
    def centres(self) -> Floats:
        """The middle of each of `polygons`, in which a repeated corner counts once."""
        is_new = (self.polygons != np.roll(self.polygons, 1, axis=1)).any(axis=2, keepdims=True)
        is_new[:, 0] = True
        return (self.polygons * is_new).sum(axis=1) / is_new.sum(axis=1)

    @property
    def centroids_coordinates(self) -> list[list[float]]:
        """Each site's centre, and then two corners, by which Mesa sizes its axes.

        Its `SpaceRenderer` does that only once, so they leave room for the growth that can be foreseen.
        """
        room = np.maximum(self.polygons.max(axis=(0, 1)), np.ptp(cell_outlines(self._largest), axis=(0, 1)))
        return [*self.centres.tolist(), [0, 0], room.tolist()]

    def find_nearest_cell(self, position: Floats) -> Site:
        """The site that is drawn nearest to a point."""
        return self.sites[np.linalg.norm(self.centres - position, axis=1).argmin()]

    def lay_out(self, tissue: Tissue, sites: list[Site]) -> None:
        """Give some sites the places and the contacts of a tissue's cells."""
        self.sites = sites
        places = np.arange(len(tissue)) - tissue.row_starts[tissue.row]
        by_coordinate = dict(zip(zip(tissue.row.tolist(), places.tolist(), strict=True), sites, strict=True))
        for index, (coordinate, site) in enumerate(by_coordinate.items()):
            site.index, site.coordinate = index, coordinate
        mesa_internals.replace_sites(self, by_coordinate)
        self.reshape(tissue)

    def reshape(self, tissue: Tissue) -> None:
        """Give the same sites other shapes or other contacts."""
        self.tissue = tissue
        self.neighborhoods: dict[tuple[int, int, bool], CellCollection] = {}
        for cached in ("polygons", "centres"):
            self.__dict__.pop(cached, None)
