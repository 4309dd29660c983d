"""The order in which nodes are updated."""

from typing import Any

from segpol_abm.base import checks
from segpol_abm.base.errors import InputError
from segpol_abm.network.network import Network
from segpol_abm.network.priorities import Move

UPDATES = ("synchronous", "random-order", "proteins-first", "asynchronous", "continuous")
TIMED_KINDS = ("mRNA", "protein", "complex")

Update = str | tuple[tuple[str, ...], ...]
"""A scheme's name, or priority classes of nodes and kinds of node."""


def as_update(value: Any, network: Network) -> Update:
    """A checked scheme."""
    if isinstance(value, str):
        return checks.keyword("update scheme", value, UPDATES)
    kinds = {kind.lower(): kind for kind in TIMED_KINDS}
    classes = tuple(
        tuple(name if name in network.nodes else kinds.get(name.lower(), name) for name in members)
        for members in checks.items(value, checks.names)
    )
    priority_classes(classes, network)
    return classes


def barred_moves(update: Update, network: Network) -> list[Move]:
    """The moves that never happen, since the timing is continuous and their rate is 0."""
    return [
        Move(node, rises)
        for node, rates in network.rates.items()
        for rises, rate in ((True, rates.up), (False, rates.down))
        if not rate and update == "continuous"
    ]


def priority_classes(update: Update, network: Network) -> tuple[tuple[str, ...], ...]:
    """The timed nodes in the groups that a round takes one after another, each in random order.

    A node that is named outranks its kind, and nodes that are left out go last.
    """
    if isinstance(update, str):
        update = (("protein", "complex"),) if update == "proteins-first" else ()
    rank: dict[str, int] = {}
    for number, members in enumerate(update):
        for member in members:
            if member in network.nodes and member not in network.timed_rules:
                raise InputError(f"{member!r} is an input or instantaneous, so it takes no turn")
            checks.choice("node or kind", member, [*network.timed_rules, *TIMED_KINDS])
            if rank.setdefault(member, number) != number:
                raise InputError(f"{member!r} is in two priority classes")
    classes: dict[int, list[str]] = {}
    for node in network.timed_rules:
        classes.setdefault(rank.get(node, rank.get(network.nodes[node], len(update))), []).append(node)
    return tuple(tuple(classes[number]) for number in sorted(classes))
