"""How long some work may take, and why it stopped if it did."""

import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event, Thread
from types import TracebackType
from typing import TypeVar

from segpol_abm.base import checks
from segpol_abm.base.errors import INTERRUPTED, at, notify
from segpol_abm.base.progress import Progress, silent

T = TypeVar("T")

BY_INTERRUPTION = "interrupted"


class LimitReached(Exception):
    """A limit was met."""


class Interruption(Exception):
    """Something outside ended the work, as Ctrl-C would."""


_cancel: ContextVar[Event | None] = ContextVar("cancel", default=None)


@contextmanager
def cancelled_by(signal: Event) -> Iterator[None]:
    """Let another thread end the work in the block, which Ctrl-C cannot reach, by setting an event."""
    token = _cancel.set(signal)
    try:
        yield
    finally:
        _cancel.reset(token)


def over_the_limit(limit: int) -> LimitReached:
    """The reason for stopping when a list would outgrow its limit."""
    return LimitReached(f"there are more than the limit of {limit:,}")


class Budget:
    """A `with` block that a limit or Ctrl-C ends quietly, leaving what was found so far.

    Attributes:
        stopped: Why the work is incomplete, or None if it is complete.
    """

    def __init__(self, seconds: float | None = None, progress: Progress = silent) -> None:
        with at("time_limit"):
            if seconds is not None and checks.number(seconds) <= 0:
                raise checks.expected("a number of seconds above 0", seconds)
        self._seconds = math.inf if seconds is None else seconds
        self._deadline = time.monotonic() + self._seconds
        self.progress, self._cancel = progress, _cancel.get()
        self.stopped: str | None = None

    def __enter__(self) -> "Budget":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> bool:
        if isinstance(error, LimitReached):
            self.stopped = str(error)
        elif isinstance(error, KeyboardInterrupt | Interruption):
            self.stopped = BY_INTERRUPTION
            if isinstance(error, Interruption):
                notify(str(error))
            notify(INTERRUPTED)
        return isinstance(error, LimitReached | KeyboardInterrupt | Interruption)

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C or an `Interruption` ended the work."""
        return self.stopped == BY_INTERRUPTION

    def check(self) -> None:
        """Give up if the time is over, or the work is cancelled."""
        if self._cancel and self._cancel.is_set():
            raise Interruption("Cancelled.")
        if time.monotonic() > self._deadline:
            raise LimitReached(f"the time limit of {self._seconds:g} s was reached")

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
