"""The module that Solara's server loads."""

import solara

from segpol_abm.app.page import Explorer
from segpol_abm.cli import server


@solara.component
def Page() -> None:
    """The web app, showing the experiment given to `segpol serve`."""
    solara.Title("segpol")
    Explorer(server.first_experiment)
