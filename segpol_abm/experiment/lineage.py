"""Who descends from whom."""

import numpy as np

from segpol_abm.base.arrays import Ints
from segpol_abm.experiment.conditions import Conditions

COLUMNS = ("mother", "born", "divided", "removed")
NONE = -1


class Lineage:
    """A log of births and deaths."""

    def __init__(self, founders: int) -> None:
        self._founders = founders
        self._log: list[tuple[int, Ints, Ints]] = []

    def note(self, before: Conditions, after: Conditions) -> None:
        """Note what one event did: the mother of each newborn, in order of id, and who was removed."""
        if after.source_index is not None:
            mothers = before.ids[after.source_index[after.ids >= before.unused_id]]
            self._log.append((after.step, mothers, np.delete(before.ids, after.source_index)))

    def table(self, last_step: int) -> Ints:
        """A row for each cell that has lived by a step, by id: its mother's id and the steps of its life."""
        log = [entry for entry in self._log if entry[0] <= last_step]
        cells = self._founders
        table = np.full((cells + sum(len(mothers) for _, mothers, _ in log), len(COLUMNS)), NONE, np.int64)
        mother, born, divided, removed = table.T
        born[:cells] = 0
        for step, mothers, dead in log:
            newborn = slice(cells, cells + len(mothers))
            mother[newborn], born[newborn], cells = mothers, step, newborn.stop
            divided[mothers - 1] = removed[dead - 1] = step
        return table


def founders(ancestry: Ints) -> Ints:
    """The id of each cell's founder, in the order of their own ids."""
    founder = np.where(ancestry[:, 0] == NONE, np.arange(1, len(ancestry) + 1), ancestry[:, 0])
    while not np.array_equal(founder, founder[founder - 1]):
        founder = founder[founder - 1]
    return founder
