"""Continuous time for one run, by Gillespie's direct method.

A move is a rise or a fall of one node by one level. Moves are listed, and random numbers are drawn, in the
same order as on the Mesa engine, so that a seed gives the same run on both.
"""

import math
from typing import NamedTuple

import numpy as np

from segpol_abm.base import limits
from segpol_abm.base.arrays import Floats, Ints, Words
from segpol_abm.circuit.circuit import Circuit
from segpol_abm.compiled import inlined, kernel
from segpol_abm.compiled.lanes import count_bits
from segpol_abm.compiled.units import Units, pass_on

NOT_DUE = -1


class Moves(NamedTuple):
    """The moves that are due, in groups: each timed node's moves up, and then its moves down.

    Attributes:
        rates: Each group's rate.
        edges: The sum of the rates of all moves in the groups before each, and in all.
        first_unit: The unit of each group's node in the first cell.
        sizes: How many cells each group has, and `members` which, as a bit for each cell.
        group_up: For each timed unit, the group of its node's moves up, and `cell_of` its cell.
        listed_in: The group in which each timed unit is listed now.
        most: The limit on the moves of one step.
    """

    rates: Floats
    edges: Floats
    first_unit: Ints
    sizes: Ints
    members: Words
    group_up: Ints
    cell_of: Ints
    listed_in: Ints
    most: int


def make_moves(circuit: Circuit, is_continuous: bool) -> Moves:
    """Groups with nothing listed yet. Under another update scheme there are none."""
    network, cells = circuit.network, circuit.cells
    nodes = list(network.timed_rules) if is_continuous else []
    group_up = np.repeat(2 * np.arange(len(nodes)), [network.thresholds.top(node) * cells for node in nodes])
    return Moves(
        np.array([network.rates_of(node) for node in nodes], float).ravel(),
        np.zeros(2 * len(nodes) + 1),
        np.repeat(np.array([circuit.row_of_node[node] * cells for node in nodes], np.int64), 2),
        np.zeros(2 * len(nodes), np.int64),
        np.zeros((2 * len(nodes), -(-cells // 64)), np.uint64),
        group_up.astype(np.int32),
        np.arange(len(group_up), dtype=np.int32) % cells,
        np.full(len(group_up), NOT_DUE, np.int32),
        limits.MOVES_IN_A_STEP * len(nodes) * cells,
    )


@kernel
def list_moves(units: Units, margins: Ints, moves: Moves) -> None:
    """Bring the groups up to date with any state."""
    for unit in range(len(moves.listed_in)):
        _relist(np.uint64(unit), np.uint64(units.size), margins, moves)


@inlined
def total_rate(moves: Moves) -> float:
    """The rate at which anything happens. This also sets `edges`."""
    total = 0.0
    for group in range(np.uint64(len(moves.rates))):
        total += moves.rates[group] * moves.sizes[group]
        moves.edges[group + np.uint64(1)] = total
    return total


@kernel
def pass_time(units: Units, margins: Ints, moves: Moves, changes: Ints, rng: np.random.Generator) -> bool:
    """Make the moves of one unit of time. False if there are too many."""
    clock = 0.0
    for _ in range(moves.most + 1):
        total = total_rate(moves)
        if total == 0:
            return True
        clock += -math.log(1.0 - rng.random()) / total
        if clock >= 1:
            return True
        group, member = _drawn_move(moves, rng.random() * total)
        unit = np.uint64(moves.first_unit[group] + _cell_of_member(moves.members, group, member))
        while moves.listed_in[unit] != np.int64(group):
            unit += np.uint64(units.cells)
        _flip_and_relist(unit, units, margins, moves, changes)
    return False


@inlined
def _flip_and_relist(unit: np.uint64, units: Units, margins: Ints, moves: Moves, changes: Ints) -> None:
    size, timed = np.uint64(units.size), np.uint64(units.timed)
    margins[unit] = -1 - margins[unit]
    _relist(unit, size, margins, moves)
    changes[0] = 2 * np.int64(unit) + (margins[unit] >= 0)
    top = np.uint64(1)
    while top:
        top -= np.uint64(1)
        changed = np.uint64(changes[top] >> 1)
        if size <= changed < size + timed:
            _relist(changed - size, size, margins, moves)
        top = pass_on(top, margins, units.starts, units.readers, units.weights, changes)


@inlined
def _drawn_move(moves: Moves, point: float) -> tuple[np.uint64, int]:
    """The group and the member on which a number falls, when their rates are laid end to end."""
    group = np.uint64(0)
    for each in range(np.uint64(len(moves.rates))):
        group += np.uint64(moves.edges[each + np.uint64(1)] <= point)
    return group, int(min((point - moves.edges[group]) / moves.rates[group], moves.sizes[group] - 1))


@inlined
def _cell_of_member(members: Words, group: np.uint64, member: int) -> int:
    word, one = 0, np.uint64(1)
    while count_bits(members[group, word]) <= member:
        member -= count_bits(members[group, word])
        word += 1
    bits = members[group, word]
    for _ in range(member):
        bits &= bits - one
    return 64 * word + count_bits(~bits & bits - one)


@inlined
def _relist(unit: np.uint64, size: np.uint64, margins: Ints, moves: Moves) -> None:
    """While a change spreads, two thresholds of one node may both seem due. Toggling undoes that again."""
    is_due = (margins[unit] ^ margins[unit + size]) < 0
    old, new = moves.listed_in[unit], moves.group_up[unit] + (margins[unit] >= 0) if is_due else NOT_DUE
    if old != new:
        moves.listed_in[unit], cell = new, np.uint64(moves.cell_of[unit])
        word, bit = cell >> np.uint64(6), np.uint64(1) << (cell & np.uint64(63))
        if old != NOT_DUE:
            moves.members[np.uint64(old), word] ^= bit
            moves.sizes[np.uint64(old)] -= 1
        if new != NOT_DUE:
            moves.members[np.uint64(new), word] ^= bit
            moves.sizes[np.uint64(new)] += 1
