"""Describing a state in a few words, by the pattern of the model's marker nodes."""

from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from segpol_abm.base.arrays import Array, Bools, Floats
from segpol_abm.base.formatting import listed, plural
from segpol_abm.network.network import Network
from segpol_abm.tissue.geometry import geometry_of
from segpol_abm.tissue.tissue import Tissue
from segpol_abm.trajectory.measures.borders import occupied_part, patches, stripe_widths
from segpol_abm.trajectory.patterns import compared_nodes, fitting_patterns, pattern_levels

MOST_NAMED = 8
DEPARTURES = ("without {}", "with less {}", "with more {}", "with {} everywhere", "with {} elsewhere")
WITHOUT, LESS, MORE, EVERYWHERE, ELSEWHERE = DEPARTURES


def describe(network: Network, tissue: Tissue, vacant: Bools, values: Array) -> str:
    """The named pattern that the marker nodes match and how the others differ, or else stripe widths."""
    if vacant.all():
        return "no cells"
    known = _describers(tissue, vacant.tobytes())
    if id(network) not in known:
        known[id(network)] = _Describer(network, tissue, vacant)
    return known[id(network)].describe(values)


@lru_cache(2)
def _describers(tissue: Tissue, vacant: bytes) -> dict[int, "_Describer"]:
    """An answer may hold thousands of states of one tissue, whose patterns need be laid out only once."""
    return {}


class _Describer:
    def __init__(self, network: Network, tissue: Tissue, vacant: Bools) -> None:
        self._network, self._tissue, self._vacant = network, tissue, vacant
        self._cells, self._occupied = occupied_part(tissue, vacant)
        self._row = {node: row for row, node in enumerate(network.nodes)}
        self._compared = {name: compared_nodes(network, name) for name in fitting_patterns(network, tissue)}
        self._laid_out, self._spread = cache(self._lay_out), lru_cache(64)(self._spread_of)
        self._patterns_showing: dict[tuple[str, ...], dict[bytes, list[str]]] = {}
        for pattern, nodes in self._compared.items():
            if shown := tuple(node for node in nodes if node in network.shown_nodes):
                levels = self._levels(pattern, shown).astype(np.uint8)
                self._patterns_showing.setdefault(shown, {}).setdefault(levels.tobytes(), []).append(pattern)

    def describe(self, values: Array) -> str:
        values = values[:, self._occupied].astype(np.uint8)
        alike = {
            pattern: self._departures(pattern, values)
            for shown, patterns in self._patterns_showing.items()
            for pattern in patterns.get(values[self._rows(shown)].tobytes(), ())
        }
        if alike:
            first = next(iter(alike))
            apt = (each for each in alike if self._bears_out(each, first, alike[each]))
            pattern = min(apt, key=lambda each: len(alike[each]))
            groups = _grouped(sorted(alike[pattern], key=lambda each: DEPARTURES.index(each[1])))
            return ", ".join([pattern, *(words.format(listed(nodes, MOST_NAMED)) for words, nodes in groups)])
        spreads = (
            (node, self._spread(values[self._row[node]].tobytes(), node in self._network.levels))
            for node in self._network.shown_nodes
        )
        return "; ".join(
            f"{listed(nodes, MOST_NAMED)} {'each ' if nodes[1:] and words.startswith('in ') else ''}{words}"
            for words, nodes in _grouped(spreads)
        )

    def _bears_out(self, pattern: str, first: str, departures: Sequence[tuple[str, str]]) -> bool:
        """Whether what sets a pattern apart holds. "PTC everywhere, with less PTC" would be no help."""
        own, other = (self._network.patterns[each] for each in (pattern, first))
        return all(own.get(node) == other.get(node) for node, _ in departures)

    def _rows(self, nodes: Sequence[str]) -> list[int]:
        return [self._row[node] for node in nodes]

    def _lay_out(self, pattern: str) -> Array:
        return self._levels(pattern, self._compared[pattern])

    def _levels(self, pattern: str, nodes: Sequence[str]) -> Array:
        levels = pattern_levels(self._network, self._tissue, self._vacant, pattern, nodes)
        return np.array([each[self._occupied] for each in levels])

    def _departures(self, pattern: str, values: Array) -> list[tuple[str, str]]:
        """Each node that departs from a pattern, with the wording for how."""
        nodes, wanted = self._compared[pattern], self._laid_out(pattern)
        own = values[self._rows(nodes)]
        facts = (own < wanted).any(1), (own > wanted).any(1), own.any(1), own.all(1) & ~wanted.all(1)
        by_node = zip(nodes, np.transpose(facts).tolist(), strict=True)
        return [(node, _departure(*each)) for node, each in by_node if each[0] or each[1]]

    def _spread_of(self, cells: bytes, has_levels: bool) -> str:
        """Where one node is on."""
        levels = np.frombuffer(cells, np.uint8)
        on = levels > 0
        if not on.any():
            return "off"
        if on.all():
            words = f"at level {levels[0]}" if has_levels and (levels == levels[0]).all() else "on"
            return f"{words} everywhere" if len(on) > 1 else words
        patch = patches(self._cells, on)
        count, widths = int(patch.max()), stripe_widths(self._cells, patch)
        if widths is None:
            return f"in {on.sum():,} of {len(on):,} cells, in {count:,} {'patches' if count > 1 else 'patch'}"
        if widths.min() == widths.max():
            width = plural(int(widths[0]), "cell")
        elif not geometry_of(self._tissue).has_rows:
            width = f"about {plural(round(widths.mean()), 'cell')}"
        else:
            width = f"{widths.min():,} to {widths.max():,} cells"
        return f"in {plural(count, 'stripe')} {width} wide"


def _departure(has_less: bool, has_more: bool, is_somewhere: bool, has_spread: bool) -> str:
    if has_spread or not is_somewhere:
        return EVERYWHERE if has_spread else WITHOUT
    if has_less and has_more:
        return ELSEWHERE
    return LESS if has_less else MORE


def _grouped(wordings: Iterable[tuple[str, str]]) -> list[tuple[str, list[str]]]:
    """Each wording, with all the nodes that have it."""
    groups: dict[str, list[str]] = {}
    for node, words in wordings:
        groups.setdefault(words, []).append(node)
    return list(groups.items())


class Link(NamedTuple):
    """One fact in a chain of causes. `cell` names the cell, and `because` numbers the facts that cause it.

    `value` is True or False, a whole number if the node has levels, or a variable's value.

    Examples:
        >>> import segpol_abm as sp
        >>> print(sp.why("en", cell=5, step=2).links[1])
        WG is on in cell 4 at step 1
    """

    node: str
    cell: str
    step: int
    value: int | float
    reason: str
    because: tuple[int, ...]

    def __str__(self) -> str:
        return f"{self.node} is {in_words(self.value)} in cell {self.cell} at step {self.step}"


def span_of(values: Floats) -> str:
    """A variable's values in a few words: the least and the greatest."""
    ends = (values.min(), values.max()) if len(values) else ()
    return " to ".join(dict.fromkeys(f"{end:.4g}" for end in ends))


def in_words(value: float) -> str:
    """A node's value, which is on, off or at a level, or a variable's."""
    if isinstance(value, float):
        return f"{value:.6g}"
    return ("off", "on")[value] if isinstance(value, bool) else f"at level {value}"
