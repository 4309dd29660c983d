"""Showing the page in a notebook."""

from typing import Any

import solara
from IPython import get_ipython
from IPython.display import display


def show_plainly(component: Any) -> None:
    """Have a notebook show a component as plain widgets.

    Solara would put it in a frame of its own, which contacts outside hosts whatever the settings say.
    """

    def show(element: Any) -> None:
        if element.component is component:
            display(solara.render(element, handle_error=False)[0])
        else:
            element._ipython_display_()

    if formatters := getattr(get_ipython(), "display_formatter", None):
        formatters.ipython_display_formatter.for_type(solara.Element, show)
