"""Writing files so that nothing is lost: whole or not at all, and never over old results unasked."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from segpol_abm.base.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Writer = Callable[[Path], object]


RUN_FILES = ("run.nc", "experiment.toml", "history.csv", "measures.csv", "pattern.png")
COURSE_FILES = ("course.csv", "course.png")
HEAT_MAP_FILE = "screen-map.png"
STILLS, FILMS = (".png", ".svg", ".pdf"), (".gif", ".mp4")


def answer_files(stem: str) -> list[str]:
    """The names of an answer's table, JSON, figure and experiment, and then of any more that it has."""
    more = ["expanded.png", "graph.graphml", "expanded.graphml"] if stem == "graph" else []
    return [stem + ending for ending in (".csv", ".json", ".png", "-experiment.toml")] + more


def check_free(folder: Path, names: Iterable[str], overwrite: bool) -> None:
    """Refuse if files would replace others, or cannot lie there."""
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
    """Refuse before long work, not after it. Only a trial shows what a file system allows."""
    try:
        check_free(folder, names, overwrite)
        nearest = next(each for each in (folder, *folder.absolute().parents) if os.path.lexists(each))
        with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=nearest) as trial:
            for name in {*folder.parts, *names} - {folder.anchor, ".."}:
                Path(trial, name).write_bytes(b"trial")
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", file=str(folder)) from None


def write_files(folder: Path, files: Mapping[str, Writer], overwrite: bool = False) -> list[Path]:
    """Write every file aside, and move them into place only once all are whole."""
    check_free(folder, files, overwrite)
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=folder) as staging:
        for name, write in files.items():
            write(Path(staging, name))
            with Path(staging, name).open("rb+") as stream:
                os.fsync(stream.fileno())
        check_free(folder, files, overwrite)
        return [Path(staging, name).replace(folder / name) for name in files]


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
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value
