"""Filling a model's Mesa `DataCollector`, however it was given."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary, ref

import numpy as np
from mesa import DataCollector, Model

from segpol_abm.base.arrays import pack
from segpol_abm.network.network import Network
from segpol_abm.simulation.model_parts.mesa_internals import collected_rows, has_rows, scheduled_times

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

    def begin(self, model: Model, given: DataCollector | None) -> None:
        """Collect step 0, unless the model's subclass has already assigned a collector of its own."""
        if given is not None or self.collector is None:
            self._take(given or default_collector(model.network, model.recorder.latest.variables))
            self.collect(model)

    def after_step(self, model: Model) -> None:
        """Collect now, unless an event on Mesa's schedule is still to change this step."""
        if not (model._bookkeeper.is_in_schedule and model.time in scheduled_times(model)):
            self.collect(model)

    def _take(self, given: DataCollector) -> None:
        """Use a collector that was passed as an argument.

        `batch_run` passes one object to every run. That object gets the rows of them all, and once it
        is shared each model also has a copy with its own.
        """
        self.collector = given
        if given in _first_user or has_rows(given):
            first = _first_user[given]() if given in _first_user else None
            if first is not None and first.collector is given:
                first.collector, first._shared = _with_rows(given, collected_rows(given)), given
            self.collector, self._shared = _with_rows(given, collected_rows(given, keep=False)), given
        _first_user.setdefault(given, ref(self))

    def assign(self, assigned: DataCollector | None) -> None:
        """Use a collector that was set as an attribute, until the user calls its `collect` themselves."""
        self.collector, self._shared, self._is_assigned, self._collected = assigned, None, True, -1
        self._failure = None
        if isinstance(assigned, DataCollector):
            assigned.collect = partial(_hand_over, assigned, collected_rows(assigned))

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


def of(model: Model) -> Collecting:
    """A model's part. It is made on first use, since a subclass may assign a collector before `__init__`."""
    if "_collecting" not in vars(model):
        model._collecting = Collecting()
    return model._collecting


def _hand_over(collector: DataCollector, rows_before: dict[str, Any], model: Model) -> None:
    """The user collects, as in Mesa's examples, so our rows would be there twice."""
    del collector.collect
    vars(collector).update({name: rows for name, rows in rows_before.items() if name != "tables"})
    collector.collect(model)


def _with_rows(collector: DataCollector, rows: dict[str, Any]) -> DataCollector:
    twin = copy.copy(collector)
    vars(twin).update(rows)
    return twin


def default_collector(network: Network, variables: Iterable[str] = ()) -> DataCollector:
    """Reports the number of cells, the fraction that have each marker node on, and each variable's mean."""
    fractions = {
        f"{node} share": partial(_fraction_on, network.thresholds.row[node]) for node in network.shown_nodes
    }
    means = {f"{name} mean": partial(_mean, name) for name in variables}
    return DataCollector({"cells": _cell_count, **fractions, **means})


def _mean(name: str, model: Model) -> float:
    values = model.recorder.latest.variables[name][~model.recorder.conditions.vacant]
    return float(values.mean()) if len(values) else np.nan


def _cell_count(model: Model) -> int:
    return len(model.tissue) - int(np.count_nonzero(model.recorder.conditions.vacant))


def _fraction_on(row: int, model: Model) -> float:
    cells, on = _cell_count(model), model.recorder.latest.packed[row]
    if cells < len(model.tissue):
        on = on & pack(~model.recorder.conditions.vacant)
    return int(np.bitwise_count(on).sum()) / cells if cells else np.nan
