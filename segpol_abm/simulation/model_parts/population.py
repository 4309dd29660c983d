"""Keeping the agents in line with the conditions that events bring about."""

from collections import deque
from collections.abc import Iterable, Set

import mesa
import numpy as np
from mesa import Model

from segpol_abm.base import limits
from segpol_abm.base.arrays import FREE, Bools, Ints, Packed, pack
from segpol_abm.base.errors import InputError
from segpol_abm.experiment.conditions import Conditions, first_conditions, starting_conditions
from segpol_abm.experiment.plan import Plan
from segpol_abm.network.cell_types import type_is_kept
from segpol_abm.network.expression import Comparison, Const, Expr, Leaf, Ref, leaves
from segpol_abm.simulation.agents import Cell
from segpol_abm.simulation.cell_parts.attributes import offer_as_attributes
from segpol_abm.simulation.cell_parts.guards import checked
from segpol_abm.simulation.cell_parts.rules import Rules, State, shared
from segpol_abm.simulation.cell_parts.signalling import senders_of_all
from segpol_abm.simulation.model_parts.network_rules import NetworkRules, older


class Population:
    """A model's cells.

    Attributes:
        conditions: The rules, the tissue and the clamps in force.
        cells: In the tissue's order. Users get `listed`, a copy that they may shuffle.
        leaving: The cells that have lost their place, and are about to be removed from Mesa.
        may_break_clamps: Whether a user's code may have set a node that is clamped.
    """

    def __init__(self, model: Model, plan: Plan) -> None:
        self._model, self._initial_state = model, plan.start
        self._rules: NetworkRules = model._rules
        network = plan.experiment.model
        self.conditions = first_conditions(network, plan.start.tissue, plan.start.mechanics)
        self.cells: list[Cell] = []
        self.listed: list[Cell] = []
        self.leaving: set[Cell] = set()
        self.may_break_clamps = self._rules.has_subclass
        self._inputs = frozenset(network.thresholds.of(*network.input_nodes))
        self._newborn_ids = deque(self.conditions.ids.tolist())
        self._last_other_id = limits.CELL_ID
        self._remembered_step = 0

    def begin(self) -> None:
        """Take charge of the cells that the model has put on its grid."""
        self.cells = [site.occupant for site in self._model.grid.sites]
        for cell, cell_id in zip(self.cells, self.conditions.ids.tolist(), strict=True):
            cell.unique_id, cell.inputs = cell_id, shared(cell.on & self._inputs)
        self.place_cells()
        network = self._model.network
        if network.types:
            self.enter(starting_conditions(self._initial_state))
        offer_as_attributes(Cell, self.cells[0], [*network.nodes, *network.thresholds.aliases])

    def new_id(self, agent: mesa.Agent) -> int:
        """A new cell's id in the lineage. Other agents get ids above all of those."""
        if not isinstance(agent, Cell):
            self._last_other_id += 1
            return self._last_other_id
        if not self._newborn_ids:
            raise InputError(
                "a new cell needs a place in the tissue, so it can only come from `cell.divide()`"
            )
        return self._newborn_ids.popleft()

    def check_may_leave(self, agent: mesa.Agent) -> None:
        """Mesa must not forget a cell that still has its place."""
        if isinstance(agent, Cell) and agent.cell and agent not in self.leaving:
            raise InputError("a cell leaves the tissue by `cell.remove()`")

    # The cells' states.

    def note_what_is_made(self) -> list[State] | None:
        """The nodes with decay times that each cell makes in the coming step, if the run has any."""
        if not self._model.recorder.timeline.memory.decay:
            return None
        if not self._rules.decay_times:
            return [frozenset()] * len(self.cells)
        made = [cell.follow(self._rules.production) for cell in self.cells]
        if self._model.now == 0:
            # Before step 0 the state is taken to equal step 0, so the same was made then.
            self.advance_decay_times(made)
        return made

    def advance_decay_times(self, made: list[State] | None) -> None:
        """Count a step since each such node was last made. A knockout ends what is left of the time."""
        for cell, nodes in zip(self.cells, made or (), strict=False):
            ages = older(cell._decay_ages, nodes, self._rules.decay_times)
            if cell.held:
                ages = tuple((node, age) for node, age in ages if cell.held.get(node, True))
            cell._decay_ages = ages

    def restore_clamps(self) -> None:
        """Knockouts and overexpressions outrank whatever a user's code has set."""
        for cell in self.cells if self.may_break_clamps else ():
            if cell.held:
                cell.on = cell.with_holds(cell.on)

    def remember_state(self) -> None:
        """Bring the cells' memory up to date, and note their states so that an edit can be noticed."""
        depth, now = self._model.recorder.timeline.depth, self._model.now
        for cell in self.cells if depth else ():
            if not now:
                # Before step 0 the state is taken to equal step 0.
                cell.past = (cell.on,) * (depth + 1)
            elif self._remembered_step == now:
                cell.past = (cell.on, *cell.past[1:])
            else:
                cell.remember(depth)
        self._remembered_step, self._settled = now, self._snapshot()

    def has_been_edited(self) -> bool:
        """Whether a user's code has changed a cell's nodes, clamps or values since they last settled."""
        return self._settled != self._snapshot()

    def _snapshot(self) -> tuple[object, ...]:
        clamps = sum([len(cell.held) for cell in self.cells if cell.held])
        return [cell.on for cell in self.cells], clamps, self._model._processes.edits

    def read(self, rule: Expr) -> Bools:
        """A rule's value in each cell, for an event that asks."""
        if self._rules.has_subclass or any(map(self._may_be_stale, leaves(rule))):
            self._model._settle_instantaneous_nodes()
        return self.holds(rule)

    @property
    def vacant(self) -> Bools:
        """The empty places."""
        return self.conditions.vacant

    def holds(self, rule: Expr) -> Bools:
        """A rule's value in each cell, without settling anything first."""
        if isinstance(rule, Const):
            return np.full(len(self.cells), rule.value)
        if isinstance(rule, Ref) and not rule.lag:
            return np.array([rule.threshold in cell.on for cell in self.cells])
        # No node can have the empty name.
        asked = Rules({"": rule})
        return np.array(["" in cell.follow(asked) for cell in self.cells])

    def _may_be_stale(self, leaf: Leaf) -> bool:
        if isinstance(leaf, Comparison):
            return True
        is_direct = isinstance(leaf, Ref) or bool(leaf.band) or leaf.node in self._rules.fixed_ranges
        return bool(leaf.lag) or leaf.node in self._model.network.instantaneous or not is_direct

    def packed_values(self) -> Packed:
        """Every threshold of every cell, eight cells to a byte. An invalid state is an error."""
        network = self._model.network
        names, states = network.thresholds.names, [cell.on for cell in self.cells]
        distinct = set(states)
        if network.types:
            self._check_types(distinct)
        valid = (checked(network, state) for state in distinct)
        encoded = {state: bytes([name in state for name in names]) for state in valid}
        values = np.frombuffer(b"".join(map(encoded.__getitem__, states)), bool)
        return pack(values.reshape(len(states), len(names)).T)

    def _check_types(self, states: Iterable[State]) -> None:
        """Reject a change of type that would give or take nodes, or leave a cell with two types."""
        for name, cells in self.conditions.types.items():
            if [name in cell.on for cell in self.cells] != cells.tolist():
                raise type_is_kept(name)
        for state in states:
            if len(own := sorted(state.intersection(self._model.network.types))) > 1:
                raise InputError(f"a cell is of two types, {own[0]} and {own[1]}")

    # New conditions.

    def enter(self, conditions: Conditions, dying: Set[Cell] = frozenset()) -> None:
        """Bring the agents into new conditions. The cells in `dying` have asked to be removed."""
        before, self.conditions = self.conditions, conditions
        grid, source_index = self._model.grid, conditions.source_index
        has_new_rules = conditions.network is not before.network
        has_new_tissue = conditions.tissue is not before.tissue
        have_only_moved = source_index is not None and not has_new_tissue
        has_new_contacts = conditions.tissue.contacts is not before.tissue.contacts
        self._model._processes.enter(conditions)
        if has_new_rules:
            self._rules.change_to(conditions.network)
            for cell in self.cells:
                cell._senders.clear()
        if source_index is not None and has_new_tissue:
            grid.regrow(conditions.tissue, source_index)
            self._regrow(source_index, conditions.ids, dying)
        elif source_index is not None:
            self.cells = [self.cells[place] for place in source_index.tolist()]
            self._model._processes.hand_out(enumerate(self.cells))
            grid.reseat(self.cells)
        elif has_new_tissue:
            # The same cells, with other shapes or other neighbours.
            grid.reshape(conditions.tissue)
            grid.update_positions()
        if has_new_rules or has_new_contacts or source_index is not None:
            self.place_cells()
        for threshold, values in conditions.assigned.items():
            name = conditions.network.thresholds.alias(threshold)
            for index in np.flatnonzero(values != FREE).tolist():
                self.cells[index][name] = bool(values[index])
        if (before.held or conditions.held) and not have_only_moved:
            self._clamp(released=before.held.keys())

    def place_cells(self) -> None:
        """Put each cell on its site, and tell it of its nearby senders. It looks for any others itself."""
        grid, self.listed = self._model.grid, list(self.cells)
        for cell, site in zip(self.cells, grid.sites, strict=True):
            if site.occupant is not cell:
                cell.cell = site
        grid.cells_moved = False
        for nodes in dict.fromkeys(self._rules.fixed_ranges.values()):
            everyone = senders_of_all(grid.tissue, self._model.network.range_of(nodes[0]), self.cells)
            for cell in self.cells if everyone is None else ():
                for node in nodes:
                    cell._senders.pop(node, None)
            for cell, senders in zip(self.cells, everyone or (), strict=False):
                # Lists are refilled, since many new ones would keep the garbage collector busy.
                if (known := cell._senders.get(nodes[0])) is None:
                    cell._senders.update(dict.fromkeys(nodes, senders))
                else:
                    known[:] = senders

    def misplaced(self) -> str | None:
        """What is wrong, unless every cell has a site to itself."""
        occupants = {site.occupant for site in self._model.grid.sites}
        for cell in self.cells:
            if cell not in occupants:
                fault = "has no site" if cell.cell is None else "has no site of this grid to itself"
                return f"the cell with the id {cell.unique_id} {fault}; move cells by `cell.swap(other)`"
        return None

    def _clamp(self, released: Iterable[str]) -> None:
        held = {node: values.tolist() for node, values in self.conditions.held.items()}
        for index, cell in enumerate(self.cells):
            was_held = cell.held
            cell.held = {node: value for node, value in was_held.items() if node not in released}
            cell.held |= {node: bool(values[index]) for node, values in held.items() if values[index] != FREE}
            if was_held or cell.held:
                cell.on = cell.with_holds(cell.on - self._inputs | cell.inputs)

    def _regrow(self, source_index: Ints, ids: Ints, dying: Set[Cell]) -> None:
        before, heirs = self.cells, np.bincount(source_index, minlength=len(self.cells))
        cells = [before[source] for source in source_index.tolist()]
        for place in np.flatnonzero(heirs[source_index] > 1).tolist():
            cells[place] = self._daughter(cells[place], int(ids[place]), place)
        gone = [before[place] for place in np.flatnonzero(heirs != 1).tolist()]
        self.cells, self.leaving = cells, set(gone)
        self._model._processes.hand_out(enumerate(cells))
        for cell in gone:
            # A subclass's own `remove` is called once for each cell, whoever asked.
            if cell not in dying:
                cell.remove()
            if cell.cell:
                Cell.remove(cell)
        self.leaving = set()

    def _daughter(self, mother: Cell, cell_id: int, place: int) -> Cell:
        self._newborn_ids = deque([cell_id])
        daughter = self._model.cell_class(self._model)
        daughter.unique_id = cell_id
        self._model._processes.hand_out([(place, daughter)])
        daughter.inherit(mother)
        return daughter
