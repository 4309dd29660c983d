"""What every update scheme answers. The command line's help imports this, so it loads no NumPy."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum, auto
from itertools import chain
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from numpy.random import Generator

    from segpol_abm.base.arrays import Ints
    from segpol_abm.network.network import Network

PriorityClasses = tuple[tuple[str, ...], ...]


class Stepping(Enum):
    """How a step goes: all nodes together, one at a time in the scheme's order, or in continuous time."""

    AT_ONCE = auto()
    IN_TURNS = auto()
    BY_RATES = auto()


class Transitions(Enum):
    """The state transition graphs whose attractors can be found exactly."""

    SYNCHRONOUS = auto()
    ASYNCHRONOUS = auto()


class Kernel(Enum):
    """The ways of taking a step that the compiled engine has code for."""

    SYNCHRONOUS = auto()
    SHUFFLED = auto()
    WITH_REPLACEMENT = auto()
    GILLESPIE = auto()


class UpdateScheme:
    """When each node of each cell is updated. A new scheme needs only an `order` of its own.

    A turn is one update of one node in one cell. A move is a node's rise or fall by one level.

    Attributes:
        stepping: How an engine takes a step.
        is_deterministic: Whether a state always has the same successor, so that one that recurs is a cycle.
        transitions: The graph whose attractors are the scheme's. Without one, only steady states are found.
        kernel: The compiled code that takes the scheme's steps. Without one, it runs on Mesa.
    """

    stepping = Stepping.IN_TURNS
    is_deterministic = False
    transitions: Transitions | None = None
    kernel: Kernel | None = None

    def __init_subclass__(cls) -> None:
        # These are not inherited, or a variant of a scheme would silently get its parent's results.
        cls.transitions, cls.kernel = vars(cls).get("transitions"), vars(cls).get("kernel")
        if cls.stepping is not Stepping.IN_TURNS and vars(cls).keys() & {"order", "order_in_class"}:
            raise TypeError(f"{cls.__name__} does not step in turns, so its order would be ignored")

    @property
    def uses_rates(self) -> bool:
        """Whether the nodes' rates matter."""
        return self.stepping is Stepping.BY_RATES

    def fits_export(self, is_synchronous: bool) -> bool:
        """Whether another tool, which updates synchronously or else asynchronously, keeps this scheme."""
        theirs = Transitions.SYNCHRONOUS if is_synchronous else Transitions.ASYNCHRONOUS
        return self.transitions is theirs and not self.uses_rates

    def barred_moves(self, network: Network) -> list[tuple[str, bool]]:
        """The moves that never happen, each as a node and whether it would rise."""
        return []

    def order(self, network: Network, cells: int, rng: Generator) -> Iterator[tuple[int, str]]:
        """One step's updates, each as a cell's index and a node, if the scheme steps in turns."""

        def updates(nodes: tuple[str, ...]) -> Iterator[tuple[int, str]]:
            cell, node = divmod(self.order_in_class(cells * len(nodes), rng), len(nodes))
            return zip(cell.tolist(), map(nodes.__getitem__, node.tolist()), strict=True)

        # A class draws its order only when the class before it has finished.
        return chain.from_iterable(map(updates, self.priority_classes(network)))

    def priority_classes(self, network: Network) -> PriorityClasses:
        """The timed nodes, in the groups that a step takes one after another."""
        return (tuple(network.timed_rules),) if network.timed_rules else ()

    def order_in_class(self, count: int, rng: Generator) -> Ints:
        """Who takes each of a priority class's turns, numbered cell by cell and node by node.

        Call only `rng.random`: NumPy does not promise to keep the streams of its other methods.
        """
        raise NotImplementedError(f"{type(self).__name__} gives no order of updates")
