"""The streams of random numbers that one seed gives."""

from enum import IntEnum

import numpy as np


class Stream(IntEnum):
    """Each use of random numbers has its own stream, so that one never disturbs another.

    Released seeds keep their runs only while these numbers stay, so a new use needs a new number.
    """

    START = 0
    EVENTS = 1
    TIMING = 2
    CHUNKS = 3
    AGENTS = 4
    PROCESSES = 5


def generator(seed: int, stream: Stream, *keys: int) -> np.random.Generator:
    """A seed's generator for one use, which further keys divide up."""
    return np.random.default_rng([seed, stream, *keys])
