"""Counting the cells that events will make, so that runaway growth is refused before any is built."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from segpol_abm.base import limits
from segpol_abm.base.errors import at
from segpol_abm.experiment.events import Event
from segpol_abm.experiment.phases import Phase
from segpol_abm.network.signals import Range
from segpol_abm.tissue.clones import Rate, Share


@dataclass
class Forecast:
    """The fewest cells that there can be. It is exact unless events choose their cells by place or id."""

    cells: int
    nodes: int
    total: int = 0

    def count(self, event: Event, step: int, rng: Callable[[], np.random.Generator]) -> None:
        """Count in one event, with the same draws that will choose its cells."""
        before, clone = self.cells, event.cells
        if event.divide or event.remove:
            if clone is None or isinstance(clone, Share):
                chosen = clone.count(before) if clone else before
            elif isinstance(clone, Rate):
                chosen = int(clone.draw(before, rng()).sum())
            else:
                chosen = 0 if event.divide else len(clone) if isinstance(clone, tuple) else before
            self.cells = before + chosen if event.divide else max(before - chosen, 1)
        limits.within(limits.CELLS, self.cells, f"cells after the divisions up to step {step}")
        limits.within(limits.CELL_NODES, self.cells * self.nodes, f"nodes over all cells by step {step}")
        self.total = self.summed(self.total, self.cells, self.cells != before)

    @staticmethod
    def summed(total: int, cells: int, is_regrown: bool) -> int:
        """The work and memory of the events so far, with one more, as a number of cells."""
        total += 10 * cells if is_regrown else cells
        limits.within(limits.EVENT_CELLS, total, "cells summed over events (division counts ten times)")
        return total


def check_phase(phase: Phase) -> None:
    """Refuse conditions that no engine can hold or run."""
    stored = len(phase.network.nodes) + sum(phase.network.memory.values())
    limits.within(
        limits.CELL_NODES, stored * len(phase.tissue), "nodes over all cells, earlier steps included"
    )
    for node, signal in phase.network.signals.items():
        if isinstance(signal, Range) and signal.is_directed:
            with at("signals", node):
                phase.tissue.need_positions("a range that differs along and across the stripes")
