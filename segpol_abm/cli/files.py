"""The commands whose result is one file: `convert` and `reproduce`."""

import json
from pathlib import Path
from typing import Any

import click

import segpol_abm as sp
from segpol_abm.base.formatting import printable
from segpol_abm.cli.options import given_source, overwrite_option, source_and_flags
from segpol_abm.cli.output import Output, check_destination, folder_for, output_options, show, with_progress


@click.command()
@click.option("--no-readouts", is_flag=True, help="Leave out instantaneous nodes, which inflate basin sizes.")
@overwrite_option
@source_and_flags(click.argument("source", metavar="IN"), click.argument("target", metavar="OUT", type=Path))
def convert(experiment: Any, target: Path, no_readouts: bool, overwrite: bool) -> None:
    """Convert a model or an experiment to another format, or a run to a label image.

    IN is a file, or a name from `segpol list`. OUT ends in .toml, .bnet (BoolNet), .sbml or .bnd (MaBoSS,
    with a .cfg). Except in TOML, a tissue becomes one network, with nodes named wg_1, wg_2 and so on.
    With .tif, .png or .npy, OUT is an image of the cells' ids at the last step of a saved or a new run.

    \b
    Examples:
      segpol convert cell.sbml cell.toml
      segpol convert segment-polarity ring.bnet --parasegments 1 --knockout ptc
      segpol convert results/cable labels.tif
    """
    from segpol_abm.formats.images import is_image
    from segpol_abm.results.result import run_held_by

    check_destination(target.parent, [target.name], overwrite)
    run = run_held_by(given_source(), experiment) if is_image(target) else None
    files = sp.convert(run or experiment, target, overwrite=overwrite, readouts=not no_readouts)
    show(printable(f"saved {', '.join(map(str, files))}"))


@click.command()
@output_options
def reproduce(output: Output) -> None:
    """Recompute the results of Albert and Othmer (2003), as an HTML report."""
    out, as_json, overwrite = output
    path = None if out is None else out if out.suffix.lower() == ".html" else out / "report.html"
    check_destination(path and path.parent, [path.name] if path else [], overwrite, as_json)
    report = with_progress(lambda bar: sp.reproduce(progress=bar))
    show(json.dumps(report.to_json()) if as_json else report.summary)
    if path or not as_json:
        with folder_for(path and path.parent, "reproduce") as folder:
            path = report.save(path or folder / "report.html", overwrite=overwrite)
        show(printable(f"saved {path}"), err=as_json)
