"""Zip archives, read in memory and within limits. Nothing is ever unpacked to disk."""

import io
import zipfile
import zlib

from segpol_abm.base import limits
from segpol_abm.base.errors import InputError
from segpol_abm.base.text import decode

SIGNATURE = b"PK\x03\x04"
# Only these can be stopped at a given size, whatever the archive claims.
BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


class Archive:
    """An archive's members, known by their names without folders."""

    def __init__(self, data: bytes, file: str) -> None:
        self.file = file
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
            members = self._zip.infolist()
            limits.within(limits.ARCHIVE_MEMBERS, len(members), "members in the archive")
            limits.within(limits.FILE_BYTES, sum(each.file_size for each in members), "bytes once unpacked")
        except InputError as error:
            raise InputError(error.cause, file=file) from None
        except FAULTS as error:
            raise InputError(f"this archive is damaged ({error})", file=file) from None
        self._members: dict[str, list[zipfile.ZipInfo]] = {}
        for each in members:
            self._members.setdefault(base_name(each.filename), []).append(each)

    def __contains__(self, name: str) -> bool:
        return name in self._members

    def place(self, name: str) -> str:
        """A member's name in error messages."""
        return f"{self.file} ({name})"

    def text(self, name: str) -> str:
        """A member's text."""
        found = self._members.get(name, [])
        if len(found) != 1:
            raise InputError(f"the archive needs one {name[:80]}, and has {len(found)}", file=self.file)
        try:
            if found[0].compress_type not in BOUNDED_METHODS:
                raise ValueError("it is packed by a method other than deflate")
            with self._zip.open(found[0]) as stream:
                data = stream.read(found[0].file_size + 1)
        except FAULTS as error:
            raise InputError(f"cannot be unpacked ({error})", file=self.place(name)) from None
        return decode(data, self.place(name))


Content = str | Archive


def base_name(path: str) -> str:
    """A member's name without its folders."""
    return path.replace("\\", "/").rpartition("/")[2]


def content_of(data: bytes, file: str) -> Content:
    """What a file holds: an archive, or else text."""
    is_archive = data.startswith(SIGNATURE) and len(data) <= limits.FILE_BYTES
    return Archive(data, file) if is_archive else decode(data, file)
