"""Housekeeping beneath the model: making the agents, and carrying out events on them."""

from dataclasses import replace
from typing import Any

import mesa
import numpy as np

from segpol_abm.base import limits
from segpol_abm.base.arrays import FREE, Bools, Ints, Packed, pack
from segpol_abm.experiment.phases import Phase
from segpol_abm.network.signals import Range
from segpol_abm.simulation.agents import Cell
from segpol_abm.simulation.rules import Rules, State
from segpol_abm.simulation.signalling import cells_in_range
from segpol_abm.simulation.space import place


class Population(mesa.Model):
    """Cell agents on a tissue.

    Attributes:
        cells: The agents in the tissue's order: row by row, anterior first.
        grid: The Mesa space that they sit on.
        network: The rules and ranges in force.
        tissue: The cells' positions and contacts.
    """

    def __init__(self, phase: Phase, start: Bools, cell_class: type[Cell], rng: np.random.Generator) -> None:
        super().__init__(rng=0)
        # Mesa derives its streams differently in each version, so both are set from ours.
        self.rng = rng
        self.random.seed(rng.bit_generator.state["state"]["state"])
        self.cell_class = cell_class
        self.phase, self.network, self.tissue = phase, phase.network, phase.tissue
        self.cells = [self._new_cell(cell_id) for cell_id in phase.ids.tolist()]
        shared: dict[State, State] = {}
        for cell, values in zip(self.cells, start.T.tolist(), strict=True):
            on = frozenset(node for node, value in zip(self.network.nodes, values, strict=True) if value)
            inputs = on.intersection(self.network.input_nodes)
            cell.on, cell.inputs = shared.setdefault(on, on), shared.setdefault(inputs, inputs)
        self.grid = place(self.cells, self.tissue, self.random)
        self._read_network()

    def enter(self, phase: Phase) -> None:
        """Bring the agents into the conditions after an event."""
        new_network = phase.network != self.network
        self.phase, self.network, self.tissue = phase, phase.network, phase.tissue
        if phase.mothers is not None:
            self._regrow(phase.mothers, phase.ids)
        if new_network or phase.mothers is not None:
            self._read_network()
        for node, marks in phase.assigned.items():
            for index in np.flatnonzero(marks != FREE).tolist():
                self.cells[index][node] = bool(marks[index])
        held = {node: marks.tolist() for node, marks in phase.held.items()}
        for index, cell in enumerate(self.cells):
            was_held = cell.held
            cell.held = {node: bool(marks[index]) for node, marks in held.items() if marks[index] != FREE}
            if was_held or cell.held:
                cell.on = cell.with_holds(cell.on.difference(self.network.input_nodes) | cell.inputs)

    def packed_values(self) -> Packed:
        """Every node of every cell, eight cells to a byte."""
        nodes = self.network.nodes
        states = [cell.on for cell in self.cells]
        encoded = {state: bytes([node in state for node in nodes]) for state in set(states)}
        values = np.frombuffer(b"".join(map(encoded.__getitem__, states)), bool)
        return pack(values.reshape(len(states), len(nodes)).T)

    def _new_cell(self, cell_id: int) -> Cell:
        cell = self.cell_class(self)
        cell.unique_id = cell_id
        # Mesa 3.3 keeps its id counters in a table that would hold every model in memory for ever.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        return cell

    def _regrow(self, mothers: Ints, ids: Ints) -> None:
        before, self.cells = self.cells, []
        for mother, cell_id in zip(mothers.tolist(), ids.tolist(), strict=True):
            cell = before[mother]
            if cell.unique_id != cell_id:
                cell = self._new_cell(cell_id)
                cell.inherit(before[mother])
            self.cells.append(cell)
        living = set(self.cells)
        for cell in before:
            if cell not in living:
                cell.remove()
        self.grid = place(self.cells, self.tissue, self.random)

    def _read_network(self) -> None:
        network = self.network
        self.timed_rules = Rules(network.timed_rules)
        self.instant_rules = [
            Rules({node: network.rules[node] for node in group}) for group in network.instant_stages
        ]
        # Where nothing blocks a signal, its senders never change and are looked up once.
        ranges: dict[str, Any] = {node: network.range_of(node) for node in network.signal_nodes}
        fixed = {
            node: each for node, each in ranges.items() if isinstance(each, Range) and not each.blocked_by
        }
        for reach in {replace(each, blocked_by=None) for each in ranges.values() if isinstance(each, Range)}:
            routes = len(cells_in_range(self.cells[len(self.cells) // 2], reach)) * len(self.cells)
            limits.within(
                limits.MESA_ROUTES, routes, "routes between cells", "Shorten the range or shrink the tissue"
            )
        for cell in self.cells:
            senders = {each: cells_in_range(cell, each) for each in set(fixed.values())}
            cell.fixed_senders = {node: senders[each] for node, each in fixed.items()}

    def cells_affected_by(self, cell: Cell, rules: Rules) -> list[Cell]:
        """The cells whose values under some rules may depend on this one."""
        affected = [cell]
        for signal in rules.signals:
            reach = self.network.range_of(signal.node)
            if not isinstance(reach, Range):
                return self.cells
            affected += cell.fixed_senders.get(signal.node) or cells_in_range(
                cell, replace(reach, blocked_by=None)
            )
        return affected
