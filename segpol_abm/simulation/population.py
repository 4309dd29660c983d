"""Beneath the model: making the agents, and bringing them into the conditions after an event."""

import copy
from collections.abc import Iterable, Mapping
from typing import Any

import mesa
import numpy as np

from segpol_abm.base import limits
from segpol_abm.base.arrays import FREE, Ints, Packed, pack
from segpol_abm.base.errors import InputError
from segpol_abm.experiment.conditions import Conditions, first_conditions, starting_conditions
from segpol_abm.experiment.plan import Plan
from segpol_abm.experiment.random_streams import Stream, generator
from segpol_abm.experiment.size import check_mesa_size
from segpol_abm.network.cell_types import type_is_kept
from segpol_abm.network.network import Network
from segpol_abm.network.signals import Range
from segpol_abm.simulation.agents import Cell
from segpol_abm.simulation.collecting import CollectingModel
from segpol_abm.simulation.decay import Decay
from segpol_abm.simulation.node_attributes import offer_nodes_as_attributes
from segpol_abm.simulation.rules import Rules, checked, shared
from segpol_abm.simulation.signalling import places_in_range, senders_of_all
from segpol_abm.simulation.space import TissueGrid
from segpol_abm.tissue.tissue import Tissue


def overrides(cell_class: type[Cell], *methods: str) -> bool:
    """Whether a class of cell has its own version of any of some methods."""
    return any(getattr(cell_class, name) is not getattr(Cell, name) for name in methods)


def check_fits_mesa(conditions: Conditions) -> None:
    """Refuse conditions under which the agents would exhaust memory."""
    network, cells = conditions.network, len(conditions.tissue)
    check_mesa_size(network, cells)
    for signal in [network.reach(each) for each in network.heard]:
        if isinstance(signal, Range):
            routes = cells * len(places_in_range(conditions.tissue, cells // 2, signal))
            limits.within(
                limits.MESA_ROUTES, routes, "routes between cells", "Shorten the range or shrink the tissue"
            )


class Population(CollectingModel):
    """Cell agents on a tissue, and any other agents that a user adds."""

    def __init__(self, plan: Plan, cell_class: type[Cell], scenario: Any) -> None:
        super().__init__(rng=plan.seed)
        if scenario is not None:
            self._take_scenario(scenario() if isinstance(scenario, type) else scenario)
        # Mesa derives its streams differently in each version, so both are set from ours. What a user
        # draws must not shift the order of updates, or the run could not be repeated from its experiment.
        self.timing_rng = generator(plan.seed, Stream.TIMING)
        self._seed = self.timing_rng.bit_generator.state["state"]["state"]
        self.random.seed(self._seed)
        self._is_synchronous = plan.experiment.update == "synchronous"
        self.rng = self.timing_rng if self._is_synchronous else generator(plan.seed, Stream.AGENTS)
        self.now, self.cell_class = 0, cell_class
        self.conditions = first_conditions(plan.experiment.model, plan.start.tissue)
        self._grid = TissueGrid(
            self.tissue, Cell, self.random, max((each.tissue for each in plan.all_conditions), key=len)
        )
        self._notes: dict[str, None] = {}
        self._newborn_id: int | None = None
        self._last_other_id = limits.CELL_ID
        self._leaving: set[Cell] = set()
        self._heard_by_events = plan.experiment.signal_nodes
        self._cells = [self._new_cell(cell_id) for cell_id in self.conditions.ids.tolist()]
        names = self.network.thresholds.names
        self._inputs = frozenset(self.network.thresholds.of(*self.network.input_nodes))
        for cell, values in zip(self._cells, plan.draw_start().T.tolist(), strict=True):
            on = frozenset(name for name, value in zip(names, values, strict=True) if value)
            cell.on, cell.inputs = shared(on), shared(on & self._inputs)
        self._read_network()
        self._place_cells()
        if self.network.types:
            self._enter(starting_conditions(plan.start))
        offer_nodes_as_attributes(Cell, self._cells[0], self.network)

    @property
    def network(self) -> Network:
        """The rules and ranges in force."""
        return self.conditions.network

    @property
    def tissue(self) -> Tissue:
        """The cells' positions and contacts."""
        return self.conditions.tissue

    @property
    def grid(self) -> TissueGrid:
        """The Mesa space that the cells sit on."""
        return self._grid

    def __setattr__(self, name: str, value: Any) -> None:
        if name in ("network", "tissue", "grid", "cells", "plan"):
            raise InputError(
                f"a model's {name} cannot be replaced; change it by an event, with `model.apply`"
            )
        if name == "rng" and hasattr(self, "_cells") and not self._is_synchronous:
            self.timing_rng, self._notes["the model's rng was replaced"] = value, None
        if name == "rng":
            self._first_rng = copy.deepcopy(value)
        super().__setattr__(name, value)

    def _take_scenario(self, scenario: Any) -> None:
        # Mesa 3.5 ties a scenario to its model, and would not let a second one take it.
        if getattr(scenario, "model", None) is not None:
            object.__setattr__(scenario, "model", None)
        self.scenario = scenario

    def reset_rng(self, rng: Any = None) -> None:
        """Take `model.rng` back to the beginning of its stream, or give it a new seed."""
        if rng is None:
            self.rng.bit_generator.state = self._first_rng.bit_generator.state
        else:
            self.rng = np.random.default_rng(rng)

    def register_agent(self, agent: mesa.Agent) -> None:
        """Mesa calls this for each new agent. Cells get lineage ids, and other agents ids above those."""
        if isinstance(agent, Cell) and self._newborn_id is None:
            raise InputError(
                "a new cell needs a place in the tissue, so it can only come from `cell.divide()`"
            )
        super().register_agent(agent)
        if isinstance(agent, Cell):
            agent.unique_id, self._newborn_id = self._newborn_id, None
        else:
            agent.unique_id = self._last_other_id = self._last_other_id + 1
        # Mesa 3.3 keeps its id counters in a table that would hold every model in memory for ever.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def deregister_agent(self, agent: mesa.Agent) -> None:
        """Mesa calls this for each agent that is removed."""
        if isinstance(agent, Cell) and agent.cell and agent not in self._leaving:
            raise InputError("a cell leaves the tissue by `cell.remove()`")
        super().deregister_agent(agent)

    def remove_all_agents(self) -> None:
        """Take the model apart. It keeps its result, but cannot step again."""
        self._leaving.update(self._cells)
        super().remove_all_agents()

    def packed_values(self) -> Packed:
        """Every threshold of every cell, eight cells to a byte."""
        nodes = self.network.thresholds.names
        states = [cell.on for cell in self._cells]
        distinct = (checked(self.network, state) for state in set(states))
        encoded = {state: bytes([node in state for node in nodes]) for state in distinct}
        values = np.frombuffer(b"".join(map(encoded.__getitem__, states)), bool)
        return pack(values.reshape(len(states), len(nodes)).T)

    def _check_types(self) -> None:
        """Refuse a change of type that would give or take nodes, or leave a cell with two types."""
        if not self.network.types:
            return
        for name, cells in self.conditions.types.items():
            if [name in cell.on for cell in self._cells] != cells.tolist():
                raise type_is_kept(name)
        for state in {cell.on for cell in self._cells}:
            if len(own := sorted(state.intersection(self.network.types))) > 1:
                raise InputError(f"a cell is of two types, {own[0]} and {own[1]}")

    def _enter(self, conditions: Conditions, dying: set[Cell] | None = None) -> None:
        """Bring the agents into the conditions after an event. Those in `dying` have asked for it."""
        before, self.conditions = self.conditions, conditions
        if conditions.network is not before.network:
            self._read_network()
        have_only_moved = conditions.source_index is not None and conditions.tissue is before.tissue
        if conditions.source_index is not None and have_only_moved:
            self._cells = [self._cells[place] for place in conditions.source_index.tolist()]
            self.grid.reseat(self._cells)
        elif conditions.source_index is not None:
            self.grid.regrow(conditions.tissue, conditions.source_index)
            self._regrow(conditions.source_index, conditions.ids, dying or set())
        if conditions.network is not before.network or conditions.source_index is not None:
            self._place_cells()
        for threshold, values in conditions.assigned.items():
            name = self.network.thresholds.alias(threshold)
            for index in np.flatnonzero(values != FREE).tolist():
                self._cells[index][name] = bool(values[index])
        if (before.held or conditions.held) and not have_only_moved:
            self._hold(released=before.held.keys())

    def _hold(self, released: Iterable[str]) -> None:
        held = {node: values.tolist() for node, values in self.conditions.held.items()}
        for index, cell in enumerate(self._cells):
            was_held = cell.held
            cell.held = {node: value for node, value in was_held.items() if node not in released}
            cell.held |= {node: bool(values[index]) for node, values in held.items() if values[index] != FREE}
            if was_held or cell.held:
                cell.on = cell.with_holds(cell.on - self._inputs | cell.inputs)

    def _new_cell(self, cell_id: int) -> Cell:
        self._newborn_id = cell_id
        cell = self.cell_class(self)
        cell.unique_id = cell_id
        return cell

    def _regrow(self, source_index: Ints, ids: Ints, dying: set[Cell]) -> None:
        before, heirs = self._cells, np.bincount(source_index, minlength=len(self._cells))
        cells = [before[mother] for mother in source_index.tolist()]
        for place in np.flatnonzero(heirs[source_index] > 1).tolist():
            mother, cells[place] = cells[place], self._new_cell(int(ids[place]))
            cells[place].inherit(mother)
        gone = [before[place] for place in np.flatnonzero(heirs != 1).tolist()]
        self._cells, self._leaving = cells, set(gone)
        for cell in gone:
            # A subclass's own `remove` is called once for each cell, whoever asked.
            if cell not in dying:
                cell.remove()
            if cell.cell:
                Cell.remove(cell)
        self._leaving = set()

    def _place_cells(self) -> None:
        """Put each cell on its site, and tell it of its nearby senders. It looks for any others itself."""
        for cell, site in zip(self._cells, self.grid.sites, strict=True):
            if site.occupant is not cell:
                cell.cell = site
        self.grid.cells_moved = False
        for nodes in dict.fromkeys(self.fixed_ranges.values()):
            everyone = senders_of_all(self.tissue, self.network.range_of(nodes[0]), self._cells)
            for cell in self._cells if everyone is None else ():
                for node in nodes:
                    cell.fixed_senders.pop(node, None)
            for cell, senders in zip(self._cells, everyone or (), strict=False):
                # Lists are refilled, since many new ones would keep the garbage collector busy.
                if (known := cell.fixed_senders.get(nodes[0])) is None:
                    cell.fixed_senders = cell.fixed_senders | dict.fromkeys(nodes, senders)
                else:
                    known[:] = senders

    def _read_network(self) -> None:
        network = self.network
        for cell in self._cells:
            cell.fixed_senders = {}
        self.has_priorities = network.has_priorities
        # Inputs have no turn of their own, so a subclass may change them at any.
        inputs = () if self.cell_class is Cell else network.input_nodes
        self.changed_in_turn_of: Mapping[str, tuple[str, ...]] = {
            node: network.thresholds.of(node, *inputs) for node in network.nodes
        }
        self.timed_rules = Rules(network.timed_rules, at_once=False, decay=network.decay)
        self._decay = Decay(network)
        self.instant_rules = [
            Rules({node: network.rules[node] for node in group}) for group in network.instant_stages
        ]
        # For each signal whose senders can be remembered, all the signals that share them.
        ranges = {node: network.range_of(node) for node in (*network.signal_nodes, *self._heard_by_events)}
        self.fixed_ranges: Mapping[str, tuple[str, ...]] = {
            node: tuple(other for other in ranges if ranges[other] == signal)
            for node, signal in ranges.items()
            if isinstance(signal, Range)
            and not signal.blocked_by
            and not overrides(self.cell_class, "senders")
        }
