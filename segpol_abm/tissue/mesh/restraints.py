"""Two corrections to a time step's velocities, which touch only the few vertices that are close together.

A contact keeps a corner a small gap away from a side. It pushes both alike, has no friction and stores no
energy. A short, tense junction swings round so fast that Euler's method would overshoot, and only very
short time steps would cure that, so its swing is taken implicitly. That changes no resting shape.
"""

import numpy as np

from segpol_abm.base.arrays import Array, Ints
from segpol_abm.tissue.mesh.crossings import nearest_on_side
from segpol_abm.tissue.mesh.forces import EdgeList, original, tension_of
from segpol_abm.tissue.mesh.mesh import Mesh
from segpol_abm.tissue.mesh.polygons import dot, helper, length, way

# Euler's method is stable while tension over length, times the time step, sums to 1 or less at each vertex.
EXPLICIT_SWING = 1 / 3
SWEEPS = 2
# Pairs are taken to close in at up to twice their present speed, plus this.
UNFORESEEN_SPEED = 0.2

# Each acts on how fast a vertex leaves a point some `part` of the way from `start` to `end`. A contact pushes
# until that is `least_speed`. What has a `softness` resists any such speed, the less the softer it is.
RESTRAINT = np.dtype(
    [
        *((name, np.uint32) for name in ("vertex", "start", "end")),
        ("normal", np.complex128),
        *((name, np.float64) for name in ("part", "least_speed", "softness", "push")),
    ],
    align=True,
)


@helper
def _speed(velocities: Array, restraint: Array) -> float:
    normal, part = restraint["normal"], restraint["part"]
    start, end = dot(normal, velocities[restraint["start"]]), dot(normal, velocities[restraint["end"]])
    return dot(normal, velocities[restraint["vertex"]]) - start - part * (end - start)


@helper
def list_contacts(
    mesh: Mesh, close: Ints, waits: Ints, gap: float, time_step: float, velocities: Array, restraints: Array
) -> int:
    """Fill in a restraint for each close corner and side that touch, or would. Returns how many there are.

    `waits` counts down the time steps for which each pair is still too far apart to be looked at.
    """
    count = 0
    for pair in range(len(close)):
        waits[pair] -= 1
        if waits[pair] > 0:
            continue
        each, vertex, start, end = restraints[count], close[pair, 0], close[pair, 1], close[pair, 2]
        part, apart = nearest_on_side(way(mesh, start, vertex), way(mesh, start, end))
        distance = length(apart)
        each["vertex"], each["start"], each["end"], each["part"] = vertex, start, end, part
        each["normal"], each["softness"], each["push"] = apart * (1 / distance), 0.0, 0.0
        # What a division has left too close parts gently.
        each["least_speed"] = min(gap - distance, gap / 4) * (1 / time_step)
        speed = _speed(velocities, each)
        waits[pair] = int(-each["least_speed"] / (2 * max(-speed, 0) + UNFORESEEN_SPEED))
        # If a side's last corner is its nearest point, the pair with the next side says the same.
        if part < 1:
            count += distance < 1.1 * gap or speed < each["least_speed"]
    return count


@helper
def list_swings(
    mesh: Mesh, edges: EdgeList, short: Ints, time_step: float, restraints: Array, count: int
) -> int:
    """Add a restraint for each of some junctions that swings too fast, and give the new count."""
    for edge in short:
        # On a torus's seam, a junction is listed as two halves.
        share = 0.5 if edges.ends[edge, 3] == len(mesh.sides) else 1.0
        excess = tension_of(edges, edge) / edges.lengths[edge] * time_step - share * EXPLICIT_SWING
        if excess > 0:
            start, end = original(edges, edges.ends[edge, 0]), original(edges, edges.ends[edge, 1])
            each = restraints[count]
            each["vertex"], each["start"], each["end"], each["part"] = end, start, start, 0.0
            each["normal"], each["softness"] = way(mesh, start, end) * (1j / edges.lengths[edge]), 1 / excess
            each["least_speed"], each["push"] = 0.0, 0.0
            count += 1
    return count


@helper
def restrain(velocities: Array, restraints: Array, count: int) -> None:
    """Change the velocities to meet some restraints, by the projected Gauss-Seidel method."""
    for _ in range(SWEEPS):
        for number in range(count):
            each = restraints[number]
            part, softness = each["part"], each["softness"]
            wanted = each["least_speed"] - _speed(velocities, each) - softness * each["push"]
            push = wanted / (1 + (1 - part) ** 2 + part**2 + softness)
            if not softness:
                # A push from an earlier sweep may be taken back, but a contact never pulls.
                push = max(push, -each["push"])
            each["push"] += push
            velocities[each["vertex"]] += push * each["normal"]
            velocities[each["start"]] -= push * (1 - part) * each["normal"]
            velocities[each["end"]] -= push * part * each["normal"]
