"""The result of one run."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from segpol_abm.experiment.experiment import Experiment
from segpol_abm.plots.style import Axes, Colours, Figure, Style
from segpol_abm.results.answer import figure_and_table
from segpol_abm.results.comparison import Comparison
from segpol_abm.storage.atomic_writing import RUN_FILES, check_free, csv_writer, text_writer, write_files
from segpol_abm.storage.load import is_saved_run
from segpol_abm.storage.toml_writer import experiment_text
from segpol_abm.trajectory.history import History

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


class Result(History):
    """The result of one run. Its tables and figures are made only when you ask for them.

    Attributes:
        experiment: Everything that is needed to repeat the run.
        steps: The first step whose state lies on the attractor, or the last step of an unfinished run.
        period: 1 for a steady state, more for a cycle, and None if the run is unfinished.
        frames: The steps that were kept, up to one full period of the attractor.
        engine: "mesa" or "compiled".
        notes: Anything that affected the run but is not in `experiment`, such as a Python subclass.
        interrupted: Whether Ctrl-C ended the run.
        stopped: Why the run stopped early, if it reached a size limit or would have lost every cell.
        oscillating: Whether an unfinished stochastic run is proved unable to reach a steady state.
        versions: Those of the software that made the run. A run saved by an early release has none.

    Examples:
        >>> import segpol_abm as sp
        >>> result = sp.run(parasegments=1)
        >>> result.steps, result.period, result.state["wg"]
        (6, 1, '0001')
    """

    @cached_property
    def history(self) -> xr.DataArray:
        """Values by step, node and cell id. Where a cell does not exist at a step, they are NaN."""
        from segpol_abm.trajectory.tables import history

        return history(self.frames)

    @cached_property
    def variables(self) -> xr.DataArray:
        """Real numbers by step, variable and cell id. Where a cell does not exist at a step, they are NaN."""
        from segpol_abm.trajectory.tables import variables

        return variables(self.frames)

    @property
    def lineage(self) -> pd.DataFrame:
        """Each cell's mother and founder (initial ancestor), and its steps of birth, division and removal."""
        from segpol_abm.trajectory.tables import lineage

        return lineage(self.ancestry)

    def table(self) -> pd.DataFrame:
        """One row for each step and cell, and one column for each node and each variable."""
        from segpol_abm.trajectory.tables import cell_table

        return cell_table(self.frames)

    def measures(self, nodes: str | Sequence[str] | None = None, pattern: str | None = None) -> pd.DataFrame:
        """Measure stripes, borders, patches, clones, polygons and the match to a pattern, at each step.

        Args:
            nodes: The nodes to measure. The default is the model's marker nodes.
            pattern: The name of one of the model's patterns, to compare with.

        Returns:
            A pandas table, indexed by step.

        Raises:
            InputError: If a node or the pattern is unknown.
        """
        from segpol_abm.trajectory.measure_tables import measures

        return measures(self, nodes, pattern)

    def clones(self, nodes: str | Sequence[str] | None = None, step: int | None = None) -> pd.DataFrame:
        """Count the living descendants of each initial cell (founder), and how many have each node on.

        Args:
            nodes: The nodes to measure. The default is the model's marker nodes.
            step: The step to measure. The default is `steps`.

        Returns:
            A pandas table, indexed by the founder's id.

        Raises:
            InputError: If a node is unknown, or the step was not kept.
        """
        from segpol_abm.trajectory.measure_tables import clones

        return clones(self, nodes, step)

    def polygon_classes(self, step: int | None = None) -> pd.Series:
        """The fraction of cells with each number of neighbours, leaving out cells at an open edge.

        Args:
            step: The step to measure. The default is `steps`.

        Returns:
            A pandas series, indexed by the number of neighbours.

        Raises:
            InputError: If the step was not kept.
        """
        from segpol_abm.trajectory.measure_tables import polygon_classes

        return polygon_classes(self.frame(step))

    def compare(
        self,
        table: str | PathLike[str] | pd.DataFrame | Mapping[str, Any],
        *,
        thresholds: Mapping[str, float | str | Iterable[float]] | None = None,
        step: int | None = None,
    ) -> Comparison:
        """Score the run against what was measured in its cells.

        Args:
            table: A CSV file or a table, with a column `label` and a column for each node to compare.
                Cells without labels are matched by their ids.
            thresholds: As in `Segmentation`. The default for a column of intensities is the experiment's.
            step: The step to compare. The default is `steps`.

        Returns:
            Each node's agreement, its Jaccard index, and the cells that differ.

        Raises:
            InputError: If the table cannot be read or matches no cell, or the step was not kept.
        """
        return Comparison(self, table, thresholds, step)

    def plot(
        self,
        path: str | Path | None = None,
        *,
        kind: str | None = None,
        nodes: str | Sequence[str] | None = None,
        step: int | Iterable[int] | None = None,
        title: str | None = None,
        size: tuple[float, float] | None = None,
        dpi: float | None = None,
        colours: Colours | None = None,
        ax: Axes | Sequence[Axes] | None = None,
        overwrite: bool = False,
    ) -> Figure:
        """A figure of the run.

        Args:
            path: Where to save it, as PNG, SVG or PDF. A name that ends in .gif or .mp4 gives a movie.
            kind: "start-end", "pattern", "time-course", "measures", "clones" or "lineage". The default
                is "start-end", or "pattern" if `step` or `ax` is given.
            nodes: The nodes and variables to draw. "area" is the cells' size.
            step: The step to draw instead of the last, or several to draw side by side.
            title: The title, by default the experiment's name and outcome. An empty one leaves it out.
            size: The width and the height, in inches.
            dpi: Dots per inch. The default is 200 in a file, and a movie fits 1920 x 1080 pixels.
            colours: Matplotlib colours, as a dictionary by node or as a list with one for each node drawn.
                A variable takes a colour too, or the name of a colour map.
            ax: Matplotlib axes to draw in: one for each panel, or one subplot to divide among them.
            overwrite: Whether the file may be replaced.

        Returns:
            A Matplotlib figure.

        Raises:
            InputError: If the options conflict, or the file already exists.
            OSError: If the file cannot be written, as on a full disk.
        """
        from segpol_abm.plots.runs import plot_run

        return plot_run(self, path, kind, nodes, step, Style(title, size, dpi, colours, ax), overwrite)

    def save(self, folder: str | Path, *, overwrite: bool = False) -> list[Path]:
        """Write the run, its experiment file, its tables and its figure. `load_result` reads it back.

        If the final tissue is not a regular lattice, it is also written as `cells.csv` and `contacts.csv`.

        Args:
            folder: The folder to write in. It is created if necessary.
            overwrite: Whether files may be replaced.

        Returns:
            The files that were written.

        Raises:
            InputError: If a file already exists.
            OSError: If a file cannot be written, as on a full disk. Earlier files then stay as they were.
        """
        from segpol_abm.plots.saving import figure_writer
        from segpol_abm.storage.contact_graph_files import tissue_writers
        from segpol_abm.storage.saved_run import run_writer

        check_free(Path(folder), RUN_FILES, overwrite)
        writers = [
            run_writer(self),
            text_writer(experiment_text(self.experiment)),
            csv_writer(self.table()),
            csv_writer(self.measures()),
            figure_writer(self.plot()),
        ]
        files = dict(zip(RUN_FILES, writers, strict=True)) | tissue_writers(self, Path(folder))
        return write_files(Path(folder), files, overwrite)

    def to_json(self) -> dict[str, Any]:
        """What `segpol run --json` prints."""
        outcome = "outcome", "steps", "period", "name", "description", "state"
        keys = *outcome, "engine", "interrupted", "stopped", "oscillating"
        variables = {name: values.tolist() for name, values in self.frame().variables.items()}
        return {key: getattr(self, key) for key in keys} | {
            "variables": variables,
            "seed": self.experiment.seed,
            "versions": self.versions,
        }

    def __repr__(self) -> str:
        return f"<Result of {self.experiment.name}: {self.summary}>"

    def _repr_html_(self) -> str:
        from segpol_abm.trajectory.tables import ends_table

        return figure_and_table(self.plot(), self.summary, ends_table(self.frames[0], self.frame()))


def load_result(path: str | Path) -> Result:
    """Read a saved run.

    Args:
        path: Its folder, or its `run.nc`.

    Returns:
        The run as it was saved.

    Raises:
        InputError: If the file is missing, damaged or from a newer release.

    Examples:
        >>> import segpol_abm as sp
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     files = sp.run().save(folder)
        ...     sp.load_result(folder).name
        'wild type'
    """
    from segpol_abm.storage.saved_run import read_run

    return Result(**vars(read_run(path)))


def run_held_by(source: object, experiment: Experiment) -> Result | None:
    """The run that a source is, or names. If flags have changed its experiment, a new run is called for."""
    if isinstance(source, str | PathLike) and is_saved_run(source):
        source = load_result(Path(source))
    if not isinstance(source, Result):
        return None
    is_same = source.experiment == experiment
    return source if is_same or experiment_text(source.experiment) == experiment_text(experiment) else None
