"""One stochastic run. It draws the Mesa engine's random numbers, so a seed gives the same run on both."""

import numpy as np

from segpol_abm.base.arrays import Bools, Ints, pack
from segpol_abm.compiled import kernel
from segpol_abm.compiled.gillespie import Moves, list_moves, make_moves, pass_time, total_rate
from segpol_abm.compiled.single_run import SingleRun
from segpol_abm.compiled.units import (
    Units,
    is_fixed_point,
    make_units,
    move_past_on,
    note_before_step,
    room_for_changes,
    take_turn,
)
from segpol_abm.experiment.plan import Plan
from segpol_abm.experiment.random_streams import Stream, generator
from segpol_abm.experiment.schemes import too_many_moves
from segpol_abm.trajectory.recorder import Keep


class StochasticRun(SingleRun):
    """Nodes change one at a time."""

    def __init__(self, plan: Plan, keep: Keep | None = None) -> None:
        self._scheme, self._rng = plan.experiment._scheme, generator(plan.seed, Stream.TIMING)
        super().__init__(plan, keep)

    def _load(self, state: Bools) -> None:
        circuit = self._circuit
        self._units, self._margins = make_units(circuit, state, shows_all=True)
        self._changes = room_for_changes(self._units)
        self._moves = make_moves(circuit, self._scheme.uses_rates)
        # Turns are numbered cell by cell.
        self._classes = [
            np.add.outer(range(circuit.cells), [circuit.row_of_node[node] * circuit.cells for node in nodes])
            .astype(np.uint32)
            .ravel()
            for nodes in self._scheme.priority_classes(circuit.network)
        ]

    def _state(self) -> Bools:
        return self._margins[: self._units.size].reshape(-1, self._circuit.cells) >= 0

    def _update(self) -> None:
        units, margins, changes = self._units, self._margins, self._changes
        before, has_past = np.empty(units.changing, bool), units.changing > units.timed
        if has_past:
            note_before_step(units, margins, before)
        if self._scheme.uses_rates:
            list_moves(units, margins, self._moves)
            if not pass_time(units, margins, self._moves, changes, self._rng):
                raise too_many_moves()
        else:
            for nodes in self._classes:
                order = self._scheme.order_in_class(len(nodes), self._rng)
                _take_turns(units, margins, changes, nodes, order)
        if has_past:
            move_past_on(units, margins, before, changes)

    def _record(self) -> None:
        cells, (firsts, is_opposite) = self._circuit.cells, self._units.shown.T
        values = (self._margins.reshape(-1, cells)[firsts // cells] >= 0) != is_opposite[:, None].astype(bool)
        self.recorder.record(self.now, self._circuit.conditions, pack(values))
        self.recorder.look_for_attractor(lambda: _is_at_rest(self._units, self._margins, self._moves))


@kernel
def _take_turns(units: Units, margins: Ints, changes: Ints, nodes: Ints, order: Ints) -> None:
    for turn in order:
        take_turn(np.uint64(nodes[np.uint64(turn)]), units, margins, changes)


@kernel
def _is_at_rest(units: Units, margins: Ints, moves: Moves) -> bool:
    list_moves(units, margins, moves)
    return total_rate(moves) == 0 if len(moves.rates) else is_fixed_point(units, margins)
