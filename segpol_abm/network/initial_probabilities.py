"""Nodes that start at random, and the probability of each of their levels."""

from collections.abc import Mapping, Sequence
from typing import Any

from segpol_abm.base import checks
from segpol_abm.base.checks import Names
from segpol_abm.base.errors import InputError, at
from segpol_abm.network.levels import Thresholds

EVEN = 0.5

Probability = float | tuple[float, ...]
"""A Boolean node's probability of being on, or a weight for each level from 0 up."""

RandomNodes = tuple[str, ...] | Mapping[str, Probability]
"""The nodes that start at random, with each one's probability unless all levels are equally likely."""

GivenRandomNodes = Names | Mapping[str, bool | float | Sequence[float]]


def as_random(value: Any, thresholds: Thresholds) -> RandomNodes:
    """Checked names, or a checked table in which `true` means that all levels are equally likely."""
    if not isinstance(value, Mapping):
        return tuple(dict.fromkeys(thresholds.meaning(name)[0] for name in checks.names(value)))
    probabilities = {}
    for name, written in checks.table(value).items():
        with at(name):
            node, level = thresholds.meaning(name)
            if level and written is not True:
                raise InputError(f"{name!r} is one level of {node!r}; give {node!r} a weight for each level")
            probabilities[node] = as_probability(written, thresholds.top(node))
    return probabilities if uneven(probabilities) else tuple(probabilities)


def uneven(random: RandomNodes) -> dict[str, Probability]:
    """The probabilities of the nodes whose levels are not equally likely."""
    return {
        node: probability
        for node, probability in (random.items() if isinstance(random, Mapping) else ())
        if (len(set(probability)) > 1 if isinstance(probability, tuple) else probability != EVEN)
    }


def without(random: Any, nodes: Any) -> Any:
    """The random nodes, checked or not, with some left out."""
    if isinstance(random, Mapping):
        return {node: probability for node, probability in random.items() if node not in nodes}
    return tuple(node for node in checks.names(random) if node not in nodes)


def by_threshold(probability: Probability) -> tuple[float, ...]:
    """The probability of being at level 1 or above, at 2 or above, and so on."""
    if not isinstance(probability, tuple):
        return (probability,)
    return tuple(sum(probability[level:]) / sum(probability) for level in range(1, len(probability)))


def as_probability(value: Any, top: int) -> Probability:
    """A checked probability or list of weights. True makes all levels equally likely."""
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
    return by_threshold(weights)[0] if top == 1 else weights
