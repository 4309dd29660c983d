"""Moving the vertices down the gradient of the energy, by Euler's method."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segpol_abm.base.arrays import Array, Floats, Ints
from segpol_abm.tissue.mesh.crossings import survey
from segpol_abm.tissue.mesh.energy import JunctionKinds, Material
from segpol_abm.tissue.mesh.forces import EdgeList, find_forces, list_edges, original, tension_of
from segpol_abm.tissue.mesh.mesh import Mesh
from segpol_abm.tissue.mesh.polygons import kernel, length
from segpol_abm.tissue.mesh.rearrangement import rearrange
from segpol_abm.tissue.mesh.restraints import EXPLICIT_SWING, RESTRAINT, list_contacts, list_swings, restrain

RESTING_FORCE = 1e-4
# Time steps between two looks at the mesh, which cost as much as seven. A slow mesh needs fewer looks.
SHORTEST_ROUND, LONGEST_ROUND = 25, 100
# No corner comes closer to a side than this fraction of the length at which junctions are exchanged.
GAP = 0.8
# A round that ends in a tangle is made again, with a time step that is a quarter as long each time.
ATTEMPTS = 6


class Tangle(Exception):
    """No time step was short enough to keep a cell from crossing. The argument is that cell."""


class Round(NamedTuple):
    """What holds for some time steps, during which no cell changes its neighbours.

    Attributes:
        close: Rows of a corner and the ends of a side, which might touch.
        short: Those of `edges` that might become short enough to swing fast.
    """

    edges: EdgeList
    close: Ints
    short: Ints
    time_step: float
    steps: int


@kernel
def _move(mesh: Mesh, material: Material, plan: Round, gap: float, box_is_free: bool) -> tuple[Floats, float]:
    """Make a round's time steps. Returns the speeds in the last, and the larger stress on a free box."""
    count, period, time_step = len(mesh.vertices), mesh.period, plan.time_step
    points = np.empty(count + len(plan.edges.originals), np.complex128)
    moving = Mesh(points, mesh.sides, mesh.corners, mesh.across, period)
    velocities, speeds, stress = np.empty_like(points), np.empty(count), 0j
    restraints = np.empty(len(plan.close) + len(plan.short), RESTRAINT)
    waits = np.zeros(len(plan.close), np.int64)
    for vertex in range(count):
        points[vertex] = mesh.vertices[vertex]
    for _ in range(plan.steps):
        stress = find_forces(plan.edges, material, period, points, velocities) * box_is_free
        listed = list_contacts(moving, plan.close, waits, gap, time_step, velocities, restraints)
        listed = list_swings(moving, plan.edges, plan.short, time_step, restraints, listed)
        restrain(velocities, restraints, listed)
        widening, lengthening = 1 - time_step * stress.real, 1 - time_step * stress.imag
        for vertex in range(count):
            x = points[vertex].real + time_step * velocities[vertex].real
            y = points[vertex].imag + time_step * velocities[vertex].imag
            points[vertex] = complex(x * widening, y * lengthening)
        period[0], period[1] = period[0] * widening, period[1] * lengthening
    for vertex in range(count):
        mesh.vertices[vertex], speeds[vertex] = points[vertex], length(velocities[vertex])
    return speeds, max(abs(stress.real), abs(stress.imag))


@kernel
def _safe_time_step(edges: EdgeList, material: Material, exchange_length: float) -> float:
    """In it no junction pulls a vertex further than the exchange length, and no cell's size overshoots."""
    rate, squares = 0.0, np.zeros(len(edges.cells))
    for edge in range(len(edges.ends)):
        rate = max(rate, abs(tension_of(edges, edge)) / exchange_length)
        squares[edges.ends[edge, 2]] += edges.lengths[edge] ** 2
        squares[edges.ends[edge, 3]] += edges.lengths[edge] ** 2
    for cell in range(len(squares) - 1):
        # Half of Gershgorin's bound on the terms for area, perimeter and pressure, for up to seven sides.
        pressure = 2 * abs(edges.cells[cell].real)
        rate = max(rate, 1.5 * squares[cell] + 20 * material.contractility[cell] + 2 * pressure)
    return 1 / rate


@kernel
def _short_edges(edges: EdgeList, reach: Floats, time_step: float) -> Ints:
    short, count, furthest = np.empty(len(edges.ends), np.int64), 0, 2 * reach.max()
    for edge in range(len(short)):
        room = edges.lengths[edge] - tension_of(edges, edge) * (time_step / EXPLICIT_SWING)
        if room < furthest:
            start, end = original(edges, edges.ends[edge, 0]), original(edges, edges.ends[edge, 1])
            short[count] = edge
            count += room < reach[start] + reach[end]
    return short[:count]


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
        self._edited = (*self.mesh, self.material.line_tension)
        self._saved = [np.empty_like(each) for each in self._edited]
        self._plan = self._next_round(list_edges(self.mesh, self.material))[0]

    def is_at_rest(self) -> bool:
        """Whether no junction is about to be exchanged, and no force is left that contacts do not bear."""
        trial = self.mesh._replace(vertices=self.mesh.vertices.copy(), period=self.mesh.period.copy())
        speeds, stress = self._move(trial, self._plan._replace(short=self._plan.short[:0], steps=1))
        if max(stress, speeds.max()) >= RESTING_FORCE:
            return False
        _copy(self._edited, self._saved)
        changes = rearrange(self.mesh, self.material, self.kinds, self.exchange_length)[1]
        _copy(self._saved, self._edited)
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
        plan = self._plan
        _copy(self._edited, self._saved)
        for attempt in range(ATTEMPTS):
            needed = max(math.ceil(time_left / plan.time_step * 4**attempt - 1e-9), 1)
            steps = min(needed, plan.steps)
            self._move(self.mesh, plan._replace(time_step=time_left / needed, steps=steps))
            exchanges = changes = 0
            # An exchange at the free edge may itself have been the cause, so later attempts make none.
            if not attempt:
                exchanges, changes = rearrange(self.mesh, self.material, self.kinds, self.exchange_length)
            edges = list_edges(self.mesh, self.material) if changes else plan.edges
            following, crossing = self._next_round(edges)
            if not len(crossing):
                self._plan, self.exchanges = following, self.exchanges + exchanges
                return time_left if steps == needed else time_left / needed * steps
            _copy(self._saved, self._edited)
        raise Tangle(int(crossing[0]))

    def _next_round(self, edges: EdgeList) -> tuple[Round, Ints]:
        """A plan that suits the present forces, and the cells that cross."""
        standing = Round(edges, np.empty((0, 3), np.int32), np.empty(0, np.int64), 0.0, 1)
        speeds = self._move(self.mesh, standing)[0]
        time_step = min(self.longest_time_step, _safe_time_step(edges, self.material, self.exchange_length))
        steps = int(max(SHORTEST_ROUND, self._gap / max(speeds.max() * time_step, self._gap / LONGEST_ROUND)))
        # Forces fade as vertices give way, so few go over half as far as their first speed would take them.
        reach = self._gap + speeds * (steps * time_step / 2)
        crossing, close = survey(self.mesh, reach)
        short = _short_edges(edges, reach, time_step)
        return Round(edges, close, short, time_step, steps), np.flatnonzero(crossing)

    def _move(self, mesh: Mesh, plan: Round) -> tuple[Floats, float]:
        return _move(mesh, self.material, plan, self._gap, self.box_is_free)


def _copy(sources: Sequence[Array], targets: Sequence[Array]) -> None:
    for source, target in zip(sources, targets, strict=True):
        target[:] = source
