from collections import Counter
from dataclasses import replace
from itertools import combinations, product

import networkx as nx
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from reference import BASINS, STEADY_STATES, steady_state
from strategies import experiments

import segpol_abm as sp

fewer = settings(max_examples=settings.default.max_examples // 2)
SMALL = {"most_cells": 3, "most_timed": 2, "most_events": 1, "growth": False}


def test_the_ten_steady_states_and_no_cycle():
    found = sp.attractors()
    assert found.complete
    assert {each.name: each.states for each in found} == {
        name: [steady_state(name) | {"SLP": "0011"}] for name in STEADY_STATES
    }


@pytest.mark.slow
@pytest.mark.parametrize(("parasegments", "count"), [(2, 100), (3, 1000)])
def test_larger_rings(parasegments, count):
    found = sp.attractors(parasegments=parasegments)
    assert (found.complete, len(set(found)), {each.period for each in found}) == (True, count, {1})
    assert sp.count_steady_states(parasegments=parasegments).count == count


def test_counting_needs_no_list():
    free = sp.Network({f"n{k}": "input" for k in range(70)} | {"a": "protein"}, {"a": "n0 & !a"})
    found = sp.count_steady_states(free)
    assert (found.count, found.complete, len(found)) == (2**69, True, 0)


def test_the_states_without_slp():
    assert len(sp.attractors(knockout="SLP", fixed_points=True)) == 25
    assert [len(sp.attractors(knockout="SLP", group=by).groups) for by in ("rotation", "symmetry")] == [8, 7]


def test_steady_states_of_variants():
    assert [each.name for each in sp.attractors("slp-overexpressed", fixed_points=True)] == [
        "no segmentation"
    ]
    assert [each.name for each in sp.attractors("no-ptc-persistence", fixed_points=True)] == ["broad stripes"]
    assert sp.count_steady_states("no-wg-persistence").count == 6
    assert len(sp.attractors(group_by="wg").groups) == 6


@pytest.mark.parametrize("lattice", ["square", "hex"])
def test_every_single_cell_of_a_torus_is_a_rotation_of_the_others(lattice):
    still = sp.Network({"a": "protein"}, {"a": "a & !near(a)"})
    found = sp.attractors(still, rows=4, columns=3, lattice=lattice, fixed_points=True, group="rotation")
    assert [len(group) for group in found.groups if found[group[0]].states[0]["a"].count("1") == 1] == [12]


def test_the_two_step_model_has_the_same_steady_states_and_cycles_too():
    found, cycle = sp.attractors("segment-polarity-two-step"), sp.run("two-step-cycle", parasegments=1)
    assert found.complete
    assert {each.name for each in found if each.period == 1} == set(STEADY_STATES)
    assert sp.Attractor(cycle.frames[-11:]) in found.attractors


@pytest.mark.slow
def test_the_ten_basins():
    found = sp.basins()
    assert {attractor.name: size for attractor, size in found.sizes.items()} == BASINS
    assert (found.total, found.longest_transient, found.complete) == (2**48, 44, True)
    assert found.table()["basin"].tolist() == list(BASINS.values())


@pytest.mark.slow
def test_a_limit_gives_what_was_found_marked_incomplete():
    few = sp.attractors(limit=4)
    assert (len(few), few.complete, sp.attractors(limit=10).complete) == (4, False, True)
    hurried = sp.basins(parasegments=3, time_limit=0.2)
    assert not hurried.complete
    assert set(hurried.sizes.values()) <= {None}
    cut = sp.basins(sp.Network(dict.fromkeys("abcde", "input")), limit=5)
    assert (cut.complete, list(cut.sizes.values())) == (False, [None] * 5)


def all_starts(experiment):
    """Every start that differs in the timed nodes."""
    start = sp.TissueModel(experiment).plan.start
    nodes, cells = list(experiment.model.timed_rules), len(start.tissue)
    for bits in product([False, True], repeat=len(nodes) * cells):
        yield {node: start.tissue.bits(bits[n * cells : (n + 1) * cells]) for n, node in enumerate(nodes)}


@pytest.mark.slow
@fewer
@given(experiments(last_step=0, **SMALL))
def test_attractors_and_basins_agree_with_running_every_start_on_mesa(experiment):
    assume(not any(event.heat_shock or event.set for event in experiment.events))
    results = [sp.run(experiment, initial=start, max_steps=10_000) for start in all_starts(experiment)]
    reached = Counter(sp.Attractor(result.frames[-result.period :]) for result in results)
    found = sp.attractors(experiment)
    assert found.complete
    assert len(set(found)) == len(found)
    assert (
        set(found) >= set(reached)
        if sp.TissueModel(experiment).plan.timeline.depth
        else set(found) == set(reached)
    )
    assert sp.count_steady_states(experiment).count == sum(each.period == 1 for each in reached)
    for method in ("enumerate", "diagrams"):
        basins = sp.basins(experiment, method=method)
        scale = len(results) // basins.total
        assert {attractor: size * scale for attractor, size in basins.sizes.items()} == {
            each: reached[each] for each in found
        }
        assert basins.longest_transient == max(result.steps for result in results)


def test_the_two_minimal_prepatterns():
    found = sp.minimal_prepatterns("wild type")
    assert (found.size, found.complete) == (2, True)
    assert found.solutions == ({"wg": "0001", "ptc": "0010"}, {"wg": "0001", "PTC": "0010"})
    impossible = sp.minimal_prepatterns("wild type", knockout="wg")
    assert (impossible.size, impossible.complete) == (None, True)


def with_target(experiment, result):
    """The experiment with a result's last state as the pattern "target"."""
    assume(result.frame().tissue.regular)
    network = experiment.model
    return sp.load(experiment, model=replace(network, patterns={"target": result.state}), max_steps=10_000)


@pytest.mark.slow
@fewer
@given(experiments(**SMALL | {"growth": True}))
def test_minimal_prepatterns_agree_with_running_every_start(experiment):
    experiment = with_target(experiment, sp.run(experiment))
    nodes, target = list(experiment.model.rules), experiment.model.patterns["target"]
    sizes = {}
    for start in all_starts(experiment):
        result = sp.run(experiment, initial=start)
        if result.period == 1 and all(result.state[node] == target[node] for node in nodes):
            sizes.setdefault("".join(start.values()).count("1"), []).append(
                {n: b for n, b in start.items() if "1" in b}
            )
    found = sp.minimal_prepatterns("target", experiment)
    assert (found.complete, found.size) == (True, min(sizes, default=None))
    assert sorted(map(str, found.solutions)) == sorted(map(str, sizes.get(found.size, [])))


def test_what_rescues_the_hh_mutant():
    found = sp.minimal_interventions("wild type", "knockout-hh")
    assert (found.size, found.complete) == (1, True)
    assert {"knockout": ["ci"], "overexpress": []} in found.solutions
    hopeless = sp.minimal_interventions("wild type", "knockout-wg", max_size=2)
    assert (hopeless.size, hopeless.complete) == (None, False)


@pytest.mark.slow
@fewer
@given(experiments(**SMALL), st.booleans())
def test_minimal_interventions_agree_with_running_every_set(experiment, hold_on):
    assume(not any(event.heat_shock or event.set for event in experiment.events))
    free, held = experiment.free_nodes, {"overexpress" if hold_on else "knockout": "a"}
    experiment = with_target(experiment, sp.run(experiment, **held))
    nodes, expected = list(experiment.model.timed_rules), []
    for size in range(len(free) + 1):
        for chosen, values in product(combinations(free, size), product([False, True], repeat=size)):
            holds = {
                action: [n for n, v in zip(chosen, values, strict=True) if v == on]
                for on, action in enumerate(["knockout", "overexpress"])
            }
            result = sp.run(experiment, **holds)
            if result.period == 1 and all(
                result.state[node] == experiment.model.patterns["target"][node] for node in nodes
            ):
                expected.append(holds)
        if expected:
            break
    found = sp.minimal_interventions("target", experiment, nodes=nodes)
    assert found.complete
    assert sorted(map(str, found.solutions)) == sorted(map(str, expected))


def test_a_chain_of_causes_goes_back_through_a_neighbour_to_the_start():
    lines = [line.strip().partition(":")[0] for line in str(sp.why("en", 5, 2)).splitlines()]
    assert lines == [
        "en is on in cell 5 at step 2",
        "WG is on in cell 4 at step 1",
        "wg is on in cell 4 at step 0",
        "SLP is off in cell 5 at step 1",
    ]
    assert "hh is off in cell 1 at step 4: it is knocked out" in str(sp.why("HH", 1, 5, "knockout-hh"))
    assert "a heat shock" in str(sp.why("EN", 3, 1, "heat-shock-en"))


@pytest.mark.slow
@given(experiments(most_cells=8), st.sampled_from(["synchronous", "asynchronous", "random-order"]), st.data())
def test_every_cause_is_true_of_the_run(experiment, update, data):
    model = sp.TissueModel(experiment, update=update)
    for _ in range(7):
        model.step()
    frames, node = model.recorder.frames, data.draw(st.sampled_from(list(model.network.nodes)))
    name = frames[7].tissue.cell_name(data.draw(st.integers(0, len(model.cells) - 1)))
    cell = (
        name if frames[7].tissue.is_graph else tuple(map(int, name.split(","))) if "," in name else int(name)
    )
    links = sp.why(node, cell, 7, experiment, update=update).links
    for link in links if update == "synchronous" else links[:1]:
        frame = frames[link.step]
        names = [frame.tissue.cell_name(index) for index in range(len(frame.tissue))]
        assert frame[link.node][names.index(link.cell)] == link.value
    graph = nx.DiGraph([(number, cause) for number, link in enumerate(links) for cause in link.because])
    assert nx.is_directed_acyclic_graph(graph)


@pytest.mark.slow
@given(experiments(most_cells=8, most_events=0))
def test_the_causes_at_the_start_are_enough_to_force_the_fact(experiment):
    links = sp.why(
        "a", 0 if sp.run(experiment, max_steps=0).frame().tissue.is_graph else 1, 3, experiment
    ).links
    start = sp.run(experiment, max_steps=0).frame()
    names = [start.tissue.cell_name(index) for index in range(len(start.tissue))]
    needed = {(link.node, link.cell) for link in links if not link.because}
    flipped = {
        node: start.tissue.bits(start[node] ^ [(node, name) not in needed for name in names])
        for node in experiment.initial
    }
    model = sp.TissueModel(experiment, initial=flipped)
    for _ in range(3):
        model.step()
    assert model.cells[0]["a"] == links[0].value


def test_the_expanded_network():
    graphs = sp.graphs()
    assert graphs.counts == {"real": 15, "complementary": 7, "composite": 6, "intercellular": 8}
    assert len(graphs.expanded) == 36 * 12
    assert graphs.expanded.out_degree("!CIR_2") == 5
    assert graphs.clusters["en"] == ["EN", "hh", "HH"]
    assert sorted(name for cycle in graphs.cycles for name in cycle if "&" not in name) == [
        "PTC_2",
        "wg_2",
        "wg_2",
    ]


@pytest.mark.slow
def test_the_interaction_graph(tmp_path):
    sp.graphs().save(tmp_path)
    graph = nx.read_graphml(tmp_path / "graph.graphml")
    into_en = {
        (source, data["sign"], data["intercellular"]) for source, _, data in graph.in_edges("en", data=True)
    }
    assert into_en == {("WG", 1, True), ("SLP", -1, False)}
    assert {source for source, _, between in graph.edges(data="intercellular") if between} == {
        "WG",
        "HH",
        "hh",
    }
    assert len(nx.read_graphml(tmp_path / "expanded.graphml")) == 36 * 12
