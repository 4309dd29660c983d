"""The members of `mesa.Model` that a tissue changes. They have no biology, so model.py leaves them out."""

import copy
from functools import partial
from typing import Any, NoReturn, TypeVar

import mesa
import numpy as np

from segpol_abm.base.errors import InputError
from segpol_abm.simulation.model_parts import collecting, mesa_internals

T = TypeVar("T")


def added(model_class: type[T]) -> type[T]:
    """Add these members to the class of the model."""
    cls: Any = model_class

    def register_agent(self: Any, agent: mesa.Agent) -> None:
        """Mesa calls this for each new agent. Cells get their ids in the lineage."""
        unique_id = self._population.new_id(agent)
        super(cls, self).register_agent(agent)
        agent.unique_id = unique_id
        mesa_internals.forget_id_counter(self)

    def deregister_agent(self: Any, agent: mesa.Agent) -> None:
        """Mesa calls this for each agent that is removed."""
        self._population.check_may_leave(agent)
        super(cls, self).deregister_agent(agent)

    def remove_all_agents(self: Any) -> None:
        """Take the model apart. It keeps its result, but cannot step again."""
        self._population.leaving.update(self._population.cells)
        super(cls, self).remove_all_agents()

    def reset_rng(self: Any, rng: Any = None) -> None:
        """Take `model.rng` back to the beginning of its stream, or give it a new seed."""
        if rng is None:
            self.rng.bit_generator.state = self._first_rng.bit_generator.state
        else:
            self.rng = np.random.default_rng(rng)

    def schedule_event(self: Any, *args: Any, **kwargs: Any) -> Any:
        """As in Mesa. The run is not called steady while the event waits."""
        event = super(cls, self).schedule_event(*args, **kwargs)
        self._bookkeeper.wait_for_mesa_events()
        return event

    def schedule_recurring(self: Any, *args: Any, **kwargs: Any) -> Any:
        """As in Mesa. The run is not called steady while the event recurs."""
        generator = super(cls, self).schedule_recurring(*args, **kwargs)
        self._bookkeeper.wait_for_mesa_events()
        return generator

    agents = (register_agent, deregister_agent, remove_all_agents)
    for method in (*agents, reset_rng, schedule_event, schedule_recurring):
        if hasattr(mesa.Model, method.__name__) or method is reset_rng:
            setattr(cls, method.__name__, method)
    for name in ("network", "tissue", "cells", "plan"):
        setattr(cls, name, getattr(cls, name).setter(partial(_refuse_to_replace, name)))
    cls.grid, cls.rng = _Grid(), _Generator()
    cls.datacollector = property(
        lambda model: collecting.of(model).collector,
        lambda model, collector: collecting.of(model).assign(collector),
        doc="The model's Mesa `DataCollector`.",
    )
    mesa_internals.watch_clock(cls, lambda model: collecting.of(model).collect(model))
    return model_class


def _refuse_to_replace(name: str, *_: object) -> NoReturn:
    raise InputError(f"a model's {name} cannot be replaced; change it by an event, with `model.apply`")


class _Grid:
    """`model.grid`, which is set once. Without a `__get__`, it is read like any other attribute."""

    def __set__(self, model: Any, grid: Any) -> None:
        if "grid" in vars(model) or "_bookkeeper" not in vars(model):
            _refuse_to_replace("grid")
        vars(model)["grid"] = grid


class _Generator:
    """`model.rng`. A generator that a user assigns also gives the order of updates, from then on."""

    def __set__(self, model: Any, rng: np.random.Generator) -> None:
        if getattr(model, "_one_at_a_time", None):
            model.timing_rng = rng
            model._bookkeeper.notes["the model's rng was replaced"] = None
        vars(model)["rng"], model._first_rng = rng, copy.deepcopy(rng)
