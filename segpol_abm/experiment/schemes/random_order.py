"""Random-order updating, with or without priority classes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from segpol_abm.base import checks
from segpol_abm.base.errors import InputError
from segpol_abm.experiment.schemes.scheme import Kernel, PriorityClasses, UpdateScheme

if TYPE_CHECKING:
    from numpy.random import Generator

    from segpol_abm.base.arrays import Ints
    from segpol_abm.network.network import Network

TIMED_KINDS = ("mRNA", "protein", "complex")


@dataclass(frozen=True)
class RandomOrder(UpdateScheme):
    """Every node of every cell is updated once a step, class by class, and each class in random order.

    Attributes:
        classes: Nodes and kinds of node. A node that is named outranks its kind, and those left out go last.
    """

    classes: PriorityClasses = ()
    kernel = Kernel.SHUFFLED
    circumstance = "when every node takes one turn a round"

    def priority_classes(self, network: Network) -> PriorityClasses:
        """The classes as nodes of a network. Raises an `InputError` if they do not fit it."""
        rank: dict[str, int] = {}
        for number, members in enumerate(self.classes):
            for member in members:
                if member in network.nodes and member not in network.timed_rules:
                    raise InputError(f"{member!r} is an input or instantaneous, so it takes no turn")
                checks.choice("node or kind", member, [*network.timed_rules, *TIMED_KINDS])
                if rank.setdefault(member, number) != number:
                    raise InputError(f"{member!r} is in two priority classes")
        classes: dict[int, list[str]] = {}
        for node in network.timed_rules:
            number = rank.get(node, rank.get(network.nodes[node], len(self.classes)))
            classes.setdefault(number, []).append(node)
        return tuple(tuple(classes[number]) for number in sorted(classes))

    def order_in_class(self, count: int, rng: Generator) -> Ints:
        """A permutation."""
        return rng.random(count).argsort()
