"""Which junctions pull how hard, and which cells want what size, in one state of the genes."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from segpol_abm.base.arrays import Bools, Floats, Ints
from segpol_abm.network.expression import Expr
from segpol_abm.processes.mechanics.settings import Mechanics
from segpol_abm.tissue.mesh.energy import JunctionKinds

Holds = Callable[[Expr], Bools]
# The correlation of a junction's wandering tension with that of the step before.
MEMORY = math.exp(-1)


def junction_kinds(settings: Mechanics, holds: Holds, cells: int) -> JunctionKinds:
    """The rules for junctions, as the mesh takes them. A factor r adds r - 1 resting tensions to Lambda."""
    members = np.array([[holds(rule) for rule in each.between] for each in settings.junctions], bool)
    factors = np.array([each.tension for each in settings.junctions])
    line_tension = settings.line_tension + (factors - 1) * settings._resting.tension
    return JunctionKinds(members.reshape(-1, 2, cells), line_tension, settings.line_tension)


def cell_properties(
    settings: Mechanics, holds: Holds, values: Mapping[str, Floats], cells: int
) -> tuple[Floats, Floats]:
    """Each cell's preferred area and contractility."""
    area, contractility = np.ones(cells), np.ones(cells)
    for rule in settings.cells:
        chosen = True if rule.where is None else holds(rule.where)
        if rule.area is not None:
            area = np.where(chosen, values[rule.area] if isinstance(rule.area, str) else rule.area, area)
        if rule.contractility is not None:
            contractility = np.where(chosen, rule.contractility, contractility)
    return area, contractility * settings.contractility


class Wander(NamedTuple):
    """Each junction's random departure from its tension, with a spread of 1: an Ornstein-Uhlenbeck process.

    Attributes:
        pairs: A number for each junction's two cells.
    """

    pairs: Ints
    departures: Floats

    def a_step_on(self, pairs: Ints, rng: np.random.Generator) -> "Wander":
        """The departures of the next step's junctions. A new junction starts afresh."""
        departures = rng.standard_normal(len(pairs))
        _, lasting, before = np.intersect1d(pairs, self.pairs, assume_unique=True, return_indices=True)
        departures[lasting] = (
            MEMORY * self.departures[before] + math.sqrt(1 - MEMORY**2) * departures[lasting]
        )
        return Wander(pairs, departures)


NO_WANDER = Wander(np.zeros(0, np.int64), np.zeros(0))
