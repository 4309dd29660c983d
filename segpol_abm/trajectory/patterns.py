"""Laying a model's named patterns out on a tissue."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from segpol_abm.base.arrays import Array, Bools, Ints
from segpol_abm.base.bits import is_uniform
from segpol_abm.network.network import Network
from segpol_abm.tissue.geometry import geometry_of
from segpol_abm.tissue.tissue import Tissue


def fitting_patterns(network: Network, tissue: Tissue) -> list[str]:
    """The patterns whose whole repeats fill the tissue."""
    return [name for name, bits in network.patterns.items() if all(map(tissue.fits, set(bits.values())))]


def compared_nodes(network: Network, pattern: str) -> list[str]:
    """The nodes to compare with a pattern. Fixed inputs are ignored, so an SLP mutant can match one."""
    compared = {*network.rules, *network.patterns[pattern]}.difference(network.inputs)
    return [node for node in network.nodes if node in compared]


def pattern_levels(
    network: Network, tissue: Tissue, vacant: Bools, pattern: str, nodes: Iterable[str]
) -> Iterator[Array]:
    """The levels of some nodes in a pattern. A node that it leaves out is off, or is a fixed input.

    Nothing is on in an empty place, so a pattern asks for nothing there.
    """
    bits, column = {**network.inputs, **network.patterns[pattern]}, _columns_of_chain(tissue)
    for node in nodes:
        levels = tissue.tile(bits.get(node, "0"))
        yield (levels if column is None else levels[column]) * ~vacant


def pattern_thresholds(
    network: Network, tissue: Tissue, vacant: Bools, pattern: str, nodes: Iterable[str]
) -> dict[str, Bools]:
    """The same, for each of those nodes' thresholds."""
    thresholds = network.thresholds
    found: dict[str, Bools] = {}
    for node in nodes:
        (levels,) = pattern_levels(network, tissue, vacant, pattern, [node])
        found.update(zip(thresholds.of(node), thresholds.split(node, levels), strict=True))
    return found


def goes_by_listing(network: Network, tissue: Tissue, pattern: str) -> bool:
    """Whether only the order in which a contact graph lists its cells says where a pattern's stripes lie."""
    has_stripes = not all(map(is_uniform, network.patterns[pattern].values()))
    return has_stripes and not geometry_of(tissue).is_sheet and _columns_of_chain(tissue) is None


@lru_cache(2)
def _columns_of_chain(tissue: Tissue) -> Ints | None:
    """Each cell's column, if a contact graph is a line or a ring that runs from anterior to posterior."""
    if geometry_of(tissue).is_sheet or len(tissue) != tissue.shape[1]:
        return None
    xs, column = np.unique(tissue.positions[:, 0], return_inverse=True)
    first, second = tissue.pairs
    apart = np.abs(column[first] - column[second])
    is_chain = (apart == 1).sum() == len(tissue) - 1 and np.isin(apart, (1, len(tissue) - 1)).all()
    return column if is_chain and len(xs) == len(tissue) else None
