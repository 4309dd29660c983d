"""Released members that only serve the machinery, kept for the programs that use or override them."""

from collections.abc import Iterator
from operator import attrgetter
from typing import Any, TypeVar

from segpol_abm.base.arrays import Packed
from segpol_abm.experiment.conditions import Conditions
from segpol_abm.simulation.agents import Cell
from segpol_abm.simulation.cell_parts.rules import Rules
from segpol_abm.simulation.cell_parts.signalling import Senders
from segpol_abm.simulation.model_parts.receivers import Receivers

T = TypeVar("T")


class _Forwarders:
    plan = property(attrgetter("_bookkeeper.plan"), doc="The plan, with all that has been done since.")
    phase = property(attrgetter("_population.conditions"), doc="The conditions in force.")
    timed_rules = property(attrgetter("_rules.timed"), doc="The rules that take a step.")
    instant_rules = property(attrgetter("_rules.instantaneous"), doc="The other rules, stage by stage.")
    has_priorities = property(attrgetter("_rules.has_priorities"), doc="Whether a node may have to wait.")
    changed_in_turn_of = property(attrgetter("_rules.updated_with"), doc="What a node's update may change.")
    fixed_ranges = property(attrgetter("_rules.fixed_ranges"), doc="The signals whose senders are kept.")

    def advance_to_end(self: Any) -> Iterator[int]:
        """Step until the attractor or the step limit, and give each step's number."""
        return self._bookkeeper.advance_to_end()

    def ask_to_divide(self: Any, cell: Cell, axis: str) -> None:
        """See `Cell.divide`."""
        self._bookkeeper.ask_to_divide(cell, axis)

    def ask_to_swap(self: Any, cell: Cell, other: Cell) -> None:
        """See `Cell.swap`."""
        self._bookkeeper.ask_to_swap(cell, other)

    def ask_to_die(self: Any, cell: Cell) -> bool:
        """See `Cell.remove`."""
        return self._bookkeeper.ask_to_die(cell)

    def packed_values(self: Any) -> Packed:
        """Every threshold of every cell, eight cells to a byte."""
        return self._population.packed_values()

    def enter(self: Any, phase: Conditions) -> None:
        """Bring the agents into the conditions after an event. New programs call `apply`."""
        self._population.enter(phase)
        self.recorder.search_afresh()

    def cells_affected_by(self: Any, cell: Cell, rules: Rules) -> list[Cell]:
        """The cells whose values under some rules may depend on this one."""
        return list(Receivers(self).around([cell], rules, self.cells))


def members_added(model_class: type[T]) -> type[T]:
    """Add these members to the class of the model."""
    for name, member in vars(_Forwarders).items():
        if not name.startswith("_"):
            setattr(model_class, name, member)
    return model_class


def _set_senders(cell: Cell, senders: dict[str, list[Cell]]) -> None:
    cell._senders = Senders(cell)
    cell._senders.update(senders.items())


Cell.fixed_senders = property(attrgetter("_senders"), _set_senders, doc="The senders that a cell has kept.")
