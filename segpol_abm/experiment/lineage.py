"""Who descends from whom."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from segpol_abm.base.arrays import Ints
from segpol_abm.experiment.phases import Phase

COLUMNS = ("mother", "born", "divided", "removed")
NONE = -1


def lineage_of(phases: Sequence[Phase]) -> Ints:
    """One row for each cell that ever lived, in order of id: its mother's id and the steps of its life."""
    table = np.full((phases[-1].unused_id - 1, len(COLUMNS)), NONE, np.int64)
    mother, born, divided, removed = table.T
    born[phases[0].ids - 1] = 0
    for before, after in pairwise(phases):
        if after.mothers is not None:
            newborn = after.ids >= before.unused_id
            mother[after.ids[newborn] - 1] = before.ids[after.mothers[newborn]]
            born[after.ids[newborn] - 1] = after.step
            daughters = np.bincount(after.mothers, minlength=len(before.ids))
            divided[before.ids[daughters > 1] - 1] = after.step
            removed[before.ids[daughters == 0] - 1] = after.step
    return table
