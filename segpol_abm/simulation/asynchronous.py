"""Stochastic timing: nodes take turns, and each sees the changes made before it."""

from collections.abc import Iterator

from segpol_abm.experiment.timing import Update, priority_classes
from segpol_abm.simulation.agents import Cell
from segpol_abm.simulation.population import Population


def update_asynchronously(model: Population, update: Update) -> list[tuple[int, str]]:
    """One step, which is as many turns as the tissue has timed nodes. Returns the changes, in order."""
    changes = []
    for index, node in _turns(model, update):
        if model.cells[index].update(node):
            _settle_around(model, model.cells[index])
            changes.append((index, node))
    return changes


def _turns(model: Population, update: Update) -> Iterator[tuple[int, str]]:
    for nodes in priority_classes(update, model.network):
        count = len(model.cells) * len(nodes)
        # Only `random` is called: NumPy does not promise to keep its other methods' streams.
        draws = model.rng.random(count)
        order = (draws * count).astype(int) if update == "asynchronous" else draws.argsort()
        for turn in order.tolist():
            cell, node = divmod(turn, len(nodes))
            yield cell, nodes[node]


def _settle_around(model: Population, changed: Cell) -> None:
    """Instantaneous nodes hold at every turn, in the changed cell and in all that hear it."""
    cells = {changed}
    for rules in model.instant_rules:
        cells = {affected for cell in cells for affected in model.cells_affected_by(cell, rules)}
        for cell in cells:
            cell.settle(rules)
