"""The one place where a user's file becomes text."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from segpol_abm.base import limits
from segpol_abm.base.errors import InputError, notify

# UTF-32 comes first, since its mark begins with UTF-16's.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Upload:
    """A file that is only in memory."""

    name: str
    data: bytes

    def __str__(self) -> str:
        return self.name


def read_text(path: Path | Upload) -> str:
    """A file's text, however it was saved, with plain line ends."""
    return decode(read_bytes(path), str(path))


def read_bytes(path: Path | Upload) -> bytes:
    """A file's bytes, or just enough of them to show that it is too large."""
    with opened(path) as stream:
        return stream.read(limits.FILE_BYTES + 1)


@contextmanager
def opened(path: Path | Upload) -> Iterator[BinaryIO]:
    """A file to read, or else an error that names it."""
    if isinstance(path, Upload):
        yield io.BytesIO(path.data)
        return
    try:
        if not path.is_file():
            raise InputError(
                "this is not a file" if path.exists() else "there is no such file", file=str(path)
            )
        with path.open("rb") as stream:
            yield stream
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}", file=str(path)) from None


def decode(data: bytes, file: str) -> str:
    """The text in some bytes."""
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {limits.FILE_BYTES // 2**20} MB", file=file)
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding or data.startswith(codecs.BOM_UTF8):
            raise InputError(f"cannot be read as {encoding or 'UTF-8'}: {error}", file=file) from None
        text = data.decode("cp1252", errors="replace")
        if "\0" not in text:
            notify(
                f"{file} is not UTF-8, and was read as Windows-1252; if letters look wrong, save it as UTF-8"
            )
    if "\0" in text:
        raise InputError("this is not a text file; save it as plain text or CSV", file=file)
    # Old DOS editors end a file with Ctrl-Z, web pages leave no-break spaces, and macOS splits accents off.
    text = text.lstrip("\ufeff").removesuffix("\x1a").replace("\u00a0", " ")
    return _without_fence(re.sub(r"\r{1,2}\n|\r", "\n", unicodedata.normalize("NFC", text)))


def _without_fence(text: str) -> str:
    """Text that was pasted from Markdown with the lines of backquotes around it. Lines keep their numbers."""
    opening = re.match(r"(\s*)(`{3,}|~{3,})[^`\n]*(?=\n)", text)
    if not opening:
        return text
    body, _, last = text[opening.end() :].rstrip().rpartition("\n")
    return opening[1] + (body + "\n" if last.strip() == opening[2] else text[opening.end() :])


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) > 1 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", data[:200])
    # Editors keep the declaration when they save in another encoding, so a Unicode one proves nothing.
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None
