"""Sets of states that are too large to list, described by the nodes that stay fixed in them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from segpol_abm.base.arrays import Bools
from segpol_abm.trajectory.attractor import Attractor
from segpol_abm.trajectory.frame import Frame


@dataclass(frozen=True, eq=False, repr=False)
class Subspace:
    """All states in which each node of each cell lies between a lowest and a highest level.

    Attributes:
        low: Each node's lowest level, and `high` its highest. Neither frame need be a state that can occur.

    Examples:
        >>> import segpol_abm as sp
        >>> blinker = sp.Network({"a": "protein", "b": "protein"}, {"a": "!a", "b": "true"})
        >>> found = sp.trap_spaces(blinker)[0]
        >>> found.state, found.size
        ({'a': '*', 'b': '1'}, 2)
    """

    low: Frame
    high: Frame

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Subspace) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __repr__(self) -> str:
        return f"<Subspace: {self.label}>"

    @property
    def key(self) -> tuple[bytes, ...]:
        """A value that distinguishes it from every other subspace."""
        return self.low.tissue.row_starts.tobytes(), self.low.packed.tobytes(), self.high.packed.tobytes()

    @property
    def frames(self) -> tuple[Frame, Frame]:
        """The lowest levels and the highest."""
        return self.low, self.high

    def varies(self, node: str) -> Bools:
        """The cells in which a node is not fixed."""
        return self.low[node] != self.high[node]

    @cached_property
    def size(self) -> int:
        """Its number of states. Instantaneous nodes follow from the others, and add none."""
        nodes = self.low.network.timed_rules
        widths = np.array([self.high[node].astype(int) - self.low[node] for node in nodes], int)
        cells_of_width = np.bincount(widths.ravel()).tolist()
        return math.prod((width + 1) ** cells for width, cells in enumerate(cells_of_width))

    @cached_property
    def name(self) -> str | None:
        """If it is one steady state, the name that the model has for that."""
        return self.low.name if self.size == 1 else None

    @property
    def label(self) -> str:
        """Its name, or else a word or two for its kind."""
        return self.name or ("unnamed" if self.size == 1 else "not steady")

    @cached_property
    def description(self) -> str:
        """Like `label`, but an unnamed steady state is described by the pattern of its marker nodes."""
        return self.low.description if self.size == 1 and not self.name else self.label

    @property
    def state(self) -> dict[str, str]:
        """Each node's digits over the tissue, with `*` where it varies."""
        return {name: self._digits(name) for name in self.low.network.listed_names}

    @property
    def bounds(self) -> dict[str, dict[str, str]]:
        """The `low` and `high` digits of each multi-level node that varies, where `state` has only `*`."""
        bits = self.low.tissue.bits
        return {
            node: {"low": bits(self.low[node]), "high": bits(self.high[node])}
            for node in self.low.network.levels
            if self.varies(node).any()
        }

    def columns(self) -> dict[str, Any]:
        """Its entries in a table: label, size, the nodes that vary, and the marker nodes."""
        network, bounds = self.low.network, self.bounds
        varying = [node for node in network.nodes if self.size > 1 and self.varies(node).any()]
        row = {"outcome": self.label, "size": self.size, "varying": ", ".join(varying) or "none"}
        row |= {f"{node} bits": self._digits(node) for node in network.shown_nodes}
        for node in network.shown_nodes:
            row |= {f"{node} {end} bits": digits for end, digits in bounds.get(node, {}).items()}
        return row | {"description": self.description}

    def _digits(self, name: str) -> str:
        low, high = (frame.tissue.bits(frame[name]) for frame in self.frames)
        return low if low == high else "".join(a if a == b else "*" for a, b in zip(low, high, strict=True))


class AsynchronousAttractor(Attractor):
    """A steady state or an oscillation: states that reach each other by single updates, and no others.

    An oscillation has no period, and its states are not listed: `frames` and `states` are empty.

    Attributes:
        size: Its exact number of states.
        subspace: The smallest subspace that contains it.
        example: One of its states. No other attractor has it, though another may have the same span.

    Examples:
        >>> import segpol_abm as sp
        >>> loop = sp.Network({"a": "protein", "b": "protein"}, {"a": "!b", "b": "a"})
        >>> found = sp.attractors(loop, update="asynchronous")[0]
        >>> found.size, found.span
        (4, {'a': '*', 'b': '*'})
    """

    def __init__(self, example: Frame, subspace: Subspace, size: int) -> None:
        super().__init__([example])
        self.example, self.subspace, self.size = example, subspace, size
        if size > 1:
            self.frames = ()
            self.key = (size, self.key[1], b"".join([self.key[2], *subspace.key]))

    @property
    def period(self) -> int | None:  # type: ignore[override]
        """1 for a steady state, and None for an oscillation."""
        return 1 if self.size == 1 else None

    @property
    def label(self) -> str:
        """Its name, or else a word or two for its kind."""
        return super().label if self.size == 1 else "oscillating"

    @property
    def span(self) -> dict[str, str]:
        """Each node's digits over the tissue, with `*` where it varies."""
        return self.subspace.state

    def columns(self) -> dict[str, Any]:
        """Its entries in a table: label, size, the nodes that vary, and the marker nodes."""
        own = {"outcome": self.label, "size": self.size, "description": self.description}
        return self.subspace.columns() | own

    def to_json(self) -> dict[str, Any]:
        """Its entry in the command line's JSON."""
        entry = super().to_json() | {"size": self.size, "span": self.span}
        if self.example.network.levels:
            entry["bounds"] = self.subspace.bounds
        return entry if self.size == 1 else entry | {"example": self.example.state}
