"""Stochastic timing: nodes take turns, and each sees the changes made before it."""

from collections.abc import Iterator

from segpol_abm.experiment.schemes.names import Update, priority_classes
from segpol_abm.experiment.schemes.order import turn_order
from segpol_abm.simulation.listeners import Listeners
from segpol_abm.simulation.population import Population, overrides
from segpol_abm.simulation.rules import checked

Turn = tuple[int, str]
"""A cell's index, and one of its nodes."""


class Turns:
    """Updates a model's nodes one at a time, in random order."""

    def __init__(self, model: Population, update: Update) -> None:
        self._model, self._update = model, update
        self._listeners = Listeners(model)
        self._has_own_stages = overrides(model.cell_class, "decide", "commit", "update")
        self._idle: set[Turn] = set()

    def step(self) -> list[Turn]:
        """Take as many turns as the tissue has timed nodes. Returns the changes, in order."""
        cells, changes = [site.occupant for site in self._model.grid.sites], []
        for index, node in self._order(len(cells)):
            cell, before = cells[index], cells[index].on
            if cell.update(node):
                cell.on = cell.with_holds(cell.on)
            if cell.on != before:
                changes += [(index, changed) for changed in sorted(cell.on ^ before)]
                self._listeners.settle_around(cell, cells)
                self._idle.clear()
            elif self._has_own_stages:
                self._idle.add((index, node))
        return changes

    def is_at_rest(self, has_just_stopped: bool) -> bool:
        """Whether no turn would change anything, in a tissue whose state and memory stand still."""
        network, sites = self._model.network, self._model.grid.sites
        if self._has_own_stages:
            # What a subclass's stages do cannot be asked ahead, so every turn must be seen to do nothing.
            if has_just_stopped:
                self._idle.clear()
            return len(self._idle) == len(sites) * len(network.timed_rules)
        instantaneous = set(network.thresholds.of(*network.instantaneous))
        return all(
            (cell.with_holds(checked(network, cell.next_state())) ^ cell.on).issubset(instantaneous)
            for cell in (site.occupant for site in sites)
        )

    def _order(self, cells: int) -> Iterator[Turn]:
        for nodes in priority_classes(self._update, self._model.network):
            for turn in turn_order(self._update, cells * len(nodes), self._model.timing_rng).tolist():
                cell, node = divmod(turn, len(nodes))
                yield cell, nodes[node]
