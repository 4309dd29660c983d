"""The network in force, in the form in which cells follow it."""

from functools import lru_cache

from segpol_abm.experiment.plan import Plan
from segpol_abm.network.expression import Near, leaves
from segpol_abm.network.network import Network
from segpol_abm.network.signals import Range
from segpol_abm.simulation.agents import Cell
from segpol_abm.simulation.cell_parts.rules import REMEMBERED_CASES, Ages, Rules, State

# Put before a node's name, it says that the node is being made. No node has a backquote in its name.
MADE = "`"


def overrides(cell_class: type[Cell], *methods: str) -> bool:
    """Whether a class of cell has its own version of any of some methods."""
    return any(getattr(cell_class, name) is not getattr(Cell, name) for name in methods)


class NetworkRules:
    """A network's rules, grouped by when they are applied.

    Attributes:
        timed: The rules that take a step.
        instantaneous: The others, in groups that each depend only on the groups before.
        production: The rules for when each node with a decay time is being made.
        without_instant_effect: The names in a state that no instantaneous rule can depend on.
        updated_with: For each node, the names in a state that its update may change.
        fixed_ranges: For each signal whose senders can be kept, all the signals that share them.
    """

    def __init__(self, plan: Plan, cell_class: type[Cell]) -> None:
        self.has_subclass = cell_class is not Cell
        self._has_own_senders = overrides(cell_class, "senders")
        self._signals_of_events = plan.experiment.signal_nodes
        self.change_to(plan.experiment.model)

    def change_to(self, network: Network) -> None:
        """Follow another network, with the same nodes."""
        self.has_priorities = network.has_priorities
        self.timed = Rules(network.timed_rules, at_once=False, decay=network.decay)
        self.instantaneous = [
            Rules({node: network.rules[node] for node in group}) for group in network.instant_stages
        ]
        self.without_instant_effect = frozenset() if self.has_subclass else _without_instant_effect(network)
        self.production = Rules({MADE + node: rule for node, rule in network._production_rules.items()})
        self.decay_times = tuple((node, network.decay[node]) for node in network._production_rules)
        # Inputs are never updated by themselves, so a subclass may change them with any node.
        inputs = network.input_nodes if self.has_subclass else ()
        self.updated_with = {node: network.thresholds.of(node, *inputs) for node in network.nodes}
        ranges = {node: network.range_of(node) for node in (*network.signal_nodes, *self._signals_of_events)}
        self.fixed_ranges = {
            node: tuple(other for other in ranges if ranges[other] == signal)
            for node, signal in ranges.items()
            if isinstance(signal, Range) and not (signal.blocked_by or self._has_own_senders)
        }


def _without_instant_effect(network: Network) -> State:
    read = leaves(*(network.rules[node] for node in network.instantaneous))
    ranges = [network.reach(leaf) for leaf in read if isinstance(leaf, Near)]
    if not all(isinstance(each, Range) and not each.blocked_by for each in ranges):
        return frozenset()
    return frozenset(network.thresholds.names).difference(leaf.threshold for leaf in read)


@lru_cache(REMEMBERED_CASES)
def older(ages: Ages, made: State, decay_times: tuple[tuple[str, int], ...]) -> Ages:
    """A cell's decay ages after a step in which it made some nodes. Whatever has decayed is left out."""
    before, after = dict(ages), []
    for node, steps in decay_times:
        age = 1 if MADE + node in made else before.get(node, steps) + 1
        if age < steps:
            after.append((node, age))
    return tuple(after)
