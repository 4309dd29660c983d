"""What samples, screens and exact answers have in common: a table, a figure, JSON, and saving."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from segpol_abm.base.budget import BY_INTERRUPTION
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.plots.style import PLAIN, Colours, Style
from segpol_abm.storage.atomic_writing import Writer, answer_files, csv_writer, text_writer, write_files
from segpol_abm.storage.toml_writer import experiment_text

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Answer(ABC):
    """The answer to one question about an experiment."""

    experiment: Experiment
    stem: ClassVar[str]

    @property
    @abstractmethod
    def summary(self) -> str:
        """The answer in one line."""

    @abstractmethod
    def rows(self) -> list[dict[str, Any]]:
        """The table's rows."""

    @abstractmethod
    def to_json(self) -> dict[str, Any]:
        """What the command prints with `--json`."""

    @abstractmethod
    def _make_figure(self, style: Style) -> Figure:
        """The answer as a picture."""

    def figure(self) -> Figure:
        """The answer as a picture, in its usual look."""
        return self._make_figure(PLAIN)

    @property
    def title(self) -> str:
        """The experiment's name and the answer."""
        return f"{self.experiment.name}: {self.summary}"

    def table(self) -> pd.DataFrame:
        """The answer as a table."""
        return _as_table(self.rows())

    def described_rows(self) -> list[dict[str, Any]]:
        """The rows for a reader, with each outcome's description in place of its bare name."""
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
            path: Where to save it. Its extension names the format.
            title: As in `Result.plot`, and so are `size`, `dpi`, `colours` and `ax`.
            overwrite: Whether files may be replaced.

        Returns:
            A Matplotlib figure.

        Raises:
            InputError: If a file is there already.
            OSError: If a file cannot be written, as on a full disk. Earlier files then stay as they were.
        """
        from segpol_abm.plots.saving import saved

        return saved(self._make_figure, Style(title, size, dpi, colours, ax), path, overwrite)

    def save(self, folder: str | Path, *, overwrite: bool = False) -> list[Path]:
        """Write the table, the JSON, the figure and the experiment.

        Args:
            folder: It is made if need be.
            overwrite: Whether files may be replaced.

        Returns:
            The files that were written.

        Raises:
            InputError: If a file is there already.
            OSError: If a file cannot be written, as on a full disk. Earlier files then stay as they were.
        """
        return write_files(Path(folder), self._files(), overwrite)

    def _files(self) -> dict[str, Writer]:
        return dict(zip(answer_files(self.stem), self._writers(), strict=True))

    def _writers(self) -> list[Writer]:
        from segpol_abm.plots.saving import figure_writer

        return [
            csv_writer(self.table()),
            text_writer(json.dumps({"version": 1, **self.to_json()})),
            figure_writer(self.figure()),
            text_writer(experiment_text(self.experiment)),
        ]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.experiment.name}: {self.summary}>"

    def _repr_html_(self) -> str:
        return figure_and_table(self.figure(), self.summary, _as_table(self.described_rows()))


class ExactAnswer(Answer):
    """An answer that is either proved whole or says why not.

    Attributes:
        stopped: Why the answer is incomplete, or None if it is complete.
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
        """The words that end the summary."""
        return "complete" if self.complete else f"incomplete: {self.stopped}"

    @property
    def verdict(self) -> dict[str, object]:
        """The same, for JSON."""
        return {"complete": self.complete, "stopped": self.stopped}


def _as_table(rows: Sequence[dict[str, Any]]) -> pd.DataFrame:
    import pandas as pd

    table = pd.DataFrame(rows)
    # A gap would otherwise turn whole numbers into floats, and round the large ones.
    for column in {"period", "basin"}.intersection(table):
        values = [row.get(column) for row in rows]
        table[column] = pd.array(values, "Int64" if max(each or 0 for each in values) < 2**63 else object)
    return table[sorted(table, key=lambda column: column == "description")]


MOST_ROWS = 30


def figure_and_table(figure: Figure, summary: str, table: pd.DataFrame) -> str:
    """HTML in which users' text stays text, also to a notebook's MathJax."""
    from segpol_abm.plots.saving import html_image

    rows = table.to_html(max_rows=MOST_ROWS, escape=True, index=False, na_rep="")
    parts = f"<p>{escape(summary)}</p>{html_image(figure, summary)}{rows}"
    return f'<div class="tex2jax_ignore mathjax_ignore">{parts}</div>'
