"""How long an exact search may take, and why it stopped if it did."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread
from types import TracebackType
from typing import TypeVar

from segpol_abm import checks
from segpol_abm.errors import INTERRUPTED, at, notify
from segpol_abm.progress import Progress, silent
from segpol_abm.results.answer import Answer

T = TypeVar("T")

BY_CTRL_C = "interrupted"


class GaveUp(Exception):
    """A limit was met."""


def over_the_limit(limit: int) -> GaveUp:
    """The reason for stopping when a list would outgrow its limit."""
    return GaveUp(f"there are more than the limit of {limit:,}")


class Effort:
    """A `with` block that a limit or Ctrl-C ends quietly, leaving what was found so far.

    Attributes:
        stopped: Why the search is incomplete, or None if it is complete.
    """

    def __init__(self, seconds: float | None = None, progress: Progress = silent) -> None:
        with at("time_limit"):
            if seconds is not None and checks.number(seconds) <= 0:
                raise checks.expected("a number of seconds above 0", seconds)
        self._seconds = math.inf if seconds is None else seconds
        self._deadline = time.monotonic() + self._seconds
        self.progress = progress
        self.stopped: str | None = None

    def __enter__(self) -> "Effort":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> bool:
        if isinstance(error, GaveUp | KeyboardInterrupt):
            self.stopped = str(error) if isinstance(error, GaveUp) else BY_CTRL_C
            if self.stopped == BY_CTRL_C:
                notify(INTERRUPTED)
            return True
        return False

    def check(self) -> None:
        """Give up if the time is over."""
        if time.monotonic() > self._deadline:
            raise GaveUp(f"the time limit of {self._seconds:g} s was reached")

    def watch(self, work: Callable[[], T]) -> T:
        """Do work that cannot be interrupted on a thread of its own, so that we can walk away from it."""
        future: Future[T] = Future()

        def run() -> None:
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)

        Thread(target=run, daemon=True).start()
        try:
            while not wait([future], timeout=0.05).done:
                self.check()
        except KeyboardInterrupt:
            # The abandoned thread ends at its next check.
            self._deadline = -math.inf
            raise
        return future.result()


class Exact(Answer):
    """An answer that is either proved whole or says why not.

    Attributes:
        stopped: Why the answer is incomplete, or None if it is complete.
    """

    stopped: str | None

    @property
    def complete(self) -> bool:
        """Whether it is proved that nothing is missing."""
        return self.stopped is None

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C ended the search."""
        return self.stopped == BY_CTRL_C

    @property
    def completeness(self) -> str:
        """The words that end the summary."""
        return "complete" if self.complete else f"incomplete: {self.stopped}"

    @property
    def verdict(self) -> dict[str, object]:
        """The same, for JSON."""
        return {"complete": self.complete, "stopped": self.stopped}
