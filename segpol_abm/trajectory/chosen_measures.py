"""A few measures, chosen by the names that `Result.measures` gives its columns."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

import numpy as np

from segpol_abm.base.arrays import Ints
from segpol_abm.base.errors import InputError, unknown
from segpol_abm.network.network import Network
from segpol_abm.tissue.geometries.lattice import Sheet
from segpol_abm.tissue.geometry import geometry_of
from segpol_abm.trajectory.frame import Frame, frame_of
from segpol_abm.trajectory.measure_tables import Part, measure_row, parts_of_row


class ChosenMeasures:
    """Takes some measures of a frame, and as little else as it can."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._needed: list[Part] = []

    def __call__(self, frame: Frame, founder: Ints) -> tuple[float, ...]:
        """Each measure's value, which is NaN if it is not defined or the tissue has no such measure."""
        parts = self._needed or _likely_parts(self.names, frame.network)
        row = measure_row(frame, parts, founder)
        if not self._needed and row.keys() >= set(self.names):
            self._needed = [part for part in parts if measure_row(frame, [part], founder).keys() & self.names]
        return tuple(float(row.get(name, np.nan)) for name in self.names)


def check_names(names: Sequence[str], starts: Iterable[Frame], may_gain_rows: bool) -> None:
    """Raise an error for a measure that none of some initial frames has.

    A ring that divides can become a sheet. If the tissue `may_gain_rows`, a sheet's measures pass too.
    """
    missing, others = list(names), dict[str, float]()
    for frame in starts:
        others |= _columns(missing, frame)
        if not (missing := [name for name in missing if name not in others]):
            return
    sheet, with_forces = _small_sheet(frame.network, "square"), _small_sheet(frame.network, "vertex")
    on_a_sheet = _columns(missing, sheet)
    for name in missing:
        if name not in on_a_sheet | _columns(missing, with_forces):
            raise unknown("measure", name, _alike(name, sheet) | others)
        if not (
            may_gain_rows
            and name in on_a_sheet
            and frame.tissue.is_row
            and geometry_of(frame.tissue).has_rows
        ):
            raise InputError(f"{name!r} cannot be measured on {frame.tissue.describe()}")


def _nodes(network: Network) -> list[str]:
    return [*network.nodes, *network.thresholds.aliases]


def _likely_parts(names: Sequence[str], network: Network) -> list[Part]:
    nodes = [node for node in _nodes(network) if any(name.startswith(f"{node} ") for name in names)]
    return parts_of_row(nodes, [pattern for pattern in network.patterns if f"matches {pattern}" in names])


def _columns(names: Sequence[str], frame: Frame) -> dict[str, float]:
    # Only the names matter here, so each cell may be its own founder.
    return measure_row(frame, _likely_parts(names, frame.network), np.arange(1, frame.ids.max() + 1))


def _small_sheet(network: Network, lattice: str) -> Frame:
    shape = Sheet(columns=3, rows=4, lattice=lattice)
    tissue = geometry_of(shape).build(shape, 3)
    return frame_of(network, tissue, np.zeros((len(network.thresholds.names), len(tissue)), bool))


def _alike(name: str, frame: Frame) -> dict[str, float]:
    """The measures that a misspelt name may stand for. A large model has too many nodes to try all."""
    network, word = frame.network, name.partition(" ")[0]
    nodes = [node for node in _nodes(network) if node.lower() == word.lower()]
    nodes += [*get_close_matches(word, _nodes(network)), *network.shown_nodes]
    return measure_row(frame, parts_of_row(nodes, list(network.patterns)), frame.ids)
