"""What cells must remember of earlier steps."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from segpol_abm.network.expression import Const, Expr
from segpol_abm.network.network import Network


@dataclass
class Memory:
    """The memory that some networks need, when one follows another.

    Attributes:
        lags: For each node that is read at earlier steps, how many steps back.
        decay: The longest decay time of each node that stays on after it is made.
        influence: For how many more steps each node's value can have an effect, through lags or decay times.
    """

    lags: dict[str, int] = field(default_factory=dict)
    decay: dict[str, int] = field(default_factory=dict)
    influence: dict[str, int] = field(default_factory=dict)

    @property
    def depth(self) -> int:
        """How many steps before the present one the future depends on."""
        return max([0, *self.influence.values(), *(steps - 1 for steps in self.decay.values())])

    def add_network(self, network: Network) -> None:
        """Make room for the next network."""
        _lengthen(self.lags, network.memory)
        _lengthen(self.influence, network._influence)
        for node, made in network._production_rules.items():
            if made != Const(False) or node in self.decay:
                _lengthen(self.decay, {node: network.decay[node]})

    def add_rules(self, network: Network, rules: Iterable[Expr]) -> None:
        """Make room for some more rules, such as those by which events choose cells."""
        lags = network._lags_in(rules)
        _lengthen(self.lags, lags)
        _lengthen(self.influence, lags)


def _lengthen(steps: dict[str, int], more: Mapping[str, int]) -> None:
    for node, count in more.items():
        steps[node] = max(steps.get(node, 0), count)
