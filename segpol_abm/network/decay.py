"""Decay times: a node stays on for some steps after its cell has made it."""

from collections.abc import Mapping

from segpol_abm.network.expression import Const, Expr, Ref, all_of, any_of, delayed, signed_leaves, substitute


def production_rule(node: str, rule: Expr) -> Expr:
    """When a node is made: its rule holds, and would hold without the node itself.

    Mere persistence does not restart the clock, which is how the paper's two-step model treats PTC.
    """
    without_itself = substitute(rule, lambda leaf: Const(False) if leaf == Ref(node) else leaf)
    inhibits_itself = (Ref(node), False) in signed_leaves(rule)
    return all_of([rule, without_itself]) if inhibits_itself else without_itself


def decay_as_lags(rules: Mapping[str, Expr], decay: Mapping[str, int]) -> dict[str, Expr]:
    """Rules that also hold if their node was made within its decay time.

    They mean the same as the decay times only while contacts, rules and knockouts stay as they are. So
    they suit graphs and exports, which have no later events. In a run, each cell keeps its own count.
    """
    lagged = dict(rules)
    for node, steps in decay.items():
        if steps > 1:
            made = production_rule(node, rules[node])
            lagged[node] = any_of([rules[node], *(delayed(made, earlier) for earlier in range(1, steps))])
    return lagged
