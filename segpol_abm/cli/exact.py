"""Commands that give exact answers."""

from typing import Any

import click

import segpol_abm as sp
from segpol_abm.base.errors import InputError, notify
from segpol_abm.cli.options import each, experiment_options, limit_option, output_options, time_limit_option
from segpol_abm.cli.output import answer_text, deliver

pattern_option = click.option("--pattern", required=True, metavar="NAME", help="The wanted pattern.")


def _split(options: dict[str, Any]) -> dict[str, Any]:
    """Take out the options that say where the answer goes."""
    return {key: options.pop(key) for key in ("out", "as_json", "overwrite")}


def _address(text: str) -> Any:
    parts = [part.strip() for part in text.split(",")]
    if not all(part.isdecimal() and str(int(part)) == part for part in parts):
        return text
    return int(text) if len(parts) == 1 else tuple(map(int, parts))


@click.command()
@experiment_options
@click.option("--fixed-points", is_flag=True, help="Look for steady states only.")
@click.option("--trap-spaces", is_flag=True, help="Find the minimal trap spaces instead.")
@click.option("--count", is_flag=True, help="Count the steady states without listing them.")
@click.option("--group", metavar="rotation|symmetry", help="Group by the tissue's symmetries.")
@each("--group-by", metavar="NODE", help="Group attractors that agree in these nodes.")
@limit_option
@time_limit_option
@output_options
def attractors(experiment: Any, count: bool, trap_spaces: bool, **options: Any) -> None:
    """Find every steady state, and every cycle or oscillating attractor.

    \b
    Examples:
      segpol attractors
      segpol attractors --knockout SLP --group symmetry
      segpol attractors --parasegments 20 --count
      segpol attractors --update asynchronous
      segpol attractors --trap-spaces
    """
    output = _split(options)
    if trap_spaces:
        if options.pop("fixed_points") or count:
            raise InputError(
                "--fixed-points and --count are for steady states, so neither fits --trap-spaces"
            )
        deliver(lambda bar: sp.trap_spaces(experiment, progress=bar, **options), "trap-spaces", **output)
    elif not count:
        deliver(lambda bar: sp.attractors(experiment, progress=bar, **options), "attractors", **output)
    elif options["group"] or options["group_by"]:
        raise InputError("--count lists nothing, so there is nothing to group")
    else:
        if (
            click.get_current_context().get_parameter_source("limit")
            is not click.core.ParameterSource.DEFAULT
        ):
            notify("--count lists nothing, so --limit plays no part")
        deliver(
            lambda _: sp.count_steady_states(experiment, time_limit=options["time_limit"]),
            "attractors",
            **output,
        )


@click.command()
@experiment_options
@click.option(
    "--method", default="auto", metavar="auto|enumerate|diagrams", help="auto enumerates up to 2^30 starts."
)
@limit_option
@time_limit_option
@output_options
def basins(experiment: Any, **options: Any) -> None:
    """Count exactly how many starts reach each attractor.

    \b
    Examples:
      segpol basins
      segpol basins --knockout ci
    """
    output = _split(options)
    deliver(lambda bar: sp.basins(experiment, progress=bar, **options), "basins", **output)


@click.command()
@experiment_options
@pattern_option
@each("--node", "nodes", metavar="NODE", help="The nodes that must match. Default: all.")
@limit_option
@time_limit_option
@output_options
def prepatterns(experiment: Any, pattern: str, **options: Any) -> None:
    """Find all smallest starts that reach a pattern.

    \b
    Examples:
      segpol prepatterns --pattern "wild type"
    """
    output = _split(options)
    deliver(
        lambda bar: sp.minimal_prepatterns(pattern, experiment, progress=bar, **options),
        "prepatterns",
        **output,
    )


@click.command()
@experiment_options
@pattern_option
@each("--node", "nodes", metavar="NODE", help="The nodes that must match. Default: the model's shown nodes.")
@each("--among", metavar="NODE", help="The nodes that may be held. Default: all that are free.")
@click.option("--max-size", type=int, help="The largest sets to try.")
@time_limit_option
@output_options
def interventions(experiment: Any, pattern: str, **options: Any) -> None:
    """Find what rescues a mutant: all smallest sets of knockouts and overexpressions.

    \b
    Examples:
      segpol interventions knockout-hh --pattern "wild type"
    """
    output = _split(options)
    deliver(
        lambda bar: sp.minimal_interventions(pattern, experiment, progress=bar, **options),
        "interventions",
        **output,
    )


@click.command()
@experiment_options
@click.option("--node", required=True, help="The node to explain.")
@click.option("--cell", required=True, metavar="N|ROW,COLUMN|ID", help="Its cell, counted from 1.")
@click.option("--step", type=int, help="Default: the step at which the run settles.")
@output_options
def why(experiment: Any, node: str, cell: str, step: int | None, **output: Any) -> None:
    """Explain why a node is on or off.

    \b
    Examples:
      segpol why --node en --cell 5 --step 3
    """
    deliver(lambda _: sp.why(node, _address(cell), step, experiment), "why", text=str, **output)


@click.command()
@experiment_options
@click.option("--cell", metavar="N|ROW,COLUMN|ID", help="The cell to describe. Default: the second.")
@click.option(
    "--cycle-length", type=int, default=2, show_default=True, help="The most edges in a short cycle."
)
@output_options
def graph(experiment: Any, cell: str | None, cycle_length: int, **output: Any) -> None:
    """Give the interaction graph and the expanded network.

    \b
    Examples:
      segpol graph --out graphs
    """

    def text(graphs: Any) -> str:
        return "\n".join(
            [answer_text(graphs), *(f"short cycle: {'  ->  '.join(cycle)}" for cycle in graphs.cycles)]
        )

    address = cell and _address(cell)
    deliver(
        lambda _: sp.graphs(experiment, cell=address, cycle_length=cycle_length),
        "graph",
        text=text,
        **output,
    )
