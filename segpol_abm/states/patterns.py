"""What a model's named patterns come to on a tissue."""

from collections.abc import Iterable, Iterator

from segpol_abm.base.arrays import Array, Bools
from segpol_abm.network.network import Network
from segpol_abm.tissue.tissue import Tissue


def fitting_patterns(network: Network, tissue: Tissue) -> list[str]:
    """The patterns whose whole repeats fill the tissue."""
    return [name for name, bits in network.patterns.items() if all(map(tissue.fits, set(bits.values())))]


def compared_nodes(network: Network, pattern: str) -> list[str]:
    """The nodes that a pattern speaks of. Fixed inputs are not, so an SLP mutant can show a known pattern."""
    compared = {*network.rules, *network.patterns[pattern]}.difference(network.inputs)
    return [node for node in network.nodes if node in compared]


def pattern_levels(network: Network, tissue: Tissue, pattern: str, nodes: Iterable[str]) -> Iterator[Array]:
    """The levels of some nodes in a pattern. A node that it leaves out is off, or is a fixed input."""
    bits = {**network.inputs, **network.patterns[pattern]}
    return (tissue.tile(bits.get(node, "0")) for node in nodes)


def pattern_thresholds(
    network: Network, tissue: Tissue, pattern: str, nodes: Iterable[str]
) -> dict[str, Bools]:
    """The same, for each of those nodes' thresholds."""
    thresholds = network.thresholds
    found: dict[str, Bools] = {}
    for node in nodes:
        (levels,) = pattern_levels(network, tissue, pattern, [node])
        found.update(zip(thresholds.of(node), thresholds.split(node, levels), strict=True))
    return found
