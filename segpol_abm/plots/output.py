"""The figure that every plot starts from, and saving it."""

import base64
import io
import textwrap
from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from segpol_abm.base.errors import InputError
from segpol_abm.base.formatting import printable, shortened
from segpol_abm.files.output import Writer, write_file

FORMATS = (".png", ".svg", ".pdf")
DOTS_PER_INCH = 200
LARGEST_INCHES = 30
CHARACTERS_PER_INCH = 11


class PlainFigure(Figure):
    """A figure whose text is never read as TeX, since it holds users' names."""

    def draw(self, renderer: Any) -> None:
        """Draw, with every piece of text taken literally."""
        for text in self.findobj(Text):
            text.set(text=printable(text.get_text()), parse_math=False, usetex=False)
        super().draw(renderer)

    def _repr_png_(self) -> bytes:
        return image_bytes(self)


def new_figure(width: float, height: float, title: str = "") -> Figure:
    """An empty figure, in inches."""
    width, height = min(width, LARGEST_INCHES), min(height, LARGEST_INCHES)
    figure = PlainFigure((width, height), layout="constrained")
    if title:
        figure.suptitle(textwrap.fill(shortened(title, 200), int(width * CHARACTERS_PER_INCH)), fontsize=11)
    return figure


def figure_writer(figure: Figure) -> Writer:
    """Writes a figure in the format of the file's extension."""
    return lambda path: figure.savefig(path, dpi=DOTS_PER_INCH)


def check_figure_name(path: str | Path) -> None:
    """Refuse a name whose extension is no format of a still figure."""
    if Path(path).suffix.lower() not in FORMATS:
        raise InputError("a figure's name must end in .png, .svg or .pdf, or .gif for a run", file=str(path))


def saved(figure: Figure, path: str | Path | None, overwrite: bool) -> Figure:
    """The figure, also written to a file if a path is given."""
    if path is not None:
        check_figure_name(path)
        write_file(path, figure_writer(figure), overwrite)
    return figure


def gif_writer(figures: Iterable[Figure]) -> Writer:
    """Writes figures of one size as an animation that rests on the last."""

    def write(path: Path) -> None:
        first, *others = (Image.open(io.BytesIO(image_bytes(figure))).convert("RGB") for figure in figures)
        milliseconds = [400] * len(others) + [2000]
        first.save(path, save_all=True, append_images=others, duration=milliseconds if others else 0, loop=0)

    return write


def image_bytes(figure: Figure, dots_per_inch: int = 100) -> bytes:
    """A figure as PNG."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dots_per_inch)
    return buffer.getvalue()


def html_image(figure: Figure, description: str) -> str:
    """A figure as an HTML element that needs no other file."""
    data = base64.b64encode(image_bytes(figure)).decode()
    return f'<img src="data:image/png;base64,{data}" alt="{escape(description)}" style="max-width:100%">'
