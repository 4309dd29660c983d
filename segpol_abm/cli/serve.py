"""The command that opens the page."""

import sys
import threading
import webbrowser
from contextlib import suppress
from typing import Any

import click

from segpol_abm.cli.options import experiment_options


@click.command()
@experiment_options
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8765, show_default=True, help="0 takes any free port."
)
@click.option(
    "--host", default="127.0.0.1", show_default=True, help="Another address lets anyone who reaches it in."
)
@click.option(
    "--open/--no-open", "browse", default=None, help="Open a browser. Default: when run from a terminal."
)
def serve(experiment: Any, port: int, host: str, browse: bool | None) -> None:
    """Explore in the browser.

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
