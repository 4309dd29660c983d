"""A cache of machine code, built on Numba's private classes. Nothing else depends on those."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache


def attach_cache(compiled: Any, function: Callable[..., Any]) -> None:
    """Give a compiled function its cache, but only if Numba still has every hook that makes it safe."""
    forgiving = _ForgivingCache(function)
    if (
        isinstance(compiled._cache, NullCache)
        and isinstance(forgiving._impl, _StampedCode)
        and {"reduce", "rebuild"} <= set(dir(CompileResultCacheImpl))
        and {"load_overload", "save_overload"} <= set(dir(FunctionCache))
    ):
        compiled._cache = forgiving


@cache
def _stamp(folder: Path) -> bytes:
    """Changes with any source file in a folder."""
    return sha256(b"\0".join(file.read_bytes() for file in sorted(folder.glob("*.py")))).digest()


class _StampedCode(CompileResultCacheImpl):
    """The stamp lies with the code, since a write that fails can leave a new index beside old code."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._stamp = _stamp(Path(function.__code__.co_filename).parent)

    def reduce(self, compiled: Any) -> Any:
        return self._stamp, super().reduce(compiled)

    def rebuild(self, context: Any, stored: Any) -> Any:
        return super().rebuild(context, stored[1]) if stored[0] == self._stamp else None


class _ForgivingCache(FunctionCache):
    _impl_class = _StampedCode

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            return super().load_overload(*arguments, **keywords)
        # A damaged pickle can raise anything.
        except Exception:
            with suppress(Exception):
                self.flush()
            return None

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments, **keywords)
