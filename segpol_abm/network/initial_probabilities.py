"""Nodes that start at random, and the chance of each of their levels."""

from collections.abc import Mapping, Sequence
from typing import Any

from segpol_abm.base import checks
from segpol_abm.base.checks import Names
from segpol_abm.base.errors import InputError, at
from segpol_abm.network.levels import Thresholds

EVEN = 0.5

Chance = float | tuple[float, ...]
"""A Boolean node's chance to be on, or a weight for each level from 0 up."""

Draws = tuple[str, ...] | Mapping[str, Chance]
"""Nodes that are drawn evenly or, if any is not, each one's chance."""

WrittenDraws = Names | Mapping[str, bool | float | Sequence[float]]


def as_draws(value: Any, thresholds: Thresholds) -> Draws:
    """Checked names, or a checked table in which `true` means evenly."""
    if not isinstance(value, Mapping):
        return tuple(dict.fromkeys(thresholds.meaning(name)[0] for name in checks.names(value)))
    chances = {}
    for name, written in checks.table(value).items():
        with at(name):
            node, level = thresholds.meaning(name)
            if level and written is not True:
                raise InputError(f"{name!r} is one level of {node!r}; give {node!r} a weight for each level")
            chances[node] = _as_chance(written, thresholds.top(node))
    return chances if uneven(chances) else tuple(chances)


def uneven(draws: Draws) -> dict[str, Chance]:
    """The chances of the nodes whose levels are not equally likely."""
    return {
        node: chance
        for node, chance in (draws.items() if isinstance(draws, Mapping) else ())
        if (len(set(chance)) > 1 if isinstance(chance, tuple) else chance != EVEN)
    }


def without(draws: Any, nodes: Any) -> Any:
    """Draws, checked or not, less those of some nodes."""
    if isinstance(draws, Mapping):
        return {node: chance for node, chance in draws.items() if node not in nodes}
    return tuple(node for node in checks.names(draws) if node not in nodes)


def at_least(chance: Chance) -> tuple[float, ...]:
    """The chance of being at level 1 or above, at 2 or above, and so on."""
    if not isinstance(chance, tuple):
        return (chance,)
    return tuple(sum(chance[level:]) / sum(chance) for level in range(1, len(chance)))


def _as_chance(value: Any, top: int) -> Chance:
    if value is True:
        return EVEN if top == 1 else (1.0,) * (top + 1)
    is_list = hasattr(value, "__len__") and not isinstance(value, str | Mapping)
    if top == 1 and not is_list:
        return checks.probability(value)
    weights = checks.items(value, checks.number) if is_list else ()
    if len(weights) != top + 1 or min(weights) < 0 or not any(weights):
        raise checks.expected(
            f"{top + 1} weights, for the levels 0 to {top}: none negative, not all 0", value
        )
    return at_least(weights)[0] if top == 1 else weights
