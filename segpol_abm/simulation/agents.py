"""The cell: an agent that owns its node states and listens to its neighbours."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mesa.discrete_space import CellAgent

from segpol_abm.network.expression import Near
from segpol_abm.simulation.rules import Rules, State
from segpol_abm.simulation.signalling import cells_in_range

if TYPE_CHECKING:
    from segpol_abm.simulation.model import TissueModel


class Cell(CellAgent):
    """One cell of the tissue. `cell["wg"]` says whether a node is on.

    To change how cells behave, subclass this and override `next_state`.

    Attributes:
        on: The names of the nodes that are on.
        past: `on` at the last finished step, the step before it, and so on, as far as rules look back.
        inputs: The inputs that are on in this cell when nothing holds them.
        held: Knockouts (False) and overexpressions (True).
        unique_id: The cell's id in the lineage and in a result's tables.
        deterministic: Set this to False in a subclass whose next state depends on chance or on
            anything but the nodes. Its runs are then never called steady or a cycle.
    """

    model: TissueModel
    deterministic = True

    def __init__(self, model: TissueModel) -> None:
        super().__init__(model)
        self.on: State = frozenset()
        self.past: tuple[State, ...] = ()
        self.inputs: State = frozenset()
        self.held: dict[str, bool] = {}
        self.fixed_senders: dict[str, list[Cell]] = {}
        self._next = self.on

    def __getitem__(self, node: str) -> bool:
        return self.model.network.node(node) in self.on

    def __setitem__(self, node: str, value: bool) -> None:
        node = self.model.network.node(node)
        self.on = self.on | {node} if value else self.on - {node}
        if node in self.model.network.input_nodes:
            self.inputs = self.inputs | {node} if value else self.inputs - {node}

    @property
    def state(self) -> dict[str, bool]:
        """Every node's value, as a fresh dictionary that is safe to collect."""
        return {node: node in self.on for node in self.model.network.nodes}

    def next_state(self) -> State:
        """The nodes that will be on at the next step."""
        return self.follow(self.model.timed_rules)

    def decide(self) -> None:
        """Work out the next state, but keep showing neighbours the present one."""
        self._next = self.next_state()

    def commit(self) -> None:
        """Take on the state decided."""
        self.on = self._next

    def settle(self, rules: Rules) -> None:
        """Bring instantaneous nodes into line with the present state."""
        self.on = self.follow(rules)

    def update(self, node: str) -> bool:
        """Update one node alone, as stochastic timing does, and say whether it changed."""
        changed = (node in self.next_state()) != (node in self.on)
        if changed:
            self.on ^= {node}
        return changed

    def remember(self, steps: int) -> None:
        """Add the finished step to the cell's memory."""
        self.past = (self.on, *self.past[:steps])

    def inherit(self, mother: Cell) -> None:
        """Start life as a copy of the mother. Extend this for a subclass's own attributes."""
        self.on, self.past, self.inputs, self.held = mother.on, mother.past, mother.inputs, mother.held

    def follow(self, rules: Rules) -> State:
        """The present state with some rules applied. Held nodes ignore their rules."""
        heard = tuple([self.hears(signal) for signal in rules.signals])
        return self.with_holds(rules.apply(self.on, self.past, heard))

    def with_holds(self, state: State) -> State:
        """A state with this cell's knockouts and overexpressions put in."""
        if not self.held:
            return state
        return state.difference(self.held).union(node for node, value in self.held.items() if value)

    def hears(self, signal: Near) -> bool:
        """Whether enough cells within range have the signal's node on."""
        node, lag, missing = signal.node, signal.lag, signal.at_least
        for sender in self.fixed_senders.get(node) or self.senders(node, lag):
            if node in (sender.past[lag] if lag else sender.on):
                missing -= 1
                if not missing:
                    return True
        return False

    def senders(self, node: str, lag: int = 0) -> list[Cell]:
        """The other cells from which a node's signal reaches this one."""
        return cells_in_range(self, self.model.network.range_of(node), lag)
