"""Printing a command's result, and saving its files."""

import json
import re
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import wraps
from pathlib import Path
from typing import Any, NamedTuple

import click

from segpol_abm.base.errors import InputError, naming_failures, notify
from segpol_abm.base.formatting import printable
from segpol_abm.base.progress import Progress, ProgressBar, silent
from segpol_abm.cli.options import overwrite_option
from segpol_abm.cli.terminal import table_text
from segpol_abm.storage.atomic_writing import MOVIES, RUN_FILES, STILLS, answer_files, check_writable
from segpol_abm.storage.staging import PREFIX, clear_if_abandoned

RESULTS = Path("results")
Computation = Callable[[Progress], Any]


def answer_text(answer: Any) -> str:
    """An answer's table, and then its summary."""
    return "\n\n".join(filter(None, [table_text(answer.described_rows()), answer.summary]))


def with_progress(work: Computation) -> Any:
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


class Output(NamedTuple):
    """Where a command's result goes, as `--out`, `--json` and `--overwrite` say."""

    out: Path | None
    as_json: bool
    overwrite: bool

    def deliver(
        self,
        stem: str,
        work: Computation,
        text: Callable[[Any], str] = answer_text,
        more_files: Iterable[str] = (),
    ) -> None:
        """Do the work, print its result, and save it. If Ctrl-C interrupted it, the exit status is 1."""
        names = [*(RUN_FILES if stem == "run" else answer_files(stem)), *more_files]
        check_destination(self.out, names, self.overwrite, self.as_json)
        result = with_progress(work)
        experiment = result.experiment
        # Exact analysis covers every order of updates, but its tissue may still be random.
        needs_seed = experiment.has_random_setup if hasattr(result, "complete") else experiment.uses_chance
        seed = f"\nseed {experiment.seed}" if needs_seed and experiment.seed is not None else ""
        try:
            show(json.dumps(result.to_json()) if self.as_json else printable(text(result)) + seed)
        # The work is saved even if it cannot be printed.
        finally:
            if self.out is not None or not self.as_json:
                with folder_for(self.out, experiment.name + ("" if stem == "run" else f"-{stem}")) as folder:
                    names = [path.name for path in result.save(folder, overwrite=self.overwrite)]
                show(printable(f"saved in {folder}: {', '.join(names)}"), err=self.as_json)
        if getattr(result, "interrupted", False):
            sys.exit(1)


def output_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add those three options. The command receives them as `output`."""

    @click.option("--out", type=Path, metavar="DIR", help="Output folder. Default: a new one in results/.")
    @click.option("--json", "as_json", is_flag=True, help="Print only JSON. Save files only with --out.")
    @overwrite_option
    @wraps(command)
    def wrapped(out: Path | None, as_json: bool, overwrite: bool, **options: Any) -> None:
        command(output=Output(out, as_json, overwrite), **options)

    return wrapped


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
