"""Showing the page in a notebook."""

from typing import Any

import solara
from IPython.display import display


def show_plainly(component: Any) -> None:
    """Have a notebook show a component as plain widgets.

    Solara would put it in a frame of its own, which contacts outside hosts whatever the settings say.
    IPython asks each object how to display it, so each element that the component makes gets our answer.
    """

    class ShownPlainly(type(component)):  # type: ignore[misc]
        def __call__(self, *args: Any, **kwargs: Any) -> Any:
            element = super().__call__(*args, **kwargs)
            element._ipython_display_ = lambda: display(solara.render(element, handle_error=False)[0])
            return element

    component.__class__ = ShownPlainly
