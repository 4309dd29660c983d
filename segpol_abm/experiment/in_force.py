"""An experiment's settings with every default filled in. No tissue is built, and no event is carried out."""

from dataclasses import fields, replace
from typing import Any

from segpol_abm.base.errors import at
from segpol_abm.experiment.conditions import network_after
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.image_table import described
from segpol_abm.experiment.plan import RUN_PARASEGMENTS, initial_patterns, noise_in_force
from segpol_abm.experiment.size import filled_in, starting_cells
from segpol_abm.experiment.timeline import step_limit
from segpol_abm.network.initial_probabilities import as_probability, uneven
from segpol_abm.network.network import Network
from segpol_abm.network.plain_data import plain
from segpol_abm.tissue.geometries.lattice import Sheet
from segpol_abm.tissue.geometries.voronoi import DEFAULT_RELAX
from segpol_abm.tissue.geometry import geometry_of


def network_in_force(experiment: Experiment) -> Network:
    """The model with the experiment's own inputs, after the events of step 0, which include the flags."""
    model = first = latest = experiment.model
    for index, event in sorted(enumerate(experiment.events), key=lambda each: each[1].step):
        # Later events are gone through too, since that checks the names in them.
        with experiment.locating_errors(), at("events", index):
            latest = network_after(latest, event)
        first = first if event.step else latest
    ranges = {node: first.range_of(node) for node in experiment.signal_nodes}
    patterns, random = initial_patterns(experiment), experiment.random_nodes
    return replace(
        first,
        signals={**ranges, **first.signals},
        inputs={node: patterns[node] for node in model.inputs if node not in random},
        unit=model.stripe_unit,
        show=model.shown_nodes,
        default_start=model._default_start,
    )


def settings_in_force(experiment: Experiment, network: Network) -> dict[str, Any]:
    """The keys of an experiment file as plain data, each with the value that a run would use."""
    experiment._check_mechanics()
    patterns, given = initial_patterns(experiment), uneven(experiment.draws)
    values = {name: experiment.initial.get(name, each.initial) for name, each in network.variables.items()}
    steady = (name for name, each in network.variables.items() if each.steady)
    unused = {*experiment.random_nodes, *network.instantaneous, *steady}
    filled = {
        "model": _model(network),
        "start": experiment.start or network.default_start,
        "initial": {name: value for name, value in (patterns | values).items() if name not in unused},
        "random": {
            node: given.get(node, as_probability(True, network.thresholds.top(node)))
            for node in experiment.random_nodes
        },
        "noise": noise_in_force(experiment),
        "tissue": _tissue(experiment),
        "mechanics": experiment._first_mechanics,
        "max_steps": step_limit(experiment),
    }
    keys = (each.name for each in fields(experiment) if each.compare)
    return {key: plain(filled.get(key, getattr(experiment, key))) for key in keys}


def _model(network: Network) -> dict[str, Any]:
    settings: dict[str, Any] = plain(network)
    # The model's default tissue is already part of the experiment's.
    del settings["tissue"]
    return settings | {
        "levels": {node: network.thresholds.top(node) for node in network.nodes},
        "decay": {node: network.decay.get(node, 1) for node in network.timed_rules},
        "rates": {node: network.rates_of(node) for node in network.timed_rules},
    }


def _tissue(experiment: Experiment) -> dict[str, Any]:
    shape, cells = filled_in(experiment, RUN_PARASEGMENTS), starting_cells(experiment, RUN_PARASEGMENTS)
    if not isinstance(shape, Sheet):
        contacts = shape.contacts.nnz // 2
        counts = {"lattice": shape.lattice, "boundary": shape.boundary, "cells": cells, "contacts": contacts}
        return counts | described(shape)
    if geometry_of(shape).relaxes and shape.relax is None:
        shape = replace(shape, relax=DEFAULT_RELAX)
    return vars(shape) | {"columns": cells // shape.rows, "cells": cells}
