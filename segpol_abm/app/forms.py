"""Fields whose contents are kept in the session, so that they survive errors and changes of tab."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import solara

from segpol_abm.app.session import Session
from segpol_abm.base.errors import InputError

LOOK: dict[str, Any] = {"dense": True, "outlined": True, "hide_details": True}
# A syntax error ends with an excerpt, and a line that points into it.
POINTING = re.compile(r"(?P<cause>.*)\n(?P<excerpt>[^\n]*)\n(?P<indent> *)\^(?P<rest>.*)", re.DOTALL)


class Field:
    """One entry of the form. It has its default until something is typed or chosen."""

    def __init__(self, session: Session, label: str, default: Any = "", key: str = "") -> None:
        self.label, self._form, self._default, self.key = label, session.form, default, key or label

    @property
    def value(self) -> Any:
        """The field's current contents."""
        return self._form.value.get(self.key, self._default)

    def set(self, value: Any) -> None:
        """Put something in the field."""
        self._form.value = self._form.value | {self.key: "" if value is None else value}

    def number(self, kind: Callable[[str], Any] = int) -> Any:
        """The number typed, with a decimal point or a decimal comma."""
        text = str(self.value).strip()
        try:
            return kind(text.replace(",", ".") if kind is float else text)
        except ValueError:
            what = "a number" if kind is float else "a whole number"
            raise InputError(f"{self.label} must be {what}, not {text!r}") from None

    def text(self, **more: Any) -> Any:
        """Show it as a line of text."""
        shown = solara.v.TextField(
            label=self.label, v_model=str(self.value), on_v_model=self.set, **LOOK, **more
        )
        return shown.key(self.key)

    def choice(self, values: Iterable[str], **more: Any) -> Any:
        """Show it as a menu."""
        return select(self.label, values, self.value, self.set, **more).key(self.key)


def select(label: str, values: Iterable[str], value: Any, on_value: Any, **more: Any) -> Any:
    """A labelled menu."""
    return solara.v.Select(
        label=label, items=list(values), v_model=value, on_v_model=on_value, **LOOK, **more
    )


def button(label: str, on_click: Any = None, **more: Any) -> Any:
    """A small button."""
    return solara.Button(label, on_click=on_click, outlined=True, color="primary", small=True, **more)


def pairs() -> Any:
    """A container with two items on each line."""
    return solara.Div(classes=["segpol-pairs"])


def note(text: str) -> Any:
    """Small print."""
    return solara.Text(text, classes=["segpol-about"])


def error_box(text: str) -> None:
    """An error. Its pointer is attached to the faulty character, whatever the font or line breaks."""
    pointing = POINTING.fullmatch(text)
    cause = pointing["cause"] + pointing["rest"] if pointing else text
    with solara.Error(children=[], dense=True, classes=["segpol-error"]):
        solara.Text(cause)
        if pointing:
            place = len(pointing["indent"])
            excerpt = pointing["excerpt"].ljust(place + 1)
            with solara.Div(classes=["segpol-excerpt"]):
                solara.Text(excerpt[:place].lstrip())
                solara.Text(excerpt[place], classes=["segpol-mistake"])
                solara.Text(excerpt[place + 1 :])


def heading(text: str) -> Any:
    """The name of a group of fields."""
    return solara.Text(text, classes=["segpol-heading"])
