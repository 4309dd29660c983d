"""Counting the cells that events will make, so that runaway growth is rejected before any is built."""

from collections.abc import Callable

import numpy as np

from segpol_abm.base import limits
from segpol_abm.base.arrays import Ints
from segpol_abm.base.errors import at
from segpol_abm.experiment.choice import drawn, parts
from segpol_abm.experiment.conditions import Conditions
from segpol_abm.experiment.events import Event
from segpol_abm.network.network import Network
from segpol_abm.network.signals import Range
from segpol_abm.tissue.geometry import Geometry, geometry_of
from segpol_abm.tissue.regions import Rate, Share


class Forecast:
    """The fewest cells that there can be. It is exact unless events choose their cells by place or id."""

    def __init__(self, conditions: Conditions, follows_ages: bool) -> None:
        self.cells, self.nodes, self.total = len(conditions.tissue), len(conditions.network.nodes), 0
        self._geometry = geometry_of(conditions.tissue)
        self._born = conditions.born if follows_ages else None

    def count(self, event: Event, step: int, rng: Callable[[], np.random.Generator]) -> None:
        """Count in one event, with the same random numbers that will choose its cells."""
        before, is_by_place = self.cells, any(not isinstance(p, Rate | Share) for p in parts(event.cells))
        if event.swap or (is_by_place and (event.divide or event.remove)):
            self._born = None
        if event.divide or event.remove:
            born = self._born
            chosen = self._chosen(event, rng) if born is None else self._of_age(born, event, step, rng)
            self.cells = before + chosen if event.divide else max(before - chosen, 1)
        check_grown(self.cells, self.nodes, self._geometry, step)
        self.total = self.summed(self.total, self.cells, self.cells != before)

    def _chosen(self, event: Event, rng: Callable[[], np.random.Generator]) -> int:
        clone = event.cells
        if clone is None or isinstance(clone, Share):
            return clone.count(self.cells) if clone else self.cells
        if isinstance(clone, Rate):
            return int(clone.draw(self.cells, rng()).sum())
        return 0 if event.divide else len(clone) if isinstance(clone, tuple) else self.cells

    def _of_age(self, born: Ints, event: Event, step: int, rng: Callable[[], np.random.Generator]) -> int:
        chosen = drawn(event.cells, born <= step - event.min_age, rng())
        self._born = np.where(chosen, np.int32(step), born).repeat(1 + chosen if event.divide else ~chosen)
        return int(chosen.sum())

    @staticmethod
    def summed(total: int, cells: int, is_regrown: bool) -> int:
        """The work and memory of the events so far, with one more, as a number of cells."""
        total += 10 * cells if is_regrown else cells
        limits.within(limits.EVENT_CELLS, total, "cells summed over events (division counts ten times)")
        return total


def check_grown(cells: int, nodes: int, geometry: Geometry, step: int) -> None:
    """Refuse a tissue that divisions would make too large."""
    most, _ = geometry.cell_limit
    limits.within(most, cells, f"cells after the divisions up to step {step}")
    limits.within(limits.CELL_NODES, cells * nodes, f"nodes over all cells by step {step}")


def check_stored(network: Network, cells: int) -> None:
    """Raise an error if one step has more values than an engine can store."""
    decaying = sum(steps - 1 for steps in network.decay.values())
    stored = len(network.nodes) + sum(network.memory.values()) + decaying
    limits.within(limits.CELL_NODES, stored * cells, "nodes over all cells, earlier steps included")


def check_conditions(conditions: Conditions) -> None:
    """Raise an error if no engine can store or run some conditions."""
    check_stored(conditions.network, len(conditions.tissue))
    for node, signal in conditions.network.signals.items():
        if isinstance(signal, Range) and signal.is_directed:
            with at("signals", node):
                conditions.tissue.need_positions("a range that differs between the two body axes")
