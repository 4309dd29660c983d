"""Finding the line of a TOML file on which a setting stands."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from segpol_abm.base.errors import InputError, Keys

LONGEST_VALUE_IN_LINES = 200
CHARACTERS_READ_ON = 500_000
MOST_CHARACTERS_PARSED = 10_000_000


@dataclass(frozen=True)
class SourceFile:
    """The file that settings came from.

    Attributes:
        overridden: Settings that a flag has replaced, so that errors in them are not the file's.
    """

    file: str
    text: str
    overridden: tuple[Keys, ...] = ()

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        """Give errors in the block this file's name, and the line of their setting."""
        try:
            yield
        except InputError as error:
            if error.file is None and not any(error.keys[: len(keys)] == keys for keys in self.overridden):
                error.file, error.line = self.file, self.line_of(error.keys)
            raise

    def line_of(self, keys: Keys) -> int | None:
        """The line of a setting, or else of the nearest table around it.

        The TOML parser keeps no positions, so this finds the shortest opening part of the file
        that holds the setting. It runs only after an error. In a huge file that would be slow, and the
        setting's name alone must tell the place.
        """
        lines = self.text.split("\n")
        if len(self.text) * len(lines).bit_length() > MOST_CHARACTERS_PARSED:
            return None
        depth = _depth(tomllib.loads(self.text), keys)
        if not depth:
            return None
        without, within = 0, len(lines)
        while within - without > 1:
            middle = (without + within) // 2
            if _holds(lines, middle, keys[:depth]):
                within = middle
            else:
                without = middle
        return within


def _holds(lines: list[str], count: int, keys: Keys) -> bool:
    # A cut through a value of several lines does not parse, so read on to the end of that value.
    tries = min(LONGEST_VALUE_IN_LINES, 1 + CHARACTERS_READ_ON // sum(map(len, lines)))
    for end in range(count, count + tries):
        try:
            return _depth(tomllib.loads("\n".join(lines[:end])), keys) == len(keys)
        except tomllib.TOMLDecodeError:
            continue
    return False


def _depth(data: Any, keys: Keys) -> int:
    """How many of the keys lead somewhere."""
    for depth, key in enumerate(keys):
        in_list = isinstance(data, list) and isinstance(key, int) and key < len(data)
        if not (in_list or (isinstance(data, dict) and key in data)):
            return depth
        data = data[key]
    return len(keys)
