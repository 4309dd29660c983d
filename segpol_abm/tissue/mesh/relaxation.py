"""Moving the vertices down the gradient of the energy, by Euler's method."""

import math
from dataclasses import dataclass

import numpy as np

from segpol_abm.base.arrays import Array, Ints
from segpol_abm.tissue.mesh.crossings import keep_apart, survey
from segpol_abm.tissue.mesh.forces import EdgeList, Material, find_forces, list_edges, stiffness
from segpol_abm.tissue.mesh.mesh import Mesh
from segpol_abm.tissue.mesh.polygons import kernel, length
from segpol_abm.tissue.mesh.rearrangement import JunctionKinds, rearrange

RESTING_FORCE = 1e-4
# Time steps between two looks at the mesh, which cost as much as eight. A slow mesh needs fewer looks.
SHORTEST_ROUND, LONGEST_ROUND = 20, 100
# No corner comes closer to a side than this fraction of the length at which junctions are exchanged.
GAP = 0.8
# A round that ends in a tangle is made again, with a time step that is a quarter as long each time.
ATTEMPTS = 6


class Tangle(Exception):
    """No time step was short enough to keep a cell from crossing. The argument is that cell."""


@kernel
def _move(
    mesh: Mesh,
    edges: EdgeList,
    material: Material,
    close: Ints,
    gap: float,
    box_is_free: bool,
    time_step: float,
    steps: int,
) -> tuple[Array, float]:
    """Make some time steps. Returns each vertex's speed in the last, and the larger stress on a free box."""
    count, period = len(mesh.vertices), mesh.period
    points = np.empty(count + len(edges.originals), np.complex128)
    velocities, speeds, stress = np.empty_like(points), np.empty(count), 0j
    moving, work = (
        Mesh(points, mesh.sides, mesh.corners, mesh.across, period),
        np.empty((len(close), 3), np.complex128),
    )
    for vertex in range(count):
        points[vertex] = mesh.vertices[vertex]
    for _ in range(steps):
        stress = find_forces(edges, material, period, points, velocities) * box_is_free
        keep_apart(moving, velocities, close, gap, time_step, work)
        widening, lengthening = 1 - time_step * stress.real, 1 - time_step * stress.imag
        for vertex in range(count):
            x = points[vertex].real + time_step * velocities[vertex].real
            y = points[vertex].imag + time_step * velocities[vertex].imag
            points[vertex] = complex(x * widening, y * lengthening)
        period[0], period[1] = period[0] * widening, period[1] * lengthening
    for vertex in range(count):
        mesh.vertices[vertex], speeds[vertex] = points[vertex], length(velocities[vertex])
    return speeds, max(abs(stress.real), abs(stress.imag))


@dataclass
class Relaxation:
    """A mesh on the move. It is edited in place, so it must be `editable`.

    Attributes:
        exchange_length: A junction that is shorter may be exchanged.
        exchanges: How many have been.
    """

    mesh: Mesh
    material: Material
    kinds: JunctionKinds
    longest_time_step: float
    exchange_length: float
    box_is_free: bool
    exchanges: int = 0

    def __post_init__(self) -> None:
        self._gap = GAP * self.exchange_length
        self._edges = list_edges(self.mesh, self.material)
        self._plan_a_round()

    def is_at_rest(self) -> bool:
        """Whether no junction is about to be exchanged, and no force is left that contacts do not bear."""
        trial = self.mesh._replace(vertices=self.mesh.vertices.copy(), period=self.mesh.period.copy())
        speeds, stress = self._move(trial, self._close, self._time_step, 1)
        if max(stress, speeds.max()) >= RESTING_FORCE:
            return False
        saved = self._saved()
        changes = rearrange(self.mesh, self.material, self.kinds, self.exchange_length)[1]
        self._restore(saved)
        return not changes

    def run(self, time: float) -> None:
        """Move for some time.

        Raises:
            Tangle: If that cannot be done. The mesh is then as it last was before it crossed.
        """
        while time > 0:
            time -= self._round(time)

    def _round(self, time_left: float) -> float:
        """Move, rearrange, and check that nothing crosses. Returns the time that has passed."""
        saved, plan = self._saved(), (self._edges, self._close, self._time_step, self._steps)
        for attempt in range(ATTEMPTS):
            self._edges, close, time_step, most_steps = plan
            needed = max(math.ceil(time_left / time_step * 4**attempt - 1e-9), 1)
            steps = min(needed, most_steps)
            self._move(self.mesh, close, time_left / needed, steps)
            exchanges = changes = 0
            # An exchange at the free edge may itself have been the cause, so later attempts make none.
            if not attempt:
                exchanges, changes = rearrange(self.mesh, self.material, self.kinds, self.exchange_length)
            if changes:
                self._edges = list_edges(self.mesh, self.material)
            if not len(crossing := self._plan_a_round()):
                self.exchanges += exchanges
                return time_left if steps == needed else time_left / needed * steps
            self._restore(saved)
        raise Tangle(int(crossing[0]))

    def _plan_a_round(self) -> Ints:
        """Choose the next time step, and find what might touch in the round. Returns the cells that cross."""
        speeds = self._move(self.mesh, np.empty((0, 3), np.int32), 0.0, 1)[0]
        points = len(speeds) + len(self._edges.originals)
        self._time_step = min(
            self.longest_time_step, 1 / stiffness(self._edges, self.material, points, self._gap)
        )
        slow_steps = self._gap / max(speeds.max() * self._time_step, self._gap / LONGEST_ROUND)
        self._steps = int(max(SHORTEST_ROUND, slow_steps))
        crossing, self._close = survey(self.mesh, self._gap + speeds * (self._steps * self._time_step / 2))
        return np.flatnonzero(crossing)

    def _move(self, mesh: Mesh, close: Ints, time_step: float, steps: int) -> tuple[Array, float]:
        return _move(mesh, self._edges, self.material, close, self._gap, self.box_is_free, time_step, steps)

    def _saved(self) -> list[Array]:
        return [each.copy() for each in (*self.mesh, self.material.line_tension)]

    def _restore(self, saved: list[Array]) -> None:
        for each, copy in zip((*self.mesh, self.material.line_tension), saved, strict=True):
            each[:] = copy
