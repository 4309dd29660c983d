"""The expanded network of Albert and Othmer: each rule as an OR of ANDs, with a node for each part."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import networkx as nx

from segpol_abm.base import limits
from segpol_abm.circuit.flatten import flat_rules
from segpol_abm.experiment.conditions import Conditions, first_conditions
from segpol_abm.network.expression import Const, Expr, Not, Or, Ref, negate

Literal = tuple[Ref, bool]
Term = frozenset[Literal]


def expanded_network(conditions: Conditions) -> nx.DiGraph:
    """The expanded network over the whole tissue. Node names end in their cell's number, as in exports."""
    plain = replace(conditions.network, priorities=(), types={})
    flat = flat_rules(first_conditions(plain, conditions.tissue))
    graph = nx.DiGraph()

    def add(literal: Literal) -> str:
        """The real or complementary node for a literal."""
        ref, is_real = literal
        node, cell = flat.origins[ref.node]
        sign, kind = ("", "real") if is_real else ("!", "complementary")
        name = sign + ref.node
        label = sign + conditions.network.thresholds.alias(node)
        graph.add_node(name, kind=kind, cell=cell + 1, label=label, intercellular=False)
        return name

    for name in flat.origins:
        add((Ref(name), True))
    for target, rule in flat.rules.items():
        cell = graph.nodes[target]["cell"]
        for term in _terms(rule):
            ordered = sorted(term, key=lambda literal: (not literal[1], literal[0].node, literal[0].lag))
            parents = [(add(literal), literal[0].lag) for literal in ordered]
            if len(parents) == 1:
                graph.add_edge(parents[0][0], target)
            elif parents:
                name = " & ".join(_lagged(parent, lag) for parent, lag in parents)
                homes = [graph.nodes[parent] for parent, _ in parents]
                label = " & ".join(
                    _lagged(home["label"] if home["cell"] == cell else parent, lag)
                    for home, (parent, lag) in zip(homes, parents, strict=True)
                )
                name = f"{name} @{cell}"
                is_between = any(home["cell"] != cell for home in homes)
                graph.add_node(name, kind="composite", cell=cell, label=label, intercellular=is_between)
                graph.add_edges_from([*((parent, name) for parent, _ in parents), (name, target)])
        limits.within(limits.EXPANDED_NODES, len(graph), "nodes in the expanded network")
    return graph


def _lagged(name: str, lag: int) -> str:
    return f"{name}[t-{lag}]" if lag else name


def _terms(rule: Expr) -> list[Term]:
    """The rule as an OR of ANDs, without terms that can never hold or that another covers."""
    if isinstance(rule, Const):
        return [frozenset()] if rule.value else []
    inner = rule.term if isinstance(rule, Not) else rule
    if isinstance(inner, Ref):
        return [frozenset({(inner, inner is rule)})]
    parts = [_terms(term if inner is rule else negate(term)) for term in inner.terms]  # type: ignore[union-attr]
    if isinstance(inner, Or) == (inner is rule):
        return _reduced([term for part in parts for term in part])
    terms: list[Term] = [frozenset()]
    for part in parts:
        limits.within(
            limits.EXPANDED_TERMS, len(terms) * len(part), "terms in one rule of the expanded network"
        )
        terms = _reduced([one | other for one, other in product(terms, part)])
    return terms


def _reduced(terms: Sequence[Term]) -> list[Term]:
    limits.within(limits.EXPANDED_TERMS, len(terms), "terms in one rule of the expanded network")
    possible = [
        term for term in dict.fromkeys(terms) if not any((ref, not value) in term for ref, value in term)
    ]
    return [term for term in possible if not any(other < term for other in possible)]
