"""Members that only served the machinery, kept for the programs that call them."""

from typing import Any

from segpol_abm.experiment.conditions import Conditions
from segpol_abm.simulation.agents import Cell
from segpol_abm.simulation.listeners import Listeners
from segpol_abm.simulation.rules import Rules


class ReleasedMembers:
    """Forwarders of `TissueModel`. Nothing in the package calls them."""

    @property
    def phase(self: Any) -> Conditions:
        """The conditions in force."""
        return self.conditions

    def enter(self: Any, phase: Conditions) -> None:
        """Bring the agents into the conditions after an event. New programs call `apply`."""
        self._enter(phase)

    def cells_affected_by(self: Any, cell: Cell, rules: Rules) -> list[Cell]:
        """The cells whose values under some rules may depend on this one."""
        return list(Listeners(self).around([cell], rules, self.cells))
