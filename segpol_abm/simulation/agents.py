"""The cell: an agent that owns its node states and listens to its neighbours."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from mesa.discrete_space import CellAgent

from segpol_abm.network.cell_types import type_is_kept
from segpol_abm.network.expression import Near
from segpol_abm.network.signals import Band, Range
from segpol_abm.simulation.priorities import most_urgent
from segpol_abm.simulation.rules import Ages, CheckedState, Rules, State, checked, level_in, with_level
from segpol_abm.simulation.signalling import places_in_band, places_in_range
from segpol_abm.simulation.surroundings import Surroundings, overridable


class Cell(CellAgent):
    """One cell of the tissue. `cell["wg"]` says whether a node is on, or gives its level.

    In each step every cell decides on its next state, all commit to it, instantaneous nodes settle,
    and last each cell has its own `step`. Subclass this to fill `step`, or to change `next_state`.

    Args:
        model: The cell's `TissueModel`, which makes the cells itself.

    Attributes:
        on: The names of the nodes that are on. A node X at level 3 gives X, X_b2 and X_b3.
        past: `on` at the last finished step, the step before it, and so on, as far as rules look back.
        inputs: The inputs that are on in this cell when nothing holds them.
        held: Knockouts (False) and overexpressions (True).
        unique_id: The cell's id in the lineage and in a result's tables.
        deterministic: Set this to False in a subclass whose next state depends on chance or on
            anything but the nodes. Its runs are then never called steady or a cycle.

    Raises:
        InputError: If a cell is made by hand, or a node's name is misspelt.

    Examples:
        >>> import segpol_abm as sp
        >>> class Proliferating(sp.Cell):
        ...     def step(self):
        ...         if self["en"] and self.age >= 10:
        ...             self.divide()
        >>> sp.run(cell_class=Proliferating, parasegments=1, max_steps=10).state["en"]
        '11000'
    """

    model: Surroundings
    deterministic = True

    def __init__(self, model: Surroundings) -> None:
        super().__init__(model)
        self.on: State = frozenset()
        self.past: tuple[State, ...] = ()
        self._ages: Ages = ()
        self.inputs: State = frozenset()
        self.held: dict[str, bool] = {}
        self.fixed_senders: dict[str, list[Cell]] = {}
        self._next, self._born = self.on, model.now

    def __getitem__(self, node: str) -> int:
        return level_in(self.model.network, self.on, node)

    def __setitem__(self, node: str, value: int) -> None:
        network = self.model.network
        if node in self.model.conditions.types and bool(value) != self[node]:
            raise type_is_kept(node)
        self.on = with_level(network, self.on, node, value)
        if network.node(node) in network.input_nodes:
            self.inputs = with_level(network, self.inputs, node, value)

    @property
    def state(self) -> dict[str, int]:
        """Every node's value, as a fresh dictionary that is safe to collect."""
        network = self.model.network
        return {node: node in self.on for node in network.nodes} | {
            node: self[node] for node in network.levels
        }

    @overridable
    def age(self) -> int:
        """The steps since the cell's birth, or since step 0."""
        return self.model.now - self._born

    # The stages of a step.

    def next_state(self) -> State:
        """The nodes that will be on at the next step."""
        state = self.follow(self.model.timed_rules)
        if self.model.has_priorities:
            state = most_urgent(self.model.network, self.on, state)
        is_overridden = type(self).next_state is not Cell.next_state
        return CheckedState.of(self.model.network, state) if is_overridden else state

    def decide(self) -> None:
        """Work out the next state, but keep showing neighbours the present one."""
        self._next = self.next_state()
        if type(self) is not Cell:
            self._next = self.with_holds(checked(self.model.network, self._next))

    def commit(self) -> None:
        """Take on the state decided."""
        self.on = self._next

    def settle(self, rules: Rules) -> None:
        """Bring instantaneous nodes into line with the present state."""
        self.on = self.follow(rules)

    def step(self) -> None:
        """Act on the new state. A subclass fills this, and its runs then go on to `max_steps`."""

    def update(self, node: str) -> bool:
        """Decide and commit for one node alone, as stochastic timing does, and say whether it changed."""
        before = self.on
        self.decide()
        decided, self._next = self._next, before
        for each in self.model.changed_in_turn_of[node]:
            if (each in decided) != (each in before):
                self._next ^= {each}
        self.commit()
        return self.on != before

    # What a cell can do. Within a step it is done once every cell has had its turn; between steps, at once.

    def divide(self, axis: str = "across") -> None:
        """Give way to two daughters, one behind the other ("across") or side by side ("along").

        A polygon can also divide along a "random" axis, or its "longest".
        """
        self.model.ask_to_divide(self, axis)

    def remove(self) -> None:
        """Die. A ring, a line or polygons close up, and any other tissue keeps a hole."""
        if not self.model.ask_to_die(self):
            super().remove()

    def swap(self, other: Cell) -> None:
        """Exchange places with another cell, which need not touch this one."""
        self.model.ask_to_swap(self, other)

    def inherit(self, mother: Cell) -> None:
        """Start life as a copy of the mother. Extend this for a subclass's own attributes."""
        self.on, self.past, self.inputs, self.held = mother.on, mother.past, mother.inputs, dict(mother.held)
        self._ages = mother._ages

    # Rules and signals.

    def follow(self, rules: Rules) -> State:
        """The present state with some rules applied. Held nodes ignore their rules."""
        heard: tuple[bool, ...] = ()
        for signal in rules.signals:
            heard += (self.hears(signal),)
        state = rules.apply(self.on, self.past, heard, self._ages)
        return self.with_holds(state) if self.held else state

    def with_holds(self, state: State) -> State:
        """A state with this cell's knockouts and overexpressions put in."""
        if not self.held:
            return state
        return state.difference(self.held).union(node for node, value in self.held.items() if value)

    def remember(self, steps: int) -> None:
        """Add the finished step to the cell's memory."""
        self.past = (self.on, *self.past[:steps])

    def hears(self, signal: Near) -> bool:
        """Whether enough cells within range have the signal's node on."""
        node, sent, lag, missing = signal.node, signal.threshold, signal.lag, signal.at_least
        senders = self._in_band(signal.band) if signal.band else self.fixed_senders.get(node)
        if senders is None:
            senders = self._living_others(self.senders(node, lag))
            # Where nothing blocks a signal, its senders stay the same until the tissue changes.
            self.fixed_senders.update(dict.fromkeys(self.model.fixed_ranges.get(node, ()), senders))
        for sender in senders:
            if sent in (sender.past[lag] if lag else sender.on):
                missing -= 1
                if not missing:
                    return True
        return False

    def senders(self, node: str, lag: int = 0) -> list[Cell]:
        """The other cells from which a node's signal reaches this one, with blockers as `lag` steps ago."""
        signal, grid = self.model.network.range_of(self.model.network.node(node)), self.model.grid
        if not isinstance(signal, Range):
            return self._living_others(signal.senders(self))

        def blocks(place: int) -> bool:
            there = grid.sites[place].occupant
            return signal.blocked_by in (there.past[lag] if lag else there.on)

        places = places_in_range(grid.tissue, self.cell.index, signal, blocks if signal.blocked_by else None)
        return [grid.sites[place].occupant for place in places]

    def _in_band(self, band: Band) -> list[Cell]:
        grid = self.model.grid
        return [grid.sites[place].occupant for place in places_in_band(grid.tissue, band)[self.cell.index]]

    def _living_others(self, agents: Iterable[Any]) -> list[Cell]:
        return [
            a for a in dict.fromkeys(agents) if isinstance(a, Cell) and a is not self and a.cell is not None
        ]

    # For Mesa's drawing, and for copying.

    @property
    def pos(self) -> Any:
        """The cell's (x, y) in cell widths: that of its site, unless it is given a point of its own."""
        own = getattr(self, "_pos", None)
        return tuple(self.cell.position) if own is None and self.cell is not None else own

    @pos.setter
    def pos(self, point: Any) -> None:
        self._pos = point

    def __getstate__(self) -> dict[str, Any]:
        # Following senders from cell to cell would overflow the stack of a large tissue's copy.
        return vars(self) | {"fixed_senders": {}}
