"""From a model's arguments to its plan."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from segpol_abm.base import checks
from segpol_abm.base.errors import at, notify
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.plan import RUN_PARASEGMENTS, Plan, make_plan
from segpol_abm.experiment.size import check_mesa_size, starting_cells
from segpol_abm.simulation.agents import Cell
from segpol_abm.simulation.population import overrides

RANDOM_SOURCES = np.random.Generator | np.random.BitGenerator | np.random.SeedSequence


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
    experiment: Experiment, cell_class: type[Cell], deterministic: bool, parasegments: int = RUN_PARASEGMENTS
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
    check_mesa_size(experiment.model, starting_cells(experiment, parasegments))
    return make_plan(experiment, parasegments, cells_act=cells_act or not deterministic)
