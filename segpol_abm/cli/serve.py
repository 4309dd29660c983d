"""The command that opens the web app."""

import sys
import threading
import webbrowser
from contextlib import suppress
from typing import Any

import click

from segpol_abm.cli.options import experiment_options


@click.command()
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8765, show_default=True, help="0 picks any free port."
)
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="The address to listen on. Anyone who can reach it can use the app, which has no password.",
)
@click.option(
    "--open/--no-open", "browse", default=None, help="Open a browser. Default: when run from a terminal."
)
@experiment_options
def serve(experiment: Any, port: int, host: str, browse: bool | None) -> None:
    """Open the web app, to run experiments in a browser.

    \b
    Examples:
      segpol serve
      segpol serve ptc-clone --port 9000
    """
    from segpol_abm.cli import server

    def on_ready(address: str) -> None:
        click.echo(f"serving at {address} (Ctrl-C stops it)")
        if sys.stdout.isatty() if browse is None else browse:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    with suppress(KeyboardInterrupt):
        server.serve(experiment, host, port, on_ready)
