"""The module that Solara's server loads."""

import solara

from segpol_abm import serving
from segpol_abm.app.page import Explorer


@solara.component
def Page() -> None:
    """The page, opening on the experiment given to `segpol serve`."""
    solara.Title("segpol")
    Explorer(serving.first_experiment)
