"""Noticing that a run has reached its attractor."""

from collections import deque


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
