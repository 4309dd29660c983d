"""Variables: the real numbers that cells carry beside their nodes, such as a morphogen's concentration."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from segpol_abm.base import checks, limits
from segpol_abm.base.errors import InputError, at, notify
from segpol_abm.base.formatting import listed

AREA = "area"
DIVISIONS = ("copy", "halve", "reset")

RateByRule = float | Mapping[str, float]


@dataclass(frozen=True)
class Variable:
    """A number in each cell, which genes produce and degrade, and which may diffuse from cell to cell.

    The fields are the keys of a `[variables.NAME]` table in a model file.

    Attributes:
        production: The amount made in each step. A table gives rates by rule, and they add up in the
            cells where their rules hold.
        degradation: The rate of first-order decay, as a number or as such a table.
        diffusion: The diffusion coefficient, in square cell widths per step.
        steady: Whether it is always at rest for the present state of the nodes, as a fast morphogen is.
        initial: Its value at step 0.
        division: What each daughter gets: a "copy" of her mother's value, half of it ("halve"),
            or the `initial` value ("reset").

    Raises:
        InputError: If a rate is negative, or a number is not finite.

    Examples:
        >>> import segpol_abm as sp
        >>> wingless = sp.Variable(production={"WG": 1}, degradation=1, diffusion=1, steady=True)
        >>> sp.run(parasegments=1, variables={"Wg": wingless}).frame()["Wg"].round(2).tolist()
        [0.2, 0.13, 0.2, 0.47]
    """

    production: RateByRule = 0.0
    degradation: RateByRule = 0.0
    diffusion: float = 0.0
    steady: bool = False
    initial: float = 0.0
    division: str = "copy"

    def __post_init__(self) -> None:
        checks.normalise(
            self,
            production=_as_rates,
            degradation=_as_rates,
            diffusion=_as_diffusion,
            steady=checks.flag,
            initial=checks.number,
            division=lambda way: checks.keyword("way to divide", way, DIVISIONS),
        )
        for key in ("initial", "division") if self.steady else ():
            if getattr(self, key) != getattr(Variable, key):
                with at(key):
                    raise InputError(
                        f"a steady variable follows from the nodes alone, so it takes no {key!r}"
                    )
        if self.steady and not any(self._by_rule("degradation").values()):
            with at("steady"):
                raise InputError("a steady variable needs some degradation, or it has no resting solution")

    def _by_rule(self, key: str) -> Mapping[str, float]:
        """The production or the degradation as a table. A plain number holds in every cell."""
        rates = getattr(self, key)
        return rates if isinstance(rates, Mapping) else {"true": rates}


def _as_rate(value: Any) -> float:
    if checks.number(value) < 0:
        raise InputError(f"a rate cannot be negative, got {value}")
    return float(value)


def _as_diffusion(value: Any) -> float:
    if _as_rate(value) > limits.DIFFUSION:
        raise checks.expected(
            f"at most {limits.DIFFUSION:,}, beyond which rounding errors grow too large", value
        )
    return float(value)


def _as_rates(value: Any) -> RateByRule:
    if not isinstance(value, Mapping):
        return _as_rate(value)
    return checks.table({"true" if rule is True else rule: rate for rule, rate in value.items()}, _as_rate)


def as_variables(value: Any) -> dict[str, Variable]:
    """A model's variables, each given as itself or as a table."""
    variables = checks.table(value, lambda each: checks.build(Variable, each))
    limits.within(limits.VARIABLES, len(variables), "variables")
    return variables


def changed_variables(variables: Mapping[str, Variable], changes: Any) -> dict[str, Variable]:
    """Variables with some changed or added. A table leaves the keys that it does not give as they were."""
    changed = dict(variables)
    with at("variables"):
        for name, change in checks.table(changes).items():
            is_partial = name in variables and isinstance(change, Mapping)
            with at(name):
                changed[name] = checks.build(
                    Variable, vars(variables[name]) | dict(change) if is_partial else change
                )
    note_dropped_rates(variables, changed)
    return changed


def note_dropped_rates(before: Mapping[str, Variable], after: Mapping[str, Variable]) -> None:
    """A new production or degradation replaces the whole table, where a user may mean one entry of it."""
    for name, key in product([name for name in before if name in after], ("production", "degradation")):
        old, new = before[name]._by_rule(key), after[name]._by_rule(key)
        if dropped := [repr(rule) for rule, rate in old.items() if rate and rule not in new]:
            notify(
                f"the new {key} of {name} replaces the model's, so its rate under {listed(dropped)} is "
                "dropped. To keep that, give it too; to drop it without this note, give it as 0"
            )


def cannot_be_set(name: str) -> InputError:
    """The error for an attempt to give a value to a steady variable, or to the area."""
    why = "is built in and read-only" if name == AREA else "is steady, so it follows from the nodes"
    return InputError(f"{name!r} {why} and cannot be set")
