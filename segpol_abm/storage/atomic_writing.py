"""Writing files so that nothing is lost: whole or not at all, and never over old results unasked."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from segpol_abm.base.errors import InputError, naming_failures
from segpol_abm.base.formatting import FORMULA_QUOTING
from segpol_abm.storage.staging import move_into_place, staging_folder

if TYPE_CHECKING:
    import pandas as pd

Writer = Callable[[Path], object]


RUN_FILES = ("run.nc", "experiment.toml", "history.csv", "measures.csv", "pattern.png")
COURSE_FILES = ("course.csv", "course.png")
HEAT_MAP_FILE = "screen-map.png"
MEASURES_FILES = {"sample": "sample-measures.csv", "screen": "screen-measures.csv"}
STILLS, MOVIES = (".png", ".svg", ".pdf"), (".gif", ".mp4")


def answer_files(stem: str) -> list[str]:
    """The names of an answer's table, JSON, figure and experiment, and then of any more that it has."""
    more = ["expanded.png", "graph.graphml", "expanded.graphml"] if stem == "graph" else []
    return [stem + ending for ending in (".csv", ".json", ".png", "-experiment.toml")] + more


def check_free(folder: Path, names: Iterable[str], overwrite: bool) -> None:
    """Raise an error if the files would replace others, or cannot be put in that folder."""
    for parent in (folder, *folder.parents):
        if parent.exists() and not parent.is_dir():
            raise InputError("this is a file, so it cannot hold results", file=str(parent))
    for path in (folder / name for name in names):
        if path.is_dir():
            raise InputError("this is a folder", file=str(path))
        if os.path.lexists(path) and not overwrite:
            raise InputError(
                "already exists; choose another place, or ask to overwrite (--overwrite)", file=str(path)
            )


def check_writable(folder: Path, names: Collection[str], overwrite: bool) -> None:
    """Find out before long work whether files can be written. Only a trial shows what the system allows."""
    try:
        check_free(folder, names, overwrite)
        nearest = next(each for each in (folder, *folder.absolute().parents) if os.path.lexists(each))
        tried = {*folder.parts, *names} - {folder.anchor, ".."}
        with staging_folder(nearest, tried) as trial:
            for name in tried:
                (trial / name).write_bytes(b"trial")
    except OSError as error:
        place = folder.joinpath(*names) if len(names) == 1 else folder
        raise InputError(f"cannot be written: {error.strerror}", file=str(place)) from None


def write_files(folder: Path, files: Mapping[str, Writer], overwrite: bool = False) -> list[Path]:
    """Write every file in a hidden folder, and move them into place only once all are complete."""
    check_free(folder, files, overwrite)
    with ExitStack() as cleanup:
        with naming_failures(folder):
            cleanup.enter_context(_made(folder))
            staging = cleanup.enter_context(staging_folder(folder, files))
        for name, write in files.items():
            with naming_failures(folder / name):
                write(staging / name)
                with (staging / name).open("rb+") as stream:
                    os.fsync(stream.fileno())
        check_free(folder, files, overwrite)
        move_into_place(staging, files)
    return [folder / name for name in files]


@contextmanager
def _made(folder: Path) -> Iterator[None]:
    """Make a folder and its parents. If the block fails, remove those that were new and are empty."""
    new = [each for each in (folder, *folder.parents) if not each.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException:
        for each in new:
            with suppress(OSError):
                each.rmdir()
        raise


def write_file(path: str | Path, write: Writer, overwrite: bool = False) -> Path:
    """Write one file, whole or not at all."""
    return write_files(Path(path).parent, {Path(path).name: write}, overwrite)[0]


def text_writer(text: str) -> Writer:
    """Writes UTF-8 with plain line ends."""
    return lambda path: path.write_bytes(text.encode())


def csv_writer(table: pd.DataFrame) -> Writer:
    """Writes a table, with its index if that has names."""
    return lambda path: spreadsheet_safe(table).to_csv(path, index=False, lineterminator="\n")


def spreadsheet_safe(table: pd.DataFrame) -> pd.DataFrame:
    """The table with a quote before any text that a spreadsheet would run as a formula."""
    safe = table.reset_index(drop=not any(table.index.names), allow_duplicates=True)
    for number, dtype in enumerate(safe.dtypes):
        if dtype.kind not in "biuf":
            safe.isetitem(number, safe.iloc[:, number].astype(object).map(_as_text))
    return safe.rename(columns=_as_text)


def _as_text(value: Any) -> Any:
    return FORMULA_QUOTING.added(value) if isinstance(value, str) else value
