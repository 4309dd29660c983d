"""What the results of samples, screens and exact analysis have in common: a table, a figure and JSON."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from segpol_abm.base.budget import BY_INTERRUPTION
from segpol_abm.base.versions import versions
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.plots.style import PLAIN, Axes, Colours, Figure, Style
from segpol_abm.storage.atomic_writing import Writer, answer_files, csv_writer, text_writer, write_files
from segpol_abm.storage.saved_methods import ANSWER_VERSION
from segpol_abm.storage.toml_writer import experiment_text

if TYPE_CHECKING:
    import pandas as pd


class Answer(ABC):
    """The result of a sample, a screen or an exact analysis of an experiment."""

    experiment: Experiment
    stem: ClassVar[str]

    @property
    @abstractmethod
    def summary(self) -> str:
        """The result in one line."""

    @abstractmethod
    def rows(self) -> list[dict[str, Any]]:
        """The table's rows."""

    @abstractmethod
    def to_json(self) -> dict[str, Any]:
        """What the command prints with `--json`."""

    @abstractmethod
    def _make_figure(self, style: Style) -> Figure:
        """Draw the result in the given style."""

    def figure(self) -> Figure:
        """The result as a figure, in the default style."""
        return self._make_figure(PLAIN)

    @property
    def title(self) -> str:
        """The experiment's name and the summary."""
        return f"{self.experiment.name}: {self.summary}"

    def table(self) -> pd.DataFrame:
        """The result as a pandas table."""
        return as_table(self.rows())

    def described_rows(self) -> list[dict[str, Any]]:
        """The rows for display, with each outcome's description instead of its name."""
        rows = [dict(row) for row in self.rows()]
        for row in rows:
            if "outcome" in row:
                row["outcome"] = row.pop("description")
        return rows

    def plot(
        self,
        path: str | Path | None = None,
        *,
        title: str | None = None,
        size: tuple[float, float] | None = None,
        dpi: float | None = None,
        colours: Colours | None = None,
        ax: Axes | Sequence[Axes] | None = None,
        overwrite: bool = False,
    ) -> Figure:
        """The figure, saved as PNG, SVG or PDF if a path is given.

        Args:
            path: Where to save it. Its extension chooses the format.
            title: The title. This, `size`, `dpi`, `colours` and `ax` work as in `Result.plot`.
            overwrite: Whether files may be replaced.

        Returns:
            A Matplotlib figure.

        Raises:
            InputError: If a file already exists.
            OSError: If a file cannot be written, as on a full disk. Earlier files then stay as they were.
        """
        from segpol_abm.plots.saving import saved

        return saved(self._make_figure, Style(title, size, dpi, colours, ax), path, overwrite)

    def save(self, folder: str | Path, *, overwrite: bool = False) -> list[Path]:
        """Write the table, the JSON, the figure and the experiment.

        Args:
            folder: The folder to write in. It is created if necessary.
            overwrite: Whether files may be replaced.

        Returns:
            The files that were written.

        Raises:
            InputError: If a file already exists.
            OSError: If a file cannot be written, as on a full disk. Earlier files then stay as they were.
        """
        return write_files(Path(folder), self._files(), overwrite)

    def _files(self) -> dict[str, Writer]:
        return dict(zip(answer_files(self.stem), self._writers(), strict=True))

    def _saved_json(self) -> dict[str, Any]:
        return {"version": ANSWER_VERSION, **self.to_json(), "versions": versions()}

    def _writers(self) -> list[Writer]:
        from segpol_abm.plots.saving import figure_writer

        return [
            csv_writer(self.table()),
            text_writer(json.dumps(self._saved_json())),
            figure_writer(self.figure()),
            text_writer(experiment_text(self.experiment)),
        ]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.experiment.name}: {self.summary}>"

    def _repr_html_(self) -> str:
        return figure_and_table(self.figure(), self.summary, as_table(self.described_rows()))


class ExactAnswer(Answer):
    """The result of an exact analysis. It is either proved complete, or says why it is not.

    Attributes:
        stopped: Why the result is incomplete, or None if it is complete.
    """

    stopped: str | None

    @property
    def complete(self) -> bool:
        """Whether it is proved that nothing is missing."""
        return self.stopped is None

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C ended the search."""
        return self.stopped == BY_INTERRUPTION

    @property
    def completeness(self) -> str:
        """The end of the summary: "complete", or "incomplete" and the reason."""
        return "complete" if self.complete else f"incomplete: {self.stopped}"

    @property
    def verdict(self) -> dict[str, object]:
        """The JSON keys that say whether the result is complete."""
        return {"complete": self.complete, "stopped": self.stopped}


def as_table(rows: Sequence[dict[str, Any]]) -> pd.DataFrame:
    """Rows as a pandas table, with any description last."""
    import pandas as pd

    table = pd.DataFrame(rows)
    # A missing value would otherwise turn whole numbers into floats, and round the large ones.
    for column in {"period", "basin"}.intersection(table):
        values = [row.get(column) for row in rows]
        table[column] = pd.array(values, "Int64" if max(each or 0 for each in values) < 2**63 else object)
    for column in {"mean", "low", "high", "sd"}.intersection(table if "measure" in table else ()):
        table[column] = table[column].astype(float)
    return table[sorted(table, key=lambda column: column == "description")]


MOST_ROWS = 30


def figure_and_table(figure: Figure, summary: str, table: pd.DataFrame) -> str:
    """HTML for a notebook. Users' text is escaped, and hidden from MathJax."""
    from segpol_abm.plots.saving import html_image

    rows = table.to_html(max_rows=MOST_ROWS, escape=True, index=False, na_rep="")
    parts = f"<p>{escape(summary)}</p>{html_image(figure, summary)}{rows}"
    return f'<div class="tex2jax_ignore mathjax_ignore">{parts}</div>'
