"""What both engines must do alike under stochastic timing, for a seed to give one run."""

import numpy as np

from segpol_abm.base import limits
from segpol_abm.base.arrays import Ints
from segpol_abm.base.errors import LimitError
from segpol_abm.experiment.schemes.names import Update


def turn_order(update: Update, count: int, rng: np.random.Generator) -> Ints:
    """Who takes each of a priority class's turns in one step, numbered cell by cell and node by node."""
    # Only `random` is called: NumPy does not promise to keep its other methods' streams.
    draws = rng.random(count)
    return (draws * count).astype(np.int64) if update == "asynchronous" else draws.argsort()


def too_many_moves() -> LimitError:
    """The error for a step of continuous time that would never end."""
    return LimitError(
        f"too many moves in one step: the limit is {limits.MOVES_IN_A_STEP:,} for each node of each cell. "
        "Some nodes keep turning each other on and off at very high rates; lower those rates"
    )
