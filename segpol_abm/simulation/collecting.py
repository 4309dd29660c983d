"""Filling a model's Mesa `DataCollector`, however it was given."""

from __future__ import annotations

import copy
from functools import cached_property, partial
from typing import Any
from weakref import WeakKeyDictionary, ref

import numpy as np
from mesa import DataCollector, Model

from segpol_abm.base.arrays import pack
from segpol_abm.network.network import Network
from segpol_abm.simulation.scheduling import ScheduledModel

# Where Mesa's collectors keep their rows. Not every version has every one.
ROWS = ("model_vars", "_collection_steps", "_agent_records", "_agenttype_records", "tables")

_first_user: WeakKeyDictionary[DataCollector, ref[Collecting]] = WeakKeyDictionary()


class Collecting:
    """Collects at step 0 and after every step, once each.

    Attributes:
        collector: The model's `datacollector`, which holds no other model's rows.
    """

    def __init__(self) -> None:
        self.collector: DataCollector | None = None
        self._shared: DataCollector | None = None
        self._is_assigned, self._collected = False, -1
        self._failure: tuple[int, Exception] | None = None

    def take(self, given: DataCollector) -> None:
        """Use a collector that was passed as an argument.

        `batch_run` passes one object to every run. That object gets the rows of them all, and once it
        is shared each model also has a copy with its own.
        """
        self.collector = given
        if given in _first_user or any(given.model_vars.values()) or given._agent_records:
            first = _first_user[given]() if given in _first_user else None
            if first is not None and first.collector is given:
                first.collector, first._shared = _with_rows(given, _rows(given)), given
            self.collector, self._shared = _with_rows(given, _rows(given, keep=False)), given
        _first_user.setdefault(given, ref(self))

    def assign(self, assigned: DataCollector | None) -> None:
        """Use a collector that was set as an attribute, until the user calls its `collect` themselves."""
        self.collector, self._shared, self._is_assigned, self._collected = assigned, None, True, -1
        self._failure = None
        if isinstance(assigned, DataCollector):
            assigned.collect = partial(_hand_over, assigned, _rows(assigned))

    def collect(self, model: Model) -> None:
        """Add this step's rows, unless they are in."""
        is_taken_over = self._is_assigned and "collect" not in getattr(self.collector, "__dict__", ())
        if self._collected == model.now or self.collector is None or is_taken_over:
            return
        is_first, self._collected = self._collected < 0, model.now
        if self._failure and model.now > self._failure[0] + 1:
            raise self._failure[1]
        try:
            for collector in filter(None, () if self._failure else (self.collector, self._shared)):
                type(collector).collect(collector, model)
        except Exception as error:
            # Reporters may read what a step has yet to set, if the user collects at that step's end.
            if not (self._is_assigned and is_first):
                raise
            self._failure = model.now, error


class CollectingModel(ScheduledModel):
    """A model whose collector may be assigned at any time, and gets its first rows before time moves on."""

    @property
    def datacollector(self) -> DataCollector | None:
        """The model's Mesa `DataCollector`."""
        return self._collecting.collector

    @datacollector.setter
    def datacollector(self, collector: DataCollector | None) -> None:
        self._collecting.assign(collector)

    @cached_property
    def _collecting(self) -> Collecting:
        return Collecting()

    def _before_time_moves(self) -> None:
        self._collecting.collect(self)


def _hand_over(collector: DataCollector, rows_before: dict[str, Any], model: Model) -> None:
    """The user collects, as in Mesa's examples, so our rows would be there twice."""
    del collector.collect
    vars(collector).update({name: rows for name, rows in rows_before.items() if name != "tables"})
    collector.collect(model)


def _rows(collector: DataCollector, keep: bool = True) -> dict[str, Any]:
    """A copy of a collector's rows, or of its empty columns."""

    def copied(rows: Any, by_name: bool) -> Any:
        if by_name and isinstance(rows, dict):
            return {name: copied(column, True) for name, column in rows.items()}
        return copy.copy(rows) if keep else type(rows)()

    return {name: copied(rows, name[0] != "_") for name, rows in vars(collector).items() if name in ROWS}


def _with_rows(collector: DataCollector, rows: dict[str, Any]) -> DataCollector:
    twin = copy.copy(collector)
    vars(twin).update(rows)
    return twin


def default_collector(network: Network) -> DataCollector:
    """Reports the number of cells, and the share of them that have each shown node on."""
    shares = {f"{node} share": partial(_share, network.thresholds.row[node]) for node in network.shown_nodes}
    return DataCollector({"cells": _cell_count, **shares})


def _cell_count(model: Model) -> int:
    return len(model.tissue) - int(np.count_nonzero(model.conditions.vacant))


def _share(row: int, model: Model) -> float:
    cells, on = _cell_count(model), model.recorder.latest.packed[row]
    if cells < len(model.tissue):
        on = on & pack(~model.conditions.vacant)
    return int(np.bitwise_count(on).sum()) / cells if cells else np.nan
