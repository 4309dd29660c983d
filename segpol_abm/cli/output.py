"""Printing a command's result, and saving its files."""

import json
import re
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import click

from segpol_abm.base.errors import InputError, naming_failures, notify
from segpol_abm.base.formatting import printable
from segpol_abm.base.progress import Progress, ProgressBar, silent
from segpol_abm.cli.terminal import table_text
from segpol_abm.storage.atomic_writing import MOVIES, RUN_FILES, STILLS, answer_files, check_writable
from segpol_abm.storage.staging import PREFIX, clear_if_abandoned

RESULTS = Path("results")


def answer_text(answer: Any) -> str:
    """An answer's table, and then its summary."""
    return "\n\n".join(filter(None, [table_text(answer.described_rows()), answer.summary]))


def with_progress(work: Callable[[Progress], Any]) -> Any:
    """Do some work, with a progress bar if there is a terminal to show it."""
    with closing(ProgressBar()) as bar:
        return work(bar if sys.stderr.isatty() else silent)


def check_destination(
    out: Path | None, names: Collection[str], overwrite: bool, as_json: bool = False
) -> None:
    """Check that the output files can be written, before any work is done."""
    if out is not None and out.suffix.lower() in STILLS + MOVIES and not out.is_dir():
        raise InputError(
            "--out must be a folder for this command. For one figure or movie of a run, use `segpol plot`",
            file=str(out),
        )
    if out is not None:
        check_writable(out, names, overwrite)
    elif not as_json:
        check_writable(RESULTS, (), overwrite)
    if out is None and overwrite:
        notify("without --out no file is ever replaced, so --overwrite is ignored")


def deliver(
    work: Callable[[Progress], Any],
    stem: str,
    out: Path | None,
    as_json: bool,
    overwrite: bool,
    text: Callable[[Any], str] = answer_text,
    more_files: Collection[str] = (),
) -> None:
    """Do the work, print its result, and save it. If Ctrl-C interrupted it, the exit status is 1."""
    check_destination(
        out, (*RUN_FILES, *more_files) if stem == "run" else answer_files(stem), overwrite, as_json
    )
    result = with_progress(work)
    experiment = result.experiment
    # Exact analysis covers every order of updates, but its tissue may still be random.
    needs_seed = experiment.has_random_setup if hasattr(result, "complete") else experiment.uses_chance
    seed = experiment.seed if needs_seed else None
    try:
        if as_json:
            show(json.dumps(result.to_json()))
        else:
            show(printable(text(result)) + ("" if seed is None else f"\nseed {seed}"))
    # The work is saved even if it cannot be printed.
    finally:
        if out is not None or not as_json:
            with folder_for(out, experiment.name + ("" if stem == "run" else f"-{stem}")) as folder:
                files = result.save(folder, overwrite=overwrite)
            show(printable(f"saved in {folder}: {', '.join(path.name for path in files)}"), err=as_json)
    if getattr(result, "interrupted", False):
        sys.exit(1)


def show(text: str, err: bool = False) -> None:
    """Print a result. That can fail too, if it is sent to a file."""
    with naming_failures("standard error" if err else "standard output"):
        click.echo(text, err=err)


@contextmanager
def folder_for(out: Path | None, label: str) -> Iterator[Path]:
    """The folder that was asked for, or else a new one under results/, which is removed if left empty."""
    if out is not None:
        yield out
        return
    # A killed save leaves a folder that no later save will use, so its leftovers are cleared here.
    for leftover in list(RESULTS.glob(f"*/{PREFIX}*")):
        if clear_if_abandoned(leftover, RUN_FILES):
            _remove_if_empty(leftover.parent)
    folder = new_folder(label)
    try:
        yield folder
    finally:
        _remove_if_empty(folder)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def new_folder(label: str) -> Path:
    """A folder under results/ that did not exist before."""
    stem = re.sub(r"[^\w-]+", "-", label).strip("-")[:80] or "run"
    RESULTS.mkdir(exist_ok=True)
    folder, number = RESULTS / stem, 1
    while True:
        try:
            folder.mkdir()
            return folder
        except FileExistsError:
            number += 1
            folder = RESULTS / f"{stem}-{number}"
