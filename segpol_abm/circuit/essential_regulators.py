"""Dropping the regulators that a rule mentions, but does not depend on."""

from functools import cache, lru_cache, reduce

from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDMemoryError

from segpol_abm.base.bdd_manager import affordable_nodes, new_manager
from segpol_abm.network.expression import And, Const, Expr, Not, Or, Ref, leaves, signed_leaves, substitute

MOST_NODES = 2**21


def essential(rule: Expr) -> Expr:
    """The same function, over only those nodes that can change its value."""
    read = leaves(rule)
    if len(read) == sum(1 for _ in signed_leaves(rule)):
        return rule
    # The cells of a tissue share a few shapes of rule.
    numbers = {leaf: Ref(str(number)) for number, leaf in enumerate(read)}
    idle = {read[number] for number in _idle(substitute(rule, numbers.__getitem__), len(read))}
    return substitute(rule, lambda leaf: Const(False) if leaf in idle else leaf)


@cache
def _shared_manager() -> BCDDManager:
    nodes = affordable_nodes(MOST_NODES)
    return new_manager(nodes, nodes // 16)


@lru_cache(1024)
def _idle(rule: Expr, count: int) -> tuple[int, ...]:
    """Of a rule over nodes named 0, 1, ..., those without effect. Empty if it is too large to tell."""
    manager = _shared_manager()
    # What earlier rules left behind must not decide whether this one fits.
    manager.gc()
    manager.add_vars(max(count - manager.num_vars(), 0))

    def diagram(term: Expr) -> BCDDFunction:
        match term:
            case Not(inner):
                return ~diagram(inner)
            case And(terms) | Or(terms):
                join = BCDDFunction.__and__ if isinstance(term, And) else BCDDFunction.__or__
                return reduce(join, map(diagram, reversed(terms)))
        return manager.var(int(term.node))  # type: ignore[union-attr]

    try:
        waiting = [diagram(rule)]
    except DDMemoryError:
        return ()
    seen = set(waiting)
    for node in waiting:
        for child in node.cofactors() or ():
            if child not in seen:
                seen.add(child)
                waiting.append(child)
    return tuple(set(range(count)) - {node.node_var() for node in seen})
