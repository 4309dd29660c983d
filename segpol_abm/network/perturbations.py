"""Clamping a node within a range of levels, and the mutants that a model names. A knockout is 0 to 0."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from segpol_abm.base import checks, limits
from segpol_abm.base.arrays import FREE
from segpol_abm.base.errors import InputError
from segpol_abm.network.expression import Expr
from segpol_abm.network.parser import as_node_rule

Hold = tuple[int, int]
"""A clamp, as the key `hold` gives it: the lowest and the highest level allowed."""

WrittenHold = int | str | Sequence[int]


def as_hold(value: Any) -> Hold:
    """A clamp given as a level, as "0:1" or as a pair."""
    if isinstance(value, str):
        found = re.fullmatch(r"\s*([0-9]{1,2})\s*(?::\s*([0-9]{1,2})\s*)?", value)
        if not found:
            raise checks.expected("a level such as 1, or a range such as 0:1", value)
        value = int(found[1]), int(found[2] or found[1])
    low, high = map(int, checks.pair(value if isinstance(value, Sequence) else (value, value), as_level))
    if low > high:
        raise InputError(f"a range runs from the lower level to the higher, not from {low} to {high}")
    return low, high


def as_level(value: Any) -> int:
    """A level. Those of a Boolean node, 0 and 1, are kept as false and true."""
    is_flag = not isinstance(value, Iterable) and value in (0, 1)
    return checks.flag(value) if is_flag else checks.whole(value, 0, limits.LEVELS)


def threshold_values(hold: Hold, top: int) -> Iterator[int]:
    """What a clamp makes of each of a node's thresholds: 1, 0 or FREE."""
    low, high = hold
    if high > top:
        raise InputError(f"there is no level {high}, only 0 to {top}")
    return (1 if level <= low else 0 if level > high else FREE for level in range(1, top + 1))


@dataclass(frozen=True)
class Perturbation:
    """A named mutant. The fields are those of an event."""

    hold: Mapping[str, Hold] = field(default_factory=dict)
    rules: Mapping[str, Expr] = field(default_factory=dict)

    def __post_init__(self) -> None:
        checks.normalise(
            self,
            hold=lambda holds: checks.table(holds, as_hold),
            rules=lambda rules: checks.table(rules, as_node_rule),
        )
