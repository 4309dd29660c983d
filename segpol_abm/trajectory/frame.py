"""The tissue at one step."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from segpol_abm.base import checks
from segpol_abm.base.arrays import FREE, Array, Bools, Floats, Ints, Packed, PartialValues, pack, unpack
from segpol_abm.network.network import Network
from segpol_abm.network.variables import AREA
from segpol_abm.tissue.geometry import corner_lists, geometry_of, relative_areas
from segpol_abm.tissue.tissue import Tissue
from segpol_abm.trajectory.description import describe
from segpol_abm.trajectory.patterns import compared_nodes, fitting_patterns, pattern_levels

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Frame:
    """Every node of every cell at one step. `frame["wg"]` gives a Boolean or a level for each cell.

    A variable's name gives its values. `frame["area"]` gives each cell's area relative to a regular
    cell's, unless a node has that name.

    Attributes:
        ids: Each cell's id in the lineage.
        held: The clamped nodes, and where. A multi-level node's clamps are listed under X, X_b2, ...
        variables: The values of each variable, and those that a user's processes keep, by name.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.run(parasegments=1).frame(0)["wg"].tolist()
        [False, False, False, True]
    """

    network: Network
    tissue: Tissue
    packed: Packed
    ids: Ints
    step: int = 0
    held: Mapping[str, PartialValues] = field(default_factory=dict)
    variables: Mapping[str, Floats] = field(default_factory=dict)
    _tensions: Floats | None = None

    def __getitem__(self, name: str) -> Array:
        if name in self.variables:
            return self.variables[name]
        if name == AREA and name not in self.network.nodes:
            return relative_areas(self.tissue)
        thresholds = self.network.thresholds
        node, least = thresholds.meaning(name)
        rows = unpack(self.packed[thresholds.rows(node)], len(self.tissue))
        return rows[(least or 1) - 1] if least or len(rows) == 1 else rows.sum(axis=0, dtype=np.uint8)

    def __repr__(self) -> str:
        return f"<Frame: step {self.step} of {self.tissue.describe()}>"

    @property
    def values(self) -> Array:
        """The values as an array with a row for each node and a column for each cell."""
        return self.network.thresholds.joined(unpack(self.packed, len(self.tissue)))

    @property
    def state(self) -> dict[str, str]:
        """Each node's digits over the tissue, with `/` between rows."""
        return {name: self.tissue.bits(self[name]) for name in self.network.listed_names}

    @property
    def borders(self) -> Ints:
        """In a ring or a line, the index of each cell that begins a new parasegment."""
        has_stripes = self.tissue.is_row and bool(self.network.inputs or self.network.patterns)
        parasegment = self.tissue.founder_column // self.network.stripe_unit
        return np.flatnonzero(np.diff(parasegment) * (has_stripes and self.network.stripe_unit > 1)) + 1

    @property
    def polygons(self) -> list[Floats]:
        """Each cell's corners in order, as rows of (x, y) in cell widths. A torus's seam breaks none."""
        return corner_lists(self.tissue)

    @property
    def junctions(self) -> "pd.DataFrame":
        """A row for each junction: the ids of its `source` and `target` cells, and its `length`.

        With mechanics it also has its `tension` in this step's state, as a multiple of the resting tension.
        """
        import pandas as pd

        first, second, length, _ = geometry_of(self.tissue).junctions(self.tissue)
        table = pd.DataFrame({"source": self.ids[first], "target": self.ids[second], "length": length})
        return table if self._tensions is None else table.assign(tension=self._tensions)

    @property
    def mosaic(self) -> Bools:
        """The cells of mutant clones: those in which a node is clamped that is free in other cells."""
        partly = [np.zeros(len(self.tissue), bool)]
        for name, holds in self.held.items():
            has_it = self.has(name)
            if (holds[has_it] != holds[has_it][:1]).any():
                partly.append(has_it & (holds != FREE))
        return np.any(partly, axis=0)

    def has(self, name: str) -> Bools:
        """The cells whose type does not lack a node."""
        node, types = self.network.node(name), self.network.types
        lacking = [self[own] for own, each in types.items() if each.empty or node in each.lacks]
        return ~np.any([np.zeros(len(self.tissue), bool), *lacking], axis=0)

    @property
    def vacant(self) -> Bools:
        """Which of the tissue's sites are empty."""
        empty = [self[name] for name, each in self.network.types.items() if each.empty]
        return np.any([np.zeros(len(self.tissue), bool), *empty], axis=0)

    def differences(self, pattern: str) -> Bools | None:
        """Where the frame departs from a named pattern, as nodes by cells; None if that does not fit."""
        checks.choice("pattern", pattern, self.network.patterns)
        fits = pattern in fitting_patterns(self.network, self.tissue)
        return np.array(list(self._differing_rows(pattern))) if fits else None

    @property
    def name(self) -> str | None:
        """The pattern that every cell matches, if the model names one."""
        for pattern in () if self.vacant.all() else fitting_patterns(self.network, self.tissue):
            if not any(row.any() for row in self._differing_rows(pattern)):
                return pattern
        return None

    @property
    def description(self) -> str:
        """The pattern of the marker nodes and how the others differ from it, or else the stripes' widths."""
        return describe(self.network, self.tissue, self.vacant, self.values)

    def _differing_rows(self, pattern: str) -> Iterator[Bools]:
        compared = dict.fromkeys(compared_nodes(self.network, pattern))
        wanted = pattern_levels(self.network, self.tissue, self.vacant, pattern, compared)
        for node in self.network.nodes:
            yield self[node] != next(wanted) if node in compared else np.zeros(len(self.tissue), bool)


def frame_of(network: Network, tissue: Tissue, values: Bools) -> Frame:
    """A frame for a state that belongs to no one run, such as an attractor's, given by its thresholds."""
    return Frame(network, tissue, pack(values), np.arange(1, len(tissue) + 1))
