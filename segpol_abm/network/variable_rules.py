"""Where rules and variables meet: the rules that set a variable's rates, and comparisons with numbers."""

from typing import Any

from segpol_abm.base import checks
from segpol_abm.base.errors import InputError, at
from segpol_abm.network.expression import Comparison, Expr, format_rule, leaves
from segpol_abm.network.parser import parse_rule
from segpol_abm.network.variables import AREA

Terms = dict[tuple[str, str], tuple[tuple[Expr, float], ...]]
"""For a variable's name and "production" or "degradation", each rule with the rate that it adds."""


def terms_of(network: Any) -> Terms:
    """The terms of a network's variables, checked."""
    terms: Terms = {}
    for name, variable in network.variables.items():
        with at("variables", name):
            check_name_is_free(network, name, "variable")
            for key in ("production", "degradation"):
                rates = variable._by_rule(key)
                with at(key):
                    terms[name, key] = tuple((_rule(network, name, text), rates[text]) for text in rates)
    return terms


def check_name_is_free(network: Any, name: Any, what: str) -> None:
    """Raise an error unless a name can be given to a variable, or to a process's value."""
    if checks.name(name) == AREA or name in network.nodes or name in network.thresholds.aliases:
        raise InputError(f"{name!r} names a node or the area, so it cannot name a {what}")


def _rule(network: Any, name: str, text: str) -> Expr:
    with at(text):
        rule = network.thresholds.resolved(parse_rule(text))
        network._check_rule(rule)
        if network.variables[name].steady:
            _check_steady(network, name, rule)
    return rule


def _check_steady(network: Any, name: str, rule: Expr) -> None:
    """Steady variables are solved all at once, before instantaneous nodes settle and cells remember."""
    opening = f"{name!r} is steady, so its rules cannot read"
    for read in sorted(network.reads(rule)):
        if read in network.instantaneous:
            raise InputError(f"{opening} the instantaneous node {read!r}, which settles after it")
        if read in network.variables and network.variables[read].steady:
            raise InputError(
                f"{opening} the steady variable {read!r}: that could form a circle. "
                "Let a node stand between them"
            )
    if any(leaf.lag for leaf in leaves(rule)):
        raise InputError(f"{opening} earlier steps")


def check_comparison(comparison: Comparison) -> None:
    """Raise an error for what only a node's level can be asked."""
    if comparison.sign in ("==", "!="):
        raise InputError(f"{format_rule(comparison)}: compare a real number by <, <=, > or >=")
    if comparison.lag:
        raise InputError(
            f"cells do not remember earlier values of {comparison.node!r}; "
            "make the comparison the rule of an instantaneous node, and read that"
        )
