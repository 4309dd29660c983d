"""An attractor, however it was found."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from segpol_abm.base.arrays import Bools, Ints
from segpol_abm.circuit import evaluate
from segpol_abm.circuit.circuit import Circuit
from segpol_abm.trajectory.frame import Frame, frame_of


class Attractor:
    """A steady state or a cycle. Two are equal if they have the same states, wherever the cycle begins.

    Attributes:
        frames: The states of one period, beginning with the one that sorts first.

    Examples:
        >>> import segpol_abm as sp
        >>> first = sp.attractors()[0]
        >>> first.name, first.period, first.states[0]["wg"]
        ('wild type', 1, '0001')
    """

    def __init__(self, frames: Sequence[Frame]) -> None:
        states = [frame.packed.tobytes() for frame in frames]
        first = least_rotation(states)
        self.frames = (*frames[first:], *frames[:first])
        rows, cycle = frames[0].tissue.row_starts.tobytes(), b"".join(states[first:] + states[:first])
        self.key = len(frames), rows, cycle

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Attractor) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __repr__(self) -> str:
        return f"<Attractor: {self.label}>"

    @property
    def period(self) -> int:
        """The number of steps after which it repeats, which is 1 for a steady state."""
        return len(self.frames)

    @cached_property
    def name(self) -> str | None:
        """The steady state's name, if the model has one for it."""
        return self.frames[0].name if self.period == 1 else None

    @property
    def label(self) -> str:
        """Its name, or else "unnamed" for a steady state and the period for a cycle."""
        return self.name or ("unnamed" if self.period == 1 else f"cycle of {self.period}")

    @cached_property
    def description(self) -> str:
        """Like `label`, but an unnamed steady state is described by the pattern of its marker nodes."""
        return self.frames[0].description if self.period == 1 and not self.name else self.label

    @property
    def states(self) -> list[dict[str, str]]:
        """For each state of one period, each node's pattern, with a digit for each cell."""
        return [frame.state for frame in self.frames]

    def columns(self) -> dict[str, Any]:
        """Its entries in a table: label, period, the first state's marker nodes, and description."""
        frame = self.frames[0]
        shown = {f"{node} bits": frame.tissue.bits(frame[node]) for node in frame.network.shown_nodes}
        return {"outcome": self.label, "period": self.period, **shown, "description": self.description}

    def to_json(self) -> dict[str, Any]:
        """Its entry in the command line's JSON."""
        return {key: getattr(self, key) for key in ("name", "description", "period", "states")}


def least_rotation(states: list[bytes]) -> int:
    """Where to begin a cycle, so that it reads the same wherever a run entered it."""
    # With time lags a state can come twice in one turn, so a tie is broken by what follows.
    least = min(states)
    return min((n for n, state in enumerate(states) if state == least), key=lambda n: states[n:] + states[:n])


def attractors_from(circuit: Circuit, states: Bools, periods: Ints) -> list[Attractor]:
    """The attractors through some states, given as registers by cells by states."""
    cycles: list[list[Frame]] = [[] for _ in periods]
    unfinished = np.arange(len(periods))
    while len(unfinished):
        by_state = np.moveaxis(evaluate.visible(circuit, states), 2, 0)
        for number, values in zip(unfinished, by_state, strict=True):
            cycles[number].append(frame_of(circuit.network, circuit.conditions.tissue, values))
        going_on = periods[unfinished] > len(cycles[unfinished[0]])
        unfinished, states = unfinished[going_on], evaluate.step(circuit, states[:, :, going_on])
    return [Attractor(cycle) for cycle in cycles]
