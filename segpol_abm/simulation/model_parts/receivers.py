"""Which cells notice a change in one cell."""

from collections.abc import Collection, Set

from mesa import Model

from segpol_abm.network.signals import Range
from segpol_abm.simulation.agents import Cell
from segpol_abm.simulation.cell_parts.rules import Rules
from segpol_abm.simulation.cell_parts.signalling import places_in_range
from segpol_abm.simulation.model_parts.network_rules import overrides


class Receivers:
    """Spares the schemes that update one node at a time a pass over the whole tissue after each change."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._receives_from_anywhere = overrides(model.cell_class, "senders", "hears", "follow", "settle")

    def settle_around(self, cell: Cell, changed: Set[str], everyone: list[Cell]) -> Collection[Cell]:
        """Settle instantaneous nodes after some of a cell's nodes have changed. Returns the changed cells."""
        cells: Collection[Cell] = [cell]
        if changed <= self._model._rules.without_instant_effect:
            return cells
        altered = {cell: None}
        for rules in self._model._rules.instantaneous:
            cells = self.around(cells, rules, everyone)
            for each in cells:
                before = each.on
                each.settle(rules)
                if each.on is not before and each.on != before:
                    altered[each] = None
        return altered

    def around(self, cells: Collection[Cell], rules: Rules, everyone: list[Cell]) -> Collection[Cell]:
        """Some cells, and all whose rules may receive their signals."""
        if len(cells) == len(everyone):
            return cells
        return {each: None for cell in cells for each in self._affected_by(cell, rules, everyone)}

    def _affected_by(self, cell: Cell, rules: Rules, everyone: list[Cell]) -> list[Cell]:
        affected = [cell]
        for signal in rules.signals:
            reach = self._model.network.reach(signal)
            if self._receives_from_anywhere or not isinstance(reach, Range):
                return everyone
            # A built-in range is the same in both directions, so a cell's senders are its receivers.
            known = None if signal.band else cell._senders.get(signal.node)
            affected += known or [
                everyone[place] for place in places_in_range(self._model.tissue, cell.cell.index, reach)
            ]
        return affected
