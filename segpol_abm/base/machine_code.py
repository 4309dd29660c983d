"""Compiling with Numba, and keeping the code on disk where that can be done.

Numba's own `cache=True` fails if there is no folder to write in, if the disk is full or if a file is
damaged. It also looks only at a function's own file, and so runs stale code once what that calls has
changed. Here the worst that can happen is to compile again.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import njit


def cached_njit(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Like `njit(cache=True, ...)`, for a function that calls only code from its own folder."""

    def decorate(function: Callable[..., Any]) -> Any:
        compiled = njit(**options)(function)
        # There may be no folder to write in, and Numba's private classes may change in any way.
        with suppress(Exception):
            from segpol_abm.base.numba_cache import attach_cache

            attach_cache(compiled, function)
        return compiled

    return decorate
