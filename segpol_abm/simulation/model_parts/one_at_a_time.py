"""Update schemes in which nodes are updated one at a time, and each sees the changes made before it."""

from mesa import Model

from segpol_abm.experiment.schemes import UpdateScheme
from segpol_abm.simulation.cell_parts.guards import checked
from segpol_abm.simulation.model_parts.network_rules import overrides
from segpol_abm.simulation.model_parts.receivers import Receivers

CellNode = tuple[int, str]
"""A cell's index, and one of its nodes."""


class OneAtATime:
    """Updates a model's nodes in the order that its scheme gives."""

    def __init__(self, model: Model, scheme: UpdateScheme) -> None:
        self._model, self._scheme = model, scheme
        self._receivers = Receivers(model)
        self._has_own_stages = overrides(model.cell_class, "decide", "commit", "update")
        self._idle: set[CellNode] = set()

    def step(self) -> list[CellNode]:
        """Make one step's updates. Returns the changes, in order."""
        model, changes = self._model, []
        cells = [site.occupant for site in model.grid.sites]
        timed, names_of = model._rules.timed, model._rules.updated_with
        is_plain = not model._rules.has_subclass
        for index, node in self._scheme.order(model.network, len(cells), model.timing_rng):
            cell = cells[index]
            before = cell.on
            if is_plain:
                # What `Cell.update` comes to if no stage is overridden, without the calls in between.
                wanted = cell.follow(timed)
                for name in names_of[node]:
                    if (name in wanted) != (name in before):
                        cell.on = cell.with_holds(cell.on | {name} if name in wanted else cell.on - {name})
            elif cell.update(node):
                cell.on = cell.with_holds(cell.on)
            if cell.on is not before and (changed := cell.on ^ before):
                changes += [(index, name) for name in sorted(changed)]
                self._receivers.settle_around(cell, changed, cells)
                self._idle.clear()
            elif self._has_own_stages:
                self._idle.add((index, node))
        return changes

    def is_at_rest(self, has_just_stopped: bool) -> bool:
        """Whether no update would change anything, in a tissue whose state and memory stand still."""
        network, sites = self._model.network, self._model.grid.sites
        if self._has_own_stages:
            # What a subclass's stages do cannot be asked ahead, so every update must be seen to do nothing.
            if has_just_stopped:
                self._idle.clear()
            return len(self._idle) == len(sites) * len(network.timed_rules)
        instantaneous = set(network.thresholds.of(*network.instantaneous))
        cells = (site.occupant for site in sites)
        changes = (cell.with_holds(checked(network, cell.next_state())) ^ cell.on for cell in cells)
        return all(map(instantaneous.issuperset, changes))
