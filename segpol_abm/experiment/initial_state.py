"""The state before any event: fixed patterns, with random nodes, shifted rows and noise laid over them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from segpol_abm.base import checks, limits
from segpol_abm.base.arrays import Bools, Floats, Ints
from segpol_abm.base.errors import InputError
from segpol_abm.formats.common.importing import keeps_value
from segpol_abm.network.network import Network
from segpol_abm.processes.mechanics.settings import Mechanics
from segpol_abm.tissue.tissue import Tissue


@dataclass(frozen=True)
class Jagged:
    """Shift each row by its own random number of cells, from -amplitude to amplitude.

    Attributes:
        amplitude: The largest shift.
        inputs: Whether the inputs shift with the other nodes.
        wander: Let the shift differ by at most one cell from row to row, so that no stripe is torn.
        half_cells: On hexagons, let each row's pattern lie half a cell before or behind that of the last.

    Raises:
        InputError: If the amplitude is negative.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.load(rows=6, jagged=sp.Jagged(amplitude=1, inputs=False)).uses_chance
        True
    """

    amplitude: int = 1
    inputs: bool = True
    wander: bool = False
    half_cells: bool = False

    def __post_init__(self) -> None:
        checks.normalise(
            self,
            amplitude=lambda cells: checks.whole(cells, 0, limits.CELLS),
            inputs=checks.flag,
            wander=checks.flag,
            half_cells=checks.flag,
        )

    def shifts(self, tissue: Tissue, runs: int, rng: np.random.Generator) -> Ints:
        """Each row's shift, as rows by runs."""
        draws = rng.random((tissue.shape[0], runs))
        if self.half_cells:
            return self._by_half_cells(tissue, draws)
        if not self.wander:
            return (draws * (2 * self.amplitude + 1)).astype(int) - self.amplitude
        shifts = np.zeros(draws.shape, int)
        for row in range(1, len(shifts)):
            # Where the last row joins the first, the walk must leave itself enough rows to come back.
            bound = min(self.amplitude, len(shifts) - row) if tissue.period[1] else self.amplitude
            low, high = np.maximum(shifts[row - 1] - 1, -bound), np.minimum(shifts[row - 1] + 1, bound)
            shifts[row] = low + (draws[row] * (high - low + 1)).astype(int)
        return shifts

    def _by_half_cells(self, tissue: Tissue, draws: Floats) -> Ints:
        """A random walk, in which each row's own stagger is half of its step."""
        rows, shifts = len(draws), np.zeros(draws.shape, int)
        # 1 for the rows that lie half a cell further posterior.
        pushed = np.ceil(tissue.positions[tissue.row_starts[:-1], 0]).astype(int)
        for row in range(1, rows):
            halves_away = 2 * shifts[row - 1] + pushed[row - 1] - pushed[0]
            # Where the last row joins the first, these odds make every walk that comes back equally likely.
            backwards = 0.5 + halves_away / (2 * (rows - row + 1)) if tissue.period[1] else 0.5
            behind = shifts[row - 1] + pushed[row - 1]
            shifts[row] = np.clip(behind - (draws[row] < backwards), -self.amplitude, self.amplitude)
        return shifts


@dataclass(frozen=True)
class Noise:
    """Random errors in the initial state, made independently for each node of each cell.

    Attributes:
        drop: The probability that a node which is on starts off.
        add: The probability that a node which is off starts on, at level 1.
        nodes: The nodes affected. The default is all but inputs and instantaneous nodes.

    Raises:
        InputError: If a probability is not from 0 to 1.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.run(parasegments=1, noise=sp.Noise(drop=1.0, nodes=["wg"])).frame(0).state["wg"]
        '0000'
    """

    drop: float = 0.0
    add: float = 0.0
    nodes: Sequence[str] = ()

    def __post_init__(self) -> None:
        checks.normalise(self, drop=checks.probability, add=checks.probability, nodes=checks.names)


@dataclass(frozen=True, eq=False)
class InitialState:
    """An experiment's initial state, laid out on its tissue.

    Attributes:
        base: The values before anything random is applied, as thresholds by cells.
        random: Nodes whose level is drawn anew in each cell.
        noise: Its `nodes` are always spelt out.
        probabilities: For each random node that is not uniform, how likely each threshold is to be on.
        values: Each variable's value in each cell.
        mechanics: The mechanical settings, if the tissue has forces.
    """

    network: Network
    tissue: Tissue
    base: Bools
    random: tuple[str, ...]
    jagged: Jagged | None
    noise: Noise | None
    probabilities: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    values: Mapping[str, Floats] = field(default_factory=dict)
    mechanics: Mechanics | None = None

    def __post_init__(self) -> None:
        types = self.network.types
        for name in types.keys() & {*self.random, *(self.noise.nodes if self.noise else ())}:
            raise InputError(f"{name!r} is a cell type, so its places must be given, not drawn")
        if types and self.jagged and self.jagged.inputs:
            raise InputError("jagged borders cannot shift cell types; set `jagged.inputs = false`")
        shared = self.base[[self.network.thresholds.row[name] for name in types]].sum(axis=0) > 1
        for cell in np.flatnonzero(shared)[:1].tolist():
            own = [name for name in types if self.base[self.network.thresholds.row[name], cell]]
            raise InputError(f"cell {self.tissue.cell_name(cell)} is of two types, {own[0]} and {own[1]}")

    @cached_property
    def absent(self) -> dict[str, Bools]:
        """For each node that some cells' type lacks, those cells."""
        network = self.network
        absent: dict[str, Bools] = {}
        for name, each in network.types.items():
            cells = self.base[network.thresholds.row[name]]
            lacked = (
                [node for node in network.nodes if node not in network.types] if each.empty else each.lacks
            )
            absent |= {node: cells | absent.get(node, False) for node in lacked if cells.any()}
        return absent

    def draw(self, rng: np.random.Generator) -> Bools:
        """One initial state, as thresholds by cells."""
        values = self.with_errors(rng, 1)[:, :, 0]
        thresholds = self.network.thresholds
        for node in self.network.nodes:
            if node in self.random:
                values[thresholds.rows(node)] = self.random_levels(node, rng, values.shape[1:])
        return values

    def random_levels(self, node: str, rng: np.random.Generator, shape: tuple[int, ...]) -> Bools:
        """A node's thresholds, along a new first axis, drawn uniformly or by its probabilities."""
        return np.greater.outer(self.probabilities_of(node), rng.random(shape))

    def probabilities_of(self, node: str) -> tuple[float, ...]:
        """The probability that each threshold of a random node is on."""
        top = self.network.thresholds.top(node)
        return self.probabilities.get(node) or tuple(levels / (top + 1) for levels in range(top, 0, -1))

    def with_errors(self, rng: np.random.Generator, runs: int) -> Bools:
        """The base with its rows shifted and then noise added, as thresholds by cells by runs."""
        values = np.repeat(self.base[:, :, None], runs, axis=2)
        by_node = {node: values[self.network.thresholds.rows(node)] for node in self.network.nodes}
        if self.jagged:
            columns, shifts = self.tissue.shape[1], self.jagged.shifts(self.tissue, runs, rng)
            row, column = self.tissue.row[:, None], self.tissue.column[:, None]
            source = row * columns + (column - shifts[self.tissue.row]) % columns
            for node, cells in by_node.items():
                if self.jagged.inputs or node in self.network.rules:
                    cells[:] = cells[:, source, 0]
        if self.noise:
            for node in self.noise.nodes:
                on, higher = by_node[node][0], by_node[node][1:]
                on ^= rng.random(on.shape) < np.where(on, self.noise.drop, self.noise.add)
                higher &= on
        return values


def joined_starts(written: Any, network: Network) -> tuple[str | None, dict[str, str]]:
    """The one name that gives the initial state, and the inputs that the other names add to it.

    GINsim names the levels of the inputs apart from those of the other nodes.
    """
    known = {**network.patterns, **network.starts}
    named = {name: known[network.start_name(name)] for name in checks.names(written)}

    def is_input(node: str) -> bool:
        return node not in network.rules or keeps_value(node, network.rules[node])

    whole = [name for name, bits in named.items() if not all(map(is_input, bits))]
    if len(whole) > 1:
        raise InputError(
            "an initial state can be joined only with names that give nothing but inputs, "
            f"and both {whole[0]!r} and {whole[1]!r} give other nodes"
        )
    inputs: dict[str, str] = {}
    for name in (name for name in named if name not in whole):
        for node, bits in named[name].items():
            if inputs.setdefault(node, bits) != bits:
                raise InputError(f"{name!r} and another of the names give {node} different values")
    return next(iter(whole or named), None), inputs
