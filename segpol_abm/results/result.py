"""The result of one run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from segpol_abm.arrays import Ints
from segpol_abm.errors import InputError
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.phrases import plural
from segpol_abm.results.frame import Frame

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """One run. Tables and figures are made, and their packages imported, only when asked for.

    Attributes:
        experiment: All that is needed to repeat the run.
        steps: The first step whose state lies on the attractor, or the last step of an unfinished run.
        period: 1 for a steady state, more for a cycle, and None if the run is unfinished.
        frames: The steps that were kept, up to one full turn of the attractor.
        engine: "mesa" or "compiled".
        notes: What shaped the run but is not in `experiment`.
        interrupted: Whether Ctrl-C ended the run.
    """

    experiment: Experiment
    steps: int
    period: int | None
    frames: tuple[Frame, ...]
    ancestry: Ints
    engine: str
    notes: tuple[str, ...] = ()
    interrupted: bool = False

    @property
    def outcome(self) -> str:
        """One of "steady", "cycle" and "unfinished"."""
        return {None: "unfinished", 1: "steady"}.get(self.period, "cycle")

    @cached_property
    def name(self) -> str | None:
        """The steady state's name, if the model has one for it."""
        return self.frame().name if self.period == 1 else None

    @property
    def state(self) -> dict[str, str]:
        """Each node's bits at step `steps`."""
        return self.frame().state

    def frame(self, step: int | None = None) -> Frame:
        """The tissue at a step that was kept. The default is `steps`."""
        wanted = self.steps if step is None else step
        for frame in self.frames:
            if frame.step == wanted:
                return frame
        raise InputError(
            f"step {step} is not among the {len(self.frames)} kept, from 0 to {self.frames[-1].step}"
        )

    @cached_property
    def history(self) -> xr.DataArray:
        """Values by step, node and cell id. Where a cell does not exist at a step, they are NaN."""
        from segpol_abm.results.tables import history

        return history(self.frames)

    @property
    def lineage(self) -> pd.DataFrame:
        """Each cell's mother and founder, and the steps at which it was born, divided or was removed."""
        from segpol_abm.results.tables import lineage

        return lineage(self.ancestry)

    def table(self) -> pd.DataFrame:
        """One row for each step and cell, and one column for each node."""
        from segpol_abm.results.tables import cell_table

        return cell_table(self.frames)

    def measures(self, nodes: str | Sequence[str] | None = None, pattern: str | None = None) -> pd.DataFrame:
        """One row a step: each stripe's width, roughness and breaks, and the match to a pattern."""
        from segpol_abm.results.measures import measures

        return measures(self.frames, nodes, pattern)

    def plot(self, path: str | Path | None = None, *, overwrite: bool = False, **options: Any) -> Figure:
        """A figure of the run, saved if a path is given.

        Options are `kind` ("start-end", "pattern", "time-course" or "measures"), `nodes` and `step`.
        A path that ends in .gif gives an animation.
        """
        from segpol_abm.plots.runs import plot_run

        return plot_run(self, path, overwrite=overwrite, **options)

    def save(self, folder: str | Path, *, overwrite: bool = False) -> list[Path]:
        """Write the run, its experiment file, its tables and its figure. `load_result` reads it back."""
        from segpol_abm.results.storage import save_result

        return save_result(self, Path(folder), overwrite)

    def to_json(self) -> dict[str, Any]:
        """What `segpol run --json` prints."""
        keys = ("outcome", "steps", "period", "name", "state", "engine")
        return {key: getattr(self, key) for key in keys} | {"seed": self.experiment.seed}

    @property
    def summary(self) -> str:
        """The outcome in one line."""
        after = f"after {plural(self.steps, 'step')}"
        if self.period is None:
            return f"unfinished {after}"
        if self.period > 1:
            return f"a cycle of period {self.period} {after}"
        return f"{self.name or 'an unnamed pattern'}, steady {after}"

    def __repr__(self) -> str:
        return f"<Result of {self.experiment.name}: {self.summary}>"

    def _repr_html_(self) -> str:
        from segpol_abm.plots.output import html_image

        return html_image(self.plot(), f"{self.experiment.name}: {self.summary}")
