"""The update schemes, and the table of their names. A new scheme is a file here and a line in `SCHEMES`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from segpol_abm.base import checks
from segpol_abm.experiment.schemes import standard
from segpol_abm.experiment.schemes.scheme import Kernel, PriorityClasses, Stepping, Transitions, UpdateScheme
from segpol_abm.experiment.schemes.standard import too_many_moves

if TYPE_CHECKING:
    from segpol_abm.network.network import Network

__all__ = ["Kernel", "Stepping", "Transitions", "UpdateScheme", "too_many_moves"]

SCHEMES: dict[str, UpdateScheme] = {
    "synchronous": standard.Synchronous(),
    "random-order": standard.RandomOrder(),
    "proteins-first": standard.RandomOrder((("protein", "complex"),)),
    "asynchronous": standard.Asynchronous(),
    "continuous": standard.Continuous(),
}

Update = str | PriorityClasses
"""A scheme as users write it: its name, or priority classes of nodes and kinds of node."""


def scheme_of(update: Update) -> UpdateScheme:
    """The scheme that a checked value stands for."""
    return SCHEMES[update] if isinstance(update, str) else standard.RandomOrder(update)


def flag_for_rates() -> str:
    """How a message tells a user to make the rates count."""
    return " or ".join(f"--update {name}" for name, scheme in SCHEMES.items() if scheme.uses_rates)


def as_update(value: Any, network: Network) -> Update:
    """A checked scheme."""
    if isinstance(value, str):
        return checks.keyword("update scheme", value, SCHEMES)
    kinds = {kind.lower(): kind for kind in standard.TIMED_KINDS}
    classes = tuple(
        tuple(name if name in network.nodes else kinds.get(name.lower(), name) for name in members)
        for members in checks.items(value, checks.names)
    )
    scheme_of(classes).priority_classes(network)
    return classes
