"""Asynchronous attractors and minimal trap spaces, against the whole graph of single updates."""

import _thread
import csv
import random
import sys
from itertools import combinations_with_replacement, product
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import assume, given, settings
from plain_levels import random_case
from reference import STEADY_STATES, steady_state
from small_networks import network, single_moves
from strategies import experiments

import segpol_abm as sp
from segpol_abm.analysis import aeon

EXAMPLES = settings.default.max_examples


def brute_attractors(successors):
    return list(nx.attracting_components(nx.DiGraph(successors)))


def brute_trap_spaces(successors):
    """Every box of states that no move leaves and that holds no smaller such box. A state is a tuple."""
    ranges = [combinations_with_replacement(sorted(set(each)), 2) for each in zip(*successors, strict=True)]
    boxes = (set(product(*(range(low, high + 1) for low, high in box))) for box in product(*ranges))
    traps = [box for box in boxes if all(after in box for state in box for after in successors[state])]
    return [box for box in traps if not any(other < box for other in traps)]


def described(states, levels_of):
    """Size, span and bounds of a set of states. `levels_of` gives a state as each node's digits."""
    written = [levels_of(state) for state in states]
    low, high = (
        {node: "".join(map(end, zip(*(each[node] for each in written), strict=True))) for node in written[0]}
        for end in (min, max)
    )
    span = {n: "".join(a if a == b else "*" for a, b in zip(low[n], high[n], strict=True)) for n in low}
    return len(states), sorted(span.items()), sorted(low.items()), sorted(high.items())


def assert_agrees(successors, levels_of, source, **changes):
    def ours(size, box):
        return size, *(sorted(each.items()) for each in (box.state, box.low.state, box.high.state))

    expected, found = brute_attractors(successors), sp.attractors(source, **changes)
    assert found.complete
    assert sorted(ours(each.size, each.subspace) for each in found) == sorted(
        described(each, levels_of) for each in expected
    )
    homes = [
        n for n, each in enumerate(expected) for one in found if one.example.state in map(levels_of, each)
    ]
    assert homes == list(range(len(expected)))
    assert sp.count_steady_states(source, **changes).count == sum(len(each) == 1 for each in expected)
    spaces = sp.trap_spaces(source, **changes)
    assert spaces.complete
    assert sorted(ours(each.size, each) for each in spaces) == sorted(
        described(each, levels_of) for each in brute_trap_spaces(successors)
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(EXAMPLES // 5))
def test_levels_holds_free_inputs_and_zero_rates_agree_with_a_plain_simulator(seed):
    cells, rng = 1 + seed % 2, random.Random(seed)
    case = random_case(seed, cells)
    stopped = [(node, way) for node in "ab" for way in ("up", "down") if seed % 3 == 0 and rng.random() < 0.3]
    barred = {
        ("ab".index(node) * cells + cell, 1 if way == "up" else -1)
        for node, way in stopped
        for cell in range(cells)
    }
    whole = {sum(state[:3], ()): state for state in case.starts()}
    successors = {
        flat: single_moves(flat, sum(case.step(state)[:3], ()), barred) for flat, state in whole.items()
    }
    rates = {node: {way: 0 if (node, way) in stopped else 2.5 for way in ("up", "down")} for node in "ab"}
    assert_agrees(
        successors,
        lambda flat: {node: "".join(map(str, row)) for node, row in zip("abix", whole[flat], strict=True)},
        sp.Network(**case.table(), rates=rates),
        columns=cells,
        hold=case.holds,
        update="continuous" if seed % 3 == 0 else "asynchronous",
    )


def assert_agrees_with_mesa(experiment):
    """A synchronous step on Mesa shows which moves each state has."""
    nodes, tissue = list(experiment.model.timed_rules), sp.TissueModel(experiment).tissue
    cells, successors, written = len(tissue), {}, {}
    for bits in product([0, 1], repeat=len(nodes) * cells):
        start = {node: tissue.bits(bits[n * cells : (n + 1) * cells]) for n, node in enumerate(nodes)}
        model = sp.TissueModel(experiment, initial=start)
        model.step()
        frames = model.recorder.frames
        now, then = (tuple(int(on) for node in nodes for on in frames[step][node]) for step in (0, 1))
        successors[now], written[now] = single_moves(now, then), frames[0].state
    assert_agrees(successors, written.get, experiment, update="asynchronous")


@pytest.mark.slow
@settings(max_examples=EXAMPLES // 7)
@given(experiments(most_cells=3, most_timed=2, most_events=1, lags=False, growth=False, last_step=0))
def test_any_tissue_range_and_clone_agrees_with_mesa(experiment):
    assume(not any(event.heat_shock or event.set for event in experiment.events))
    assert_agrees_with_mesa(experiment)


def test_cell_types_agree_with_mesa():
    types = {"mute": {"lacks": ["b"]}, "odd": {"rules": {"a": "!a & near(b)"}}}
    typed = network({"a": "!b | near(a)", "b": "a & !near(b)"}, types=types)
    assert_agrees_with_mesa(sp.load(typed, columns=3, initial={"mute": "100", "odd": "010"}))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(EXAMPLES // 10))
def test_random_truth_tables(seed):
    """Their attractors are seldom subspaces, and may lie outside the minimal ones."""
    rng, nodes = random.Random(seed), "abcde"
    states = list(product([0, 1], repeat=len(nodes)))
    following = {state: [bit ^ (rng.random() < 0.3) for bit in state] for state in states}
    terms = {
        state: " & ".join("!" * (1 - on) + n for n, on in zip(nodes, state, strict=True)) for state in states
    }
    rules = {node: " | ".join(terms[s] for s in states if following[s][n]) for n, node in enumerate(nodes)}
    assert_agrees(
        {state: single_moves(state, following[state]) for state in states},
        lambda state: dict(zip(nodes, map(str, state), strict=True)),
        network(rules),
        update="asynchronous",
    )


def test_one_parasegment_has_its_ten_steady_states_and_nothing_else(segpol):
    expected = {name: steady_state(name) | {"SLP": "0011"} for name in STEADY_STATES}
    found = segpol("attractors", "--update", "asynchronous", "--json").json
    assert (found["count"], found["complete"]) == (10, True)
    assert {each["name"]: (each["size"], each["span"]) for each in found["attractors"]} == {
        name: (1, state) for name, state in expected.items()
    }
    spaces = segpol("attractors", "--trap-spaces", "--json").json
    assert (spaces["count"], spaces["complete"]) == (10, True)
    assert dict(zip(spaces["names"], spaces["trap_spaces"], strict=True)) == expected


def test_bits_that_are_no_level_do_not_widen_a_trap_space():
    rules = {"x": {2: "x < 2"}, "y": "x_b2 & !x_b1"}
    roaming = network(rules | {"x": {2: "x == 0 | x == 1 & z"}, "z": "!z"}, levels={"x": 2})
    assert [each.state for each in sp.trap_spaces(roaming)] == [{"x": "*", "y": "0", "z": "*"}]
    assert sp.attractors(roaming, update="asynchronous")[0].size == 3 * 2
    (narrow,) = sp.trap_spaces(network(rules, levels={"x": 3})).to_json()["bounds"]
    assert narrow == {"x": {"low": "1", "high": "2"}}


@pytest.mark.slow
def test_a_size_is_exact_however_large():
    roaming = network({"x": {2: "x == 0 | x == 1 & z"}, "z": "!z"}, levels={"x": 2})
    for found in (
        sp.attractors(roaming, columns=40, update="asynchronous"),
        sp.trap_spaces(roaming, columns=40),
    ):
        assert [each.size for each in found] == found.table()["size"].tolist() == [6**40]


def test_trap_spaces_with_time_lags_and_priorities():
    lagged = network({"a": "!a[t-2]", "b": "b[t-1] | a & a[t-1] & c", "c": "c"})
    assert sorted("".join(each.state.values()) for each in sp.trap_spaces(lagged)) == ["*00", "*10", "*11"]
    with pytest.warns(sp.Notice, match="priority classes"):
        starved = sp.trap_spaces(network({"a": "!a", "b": "true"}, priorities=["a", "b"]))
    assert [each.state for each in starved] == [{"a": "*", "b": "0"}, {"a": "*", "b": "1"}]


def test_a_zero_rate_counts_only_under_continuous_timing():
    stuck = network({"a": "false"}, rates={"a": {"down": 0}})
    for update, count in (("continuous", 2**12), ("asynchronous", 1)):
        assert sp.count_steady_states(stuck, columns=12, update=update).count == count
    for refused in (sp.basins, lambda **given: sp.minimal_interventions("wild type", **given)):
        with pytest.raises(sp.InputError, match="synchronous updating"):
            refused(update="continuous", rates={"wg": {"down": 0}})


def test_oscillations_are_grouped_by_their_states_and_not_by_their_spans():
    ring = nx.cycle_graph(3)
    clock = network({"on": "on", "a": "on & !a"})
    found = sp.attractors(clock, tissue=ring, update="asynchronous", group="symmetry")
    assert sorted([found[n].size for n in group] for group in found.groups) == [[1], [2] * 3, [4] * 3, [8]]
    assert len(sp.trap_spaces(clock, columns=3, group="rotation").groups) == 4
    assert len(sp.attractors(clock, columns=3, update="asynchronous", group_by="a").groups) == 8

    # A cell has two cycles of eight states, and all four nodes vary in both.
    one = ["0000", "1000", "1100", "1110", "1111", "0111", "0011", "0001"]
    other = ["0100", "0110", "0010", "1010", "1011", "1001", "1101", "0101"]
    following = {state: turn[(n + 1) % 8] for turn in (one, other) for n, state in enumerate(turn)}
    terms = {
        s: " & ".join(n if on == "1" else f"!{n}" for n, on in zip("abcd", s, strict=True)) for s in following
    }
    rules = {
        node: " | ".join(terms[s] for s in terms if following[s][n] == "1") for n, node in enumerate("abcd")
    }
    twins = sp.attractors(network(rules), columns=2, update="asynchronous", group="rotation")
    assert {(each.size, *each.span.values()) for each in twins} == {(64, "**", "**", "**", "**")}
    assert sorted(map(len, twins.groups)) == [1, 1, 2]


@pytest.mark.parametrize("find", [sp.trap_spaces, sp.attractors])
def test_limits_and_ctrl_c_keep_what_was_found(find):
    clocks = sp.load(network({"on": "on", "a": "on & !a"}), update="asynchronous")
    for limit, expected in ((3, (3, False)), (4, (4, True))):
        found = find(clocks, columns=2, limit=limit)
        assert (found.count, found.complete) == expected

    def interrupt(what, done, total):
        if done == 3:
            _thread.interrupt_main()

    found = find(clocks, columns=12, progress=interrupt)
    assert (found.count, found.interrupted) == (3, True)
    hurried = find(clocks, columns=30, limit=10**9, time_limit=0.5)
    assert (hurried.count >= 1, hurried.stopped) == (True, "the time limit of 0.5 s was reached")


@pytest.mark.parametrize(
    ("ending", "reason"),
    [
        ("os.abort()", "ended by SIGABRT"),
        ("raise MemoryError", "outgrew memory"),
        ("while True: pass", "time limit"),
    ],
)
@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_a_search_that_dies_or_hangs_is_incomplete(ending, reason, monkeypatch):
    Path("dying.py").write_text(f"import os\n{ending}\n")
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(aeon, "PROCESS", "dying")
    found = sp.trap_spaces(network({"a": "a"}), time_limit=1 if "time" in reason else None)
    assert (found.count, reason in found.stopped) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("--update random-order", "may differ from both"),
        ("--update proteins-first", "may differ from both"),
        ("segment-polarity-two-step --update asynchronous", "time lags"),
        ("--trap-spaces --count", "cannot be combined"),
        ("--trap-spaces --fixed-points", "cannot be combined"),
    ],
)
def test_refusals(segpol, arguments, reason):
    outcome = segpol("attractors", *arguments.split())
    assert (outcome.status, reason in outcome.err) == (2, True)


@pytest.mark.parametrize("rows", [1, 2])
def test_the_files_show_what_varies(rows):
    clock = network({"on": "near(on) | true", "a": "on & !a"}, show=["a"])
    found = sp.trap_spaces(clock, rows=rows, columns=2)
    found.save("out")
    with Path("out/trap-spaces.csv").open() as file:
        (row,) = csv.DictReader(file)
    assert (row["size"], row["varying"], row["a bits"]) == (str(4**rows), "a", "/".join(["**"] * rows))
    hatched = [each for each in found.figure().axes[0].collections if each.get_hatch()]
    assert [len(each.get_paths()) for each in hatched] == [2 * rows]
