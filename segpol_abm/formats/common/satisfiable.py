"""Whether a rule can hold at all, for readers that must know if a case in a file can occur."""

from itertools import count, pairwise

from segpol_abm.network.expression import And, Const, Expr, Not, Or, leaves

MOST_CONFLICTS = 10_000


def may_hold(rule: Expr) -> bool:
    """Whether some state of one cell makes a rule true. A rule that is too hard to settle counts as true."""
    if isinstance(rule, Const):
        return rule.value
    from pysat.solvers import Solver

    variables = count(1)
    literals: dict[Expr, int] = {leaf: next(variables) for leaf in leaves(rule)}
    clauses = []
    # A node that has reached a level has reached all below it.
    for lower, higher in pairwise(sorted(leaves(rule), key=lambda leaf: (leaf.node, leaf.level))):
        if lower.node == higher.node:
            clauses.append([-literals[higher], literals[lower]])

    def literal(term: Expr) -> int:
        match term:
            case Not(inner):
                return -literal(inner)
            case And(terms):
                return conjunction([literal(each) for each in terms])
            case Or(terms):
                return -conjunction([-literal(each) for each in terms])
        return literals[term]

    def conjunction(parts: list[int]) -> int:
        whole = next(variables)
        clauses.extend([-whole, part] for part in parts)
        clauses.append([whole, *(-part for part in parts)])
        return whole

    clauses.append([literal(rule)])
    with Solver("glucose4", bootstrap_with=clauses) as solver:
        solver.conf_budget(MOST_CONFLICTS)
        return solver.solve_limited() is not False
