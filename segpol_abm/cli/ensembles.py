"""Commands about many runs."""

from typing import Any

import click

import segpol_abm as sp
from segpol_abm.cli.options import (
    assignments,
    each,
    experiment_options,
    number,
    output_options,
    worker_options,
)
from segpol_abm.cli.output import answer_text, deliver
from segpol_abm.cli.terminal import table_text
from segpol_abm.storage.atomic_writing import COURSE_FILES, HEAT_MAP_FILE

MOST_COLUMNS = 12
MOST_TIMES = 21


@click.command()
@experiment_options
@click.option("--runs", type=int, default=1000, show_default=True, help="How many runs.")
@click.option(
    "--course", type=int, metavar="T", help="Add the chance that each node is on in each cell, up to step T."
)
@worker_options
@output_options
def sample(
    experiment: Any, runs: int, course: int | None, threads: int | None, client: str | None, **output: Any
) -> None:
    """Tally the outcomes of many runs.

    \b
    Examples:
      segpol sample --runs 100000000 --random-start
      segpol sample --runs 100000 --update asynchronous
      segpol sample --runs 10000 --random wg --random en
      segpol sample --runs 10000 --update continuous --course 30
    """
    deliver(
        lambda bar: sp.sample(experiment, runs, course=course, threads=threads, client=client, progress=bar),
        "sample",
        text=_sample_text,
        more_files=() if course is None else COURSE_FILES,
        **output,
    )


def _sample_text(found: Any) -> str:
    """A course comes first, for the shown nodes: in each cell, or as a mean if there are many."""
    if not found.course:
        return answer_text(found)
    import numpy as np

    course, columns = found.course, dict[str, Any]()
    nodes = found.experiment.model.shown_nodes
    by_cell = 1 < min(course.cells) == max(course.cells) <= MOST_COLUMNS / len(nodes)
    for node in nodes:
        if by_cell:
            columns |= {f"{node} {cell}": chances for cell, chances in enumerate(course[node].T, 1)}
        else:
            columns[node] = np.nanmean(course[node], axis=1)
    times = sorted({*course.time[:: -(-len(course.time) // MOST_TIMES)], course.time[-1]})
    rows = [{"time": time} | {key: f"{each[time]:.3f}" for key, each in columns.items()} for time in times]
    heading = "the chance that a node is on" + (
        ", in each cell" if by_cell else ", as the mean over cells" if max(course.cells) > 1 else ""
    )
    return f"{heading}\n{table_text(rows)}\n\n{answer_text(found)}"


@click.command()
@experiment_options
@each("--kind", "kinds", metavar="KIND", help="knockout, overexpress or heat-shock. Default: all three.")
@each("--node", "nodes", metavar="NODE", help="The nodes to perturb. Default: all.")
@click.option("--pairs", is_flag=True, help="Try double perturbations too.")
@each("--start-of", metavar="NODE", help="Instead, try every start of this node.")
@each(
    "--vary",
    metavar="KEY=A,B,...",
    help="Instead, a grid of range.SIGNAL, decay.NODE, rate_up.NODE, rate_down.NODE, noise.drop, "
    "noise.add, jagged, tension.NODE, temperature.",
)
@click.option("--pattern", metavar="NAME", help="Draw a heat map of this pattern's share.")
@click.option("--runs", type=int, help="Runs of each variant. Default: 1, or 1000 if there is chance.")
@worker_options
@output_options
def screen(
    experiment: Any, vary: tuple[str, ...], out: Any, as_json: bool, overwrite: bool, **options: Any
) -> None:
    """Tabulate outcomes over many perturbations.

    \b
    Examples:
      segpol screen
      segpol screen --pairs --kind knockout
      segpol screen --start-of wg
      segpol screen --vary range.WG=0,1,2 --vary range.HH=0,1,2
    """
    axes = assignments("--vary", vary)
    grid = {key: [number("--vary", value) for value in values.split(",")] for key, values in axes.items()}
    deliver(
        lambda bar: sp.screen(experiment, vary=grid, progress=bar, **options),
        "screen",
        out,
        as_json,
        overwrite,
        more_files=() if options["pattern"] else [HEAT_MAP_FILE],
    )
