"""An experiment as MaBoSS's pair of files, with its rates and the chances of its start."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise

from segpol_abm.base.errors import notify
from segpol_abm.circuit.flatten import flat_rules
from segpol_abm.circuit.plain_network import PlainNetwork
from segpol_abm.experiment.plan import Plan
from segpol_abm.network.expression import Const, Expr, format_rule

USUAL_NODES = 64
SETTINGS = "max_time = 100;\ntime_tick = 1;\nsample_count = 10000;\ndiscrete_time = 0;\nthread_count = 1;\n"

Copies = dict[tuple[str, int], dict[str, int]]
"""For a node and a cell, the name that each threshold has in the file, and its level."""


def maboss_texts(plan: Plan, plain: PlainNetwork) -> tuple[str, str]:
    """The .bnd and the .cfg. Rates other than 1 are `$u_` and `$d_` parameters, as in pyMaBoSS."""
    network = plan.experiment.model
    if len(plain.rules) > USUAL_NODES:
        notify(f"{len(plain.rules)} nodes need a MaBoSS build for more than the usual {USUAL_NODES}")
    copies = _copies(plan, plain) if network.rates or plan.start.random else {}
    rates = {
        name: network.rates[node]
        for (node, _), own in copies.items()
        if node in network.rates
        for name in own
    }
    nodes = []
    for name, rule in plain.rules.items():
        up, down = (f"$u_{name}", f"$d_{name}") if name in rates else ("1", "1")
        nodes.append(
            f"Node {name} {{\n  logic = {rule_text(rule)};\n"
            f"  rate_up = @logic ? {up} : 0;\n  rate_down = @logic ? 0 : {down};\n}}\n"
        )
    parameters = "".join(f"$u_{name} = {up};\n$d_{name} = {down};\n" for name, (up, down) in rates.items())
    starts = [f"{name}.istate = {int(value)};\n" for name, value in plain.start.items()]
    sections = [parameters, "".join([*starts, *_drawn_starts(plan, plain, copies)]), SETTINGS]
    return "\n".join(nodes), "\n".join(filter(None, sections))


def rule_text(rule: Expr) -> str:
    """A rule as MaBoSS and BoolNet read it."""
    return str(int(rule.value)) if isinstance(rule, Const) else format_rule(rule)


def _copies(plan: Plan, plain: PlainNetwork) -> Copies:
    thresholds, origins = (
        plan.experiment.model.thresholds,
        flat_rules(plan.all_conditions[0].continued(1)).origins,
    )
    copies: Copies = {}
    for name in plain.rules:
        if origin := origins.get(plain.originals[name]):
            node, level = thresholds.meaning(origin[0])
            copies.setdefault((node, origin[1]), {})[name] = level or 1
    return copies


def _drawn_starts(plan: Plan, plain: PlainNetwork, copies: Copies) -> Iterator[str]:
    """MaBoSS draws any other node evenly. One node's thresholds are drawn together, so they give a level."""
    start, network = plan.start, plan.experiment.model
    weighted = {*start.chances, *network.levels}.intersection(start.random).difference(network.instantaneous)
    for (node, _), own in copies.items():
        drawn = {name: level for name, level in own.items() if name not in plain.start}
        if node in weighted and drawn:
            at_least = [Decimal(str(start.chances_of(node)[level - 1])) for level in drawn.values()]
            choices = [
                f"{wider - narrower:f} [{', '.join(['1'] * on + ['0'] * (len(drawn) - on))}]"
                for on, (wider, narrower) in enumerate(pairwise([Decimal(1), *at_least, Decimal(0)]))
            ]
            yield f"[{', '.join(drawn)}].istate = {', '.join(choices)};\n"
