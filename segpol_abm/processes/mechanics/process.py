"""The vertex model as a process: the present state sets the forces, and the cells give way to them."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from segpol_abm.base import limits
from segpol_abm.base.arrays import Floats
from segpol_abm.processes.mechanics.settings import Mechanics
from segpol_abm.processes.mechanics.tensions import NO_WANDER, Wander, cell_properties, junction_kinds
from segpol_abm.processes.process import Process, Values
from segpol_abm.tissue.geometries.vertex import mesh_of, moved, outlines_of
from segpol_abm.tissue.mesh.energy import JunctionKinds, Material, line_tensions
from segpol_abm.tissue.mesh.mesh import Mesh, editable, scaled, side_vectors
from segpol_abm.tissue.mesh.relaxation import Relaxation, Tangle
from segpol_abm.tissue.tissue import Tissue


class Load(NamedTuple):
    """What one state of the genes asks of a tissue, and the tensions of its junctions as a result."""

    tissue: Tissue
    settings: Mechanics
    material: Material
    kinds: JunctionKinds
    tensions: Floats


class Forces(Process):
    """Moves the vertices in each step, and tells the model of new neighbours and extruded cells.

    Args:
        cells: The model's population.
        first: The settings before any event. Their resting sheet gives the cell width for the whole run.
        rng_of_step: Gives a step's random numbers, the same each time.
    """

    def __init__(
        self, cells: Any, first: Mechanics, rng_of_step: Callable[[int], np.random.Generator]
    ) -> None:
        self._cells, self._cell_width, self._rng_of_step = cells, first._resting.cell_width, rng_of_step
        self._load: Load | None = None
        self._wanders: dict[int, Wander] = {}  # Of this step and the last, since a step may be recorded anew.

    def tensions(self, model: Any, afresh: bool = False) -> Floats:
        """Each junction's tension over the resting tension, in the order of `Geometry.junctions`."""
        if afresh:
            self._load = None
        return self._present_load(model).tensions

    def advance(self, model: Any, frame: Any, values: Values) -> None:
        self._decided = self._present_load(model)

    def is_at_rest(self, model: Any) -> bool:
        # A mesh that has moved is a new tissue, with which the search for the attractor begins again anyway.
        return not self._cells.conditions.mechanics.noise

    def _settle(self, model: Any, values: Values) -> None:
        self._load = None

    def _commit(self, model: Any) -> None:
        tissue, settings, material, kinds, _ = self._decided
        ids, areas = self._cells.conditions.ids, material.preferred_area
        for cell in np.flatnonzero((areas < 0) | (areas > limits.MECHANICAL_FACTOR))[:1]:
            model._bookkeeper.stop(
                f"a variable gives the cell with the id {ids[cell]} {areas[cell]:g} times the preferred "
                f"area, which must be from 0 to {limits.MECHANICAL_FACTOR}"
            )
            return
        mesh = editable(scaled(mesh_of(tissue), self._cell_width))
        room = (0, 0), (0, mesh.corners.shape[1] - material.line_tension.shape[1])
        relaxation = Relaxation(
            mesh,
            material._replace(line_tension=np.pad(material.line_tension, room)),
            kinds,
            settings.time_step,
            settings.exchange_length * self._cell_width,
            box_is_free=settings.box == "free",
        )
        if relaxation.is_at_rest():
            return
        try:
            relaxation.run(settings.time)
        except Tangle as tangle:
            model._bookkeeper.stop(_cause(scaled(mesh, 1 / self._cell_width), ids[tangle.args[0]]))
        if not mesh.sides.any():
            model._bookkeeper.stop("the forces would shrink the last cell away")
            return
        after, kept = moved(tissue, scaled(mesh, 1 / self._cell_width), relaxation.exchanges)
        model._bookkeeper.reshape_tissue(after, kept)

    def _present_load(self, model: Any) -> Load:
        if self._load and self._load.tissue is model.tissue:
            return self._load
        tissue, settings, holds = model.tissue, self._cells.conditions.mechanics, cache(self._cells.holds)
        areas, contractility = cell_properties(settings, holds, model._processes.values, len(tissue))
        kinds, resting = junction_kinds(settings, holds, len(tissue)), settings._resting.tension
        line_tension = line_tensions(mesh_of(tissue), kinds)
        if settings.noise:
            line_tension += settings.noise * resting * self._wander(tissue, model.now)
        else:
            self._wanders[model.now] = NO_WANDER
        self._wanders.pop(model.now - 2, None)
        shapes = outlines_of(tissue)
        cortex = contractility * shapes.perimeters * self._cell_width
        tensions = (line_tension[shapes.is_junction] + cortex[shapes.first] + cortex[shapes.second]) / resting
        tensions.flags.writeable = False
        self._load = Load(tissue, settings, Material(areas, contractility, line_tension), kinds, tensions)
        return self._load

    def _wander(self, tissue: Tissue, step: int) -> Floats:
        """The step's random departure for each side. It belongs to a pair of cells, wherever they are."""
        shapes, ids = outlines_of(tissue), self._cells.conditions.ids.astype(np.int64)
        one, other = ids[shapes.first], ids[shapes.second]
        pairs = np.minimum(one, other) << 32 | np.maximum(one, other)
        earlier = self._wanders.get(step - 1, NO_WANDER)
        self._wanders[step] = wander = earlier.a_step_on(pairs, self._rng_of_step(step))
        table = np.zeros(shapes.is_junction.shape)
        table[shapes.is_junction] = table[shapes.second, shapes.facing] = wander.departures
        return table


def _cause(mesh: Mesh, cell_id: int) -> str:
    """Why a mesh cannot go on. No side can be longer than half of a torus."""
    (width, height), sides = mesh.period, side_vectors(mesh)
    if width and (np.abs(sides.real).max() > width / 3 or np.abs(sides.imag).max() > height / 3):
        return (
            f"the torus has become too narrow for its cells, at {width:.1f} x {height:.1f} cell widths. "
            'Lower the tensions, take a larger sheet, or set box = "fixed"'
        )
    return f"the cell with the id {cell_id} would cross itself or another, however short the time step"
