"""Counting a tissue before it is built, since building one that is too large takes seconds and gigabytes.

Only what is certain is rejected here. Limits that depend on contacts or on random numbers are met later.
"""

from dataclasses import replace

from segpol_abm.base import limits
from segpol_abm.base.errors import at
from segpol_abm.experiment.events import check_count
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.forecast import check_grown, check_stored
from segpol_abm.network.network import Network
from segpol_abm.tissue.geometries.lattice import Sheet
from segpol_abm.tissue.geometry import geometry_of
from segpol_abm.tissue.tissue import Tissue


def filled_in(experiment: Experiment, parasegments: int) -> Sheet | Tissue:
    """An experiment's tissue, with so many parasegments if it leaves the size open."""
    shape = experiment.tissue
    if isinstance(shape, Sheet) and not (shape.parasegments or shape.columns):
        return replace(shape, parasegments=parasegments if experiment.heard else 1)
    return shape


def starting_cells(experiment: Experiment, parasegments: int = 1) -> int:
    """The cells before any event. More than any engine can hold are refused."""
    shape, network = filled_in(experiment, parasegments), experiment.model
    cells = shape.rows * shape.columns_for(network.stripe_unit) if isinstance(shape, Sheet) else len(shape)
    most, what = geometry_of(shape).cell_limit
    with experiment.locating_errors(), at("tissue"):
        limits.within(most, cells, what)
        limits.within(limits.CELL_NODES, len(network.thresholds.names) * cells, "nodes over all cells")
        check_stored(network, cells)
    return cells


def fewest_cells(experiment: Experiment, parasegments: int = 1) -> int:
    """A number of cells that the tissue never falls below."""
    cells = starting_cells(experiment, parasegments)
    return 1 if any(event.remove for event in experiment.events) else cells


def check_events(experiment: Experiment, cells: int, cells_act: bool) -> None:
    """Raise an error if there are too many events, or too many rounds in which every cell divides."""
    events = experiment.events
    with at("events"):
        check_count(sum(len(event.steps) for event in events))
    if cells_act or experiment.reads_state:
        return
    resizing = [(index, event) for index, event in enumerate(events) if event.divide or event.remove]
    for step, index in sorted((step, index) for index, event in resizing for step in event.steps):
        if events[index].remove or events[index].cells is not None or events[index].min_age:
            return
        cells *= 2
        with at("events", index):
            check_grown(cells, len(experiment.model.nodes), geometry_of(experiment.tissue), step)


def check_mesa_size(network: Network, cells: int) -> None:
    """Raise an error if there would be so many agents that they would exhaust memory."""
    advice = "The compiled engine (--engine compiled) takes more, if no event reads the state"
    limits.within(limits.MESA_CELLS, cells, "cells for the Mesa engine", advice)
    limits.within(
        limits.MESA_CELL_NODES, cells * len(network.thresholds.names), "nodes over all cells for Mesa", advice
    )


def check_unrolled_size(network: Network, cells: int) -> None:
    """Raise an error if a flat network, which names each node of each cell, would be too large."""
    limits.within(
        limits.UNROLLED_NODES, cells * len(network.thresholds.names), "nodes over all cells to unroll"
    )
