"""One cell's network, laid out for the web app."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from segpol_abm.network.expression import Comparison, Near, format_rule, signed_leaves
from segpol_abm.network.network import Network
from segpol_abm.plots.arrows import clearest_bend
from segpol_abm.plots.network_graphs import layout, possible_bends

MOST_BOXES = 28
WIDTH, COLUMNS, ROW_HEIGHT = 360, 5, 50
HALF_BOX = complex(27, 10)
OPPOSITES = {"<": ">=", "<=": ">"}


class Wiring(NamedTuple):
    """Boxes and arrows, in pixels. A box is a node, a variable, or a `Near` for a signal from other cells."""

    places: dict[str | Near, complex]
    arrows: list[dict[str, Any]]
    height: int
    is_whole: bool


def box_label(box: str | Near) -> str:
    """A node's name, or the signal as a rule has it."""
    return box if isinstance(box, str) else format_rule(box)


def wiring(network: Network, focus: str) -> Wiring:
    """The whole network, or if that is too large, one node with its regulators and its targets."""
    interactions = _interactions(network)
    edges = list(interactions)
    boxes = list(dict.fromkeys([*network.nodes, *network.variables, *(source for source, _, _ in edges)]))
    is_whole = len(boxes) <= MOST_BOXES
    if not is_whole:
        edges = sorted((edge for edge in edges if focus in edge[:2]), key=lambda edge: edge[1] != focus)
        boxes = list(dict.fromkeys([focus, *(box for edge in edges for box in edge[:2])]))[:MOST_BOXES]
        edges = [edge for edge in edges if edge[0] in boxes and edge[1] in boxes]
    graph = nx.DiGraph([edge[:2] for edge in edges])
    graph.add_nodes_from(boxes)
    places, rows = _on_a_grid(graph)
    scaled = {box: (2 * place.real / WIDTH, 2 * place.imag / WIDTH) for box, place in places.items()}
    arrows, drawn = [], Counter[Any]()
    for source, target, activates in edges:
        is_alone = sum({source, target} == set(edge[:2]) for edge in edges) == 1
        bends = possible_bends(is_alone, drawn[source, target])
        bend = clearest_bend(scaled, source, target, bends)  # type: ignore[arg-type]
        path = _loop(places[source]) if source == target else _curve(places[source], places[target], bend)
        arrow = {"source": source, "target": target, "path": path, "activates": activates}
        arrows.append(arrow | {"thresholds": interactions[source, target, activates]})
        drawn[source, target] += 1
    return Wiring(places, arrows, rows * ROW_HEIGHT + 10, is_whole)


def _interactions(network: Network) -> dict[tuple[str | Near, str, bool], list[Comparison]]:
    """Each source and target, and whether more of the one gives more of the other.

    If the source is a variable, the list has comparisons that hold once it has passed its thresholds.
    """
    rules = [(node, rule, True) for node, rule in network.rules.items()]
    for (name, key), terms in network._terms.items():
        rules += [(name, rule, key == "production") for rule, rate in terms if rate]
    found: dict[tuple[str | Near, str, bool], list[Comparison]] = {}
    for target, rule, raises in rules:
        for leaf, positive in signed_leaves(rule):
            activates, thresholds = positive == raises, []
            if isinstance(leaf, Comparison):
                activates ^= leaf.sign in OPPOSITES
                thresholds = [replace(leaf, sign=OPPOSITES.get(leaf.sign, leaf.sign))]
            source = leaf if isinstance(leaf, Near) else leaf.node
            found.setdefault((source, target, activates), []).extend(thresholds)
    return found


def _on_a_grid(graph: nx.DiGraph) -> tuple[dict[Any, complex], int]:
    """Each box takes the free place nearest to its own in the layout, so that none covers another."""
    rows = math.ceil(1.35 * len(graph) / COLUMNS)
    grid = (np.argwhere(np.ones((COLUMNS, rows))) + 0.5) / (COLUMNS, rows)
    wanted = np.array(list(layout(graph).values()))
    middle, span = (wanted.min(0) + wanted.max(0)) / 2, np.maximum(np.ptp(wanted, axis=0), 1e-6)
    wanted = 0.5 + 0.85 * (wanted - middle) / span
    spots = grid[linear_sum_assignment(cdist(wanted, grid, "sqeuclidean"))[1]] * (WIDTH, rows * ROW_HEIGHT)
    return {box: complex(x, y + 8) for box, (x, y) in zip(graph, spots.tolist(), strict=True)}, rows


def _curve(start: complex, end: complex, bend: float) -> str:
    middle = (start + end) / 2 - 1j * bend * (end - start)
    return _path("M{} Q{} {}", _edge(start, middle, 0), middle, _edge(end, middle, 3))


def _loop(place: complex) -> str:
    return _path("M{} C{} {} {}", *(place + each for each in (-8 - 10j, -16 - 32j, 16 - 32j, 8 - 13j)))


def _edge(centre: complex, towards: complex, gap: float) -> complex:
    way = towards - centre
    return centre + way / max(abs(way.real) / (HALF_BOX.real + gap), abs(way.imag) / (HALF_BOX.imag + gap), 1)


def _path(form: str, *points: complex) -> str:
    return form.format(*(f"{point.real:.1f},{point.imag:.1f}" for point in points))
