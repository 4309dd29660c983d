"""MaBoSS's pair of files: nodes in a .bnd, and parameters and initial states in its .cfg."""

from collections.abc import Container
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

from segpol_abm.base.errors import InputError, notify, unknown
from segpol_abm.base.formatting import shortened
from segpol_abm.base.text import read_text
from segpol_abm.formats.common.importing import as_labels, imported, in_file
from segpol_abm.formats.common.satisfiable import may_hold
from segpol_abm.formats.tools.maboss import expressions
from segpol_abm.formats.tools.maboss.bnd import MEANINGFUL, declarations
from segpol_abm.formats.tools.maboss.cfg import Configuration
from segpol_abm.formats.tools.maboss.expressions import Scope, Values, when_not_zero
from segpol_abm.network.expression import Const, Expr, Ref, all_of, any_of, leaves, negate, within_limits
from segpol_abm.network.initial_probabilities import EVEN
from segpol_abm.network.network import Network
from segpol_abm.network.rates import FASTEST, Approximated

DEFAULT_RATES = {"rate_up": "@logic ? 1 : 0", "rate_down": "@logic ? 0 : 1"}


def read(text: str, file: str, folder: Path | None, cfg: Path | None = None) -> Network:
    """The network in a .bnd file, with the .cfg that is given, or else that of the same name."""
    name = PurePath(file)
    own = [f"{stem}.{end}" for stem in (name.stem, name.name) for end in ("cfg", "CFG")]
    if found := cfg or _first_file(folder, [each for each in own if each != name.name]):
        return _network(text, file, Configuration(read_text(found), str(found)))
    notify(
        f"{file} has no {name.stem}.cfg beside it, so all nodes start at random, and $u_ and $d_ rates "
        "are 1. Name another .cfg file with --cfg"
    )
    return _network(text, file, Configuration("", None))


def read_configuration(text: str, file: str, folder: Path | None) -> Network:
    """The network that a .cfg file sets up: that of the same name, or else its folder's only one."""
    stem = PurePath(file).stem
    found = _first_file(folder, [f"{stem}.bnd", f"{stem}.BND", stem])
    if not found and folder and len(others := list(folder.glob("*.bnd"))) == 1:
        found = others[0]
        notify(f"{file} is read with {found}, the only .bnd file beside it")
    if not found:
        raise InputError(
            f"a MaBoSS .cfg file needs its network, {stem}.bnd, beside it. For a network of another name, "
            f"give that as the source and add --cfg {file}",
            file=file,
        )
    return _network(read_text(found), str(found), Configuration(text, file))


def _network(text: str, file: str, configuration: Configuration) -> Network:
    rules: dict[str, Expr] = {}
    found: dict[tuple[str, str], list[float]] = {}
    declared = declarations(text, file)
    for node, (line, attributes, _) in declared.items():
        with in_file(file, line):
            up, down = _rate_values(node, attributes, configuration, declared)
            rules[node] = _rule(node, when_not_zero(up), when_not_zero(down))
            found[node, "up"], found[node, "down"] = (
                expressions.sizes(up, negate(Ref(node))),
                expressions.sizes(down, Ref(node)),
            )
        if idle := ", ".join(_idle(attributes)):
            notify(f"{file}: {node} has the attribute {idle}, which neither its logic nor its rates use")
    undeclared = [leaf.node for leaf in leaves(*rules.values()) if leaf.node not in rules]
    if listed := shortened(", ".join(undeclared), 200):
        notify(f"{file}: rules read {listed}, which the file does not declare, so each is a free input")
    nodes = [*rules, *undeclared]
    for node in configuration.probabilities.keys() - set(nodes):
        with in_file(configuration.file or file, configuration.lines[node]):
            raise unknown("node", node, nodes)
    probabilities = {node: configuration.probabilities.get(node, EVEN) for node in nodes}
    initial = {node: bool(p) for node, p in probabilities.items() if p in (0, 1)}
    random = {node: p for node, p in probabilities.items() if node not in initial}
    network = imported(file, rules, initial, list(random))
    rates, others = _constant_rates({move: each for move, each in found.items() if move[0] in network.rules})
    approximated = Approximated(tuple(others["up"]), tuple(others["down"]), tuple(configuration.joint))
    _remark(file, configuration, approximated)
    labels = as_labels({node: each.description for node, each in declared.items()})
    return replace(network, random=random, rates=rates, approximated=approximated, labels=labels)


def _constant_rates(found: dict[tuple[str, str], list[float]]) -> tuple[dict[str, Any], dict[str, list[str]]]:
    """The rates that are single numbers, and for each way of moving, the nodes whose rate is not."""
    # pyMaBoSS gives its mutants rates near 1e308. Lowering those changes no race against far slower ones.
    has_rivals = len({size for each in found.values() for size in each if size > FASTEST * 1e-20}) > 1
    rates: dict[str, dict[str, float]] = {}
    others: dict[str, list[str]] = {"up": [], "down": []}
    for (node, way), each in found.items():
        if len(each) > 1 or (has_rivals and each and each[0] > FASTEST):
            others[way].append(node)
        elif each:
            rates.setdefault(node, {})[way] = min(each[0], FASTEST)
    return rates, others


def _remark(file: str, configuration: Configuration, approximated: Approximated) -> None:
    notify(f"{file}: MaBoSS's update scheme is `--update continuous`; the default here is synchronous")
    if listed := shortened(", ".join(dict.fromkeys(approximated.rate_up + approximated.rate_down)), 200):
        notify(
            f"{file}: rates of {listed} depend on the state, or are too large, so they count only as zero "
            "or not. That keeps the attractors, but not their probabilities"
        )
    if listed := shortened(", ".join(approximated.start), 200):
        notify(
            f"{configuration.file}: the initial states of {listed} depend on each other, but here each is "
            "drawn alone, with its own probability"
        )
    if configuration.is_discrete:
        notify(
            f"{configuration.file}: discrete_time is not used. Continuous-time updating reaches the same "
            "steady states with the same probabilities, but its time courses differ"
        )


def _rate_values(
    node: str, attributes: dict[str, Any], configuration: Configuration, nodes: Container[str]
) -> list[Values]:
    """A rate that is not given is 1 when the logic calls for that change, and 0 in a node without logic."""
    scope, rates = Scope(configuration.parameter, attributes, nodes), []
    for name, applies in (("rate_up", negate(Ref(node))), ("rate_down", Ref(node))):
        default = expressions.parse_expression(DEFAULT_RATES[name]) if "logic" in attributes else 0.0
        rate = scope.values(attributes.get(name, default))
        scope.check_defined(rate, applies)
        for value, rule in rate.items():
            if not value >= 0 and may_hold(all_of([applies, rule])):
                raise InputError(f"a rate must be a number of 0 or more, and {name} can be {value:g}")
        rates.append(rate)
    return rates


def _idle(attributes: dict[str, Any]) -> list[str]:
    """The attributes that the logic and the rates do not name, even by way of others."""
    named = list(MEANINGFUL)
    for name in named:
        named += set(expressions.attributes_named(attributes.get(name))).difference(named)
    return [name for name in attributes if name not in named]


def _rule(node: str, rises: Expr, falls: Expr) -> Expr:
    """A node changes whenever the rate of that change is not zero."""
    if rises == negate(falls):
        return rises
    if Const(False) in (rises, falls):
        return all_of([Ref(node), negate(falls)]) if rises == Const(False) else any_of([Ref(node), rises])
    return within_limits(any_of([all_of([negate(Ref(node)), rises]), all_of([Ref(node), negate(falls)])]))


def _first_file(folder: Path | None, names: list[str]) -> Path | None:
    return next((folder / name for name in names if folder and (folder / name).is_file()), None)
