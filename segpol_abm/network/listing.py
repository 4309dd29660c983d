"""A network as text, for people to read: its rules, and all else that changes what they mean."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import Any, TypeAlias

from segpol_abm.base.formatting import aligned, one_line, shortened
from segpol_abm.network.cell_types import CellType
from segpol_abm.network.expression import written_rule
from segpol_abm.network.plain_data import plain, words
from segpol_abm.network.signals import Range, range_table

# A network prints itself with this module, which therefore cannot import its class.
Network: TypeAlias = Any
Row = tuple[str, str]

LONGEST_PATTERN = 60


def listing(network: Network) -> str:
    """The network's name, its tables, and its settings."""
    return "\n".join([heading(network), "", *table_lines(network), *aligned(setting_rows(network))])


def heading(named: Any) -> str:
    """A network's or an experiment's name, and its description."""
    return one_line(": ".join(filter(None, [named.name, named.description])))


def table_lines(network: Network) -> list[str]:
    """A table of the nodes, and one of any variables. Each ends in an empty line."""
    nodes = {node: list(_node_rows(network, node)) for node in network.nodes}
    variables = {
        name: [(key, _parameter(value)) for key, value in plain(variable).items()]
        for name, variable in network.variables.items()
    }
    return [
        *_table(("node", "full name", "kind", "rule"), nodes, network.labels),
        *_table(("variable", "full name", "parameter", "value"), variables, network.labels),
    ]


def _table(header: Sequence[str], entries: dict[str, list[Row]], labels: Mapping[str, str]) -> list[str]:
    rows = [header]
    for name, (first, *others) in entries.items():
        rows += [(name, labels.get(name, ""), *first), *(("", "", *row) for row in others)]
    if not any(map(labels.get, entries)):
        rows = [(name, *rest) for name, _, *rest in rows]
    return [*aligned(rows), ""] if entries else []


def _node_rows(network: Network, node: str) -> Iterator[Row]:
    """The node's kind and its rule, which has a row for each level."""
    return zip_longest([_kind(network, node)], _rules(network, node), fillvalue="")


def _parameter(value: Any) -> str:
    if not isinstance(value, dict):
        return words(value)
    terms = (str(rate) if rule == "true" else f"{rate} where {rule}" for rule, rate in value.items())
    return ", plus ".join(terms) or "0.0"


def _kind(network: Network, node: str) -> str:
    kind = "cell type" if node in network.types else network.nodes[node]
    return f"{kind}, 0 to {network.levels[node]}" if node in network.levels else kind


def _rules(network: Network, node: str) -> list[str]:
    if node in network.types:
        return ["on in the cells of this type"]
    if node in network.inputs:
        return [f"fixed at {shortened(network.inputs[node], LONGEST_PATTERN)}"]
    if node not in network.rules:
        return ["keeps its initial value"]
    if isinstance(rule := written_rule(network.rules[node]), str):
        return [rule]
    return [f"{level} if {term}" for level, term in rule.items()] or ["false"]


def setting_rows(network: Network) -> Iterator[Row]:
    """The settings that change what the rules mean, each as a name and a value."""
    yield "instantaneous", words(list(network.instantaneous))
    yield "decay times", _with_default(network.decay, "1")
    if signals := dict.fromkeys([*network.signal_nodes, *network.signals]):
        yield "ranges", words({node: _range(network.range_of(node)) for node in signals})
    if network.rates:
        yield "rates", _with_default(network.rates, "1")
    if network.approximated:
        yield (
            "approximated",
            words({key: nodes or None for key, nodes in plain(network.approximated).items()}),
        )
    if network.priorities:
        yield "priorities", words(plain(network.priorities))
    for name, own in network.types.items():
        # A type's own rules stand in those of the nodes.
        given = {key: value for key, value in plain(own).items() if value != plain(CellType())[key]}
        yield f"type {name}", words(given) if given else "has every node"


def _with_default(values: dict[str, Any], default: str) -> str:
    return f"{words(plain(values))}, and otherwise {default}" if values else f"{default} for every node"


def _range(signal: Any) -> Any:
    is_bare = isinstance(signal, Range) and signal == Range(signal.radius)
    return signal.radius if is_bare else range_table(signal)
