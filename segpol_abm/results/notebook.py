"""How results show themselves in a notebook."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MOST_ROWS = 30


def figure_and_table(figure: Figure, summary: str, table: pd.DataFrame) -> str:
    """HTML in which users' text stays text, also to a notebook's MathJax."""
    from segpol_abm.plots.output import html_image

    rows = table.to_html(max_rows=MOST_ROWS, escape=True, index=False, na_rep="")
    parts = f"<p>{escape(summary)}</p>{html_image(figure, summary)}{rows}"
    return f'<div class="tex2jax_ignore mathjax_ignore">{parts}</div>'
