"""A network as graphs: the signed interaction graph, and the expanded network of Albert and Othmer."""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack

import networkx as nx

from segpol_abm.analysis.expanded_network import expanded_network
from segpol_abm.base import checks
from segpol_abm.base.errors import at
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.ignored_settings import Uses, note_ignored
from segpol_abm.experiment.plan import RUN_PARASEGMENTS, foreseen_plan
from segpol_abm.experiment.settings import Settings
from segpol_abm.experiment.size import check_unrolled_size, fewest_cells
from segpol_abm.network.decay import decay_as_lags
from segpol_abm.network.expression import Near, signed_leaves
from segpol_abm.network.network import Network
from segpol_abm.network.signals import Range
from segpol_abm.plots.style import Figure, Style
from segpol_abm.results.answer import Answer
from segpol_abm.storage.atomic_writing import Writer
from segpol_abm.storage.load import Source, load
from segpol_abm.tissue.regions import Address, as_address, cell_index
from segpol_abm.tissue.tissue import note_numbering

LONGEST_SHORT_CYCLE = 2


@dataclass(frozen=True, repr=False)
class Graphs(Answer):
    """The graphs of the rules that hold after an experiment's last event.

    Attributes:
        interactions: One cell's nodes. An edge has a `sign` (1 or -1), a `lag`, and says whether
            it is `intercellular`. One from a node with levels also has the `level` that it reads.
        expanded: The whole tissue, with only activating edges. A node has a `kind` ("real",
            "complementary" or "composite"), a `cell` and a `label`. A composite node is the AND of
            its parents, and a real node the OR of its own.
        cell: The cell, from 1, that the table, the clusters, the cycles and the figure are about.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.graphs().counts
        {'real': 15, 'complementary': 7, 'composite': 6, 'intercellular': 8}
    """

    experiment: Experiment
    interactions: nx.MultiDiGraph
    expanded: nx.DiGraph
    cell: int
    cycle_length: int = LONGEST_SHORT_CYCLE
    stem = "graph"

    @property
    def one_cell(self) -> nx.DiGraph:
        """The expanded network within one cell."""
        nodes = self.expanded.nodes
        return nx.subgraph_view(self.expanded, filter_node=lambda name: nodes[name]["cell"] == self.cell)

    @property
    def counts(self) -> dict[str, int]:
        """One cell's expanded nodes by kind, with intercellular composites apart."""
        nodes = self.one_cell.nodes.values()
        found = Counter("intercellular" if data["intercellular"] else data["kind"] for data in nodes)
        return {kind: found[kind] for kind in ("real", "complementary", "composite", "intercellular")}

    @property
    def clusters(self) -> dict[str, list[str]]:
        """For each real or complementary node, the real nodes of its cell that it can help to activate."""
        cell = self.one_cell
        real = [name for name, kind in cell.nodes(data="kind") if kind == "real"]
        clusters = {}
        for name, data in cell.nodes.items():
            if data["kind"] != "composite":
                reached = nx.descendants(cell, name)
                clusters[data["label"]] = [cell.nodes[each]["label"] for each in real if each in reached]
        return clusters

    @property
    def cycles(self) -> list[list[str]]:
        """The expanded network's short cycles through this cell."""
        return sorted(
            cycle[cycle.index(min(cycle)) :] + cycle[: cycle.index(min(cycle))]
            for cycle in nx.simple_cycles(self.expanded, self.cycle_length)
            if any(self.expanded.nodes[name]["cell"] == self.cell for name in cycle)
        )

    @property
    def summary(self) -> str:
        """The sizes of both graphs."""
        kinds = ", ".join(f"{count} {kind}" for kind, count in self.counts.items())
        edges = self.interactions.number_of_edges()
        expanded = f"expanded, {len(self.one_cell)} nodes a cell ({kinds})"
        return f"{len(self.interactions)} nodes, {edges} interactions; {expanded}"

    def rows(self) -> list[dict[str, Any]]:
        """A row for each expanded node of one cell: its degrees, and its cluster."""
        clusters, graph = self.clusters, self.expanded
        return [
            {
                "node": data["label"],
                "kind": data["kind"],
                "in": graph.in_degree(name),
                "out": graph.out_degree(name),
                "can activate": " ".join(clusters.get(data["label"], [])),
            }
            for name, data in self.one_cell.nodes.items()
        ]

    def to_json(self) -> dict[str, Any]:
        """What `segpol graph --json` prints."""
        edges = [{"source": a, "target": b, **data} for a, b, data in self.interactions.edges(data=True)]
        return {"interactions": edges, "counts": self.counts, "nodes": self.rows(), "cycles": self.cycles}

    def _make_figure(self, style: Style) -> Figure:
        """The signed interaction graph."""
        from segpol_abm.plots.network_graphs import interaction_figure

        return interaction_figure(self.interactions, self.experiment.model.name, style)

    def expanded_figure(self) -> Figure:
        """One cell's expanded network."""
        from segpol_abm.plots.network_graphs import expanded_figure

        return expanded_figure(self.expanded, self.cell, self.experiment.model.name)

    def _writers(self) -> list[Writer]:
        from segpol_abm.plots.saving import figure_writer

        as_graphml = (partial(nx.write_graphml, graph) for graph in (self.interactions, self.expanded))
        return [*super()._writers(), figure_writer(self.expanded_figure()), *as_graphml]


def graphs(
    source: Source = None,
    *,
    cell: Address | None = None,
    cycle_length: int = LONGEST_SHORT_CYCLE,
    **settings: Unpack[Settings],
) -> Graphs:
    """Build the signed interaction graph and the expanded network of an experiment's rules.

    Args:
        source: An experiment or a model.
        cell: The cell to describe. The default is the second, as in the paper.
        cycle_length: The most edges in a cycle that counts as short.
        **settings: Changes to the experiment, from `Settings`.

    Returns:
        Both graphs, as NetworkX graphs.

    Raises:
        InputError: If the source or a setting cannot be used, or the expanded network is too large.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.graphs().interactions.has_edge("WG", "en")
        True
    """
    experiment = load(source, **settings)
    check_unrolled_size(experiment.model, fewest_cells(experiment, RUN_PARASEGMENTS))
    plan = foreseen_plan(experiment, "the graphs", RUN_PARASEGMENTS)
    conditions = plan.all_conditions[-1]
    tissue = conditions.tissue
    note_ignored(plan.experiment, Uses.RULES_ALONE, "the graphs show the rules")
    note_numbering(tissue, "the expanded network's names")
    with at("cell"):
        index = min(1, len(tissue) - 1) if cell is None else cell_index(tissue, as_address(cell))
    with at("cycle_length"):
        checks.whole(cycle_length, 1, 12)
    interactions, expanded = interaction_graph(conditions.network), expanded_network(conditions)
    return Graphs(plan.experiment, interactions, expanded, index + 1, cycle_length)


def interaction_graph(network: Network) -> nx.MultiDiGraph:
    """An edge for each way in which a rule reads a node, signed as the rule is written."""
    graph = nx.MultiDiGraph()
    graph.add_nodes_from((node, {"kind": kind}) for node, kind in network.nodes.items())
    for target, rule in decay_as_lags(network.rules, network.decay).items():
        edges: dict[tuple[str, bool, int, bool], None] = {}
        for leaf, positive in signed_leaves(rule):
            edges[leaf.threshold, positive, leaf.lag, isinstance(leaf, Near)] = None
            signal = network.reach(leaf) if isinstance(leaf, Near) else None
            if isinstance(signal, Range) and signal.blocked_by and signal.radius > 1:
                edges[signal.blocked_by, not positive, leaf.lag, True] = None
        for name, positive, lag, intercellular in edges:
            source, level = network.thresholds.meaning(name)
            graded = {"level": level or 1} if source in network.levels else {}
            sign = 1 if positive else -1
            graph.add_edge(source, target, sign=sign, lag=lag, intercellular=intercellular, **graded)
    return graph
