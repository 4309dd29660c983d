"""All that touches Mesa's private parts. If a new version of Mesa breaks the model, look here first."""

import copy
import math
from collections.abc import Callable, Iterable, Mapping, Set
from typing import Any

import mesa
from mesa.discrete_space import Cell as Site

# Where Mesa's collectors keep their rows. Not every version has every one.
ROWS = ("model_vars", "_collection_steps", "_agent_records", "_agenttype_records", "tables")

# The model.


def seed_random(model: mesa.Model, seed: int) -> None:
    """Seed `model.random`, in such a way that Mesa's `reset_randomizer` comes back to that seed."""
    model._seed = seed
    model.random.seed(seed)


def adopt_scenario(model: mesa.Model, scenario: Any) -> None:
    """Mesa 3.5 ties a scenario to its model, and would not let a second one take it."""
    if getattr(scenario, "model", None) is not None:
        object.__setattr__(scenario, "model", None)
    model.scenario = scenario


def forget_id_counter(model: mesa.Model) -> None:
    """Mesa 3.3 keeps its id counters in a table that would keep every model in memory for ever."""
    getattr(mesa.Agent, "_ids", {}).pop(model, None)


# The clock, and the schedule of events that Mesa has from version 3.5 on.


def scheduled_times(model: mesa.Model) -> list[float]:
    """When each waiting event is due, but for the model's own next step."""
    if not hasattr(model, "_default_schedule"):
        return []
    next_step = model._default_schedule._current_event
    return [each.time for each in model._event_list._events if not (each.CANCELED or each is next_step)]


def watch_clock(model_class: Any, before_time_moves: Callable[[mesa.Model], None]) -> None:
    """Have a class of model take a last look at the present, since Mesa moves its clock before `step`."""

    def _wrapped_step(model: mesa.Model, *args: Any, **kwargs: Any) -> None:
        before_time_moves(model)
        super(model_class, model)._wrapped_step(*args, **kwargs)

    def _advance_time(model: mesa.Model, until: float) -> None:
        # A step at a time, so that what an event does is recorded with the step at which it is due.
        while True:
            before_time_moves(model)
            stop, due = min(until, math.floor(model.time) + 1.0), scheduled_times(model)
            model._bookkeeper.is_in_schedule = bool(due)
            try:
                super(model_class, model)._advance_time(stop)
                if due and min(due) <= stop:
                    model._bookkeeper.follow_mesa_events()
                    before_time_moves(model)
            finally:
                model._bookkeeper.is_in_schedule = False
            if stop == until:
                return

    model_class._wrapped_step, model_class._advance_time = _wrapped_step, _advance_time


# The grid.


def replace_sites(grid: Any, by_coordinate: Mapping[tuple[int, int], Site]) -> None:
    """Give a grid other sites, which Mesa's own grids never need."""
    grid._cells = by_coordinate
    vars(grid).pop("all_cells", None)


def replace_on_site(site: Site, leaving: mesa.Agent, arriving: mesa.Agent) -> None:
    """Put one agent in another's place. Mesa's own move is too slow for a whole sheet."""
    site._agents[site._agents.index(leaving)] = arriving
    arriving._mesa_cell = site


def shared_sites(sites: Iterable[Site]) -> list[Site]:
    """The sites with more than one agent, found without Mesa's copy of each site's list."""
    return [site for site in sites if len(site._agents) > 1]


def slots_of(site: Site, without: Set[str]) -> dict[str, Any]:
    """What Mesa keeps in a site's slots, for a copy."""
    stored = set(Site.__slots__) - {"__dict__", *without}
    return {name: getattr(site, name) for name in stored if hasattr(site, name)}


# The data collector.


def has_rows(collector: mesa.DataCollector) -> bool:
    """Whether a collector has been used."""
    return bool(any(collector.model_vars.values()) or collector._agent_records)


def collected_rows(collector: mesa.DataCollector, keep: bool = True) -> dict[str, Any]:
    """A copy of a collector's rows, or of its empty columns, by the attributes that have them."""

    def copied(rows: Any, by_name: bool) -> Any:
        if by_name and isinstance(rows, dict):
            return {name: copied(column, True) for name, column in rows.items()}
        return copy.copy(rows) if keep else type(rows)()

    return {name: copied(rows, name[0] != "_") for name, rows in vars(collector).items() if name in ROWS}
