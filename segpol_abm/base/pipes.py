"""Writing to a child process that may have died."""

import errno
from collections.abc import Callable, Iterable
from typing import IO


def feed(pipe: IO[bytes], parts: Iterable[bytes]) -> None:
    """Write to a child and close its input. If it has died, stop quietly: its exit status tells why."""
    try:
        for part in parts:
            if not _reaches_child(pipe.write, part):
                break
    finally:
        _reaches_child(pipe.close)


def _reaches_child(send: Callable[..., object], *data: bytes) -> bool:
    try:
        send(*data)
    except OSError as error:
        # Windows reports a pipe without a reader as an invalid argument.
        if isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL:
            return False
        raise
    return True
