"""How a long computation reports its progress. The library itself never prints."""

from collections.abc import Callable
from typing import Any

Progress = Callable[[str, int, int | None], object]
"""Called with what is being counted, how many are done, and the total if it is known."""


def silent(what: str, done: int, total: int | None) -> None:
    """Show nothing."""


class ProgressBar:
    """A bar on standard error, if that is a terminal or a notebook. Pass one as `progress=`.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.sample(runs=1000, random=True, progress=sp.ProgressBar()).runs
        1000
    """

    def __init__(self) -> None:
        self._bar: Any = None
        self._what = ""

    def __call__(self, what: str, done: int, total: int | None) -> None:
        from tqdm.auto import tqdm

        if self._bar is None or self._what != what:
            self.close()
            self._what = what
            self._bar = tqdm(desc=what, total=total, unit="", leave=False, disable=None, delay=0.5)
        self._bar.update(done - self._bar.n)
        if done == total:
            self.close()

    def close(self) -> None:
        """Take the bar away."""
        if self._bar is not None:
            self._bar.close()
            self._bar = None
