"""Saving a figure."""

import base64
import io
from collections.abc import Callable
from html import escape
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from segpol_abm.base import limits
from segpol_abm.base.errors import InputError, at
from segpol_abm.plots.canvas import EDITABLE_TEXT
from segpol_abm.plots.style import Style
from segpol_abm.storage.atomic_writing import STILLS, Writer, check_free, write_file

DOTS_PER_INCH = 200


def figure_writer(figure: Figure, dots_per_inch: float | None = None) -> Writer:
    """Writes a figure in the format of the file's extension."""

    def write(path: Path) -> None:
        # Drawn in memory, since Matplotlib's PDF writer breaks down when a write fails.
        image = io.BytesIO()
        with rc_context(EDITABLE_TEXT):
            figure.savefig(image, format=path.suffix[1:].lower(), dpi=dots_per_inch or DOTS_PER_INCH)
        path.write_bytes(image.getvalue())

    return write


def check_figure_name(path: str | Path) -> None:
    """Raise an error unless the name's extension is a format for still figures."""
    if Path(path).suffix.lower() not in STILLS:
        raise InputError(
            "a figure's name must end in .png, .svg or .pdf, or for a run in .gif or .mp4", file=str(path)
        )


def check_pixels(figure: Figure, dots_per_inch: float, most: int = limits.PIXELS) -> None:
    """Raise an error if a picture would fill the memory."""
    pixels = int(figure.get_size_inches().prod() * dots_per_inch**2)
    limits.within(most, pixels, "pixels", "Lower the size or the dpi")


def saved(draw: Callable[[Style], Figure], style: Style, path: str | Path | None, overwrite: bool) -> Figure:
    """A figure, also written to a file if a path is given."""
    if path is not None:
        check_figure_name(path)
        check_free(Path(path).parent, [Path(path).name], overwrite)
    elif style.dpi and style.ax is not None:
        with at("dpi"):
            raise InputError("with `ax`, the dpi applies only to a saved file, so give a path too")
    figure = draw(style)
    if path is not None:
        check_pixels(figure, style.dpi or DOTS_PER_INCH)
        write_file(path, figure_writer(figure, style.dpi), overwrite)
    return figure


def image_bytes(figure: Figure, dots_per_inch: float = 100) -> bytes:
    """A figure as PNG."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dots_per_inch)
    return buffer.getvalue()


def html_image(figure: Figure, description: str) -> str:
    """A figure as an HTML element that needs no other file."""
    data = base64.b64encode(image_bytes(figure)).decode()
    return f'<img src="data:image/png;base64,{data}" alt="{escape(description)}" style="max-width:100%">'
