"""The state before any event: fixed bits, and the kinds of chance laid over them."""

from dataclasses import dataclass

import numpy as np

from segpol_abm import checks, limits
from segpol_abm.arrays import Bools
from segpol_abm.network.network import Network
from segpol_abm.tissue.tissue import Tissue


@dataclass(frozen=True)
class Jagged:
    """Shift each row by its own random number of cells, from -amplitude to amplitude.

    Attributes:
        amplitude: The largest shift.
        inputs: Whether the inputs shift with the other nodes.
    """

    amplitude: int = 1
    inputs: bool = True

    def __post_init__(self) -> None:
        checks.normalise(self, amplitude=lambda cells: checks.whole(cells, 0, limits.CELLS), inputs=checks.flag)


@dataclass(frozen=True)
class Noise:
    """Random errors in the start, made independently for each node of each cell.

    Attributes:
        drop: The chance that a node which is on starts off.
        add: The chance that a node which is off starts on.
        nodes: The nodes affected. The default is all but inputs and instantaneous nodes.
    """

    drop: float = 0.0
    add: float = 0.0
    nodes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        checks.normalise(self, drop=checks.probability, add=checks.probability, nodes=checks.names)


@dataclass(frozen=True, eq=False)
class Start:
    """An experiment's start, laid out on its tissue.

    Attributes:
        base: The values before any chance, as nodes by cells.
        random: Nodes that are on or off with equal chance in each cell.
        noise: Its `nodes` are always spelt out.
    """

    network: Network
    tissue: Tissue
    base: Bools
    random: tuple[str, ...]
    jagged: Jagged | None
    noise: Noise | None

    def draw(self, rng: np.random.Generator) -> Bools:
        """One start, as nodes by cells: rows are shifted, then noise is added, then random nodes drawn."""
        values = self.base.copy()
        by_node = dict(zip(self.network.nodes, values, strict=True))
        tissue = self.tissue
        if self.jagged:
            rows, columns = tissue.shape
            shifts = (rng.random(rows) * (2 * self.jagged.amplitude + 1)).astype(int) - self.jagged.amplitude
            source = tissue.row * columns + (tissue.column - shifts[tissue.row]) % columns
            for node, cells in by_node.items():
                if self.jagged.inputs or node in self.network.rules:
                    cells[:] = cells[source]
        if self.noise:
            for node in self.noise.nodes:
                chance = np.where(by_node[node], self.noise.drop, self.noise.add)
                by_node[node] ^= rng.random(len(tissue)) < chance
        for node in self.random:
            by_node[node][:] = rng.random(len(tissue)) < 0.5
        return values
