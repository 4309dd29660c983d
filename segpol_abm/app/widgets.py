"""Widgets that Solara lacks. Their templates show every string as text."""

from collections.abc import Callable
from typing import Any

import solara
from IPython.display import display


@solara.component_vue("picture.vue")
def Picture(
    image: str,
    description: str,
    height: int,
    aspect: float,
    row_labels: list[str],
    borders: list[float],
    bar: list[Any],
    event_stroke: Callable[[Any], None],
) -> None:
    """An image that reports clicks and strokes, as points from 0 to 1. With aspect 0 it fills its width.

    `bar` is empty, or a scale bar's fraction of the width and its label.
    """


@solara.component_vue("colour_bar.vue")
def ColourBar(label: str, colours: list[str], ticks: list[Any]) -> None:
    """A bar that goes through some CSS colours. A tick is a fraction of its length, and a text."""


@solara.component_vue("upload.vue")
def Upload(most_bytes: int, event_loaded: Callable[[Any], None]) -> None:
    """A file chooser that sends the file's name and its bytes in Base64, and never a path."""


@solara.component_vue("diagram.vue")
def Diagram(boxes: list[Any], arrows: list[Any], size: list[int], event_pick: Callable[[str], None]) -> None:
    """A network of boxes and arrows, which reports the node that is clicked."""


@solara.component_vue("clock.vue")
def _Timer(going: bool, milliseconds: int, beat: int, event_tick: Callable[[int], None]) -> None:
    """Ticks once, some time after each change of `beat`."""


@solara.component
def Clock(going: bool, milliseconds: int, on_tick: Callable[[], None]) -> None:
    """Makes the browser call `on_tick` repeatedly, each time after the last call's result is shown."""
    beat, set_beat = solara.use_state(0)

    def tick(_: int) -> None:
        on_tick()
        set_beat(lambda last: last + 1)

    _Timer(going=going, milliseconds=milliseconds, beat=beat, event_tick=tick)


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
