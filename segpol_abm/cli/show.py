"""The command `show`."""

import functools
import json
from typing import Any

import click

from segpol_abm.cli.options import Command, experiment_options
from segpol_abm.cli.output import show


def _with_record(command: Command) -> Command:
    """Open a saved result before the flags are applied. The command receives what it records as `record`."""

    @functools.wraps(command)
    def wrapped(source: str | None, **options: Any) -> None:
        from segpol_abm.storage.saved_methods import saved_record

        record = saved_record(source)
        command(source=record.experiment if record else source, record=record, **options)

    return wrapped


@click.command("show")
@click.option("--json", "as_json", is_flag=True, help="Print only JSON.")
@_with_record
@experiment_options
def show_methods(experiment: Any, record: Any, as_json: bool) -> None:
    """Print the rules, the tissue, the events and every setting in force, without running.

    SOURCE can also be the folder of any saved result, such as a sample or a screen. Its seed and the versions
    of the software that made it are then printed too.

    \b
    Examples:
      segpol show segment-polarity
      segpol show growth --rows 24 --json
      segpol show results/wild-type-sample
    """
    from segpol_abm.results.methods import Methods

    methods = Methods(experiment, record)
    show(json.dumps(methods.to_json()) if as_json else str(methods))
