"""The hidden folder in which files wait until all are complete, and clearing up after a killed save.

A save holds a lock in its folder, and the system drops that lock however the process ends. Not every
file system shows one host's locks to another, so a free lock proves a death only on the save's own host.
From any other, the folder must also have lain untouched for a day.
"""

import json
import os
import platform
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from segpol_abm.base.errors import naming_failures, notify

PREFIX = ".unfinished-"
# Holds the lock, and says which host writes which files.
CLAIM = ".segpol-claim"
# Exists only while files are moved into place, and holds those that they replace.
REPLACED = "replaced-files"
ABANDONED_AFTER_SECONDS = 24 * 3600


@contextmanager
def staging_folder(folder: Path, names: Collection[str]) -> Iterator[Path]:
    """A new hidden folder for files of these names. Killed saves are cleared first, which frees space."""
    for leftover in folder.glob(f"{PREFIX}*"):
        clear_if_abandoned(leftover, names)
    staging = Path(tempfile.mkdtemp(prefix=PREFIX, dir=folder))
    try:
        with (staging / CLAIM).open("w", encoding="utf-8") as claim:
            json.dump({"host": platform.node() if _lock(claim) else None, "files": list(names)}, claim)
            claim.flush()
            yield staging
    finally:
        if not (staging / REPLACED).is_dir():
            shutil.rmtree(staging, ignore_errors=True)


def move_into_place(staging: Path, names: Collection[str]) -> None:
    """Move every file up out of its hidden folder. If one cannot be moved, all is put back as it was."""
    folder, replaced = staging.parent, staging / REPLACED
    new = [name for name in names if not os.path.lexists(folder / name)]
    with naming_failures(folder):
        replaced.mkdir()
    try:
        for name in names:
            with naming_failures(folder / name):
                if name not in new:
                    _keep(folder / name, replaced / name)
                (staging / name).replace(folder / name)
    except BaseException:
        for name in names:
            if os.path.lexists(replaced / name):
                (replaced / name).replace(folder / name)
            elif name in new:
                (folder / name).unlink(missing_ok=True)
        shutil.rmtree(replaced, ignore_errors=True)
        raise
    shutil.rmtree(replaced, ignore_errors=True)


def clear_if_abandoned(staging: Path, names: Collection[str] = ()) -> bool:
    """Remove a killed save's folder, and say whether that was done. In any doubt it stays.

    A folder without a claim, as earlier releases leave, may hold only files of the given names.
    """
    if staging.is_symlink() or not re.fullmatch(rf"{re.escape(PREFIX)}[a-z0-9_]{{8}}", staging.name):
        return False
    with suppress(OSError):
        host, own_names = _read_claim(staging) or (None, names)
        if not _is_abandoned(staging, host):
            return False
        entries = [entry for entry in staging.iterdir() if entry.name != CLAIM]
        if (staging / REPLACED).is_dir():
            notify(
                f"a save was cut short as it moved its files into {staging.parent}, so those may be from "
                f"two saves. The others are in {staging}; delete that folder once you have what you need"
            )
        elif all(entry.name in own_names and entry.is_file() for entry in entries):
            for entry in (*entries, staging / CLAIM):
                entry.unlink(missing_ok=True)
            staging.rmdir()
            return True
    return False


def _keep(file: Path, spare: Path) -> None:
    """Keep a file that is about to be replaced. With a hard link, its place is never empty."""
    if sys.platform != "win32" and not file.is_symlink():
        with suppress(OSError):
            spare.hardlink_to(file)
            return
    file.rename(spare)


def _read_claim(staging: Path) -> tuple[str | None, Collection[str]] | None:
    try:
        claim = json.loads((staging / CLAIM).read_bytes())
        return claim["host"], list(claim["files"])
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        return None


def _is_abandoned(staging: Path, host: str | None) -> bool:
    last_touched = max(each.lstat().st_mtime for each in (staging, *staging.iterdir()))
    is_old = time.time() - last_touched > ABANDONED_AFTER_SECONDS
    if host is None or not (is_old or host == platform.node()):
        return is_old
    with (staging / CLAIM).open("r+", encoding="utf-8") as claim:
        return _lock(claim)


def _lock(stream: IO[str]) -> bool:
    """Lock a file until it is closed, unless another has done so or the file system has no locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
