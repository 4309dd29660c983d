"""Time courses: the probability that each node is on in each cell, over time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from segpol_abm.base import checks, limits
from segpol_abm.base.arrays import Floats, Ints
from segpol_abm.base.errors import InputError, at
from segpol_abm.base.formatting import plural
from segpol_abm.ensembles.intervals import wilson_intervals
from segpol_abm.experiment.plan import Plan
from segpol_abm.network.network import Network
from segpol_abm.plots.style import Axes, Figure, Style
from segpol_abm.results.answer import figure_and_table

if TYPE_CHECKING:
    import pandas as pd

SAME_CELLS = "a time course gives a probability for each cell, so every run must have the same cells"
MOST_PANELS = 24


@dataclass(frozen=True, eq=False, repr=False)
class Course:
    """A sample's time course. `course["wg"]` is the probability that wg is on, as times by cells.

    A node with levels is on from level 1, and `course["X_b2"]` is the probability of level 2 or more. Cells
    are positions, in the tissue's order. If cells divide or die, the rows of times with fewer cells end in
    NaN.

    Attributes:
        cells: The number of cells at each time.
        counts: The runs in which each threshold is on, in each cell of each time in turn.

    Examples:
        >>> import segpol_abm as sp
        >>> course = sp.sample(runs=1000, update="continuous", course=20, seed=1).course
        >>> course["wg"].shape, course["wg"][0].tolist()
        ((21, 4), [0.0, 0.0, 0.0, 1.0])
    """

    network: Network
    runs: int
    cells: tuple[int, ...]
    counts: Ints

    @property
    def time(self) -> list[int]:
        """The steps, from 0."""
        return list(range(len(self.cells)))

    @property
    def names(self) -> tuple[str, ...]:
        """Every node, and X_b2, ... after a node X with levels."""
        return self.network.thresholds.names

    def __getitem__(self, name: str) -> Floats:
        return self._by_time(self._counts_of(name) / self.runs)

    def __add__(self, other: Course) -> Course:
        if self.cells != other.cells:
            raise InputError(f"{SAME_CELLS} for as long as it lasts, and these runs do not")
        return replace(self, runs=self.runs + other.runs, counts=self.counts + other.counts)

    def __repr__(self) -> str:
        return f"<Course: steps 0 to {self.time[-1]} of {plural(self.runs, 'run')}>"

    def interval(self, name: str) -> tuple[Floats, Floats]:
        """The 95% confidence interval of each of a node's probabilities.

        Args:
            name: A node, or a level such as X_b2.

        Returns:
            The lower ends and the upper ends, each as times by cells.

        Raises:
            InputError: If there is no such node.
        """
        low, high = wilson_intervals(self._counts_of(name), self.runs)
        return self._by_time(low), self._by_time(high)

    def table(self) -> pd.DataFrame:
        """A row for each node, time and cell (from 1), with the probability (`chance`) and its interval."""
        import pandas as pd

        time, cell = np.nonzero(self._exists)
        low, high = wilson_intervals(self.counts.ravel(), self.runs)
        return pd.DataFrame(
            {
                "node": pd.Categorical.from_codes(np.repeat(range(len(self.names)), len(time)), self.names),
                "time": np.tile(time, len(self.names)),
                "cell": np.tile(cell + 1, len(self.names)),
                "chance": self.counts.ravel() / self.runs,
                "low": low,
                "high": high,
            }
        )

    def to_json(self) -> dict[str, Any]:
        """The `course` of `segpol sample --course --json`."""
        ends = np.cumsum(self.cells)[:-1]
        on = {
            name: [cells.tolist() for cells in np.split(self._counts_of(name) / self.runs, ends)]
            for name in dict.fromkeys([*self.names, *self.network.listed_names])
        }
        return {"time": self.time, "on": on}

    def plot(
        self,
        path: str | Path | None = None,
        *,
        nodes: checks.Names = (),
        title: str | None = None,
        size: tuple[float, float] | None = None,
        dpi: float | None = None,
        ax: Axes | Sequence[Axes] | None = None,
        overwrite: bool = False,
    ) -> Figure:
        """A panel for each node: a line with its interval for each cell, or a heat map if cells are many.

        Args:
            path: Where to save it. Its extension names the format: PNG, SVG or PDF.
            nodes: The nodes to draw. The default is the first 24, with the model's shown nodes first.
            title: As in `Result.plot`, and so are `size`, `dpi` and `ax`.
            overwrite: Whether files may be replaced.

        Returns:
            A Matplotlib figure.

        Raises:
            InputError: If a node is unknown, or the file is there already or cannot be written.
        """
        from segpol_abm.plots.course import Curves, course_figure
        from segpol_abm.plots.saving import saved

        usual = list(dict.fromkeys([*self.network.thresholds.of(*self.network.shown_nodes), *self.names]))
        names = checks.names(nodes) or usual[:MOST_PANELS]
        own = f"The probability that a node is on, from {plural(self.runs, 'run')}"
        if not nodes and len(usual) > MOST_PANELS:
            own += f" ({MOST_PANELS} of {len(usual)} nodes)"
        curves = {name: Curves(self[name], *self.interval(name)) for name in names}
        return saved(partial(course_figure, curves, own), Style(title, size, dpi, ax=ax), path, overwrite)

    def _repr_html_(self) -> str:
        return figure_and_table(self.plot(), repr(self)[1:-1], self.table())

    @property
    def _exists(self) -> Any:
        return np.greater.outer(self.cells, range(max(self.cells)))

    def _counts_of(self, name: str) -> Ints:
        thresholds = self.network.thresholds
        node, least = thresholds.meaning(name)
        return self.counts[thresholds.rows(node)][(least or 1) - 1]

    def _by_time(self, values: Floats) -> Floats:
        grid = np.full(self._exists.shape, np.nan)
        grid[self._exists] = values
        return grid


def course_of(network: Network, runs: int, spans: Sequence[Ints]) -> Course:
    """A course from the counts of one span of time after another, each as times by thresholds by cells."""
    cells = tuple(span.shape[2] for span in spans for _ in span)
    rows = [span.swapaxes(0, 1).reshape(span.shape[1], len(span) * span.shape[2]) for span in spans]
    return Course(network, runs, cells, np.concatenate(rows, axis=1, dtype=np.int64))


def check_course(plan: Plan, last: int) -> None:
    """Raise an error if the runs cannot give a time course up to step `last`."""
    experiment = plan.experiment
    if experiment._has_forces:
        raise InputError(f"{SAME_CELLS}, but with mechanics any run may extrude some; use --measure instead")
    for index, event in enumerate(experiment.events):
        if (event.divide or event.remove) and (event.uses_chance or event.reads_state) and event.step <= last:
            with experiment.locating_errors(), at("events", index):
                raise InputError(
                    f"{SAME_CELLS}, but from step {event.step} on each has its own "
                    f"{'divisions' if event.divide else 'removals'}; end the course before that"
                )
    with at("course"):
        if experiment.max_steps is not None and experiment.max_steps < last:
            raise InputError(f"runs end at step {experiment.max_steps}; raise that limit (--max-steps)")
    cells = max(len(conditions.tissue) for conditions in plan.all_conditions if conditions.step <= last)
    check_course_size(experiment.model, cells, last)


def check_course_size(network: Network, cells: int, last: int) -> None:
    """Raise an error if a time course would contain too many numbers."""
    with at("course"):
        values = (last + 1) * cells * len(network.thresholds.names)
        limits.within(limits.COURSE_VALUES, values, "probabilities", "Take fewer steps or cells")
