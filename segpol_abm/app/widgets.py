"""Widgets that Solara lacks. Their templates show every string as text."""

from collections.abc import Callable
from typing import Any

import solara


@solara.component_vue("picture.vue")
def Picture(
    image: str,
    description: str,
    height: int,
    aspect: float,
    row_labels: list[str],
    borders: list[float],
    event_stroke: Callable[[Any], None],
) -> None:
    """An image that reports clicks and strokes, as points from 0 to 1. With aspect 0 it fills its width."""


@solara.component_vue("upload.vue")
def Upload(most_bytes: int, event_loaded: Callable[[Any], None]) -> None:
    """A file chooser that sends the file's name and its bytes in Base64, and never a path."""


@solara.component
def Afresh(generation: int, make: Callable[[], Any]) -> Any:
    """Gives a child new state whenever `generation` changes. A new key alone does not count as a change."""
    return make().key(f"generation {generation}")
