"""The groups that pairs join things into."""

import numpy as np
from scipy.sparse import coo_array

from segpol_abm.base.arrays import Ints


def groups(count: int, one: Ints, other: Ints) -> Ints:
    """For each of so many things, the number of the group that some pairs join it to."""
    # It loads SciPy's linear algebra, which a plain run has no need of.
    from scipy.sparse.csgraph import connected_components

    joined = coo_array((np.ones(len(one), bool), (one, other)), shape=(count, count))
    group: Ints = connected_components(joined, directed=False)[1]
    return group
