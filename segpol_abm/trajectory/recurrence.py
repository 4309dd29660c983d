"""Noticing that a run has reached its attractor."""

from collections import deque
from collections.abc import Iterable, Mapping

import numpy as np
from xxhash import xxh3_128_digest

from segpol_abm.base.arrays import Floats
from segpol_abm.network.expression import Comparison

STILL = 1e-9
"""A variable stands still once it changes by no more than this fraction of its largest value in a step."""

DIGEST_BITS = 40
STEPS_AHEAD = 10_000
ROUNDING = 1e-15


class Recurrence:
    """Watches one run's states, which may be given as digests.

    With time lags the future depends on the last `depth + 1` states, so that many must come round again.

    Attributes:
        unchanged_for: For how many steps the latest state has stayed as it is.
    """

    def __init__(self, depth: int = 0) -> None:
        self._recent: deque[bytes] = deque(maxlen=depth + 1)
        self._first_seen: dict[bytes, int] = {}
        self._steps = self.unchanged_for = 0

    def add(self, state: bytes) -> None:
        """Note the next state."""
        self.unchanged_for = self.unchanged_for + 1 if self._recent and self._recent[-1] == state else 0
        self._recent.append(state)
        self._steps += 1

    def period(self) -> int:
        """The steps since a deterministic run was last where it is now, or 0. Ask after every state."""
        if len(self._recent) != self._recent.maxlen:
            return 0
        return self._steps - self._first_seen.setdefault(b"".join(self._recent), self._steps)


class ValueDigests:
    """Turns a run's real numbers into digests, so that `Recurrence` can tell when they stop or repeat."""

    def __init__(self) -> None:
        self._peaks: dict[str, float] = {}
        self._before: Mapping[str, Floats] = {}
        self._digests: dict[str, bytes] = {}

    def add(self, values: Mapping[str, Floats], comparisons: Iterable[Comparison]) -> None:
        """Note the next step's values. A variable that stands still keeps its digest."""
        for name, now in values.items():
            self._peaks[name] = max(self._peaks.get(name, 0), _largest(now))
            thresholds = [each for each in comparisons if each.node == name and each.bound]
            before = self._before.get(name)
            if before is None or not _stands_still(before, now, self._peaks[name], thresholds):
                exponent = np.frexp(_largest(now))[1]
                rounded = np.rint(np.ldexp(now, DIGEST_BITS - exponent)).astype(np.int64)
                self._digests[name] = xxh3_128_digest(np.append(rounded, exponent).data)
            elif any(_creeps_over(before, now, each) for each in thresholds):
                self._digests[name] = xxh3_128_digest(now.tobytes())
        self._before = values

    @property
    def digest(self) -> bytes:
        """Stands for all values of the latest step."""
        return b"".join(self._digests.values())


def _largest(values: Floats) -> float:
    return float(np.abs(values).max())


def _stands_still(before: Floats, now: Floats, peak: float, thresholds: list[Comparison]) -> bool:
    if len(before) != len(now):
        return False
    # What only decays loses the same fraction for ever, so it is measured by its peak and its thresholds.
    negligible = STILL * min([peak, *(abs(each.bound) for each in thresholds)])
    return _largest(now) <= _largest(before) <= negligible or _largest(now - before) <= STILL * _largest(now)


def _creeps_over(before: Floats, now: Floats, threshold: Comparison) -> bool:
    """Whether a value may yet cross a threshold, as one does that tends to exactly that number."""
    change, (least, most) = now - before, threshold.interval
    ahead = now + STEPS_AHEAD * change
    crosses = ((least <= before) & (before <= most)) != ((least <= ahead) & (ahead <= most))
    return bool((crosses & (np.abs(change) > ROUNDING * _largest(now))).any())
