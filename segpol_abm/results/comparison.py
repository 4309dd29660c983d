"""A run's pattern beside one that was measured."""

from typing import Any, NamedTuple

import numpy as np

from segpol_abm.base import checks
from segpol_abm.base.arrays import Ints
from segpol_abm.base.errors import at, notify
from segpol_abm.base.formatting import plural
from segpol_abm.experiment.image_table import source_of
from segpol_abm.formats.cell_table import CellTable, as_threshold
from segpol_abm.plots.style import Figure, Style
from segpol_abm.results.answer import Answer
from segpol_abm.trajectory.frame import Frame
from segpol_abm.trajectory.history import History


class Score(NamedTuple):
    """How well one node's pattern matches its measurement.

    Attributes:
        agreement: The fraction of the compared cells that have the same level in both.
        jaccard: The cells in which the node is on in both, over those in which it is on in either.
            It is 1 if the node is on in neither.
        differ: The labels of the cells that differ, or their ids if they have no labels.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.run(parasegments=1).compare({"label": [1, 2, 3, 4], "wg": [0, 0, 1, 1]})["wg"]
        Score(agreement=0.75, jaccard=0.5, differ=('3',))
    """

    agreement: float
    jaccard: float
    differ: tuple[str, ...]


class Comparison(Answer):
    """One step of a run, scored against a table of measurements. `comparison["wg"]` is a node's `Score`.

    Attributes:
        step: The step that was compared.
        cells: How many cells have a row in the table, and so were compared.
        nodes: The score of each node that has a column.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.run(parasegments=1).compare({"label": [1, 2, 3, 4], "wg": [0, 0, 1, 1]}).summary
        'at step 6, 3 of 4 cells agree in every measured node'
    """

    stem = "comparison"

    def __init__(self, run: History, table: Any, thresholds: Any = None, step: int | None = None) -> None:
        self.experiment, self._frame = run.experiment, run.frame(step)
        frame, measured = self._frame, CellTable(table, run.experiment.model)
        with at("thresholds"):
            given = checks.table({} if thresholds is None else thresholds, as_threshold)
        # The experiment's thresholds are for intensities, and would turn a column of levels off.
        inherited = source_of(run.experiment.tissue).thresholds
        self._thresholds = {
            node: inherited[node]
            for node in measured.columns
            if node in inherited and not measured.has_levels(node)
        } | dict(measured.checked(given))

        cells, names = np.flatnonzero(~frame.vacant), _names(frame, measured)
        rows = measured.rows_of(_measured_as([names[cell] for cell in cells], measured), "which are left out")
        self._compared: Ints = cells[list(map(bool, rows))]
        self._table, found = measured.name, list(filter(None, rows))
        self._levels = {
            node: measured.levels(node, found, self._thresholds.get(node)) for node in measured.columns
        }
        self.step, self.cells = frame.step, len(found)
        self.nodes: dict[str, Score] = {}
        for node, levels in self._levels.items():
            simulated = frame[node][self._compared]
            both, either = (int(join(simulated, levels).sum()) for join in (np.logical_and, np.logical_or))
            differ = tuple(names[cell] for cell in self._compared[simulated != levels])
            agreement = (self.cells - len(differ)) / self.cells
            self.nodes[node] = Score(agreement, both / either if either else 1.0, differ)

    def __getitem__(self, node: str) -> Score:
        return self.nodes[checks.choice("measured node", node, self.nodes)]

    @property
    def summary(self) -> str:
        """The result in one line."""
        agree = self.cells - len({cell for score in self.nodes.values() for cell in score.differ})
        return f"at step {self.step}, {agree:,} of {plural(self.cells, 'cell')} agree in every measured node"

    def rows(self) -> list[dict[str, Any]]:
        """A row for each node."""
        return [
            {"node": node, **score._asdict(), "differ": " ".join(score.differ)}
            for node, score in self.nodes.items()
        ]

    def to_json(self) -> dict[str, Any]:
        """What `segpol compare --json` prints."""
        nodes = {node: score._asdict() | {"differ": list(score.differ)} for node, score in self.nodes.items()}
        facts = {"step": self.step, "cells": self.cells, "table": self._table, "thresholds": self._thresholds}
        return {"nodes": nodes, **facts, "seed": self.experiment.seed}

    def _make_figure(self, style: Style) -> Figure:
        from segpol_abm.plots.comparison import comparison_figure

        scores = {node: score[:2] for node, score in self.nodes.items()}
        return comparison_figure(self._frame, self._compared, self._levels, scores, self.title, style)


def _names(frame: Frame, measured: CellTable) -> list[str]:
    """What the table calls each cell: its label, or else its id, which is what a label image of ours has."""
    ids, labels = list(map(str, frame.ids.tolist())), list(frame.tissue.labels or ())
    if not labels or set(labels) == measured.rows.keys():
        return labels or ids
    if measured.rows.keys() == {ids[cell] for cell in np.flatnonzero(~frame.vacant)}:
        notify(
            f"{measured.name} lists exactly the cells' ids, so it is matched by those and not by their labels"
        )
        return ids
    return labels


def _measured_as(labels: list[str], measured: CellTable) -> list[str]:
    """A daughter such as 7.1.2 that has no row of its own takes that of its nearest ancestor with one."""

    def with_row(label: str) -> str:
        ancestor = label
        while ancestor not in measured.rows and ancestor.endswith((".1", ".2")):
            ancestor = ancestor[:-2]
        return ancestor if ancestor in measured.rows else label

    found = list(map(with_row, labels))
    if daughters := sum(map(str.__ne__, found, labels)):
        notify(f"daughter cells without rows of their own, {daughters:,} in all, get their ancestors' rows")
    return found
