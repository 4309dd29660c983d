"""From a model's arguments to what its constructor needs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from segpol_abm.base import checks, limits
from segpol_abm.base.errors import at, notify
from segpol_abm.experiment.conditions import Conditions
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.plan import RUN_PARASEGMENTS, Plan, fresh_seed, make_plan
from segpol_abm.experiment.random_streams import Stream, generator
from segpol_abm.experiment.schemes import Stepping
from segpol_abm.experiment.settings import Settings
from segpol_abm.experiment.size import check_mesa_size, starting_cells
from segpol_abm.network.signals import Range
from segpol_abm.processes.process import Process
from segpol_abm.simulation.agents import Cell
from segpol_abm.simulation.cell_parts.rules import State, shared
from segpol_abm.simulation.cell_parts.signalling import places_in_range
from segpol_abm.simulation.model_parts import mesa_internals
from segpol_abm.simulation.model_parts.continuous import Gillespie
from segpol_abm.simulation.model_parts.network_rules import overrides
from segpol_abm.simulation.model_parts.one_at_a_time import OneAtATime
from segpol_abm.storage.load import Source, load

RANDOM_SOURCES = np.random.Generator | np.random.BitGenerator | np.random.SeedSequence
# The model itself takes the steps in which all nodes are updated at once.
UPDATERS = {Stepping.AT_ONCE: None, Stepping.IN_TURNS: OneAtATime, Stepping.BY_RATES: Gillespie}


def plan_of_model(
    source: Source | Plan,
    settings: Settings,
    rng: Any,
    scenario: Any,
    cell_class: type[Cell],
    deterministic: bool,
    processes: Sequence[Process],
) -> Plan:
    """The plan that a model's arguments ask for."""
    if isinstance(source, Plan):
        return source
    settings["seed"] = chosen_seed(settings.get("seed"), rng, scenario)
    return plan_for(load(source, **settings), cell_class, deterministic, processes=processes)


def as_seed(value: Any) -> Any:
    """A seed that may be a NumPy generator, or text typed into SolaraViz. The experiment checks the rest."""
    if isinstance(value, str):
        return int(value) if value.strip().isdecimal() else value.strip() or None
    if isinstance(value, RANDOM_SOURCES):
        return int(np.random.default_rng(value).bit_generator.random_raw()) >> 1
    return value


def chosen_seed(seed: Any, rng: Any, scenario: Any) -> Any:
    """The seed that a model's arguments ask for, if any."""
    seed, rng = as_seed(seed), as_seed(rng)
    if None not in (seed, rng) and seed != rng:
        notify("both seed and rng are given, and seed is used")
    # Mesa 3.5 moves `rng` into the scenario. Mesa 4 puts a generator there even if no seed was given.
    from_scenario = getattr(scenario, "rng", None)
    from_scenario = as_seed(from_scenario) if isinstance(from_scenario, Integral | str) else None
    return next((each for each in (seed, rng, from_scenario) if each is not None), None)


def plan_for(
    experiment: Experiment,
    cell_class: type[Cell],
    deterministic: bool,
    parasegments: int = RUN_PARASEGMENTS,
    processes: Sequence[Process] = (),
) -> Plan:
    """The plan of an experiment for a class of cell, in a model that may not be `deterministic`."""
    if not (isinstance(cell_class, type) and issubclass(cell_class, Cell)):
        with at("cell_class"):
            raise checks.expected("a subclass of Cell (one of TissueModel goes in model_class)", cell_class)
    cells_act = overrides(cell_class, "step") or not cell_class.deterministic
    if cells_act and any(event.by_cells for event in experiment.events):
        notify(f"what cells did in the recorded run is left out, since {cell_class.__qualname__} acts afresh")
        own = tuple(event for event in experiment.events if not event.by_cells)
        experiment = replace(experiment, events=own, origin=None)
    deterministic = deterministic and all(process.deterministic for process in processes)
    if processes and experiment.seed is None:
        # A process may draw random numbers, so the result must say which seed it had.
        experiment = replace(experiment, seed=fresh_seed())
    check_mesa_size(experiment.model, starting_cells(experiment, parasegments))
    return make_plan(experiment, parasegments, cells_act=cells_act or not deterministic)


def check_fits_mesa(conditions: Conditions) -> None:
    """Reject conditions under which the agents would exhaust memory."""
    network, cells = conditions.network, len(conditions.tissue)
    check_mesa_size(network, cells)
    for signal in [network.reach(each) for each in network.heard]:
        if isinstance(signal, Range):
            routes = cells * len(places_in_range(conditions.tissue, cells // 2, signal))
            advice = "Shorten the range or shrink the tissue"
            limits.within(limits.MESA_ROUTES, routes, "routes between cells", advice)


def seed_generators(model: Any, plan: Plan, scenario: Any) -> None:
    """Give a model its scenario and our own random streams, since Mesa's differ from version to version."""
    if scenario is not None:
        mesa_internals.adopt_scenario(model, scenario() if isinstance(scenario, type) else scenario)
    model.timing_rng = generator(plan.seed, Stream.TIMING)
    mesa_internals.seed_random(model, model.timing_rng.bit_generator.state["state"]["state"])
    # What a user draws must not shift the order of updates, or the experiment could not repeat the run.
    is_deterministic = plan.experiment._scheme.is_deterministic
    model.rng = model.timing_rng if is_deterministic else generator(plan.seed, Stream.AGENTS)


def updater(model: Any, plan: Plan) -> OneAtATime | Gillespie | None:
    """The part that updates nodes one at a time, if the update scheme needs one."""
    scheme = plan.experiment._scheme
    part = UPDATERS[scheme.stepping]
    return None if part is None else part(model, scheme)


def initial_states(plan: Plan) -> Iterator[State]:
    """Each cell's initial state."""
    names = plan.experiment.model.thresholds.names
    for values in plan.draw_start().T.tolist():
        yield shared(frozenset(name for name, value in zip(names, values, strict=True) if value))
