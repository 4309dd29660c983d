"""The commands `run`, `list`, `plot` and `compare`."""

import json
import re
import sys
import tomllib
from functools import partial
from pathlib import Path
from typing import Any

import click

import segpol_abm as sp
from segpol_abm.base.errors import InputError
from segpol_abm.base.formatting import printable
from segpol_abm.cli.options import (
    assignments,
    each,
    experiment_options,
    given_source,
    number,
    overwrite_option,
    source_and_flags,
)
from segpol_abm.cli.output import Output, check_destination, folder_for, output_options, show
from segpol_abm.cli.terminal import run_text
from segpol_abm.storage.atomic_writing import MOVIES, STILLS


@click.command()
@click.option(
    "--engine",
    default="auto",
    metavar="auto|mesa|compiled",
    help="Both give the same run. auto uses Mesa agents, except for a large synchronous tissue.",
)
@click.option(
    "--keep",
    metavar="all|ends|K",
    help="Store all steps, the first and last, or every K-th. Default: all, or ends for a large tissue.",
)
@output_options
@experiment_options
def run(experiment: Any, engine: str, keep: str | None, output: Output) -> None:
    """Run one simulation until it reaches a steady state or a cycle.

    \b
    Examples:
      segpol run
      segpol run --knockout ptc --out ptc-mutant
      segpol run --blank --start wg=0001 --start ptc=0010
      segpol run --rows 12 --lattice hex --jagged 1 --seed 3
    """
    from segpol_abm.storage.contact_graph_files import expected_graph_files

    kept = int(keep) if keep and keep.isdecimal() else keep
    more = expected_graph_files(experiment, output.out) if output.out else ()
    simulate = partial(sp.run, experiment, engine=engine, keep=kept)
    output.deliver("run", lambda bar: simulate(progress=bar), run_text, more)


@click.command("list")
@click.option("--json", "as_json", is_flag=True, help="Print only JSON.")
def list_bundled(as_json: bool) -> None:
    """List the bundled models and experiments."""
    from segpol_abm.formats.model_file import bundled_experiments, bundled_models

    entries = [
        {"name": name, "kind": kind, "description": tomllib.loads(path.read_text("utf-8"))["description"]}
        for kind, files in (("model", bundled_models()), ("experiment", bundled_experiments()))
        for name, path in files.items()
    ]
    lines = (f"{entry['name']:28}{entry['kind']:12}{entry['description']}" for entry in entries)
    show(json.dumps(entries) if as_json else "\n".join(lines))


@click.command()
@click.option(
    "--kind",
    metavar="KIND",
    help="start-end (the default), pattern, time-course, measures, clones or lineage.",
)
@each("--node", "nodes", metavar="NODE", help="The nodes and variables to draw, or area.")
@each("--step", "steps", metavar="N[,N...]", help="The steps to draw, side by side. Default: the last.")
@click.option("--title", metavar="TEXT", help="The figure's title. An empty one leaves it out.")
@click.option("--size", metavar="WxH", help="The width and height in inches, such as 7x3.5.")
@click.option("--dpi", type=float, metavar="N", help="Dots per inch. Default: 200; a movie fits 1920x1080.")
@each(
    "--colour",
    "colours",
    metavar="NODE=COLOUR",
    help="A node's colour, such as wg=navy or en=#E69F00, or a variable's colour map, such as Wg=magma.",
)
@click.option(
    "--format", "extension", type=click.Choice([each[1:] for each in STILLS + MOVIES]), help="Default: png."
)
@click.option("--out", type=Path, metavar="FILE|DIR", help="A file in one of those formats, or a folder.")
@overwrite_option
@experiment_options
def plot(
    experiment: Any,
    steps: tuple[str, ...],
    size: str | None,
    colours: tuple[str, ...],
    extension: str | None,
    out: Path | None,
    **options: Any,
) -> None:
    """Draw a figure or a movie of a saved run, or of a new one.

    \b
    Examples:
      segpol plot results/wild-type --out figure.svg
      segpol plot stage-11 --kind time-course --node wg --node en
      segpol plot growth --step 0,35,70 --kind clones --size 7x2.5 --out clones.pdf
      segpol plot ptc-clone --out clone.mp4
    """
    from segpol_abm.plots.style import Style
    from segpol_abm.results.result import run_held_by

    options["step"] = [number("--step", each) for text in steps for each in text.split(",")]
    options["size"] = None if size is None else _inches(size)
    options["colours"] = assignments("--colour", colours)
    # Report a bad style now, rather than after the run.
    Style(*(options[key] for key in ("title", "size", "dpi", "colours")))
    out, name = _figure_place(out, extension, options["kind"])
    check_destination(out, [name], options["overwrite"])
    saved = run_held_by(given_source(), experiment)
    result = saved or sp.run(experiment)
    with folder_for(out, f"{experiment.name}-plot") as folder:
        result.plot(folder / name, **options)
    show(printable(f"{result.summary}\nsaved {folder / name}"))
    if result.interrupted and not saved:
        sys.exit(1)


@click.command()
@each(
    "--threshold",
    "thresholds",
    metavar="NODE=VALUE",
    help="The intensity from which a node is on, or otsu, or one for each level: X=100,400. "
    "Default: the experiment's.",
)
@click.option("--step", type=int, metavar="N", help="The step to compare. Default: the last.")
@output_options
@source_and_flags(click.argument("source", metavar="RUN"), click.argument("table", type=Path))
def compare(
    experiment: Any, table: Path, thresholds: tuple[str, ...], step: int | None, output: Output
) -> None:
    """Score a run against a table of measured cells, and draw where they differ.

    RUN is a saved run, or an experiment to run. TABLE is a CSV file with a column `label`, and a column of
    levels or intensities for each node to compare.

    \b
    Examples:
      segpol compare results/embryo later.csv
      segpol compare embryo.toml later.csv --threshold wg=550 --threshold en=otsu
    """
    from segpol_abm.running import saved_or_new_run

    cuts = {
        node: text if text.isalpha() else [number("--threshold", each) for each in text.split(",")]
        for node, text in assignments("--threshold", thresholds).items()
    }
    output.deliver(
        "comparison",
        lambda _: saved_or_new_run(given_source(), experiment).compare(table, thresholds=cuts, step=step),
    )


def _inches(text: str) -> list[float]:
    sides = re.split("[xX,\u00d7]", text)
    if len(sides) != 2:
        raise InputError(f"--size takes a width and a height in inches, such as 7x3.5, got {text!r}")
    return [number("--size", side) for side in sides]


def _figure_place(out: Path | None, extension: str | None, kind: str | None) -> tuple[Path | None, str]:
    """The folder and the name of the file."""
    from segpol_abm.plots.movie import ffmpeg
    from segpol_abm.plots.saving import check_figure_name

    stem = "animation" if f".{extension}" in MOVIES else kind or "start-end"
    name = f"{stem}.{extension or 'png'}"
    if out is not None and re.fullmatch(r"\.([a-z]+|mp\d|m4v|jp2)", out.suffix.lower()) and not out.is_dir():
        if extension not in (None, out.suffix[1:].lower()):
            raise InputError(f"--format {extension} does not agree with the name {out.name}")
        if out.suffix.lower() not in MOVIES:
            check_figure_name(out)
        out, name = out.parent, out.name
    if name.lower().endswith(".mp4"):
        ffmpeg(name)
    return out, name
