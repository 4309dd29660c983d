"""The `segpol` command. Its modules import the library only once a command runs, so `--help` is quick."""

import sys
import warnings
from contextlib import suppress
from typing import Any

import click

from segpol_abm.base.errors import InputError, Notice
from segpol_abm.base.formatting import printable
from segpol_abm.cli import ensembles, exact, files, runs, serve, show

EXAMPLES = """\b
Examples:
  segpol run                      simulate the wild-type embryo
  segpol run --knockout hh        simulate a hedgehog mutant
  segpol run stage-11             run a bundled experiment; see `segpol list`
  segpol show stage-11            print its rules and settings
  segpol sample --runs 1000000 --random-start
  segpol attractors               find every steady state and cycle
  segpol serve                    open the web app
"""
SOURCE_HELP = """SOURCE is a name from `segpol list`, or the path of an experiment file, a model file (ours or
another tool's), a segmented image or a saved run. The default is wild-type. Repeat a flag to give it
several nodes."""


@click.group(
    epilog=EXAMPLES, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(package_name="segpol-abm")
def segpol() -> None:
    """Simulate and analyse Boolean and multi-level gene networks in tissues.

    Unless you name another model, commands use the segment polarity network of the fruit fly embryo
    (Albert and Othmer, 2003). `segpol COMMAND --help` explains a command.
    """


for module in (runs, show, ensembles, exact, files, serve):
    for command in vars(module).values():
        if isinstance(command, click.Command):
            if any(each.human_readable_name == "SOURCE" for each in command.params):
                command.epilog = SOURCE_HELP
            segpol.add_command(command)


def main(arguments: list[str] | None = None) -> None:
    """Run the command, and exit with 0 on success, 2 for bad input, and 1 for anything else."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # A count of steady states can have more digits than Python prints by default.
    sys.set_int_max_str_digits(100_000)
    with warnings.catch_warnings():
        warnings.simplefilter("default", Notice)
        warnings.showwarning = _show_warning
        try:
            segpol(arguments, prog_name="segpol")
        except InputError as error:
            _fail(str(error), 2)
        except OSError as error:
            _drop_unwritten_output()
            _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 1)
        except MemoryError:
            _fail("out of memory", 1)


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    click.echo(printable(f"{'note' if category is Notice else 'warning'}: {message}"), err=True)


def _drop_unwritten_output() -> None:
    """Close standard output if it failed. Python would otherwise retry on exit, and print a second error."""
    try:
        sys.stdout.flush()
    except OSError:
        with suppress(OSError):
            sys.stdout.close()


def _fail(message: str, status: int) -> None:
    click.echo(printable(f"error: {message}"), err=True)
    sys.exit(status)
