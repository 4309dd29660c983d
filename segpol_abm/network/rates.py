"""How quickly nodes rise and fall in continuous time, and which imported numbers are only approximate."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from segpol_abm.base import checks

# A sum over every node and cell must stay finite.
FASTEST = 1e290


class Rates(NamedTuple):
    """How often a node rises or falls per unit of time while its rule calls for that. At 0 it never does."""

    up: float = 1.0
    down: float = 1.0


RateTables = Mapping[str, Rates | Mapping[str, float]]


def as_rates(value: Any) -> Rates:
    """Checked rates, from a table of `up` and `down`."""
    given = checks.keys(value._asdict() if isinstance(value, Rates) else value, Rates._fields)
    return Rates(**checks.table(given, _as_rate))


def _as_rate(value: Any) -> float:
    if not 0 <= checks.number(value) <= FASTEST:
        raise checks.expected(f"a rate from 0 to {FASTEST}", value)
    return float(value)


@dataclass(frozen=True)
class Approximated:
    """Nodes whose imported numbers are inexact. Continuous-time updating is not supported if they matter.

    Attributes:
        rate_up: Nodes that rose at a rate that is not a single number.
        rate_down: Nodes that fell at such a rate.
        start: Nodes whose initial states were drawn together, and are now drawn independently.
    """

    rate_up: tuple[str, ...] = ()
    rate_down: tuple[str, ...] = ()
    start: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        checks.normalise(self, rate_up=checks.names, rate_down=checks.names, start=checks.names)

    def __bool__(self) -> bool:
        return bool(self.rate_up or self.rate_down or self.start)
