"""Continuous time, by Gillespie's direct method: each move that is due comes after an exponential wait.

The compiled engine repeats a seeded run bit for bit, so the order of the draws and the sums is fixed.
"""

import math
from bisect import bisect_left, bisect_right, insort
from itertools import accumulate
from typing import NamedTuple

from mesa import Model

from segpol_abm.base import limits
from segpol_abm.base.errors import InputError
from segpol_abm.experiment.schemes import UpdateScheme, too_many_moves
from segpol_abm.network.priorities import Move
from segpol_abm.simulation.agents import Cell
from segpol_abm.simulation.cell_parts.guards import checked
from segpol_abm.simulation.cell_parts.rules import level_in, shared
from segpol_abm.simulation.model_parts.network_rules import overrides
from segpol_abm.simulation.model_parts.one_at_a_time import CellNode
from segpol_abm.simulation.model_parts.receivers import Receivers


class Group(NamedTuple):
    """A move, its rate, and the places in which it is due, in ascending order."""

    move: Move
    rate: float
    members: list[int]


class Gillespie:
    """Makes a model's moves one at a time, each by one level, for one unit of time a step."""

    def __init__(self, model: Model, scheme: UpdateScheme) -> None:
        self._model, self._receivers = model, Receivers(model)
        _check_class(model.cell_class)
        # A subclass's rule may read any cell.
        self._reads_anywhere = overrides(model.cell_class, "next_state", "follow", "hears", "senders")

    def step(self) -> list[CellNode]:
        """Let one unit of time pass. Returns the changes, in order."""
        model, rng = self._model, self._model.timing_rng
        cells, changes = [site.occupant for site in model.grid.sites], list[CellNode]()
        groups, due = self._empty_groups(), [set[Move]() for _ in cells]
        most = limits.MOVES_IN_A_STEP * len(model.network.timed_rules) * len(cells)
        stale, clock = cells, 0.0
        while True:
            for cell in stale:
                self._regroup(cell, groups, due)
            edges = [0.0, *accumulate(rate * len(members) for _, rate, members in groups.values())]
            if (total := edges[-1]) == 0:
                return changes
            # A wait has no memory, so the one that outlasts the step can be drawn afresh in the next.
            clock += -math.log(1.0 - rng.random()) / total
            if clock >= 1.0:
                return changes
            if len(changes) == most:
                raise too_many_moves()
            move, place = _chosen(list(groups.values()), edges, rng.random() * total)
            crossed = self._make(move, cells[place])
            changes.append((place, crossed))
            altered = self._receivers.settle_around(cells[place], {crossed}, cells)
            if not self._reads_anywhere:
                stale = list(self._receivers.around(altered, model._rules.timed, cells))

    def is_at_rest(self, has_just_stopped: bool) -> bool:
        """Whether no move with a rate above 0 is due."""
        possible = self._empty_groups().keys()
        return all(possible.isdisjoint(self._due_in(site.occupant)) for site in self._model.grid.sites)

    def _empty_groups(self) -> dict[Move, Group]:
        network = self._model.network
        return {
            move: Group(move, rate, [])
            for node in network.timed_rules
            for move, rate in zip((Move(node, True), Move(node, False)), network.rates_of(node), strict=True)
            if rate
        }

    def _due_in(self, cell: Cell) -> set[Move]:
        network, wanted = self._model.network, cell.next_state()
        if type(cell) is not Cell:
            wanted = cell.with_holds(checked(network, wanted))
        moves = {Move(network.thresholds.node_of[name], name in wanted) for name in wanted ^ cell.on}
        if inputs := [node for node, _ in moves if node not in network.rules]:
            raise InputError(
                f"`next_state` changes the input {min(inputs)}, which has no rate in continuous time; "
                "set it in the cell's `step`"
            )
        return moves

    def _regroup(self, cell: Cell, groups: dict[Move, Group], due: list[set[Move]]) -> None:
        place, now = cell.cell.index, groups.keys() & self._due_in(cell)
        for move in now - due[place]:
            insort(groups[move].members, place)
        for move in due[place] - now:
            del groups[move].members[bisect_left(groups[move].members, place)]
        due[place] = now

    def _make(self, move: Move, cell: Cell) -> str:
        """Move a node by one level, and name the threshold that it crosses."""
        network = self._model.network
        level = level_in(network, cell.on, move.node)
        crossed = network.thresholds.of(move.node)[level if move.rises else level - 1]
        cell.on = shared(frozenset(cell.on ^ {crossed}))
        return crossed


def _chosen(groups: list[Group], edges: list[float], drawn: float) -> tuple[Move, int]:
    """The move and the place on which a number falls, when their rates are laid end to end."""
    index = bisect_right(edges, drawn) - 1
    move, rate, members = groups[index]
    return move, members[min(int((drawn - edges[index]) / rate), len(members) - 1)]


def _check_class(cell_class: type[Cell]) -> None:
    opening = "continuous-time updating must know ahead which moves are due"
    if overrides(cell_class, "decide", "commit", "update"):
        raise InputError(
            f"{opening}, so {cell_class.__qualname__} cannot have its own `decide`, `commit` or `update`; "
            "change `next_state` or override `step` instead"
        )
    if not cell_class.deterministic and overrides(cell_class, "next_state", "follow", "hears", "senders"):
        raise InputError(
            f"{opening}, but the next state of {cell_class.__qualname__} is not `deterministic`; "
            "let its `step` set an input that the rules read"
        )
