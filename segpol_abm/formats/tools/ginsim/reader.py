"""GINsim's regulatory graphs: a .ginml file, or a .zginml archive with named states and perturbations."""

import re
from collections.abc import Container, Iterator
from dataclasses import replace
from pathlib import Path, PurePath

from segpol_abm.base import limits
from segpol_abm.base.archives import Archive, Content
from segpol_abm.base.errors import InputError, notify, unknown
from segpol_abm.base.formatting import DIGITS, shortened
from segpol_abm.formats.common.identifiers import unused
from segpol_abm.formats.common.importing import as_labels, in_file, keeps_value
from segpol_abm.formats.common.xml import Element, parse_xml
from segpol_abm.formats.tools.ginsim.logical_parameters import Regulators
from segpol_abm.network.expression import ByLevel, Const, Expr, Ref, substitute
from segpol_abm.network.network import Network
from segpol_abm.network.perturbations import Hold, Perturbation, as_hold

GRAPH_MEMBER, OLD_GRAPH_MEMBER = "regulatoryGraph.ginml", "ginml"
UNREAD_MEMBERS = {
    "reg2dyn_parameters": "simulation settings, such as priority classes",
    "modelSimplifier": "reductions of the model",
}


def read(content: Content, file: str, folder: Path | None) -> Network:
    """The network in a .ginml or .zginml file. Nodes are named by their ids, and labelled by their names."""
    return _archived(content) if isinstance(content, Archive) else _graph(content, file)


def _archived(archive: Archive) -> Network:
    """The network in a .zginml file, with its named initial states and perturbations."""
    mutants = dict(_named(archive, "mutant", "mutant"))
    changes = [change.attributes for each in mutants.values() for change in each.all("regulatorChange")]
    cut_loops = {each.get("target") for each in changes if each.get("target") == each.get("regulator")}
    member = GRAPH_MEMBER if GRAPH_MEMBER in archive else OLD_GRAPH_MEMBER
    network = _graph(archive.text(member), archive.place(member), cut_loops)
    starts, perturbations = dict(_initial_states(archive, network)), {}
    for name, mutant in mutants.items():
        place = f"{archive.file}: the perturbation {name!r}"
        try:
            perturbations[name] = Perturbation(_holds(mutant, network, place), _rules(mutant, network, place))
        except InputError as error:
            # GINsim keeps perturbations of nodes that have since been deleted, and the model is still good.
            notify(f"{place} is left out: {error.cause}")
        if not (mutant.all("change") or mutant.all("regulatorChange")):
            notify(f"{place} lists no change")
    if unread := [what for name, what in UNREAD_MEMBERS.items() if name in archive]:
        notify(f"{archive.file}: these parts of the archive are not used: {'; '.join(unread)}")
    with in_file(archive.file):
        return replace(network, starts=starts, perturbations=perturbations, name=PurePath(archive.file).stem)


def _graph(text: str, file: str, cut_loops: Container[str | None] = ()) -> Network:
    """A node that only keeps its level is an input, unless a perturbation needs a rule of it to change."""
    graphs = parse_xml(text, file).all("graph")
    if len(graphs) != 1 or graphs[0].attributes.get("class") != "regulatory":
        raise InputError("this GINML file contains no regulatory graph", file=file)
    nodes: dict[str, Element] = {}
    tops: dict[str, int] = {}
    for element in graphs[0].all("node"):
        with in_file(file, element.line):
            node, top = element.attributes.get("id", ""), element.whole("maxvalue")
            if not node or node in nodes:
                raise InputError(f"a node needs an id of its own, and {node!r} is missing or taken")
            limits.within(limits.NODES, len(nodes) + 1, "nodes")
            limits.within(limits.LEVELS, top or 1, f"levels of {node!r} above 0")
            nodes[node], tops[node] = element, top or 1
    regulators = {node: Regulators(tops) for node in nodes}
    for edge in graphs[0].all("edge"):
        with in_file(file, edge.line):
            if (target := edge.attributes.get("to", "")) not in nodes:
                raise unknown("node", target, nodes)
            regulators[target].add(edge)
    rules = {}
    for node, element in nodes.items():
        with in_file(file, element.line):
            if element.flag("input"):
                rule = _keeping(node, tops[node])
            else:
                rule = regulators[node].rule(element, tops[node], file)
        if node in cut_loops or not keeps_value(node, rule):
            rules[node] = rule
    order = [node for node in graphs[0].attributes.get("nodeorder", "").split() if node in nodes]
    with in_file(file):
        kinds = {node: "protein" if node in rules else "input" for node in [*order, *nodes]}
        labels = as_labels({node: element.attributes.get("name", "") for node, element in nodes.items()})
        return Network(kinds, rules, levels=tops, labels=labels, name=PurePath(file).stem)


def _keeping(node: str, top: int) -> Expr:
    return ByLevel(tuple(Ref(node, level=level) for level in range(1, top + 1))) if top > 1 else Ref(node)


def _named(archive: Archive, member: str, *tags: str) -> Iterator[tuple[str, Element]]:
    """The elements with some tags, at any depth, each under a name of its own."""
    if member not in archive:
        return
    waiting, taken = [parse_xml(archive.text(member), archive.place(member))], set[str]()
    for element in waiting:
        if element.tag in tags:
            yield unused(element.attributes.get("name") or element.tag, taken), element
        else:
            waiting += element.children


def _initial_states(archive: Archive, network: Network) -> Iterator[tuple[str, dict[str, str]]]:
    """GINsim's named states are sets of states. An initial state is just one, so nodes take their lowest."""
    open_ended = []
    for name, element in _named(archive, "initialState", "initialState", "input"):
        levels = {}
        place = f"{archive.file}: the initial state {name!r}"
        for node, *written in (each.split(";") for each in element.attributes.get("value", "").split()):
            if node in network.nodes:
                levels[node] = _allowed_levels(node, written, network.thresholds.top(node), place)
            else:
                notify(f"{place} names {node}, which is not in the model")
        wanted = network.input_nodes if element.tag == "input" else network.rules
        if any(len(levels.get(node, ())) != 1 for node in wanted):
            open_ended.append(name)
        yield name, {node: DIGITS[min(each)] for node, each in levels.items() if each}
    if open_ended:
        notify(
            f"{archive.file}: in the initial states {shortened(', '.join(open_ended), 120)}, some nodes may "
            "have several levels. They take the lowest; --random NODE draws one"
        )


def _allowed_levels(node: str, written: list[str], top: int, place: str) -> set[int]:
    """GINsim ignores a level that a node has lost since the state was named."""
    levels = set()
    for text in filter(None, written):
        if text in ("m", "-1"):
            levels.add(top)
        elif re.fullmatch("[0-9]{1,9}", text) and int(text) <= top:
            levels.add(int(text))
        else:
            notify(f"{place} gives {node} the level {text[:40]}, which is ignored: its levels are 0 to {top}")
    return levels


def _holds(mutant: Element, network: Network, place: str) -> dict[str, Hold]:
    holds: dict[str, Hold] = {}
    for change in mutant.all("change"):
        node = network.node(change.attributes.get("target", ""))
        top = network.thresholds.top(node)
        low, high = as_hold((_bound(change, "min", 0), min(_bound(change, "max", top), top)))
        # A second change of one node clamps what the first has left.
        lowest, highest = (min(max(level, low), high) for level in holds.get(node, (0, top)))
        holds[node] = lowest, highest
        if "-1" in change.attributes.values():
            notify(f"{place} gives {node} a bound of -1, which is read as no bound")
        if change.attributes.get("condition"):
            notify(f"{place} has a condition for {node}. As in GINsim, the change applies regardless")
    return holds


def _rules(mutant: Element, network: Network, place: str) -> dict[str, Expr]:
    rules: dict[str, Expr] = {}
    for change in mutant.all("regulatorChange"):
        node, source = (network.node(change.attributes.get(key, "")) for key in ("target", "regulator"))
        level = change.whole("value") or 0
        if level > network.thresholds.top(source):
            raise InputError(f"{source} has no level {level}")
        if node in network.rules and source in network.reads(network.rules[node]):
            rules[node] = _reading(rules.get(node, network.rules[node]), source, level)
        else:
            notify(f"{place} changes how {node} reads {source}, but {node} does not depend on {source}")
    return rules


def _bound(change: Element, name: str, unbounded: int) -> int:
    level = None if change.attributes.get(name) == "-1" else change.whole(name)
    return unbounded if level is None else level


def _reading(rule: Expr, source: str, level: int) -> Expr:
    """A rule that reads one regulator as being at a fixed level."""
    return substitute(rule, lambda leaf: Const(level >= leaf.level) if leaf.node == source else leaf)
