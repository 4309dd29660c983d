"""Commands whose result is one file."""

import json
from pathlib import Path
from typing import Any

import click

import segpol_abm as sp
from segpol_abm.base.formatting import printable
from segpol_abm.cli.options import output_options, overwrite_option, source_and_flags
from segpol_abm.cli.output import new_folder, with_progress
from segpol_abm.files.output import check_free


@click.command()
@source_and_flags(click.argument("source", metavar="IN"), click.argument("target", metavar="OUT", type=Path))
@overwrite_option
def convert(experiment: Any, target: Path, overwrite: bool) -> None:
    """Write a model for another tool: .toml, .bnet, .sbml, or MaBoSS .bnd with its .cfg.

    A tissue is unrolled, with nodes named wg_1, wg_2, and so on.

    \b
    Examples:
      segpol convert cell.sbml cell.toml
      segpol convert segment-polarity ring.bnet --parasegments 1 --knockout ptc
    """
    files = sp.convert(experiment, target, overwrite=overwrite)
    click.echo(printable(f"saved {', '.join(map(str, files))}"))


@click.command()
@output_options
def reproduce(out: Path | None, as_json: bool, overwrite: bool) -> None:
    """Compute the paper's results afresh, as one HTML report."""
    path = None if out is None else out if out.suffix.lower() == ".html" else out / "report.html"
    if path:
        check_free(path.parent, [path.name], overwrite)
    report = with_progress(lambda bar: sp.reproduce(progress=bar))
    click.echo(json.dumps(report.to_json()) if as_json else report.summary)
    if path or not as_json:
        path = report.save(path or new_folder("reproduce") / "report.html", overwrite=overwrite)
        click.echo(printable(f"saved {path}"), err=as_json)
