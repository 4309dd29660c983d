"""Both engines against a simulator that shares nothing with them, on seeded random experiments."""

import ast
import functools
import itertools
import random
import sys
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import networkx as nx
import plain_simulator
import pytest
from hypothesis import settings
from plain_simulator import COMPARE, NotCovered, Simulation, pick

import segpol_abm as sp
from segpol_abm.analysis.direct_causes import Fact, Reasons

# Cases come from plain seeds, so that a test can count what they exercise. SEGPOL_EXAMPLES sets how many.
SEEDS = range(settings.default.max_examples // 3)
SHAPES = ("row", "sheet", "graph")
PERTURBATIONS = ("knockout", "overexpress", "release", "heat_shock", "set")
ACTIONS = (*PERTURBATIONS, "rules", "signals", "swap", "divide", "remove")
TIMED, INPUTS, INSTANTANEOUS = ["a", "b", "c"], ["I"], ["x", "y"]
NODES = TIMED + INPUTS + INSTANTANEOUS
MOST_CELLS = 40
# For the cases that are written out: `a` blinks, and the other nodes report on it, on I and on x.
ECHOES = {
    "a": ("not", ("node", "a", 0)),
    "b": ("near", "x", 0),
    "c": ("node", "I", 1),
    "x": ("node", "a", 0),
    "y": ("count", "I", 0, "==", 3),
}


@dataclass(frozen=True)
class Habits:
    """What a cell asks for: each action has a node that must be on, and an age that must be reached."""

    triggers: dict

    def __call__(self, own_id, age, values, ids):
        due = {action for action, (node, least) in self.triggers.items() if values[node] and age >= least}
        requests = {}
        if "swap" in due and len(ids) > 1:
            requests["swap"] = ids[ids.index(own_id) - 1]
        if "divide" in due and len(ids) < 10:
            requests["divide"] = True
        if "remove" in due and own_id not in ids[-3:]:  # The youngest stay, so the tissue never dies out.
            requests["remove"] = True
        return requests


@dataclass(frozen=True)
class Case:
    rules: dict
    signals: dict
    tissue: dict
    start: list
    max_steps: int
    events: tuple = ()
    asks: Habits | None = None

    def simulation(self, kind=Simulation):
        return kind(self.rules, INSTANTANEOUS, self.signals, self.tissue, self.start, self.events, self.asks)

    def rehearse(self, steps):
        rehearsal = self.simulation(Rehearsal)
        for _ in range(steps):
            rehearsal.step()
        return rehearsal


class Rehearsal(Simulation):
    """Tries out events, and turns down those that the package refuses as a slip of the user's."""

    def __init__(self, *arguments):
        self.perturbed, self.ever_held = set(), set()
        super().__init__(*arguments)

    def holds(self, rule, cell):
        # For speed: unless cells act on their state, it has no bearing on which events fit.
        return bool(self.asks) and super().holds(rule, cell)

    def apply(self, event):
        cells = pick(self.tissue.named(), event["cells"]) if "cells" in event else self.tissue.cells()
        for node in (node for action in PERTURBATIONS for node in event.get(action, [])):
            if (self.now, node) in self.perturbed:
                raise NotCovered("two perturbations of a node in one step")
            self.perturbed.add((self.now, node))
        for node, on in (dict.fromkeys(event.get("heat_shock", []), True) | event.get("set", {})).items():
            if all(cell.held.get(node, on) != on for cell in cells):
                raise NotCovered("held at the opposite value in every chosen cell")
        if not self.ever_held.issuperset(event.get("release", [])):
            raise NotCovered("nothing to release")
        if not set(heard_in(self.rules)).issuperset(event.get("signals", [])):
            raise NotCovered("no rule hears this signal")
        self.ever_held.update(event.get("knockout", []), event.get("overexpress", []))
        super().apply(event)
        if len(self.tissue.cells()) > MOST_CELLS:
            raise NotCovered("too slow")


# Random cases


def heard_in(rules):
    text = " ".join(texts_of(rules).values())
    return [node for node in NODES if f"near({node}" in text]


def either(one, other):
    return ("or", ("and", one, ("not", other)), ("and", ("not", one), other))


def random_rule(rng, nodes, lags, depth=2):
    if depth and rng.random() < 0.7:
        one, other, third = (random_rule(rng, nodes, lags, depth - 1) for _ in range(3))
        # Most and/or networks die down in a few steps. Exclusive or keeps a fault from being forgotten.
        plain = [("not", one), ("and", one, other), ("or", one, ("and", other, third))]
        return either(one, other) if rng.random() < 0.4 else rng.choice(plain)
    node, lag, sign = rng.choice(nodes), rng.choice(lags), rng.choice(list(COMPARE))
    count = ("count", node, lag, sign, rng.randint(1 if sign in (">=", "<") else 0, 3))
    return rng.choices([("node", node, lag), ("near", node, lag), count], [6, 4, 3])[0]


def rule_for(rng, node, lags):
    nodes, lags = (NODES[: NODES.index(node)], [0]) if node in INSTANTANEOUS else (NODES, lags)
    rule = random_rule(rng, nodes, lags)
    if rng.random() < 0.15:
        # The package forgets a signal or a lag that a constant overrules, so constants are kept apart.
        constant = rng.choice([True, False, ("count", "a", 0, ">=", 0), ("count", "a", 0, "<", 0)])
        return either(rule, (rng.choice(["and", "or"]), constant, ("node", rng.choice(nodes), 0)))
    return rule


def random_range(rng, node, tissue):
    reach = {"range": rng.choice([0, 1, 2, 2, 3, 3])}
    if rng.random() < 0.5:
        # No instantaneous rule hears y, so x may block it without a circle of instantaneous nodes.
        reach["blocked_by"] = rng.choice(NODES if node == "y" else TIMED + INPUTS)
    for direction in ("along", "across"):
        if has_directions(tissue) and rng.random() < 0.3:
            reach[direction] = rng.randint(0, reach["range"])
    return reach


def has_directions(tissue):
    return "pairs" not in tissue or "positions" in tissue


def random_tissue(rng, shape):
    """A tissue and its number of cells."""
    if shape == "graph":
        sites = range(1, rng.randint(2, 9) + 1)
        tissue = {"pairs": [pair for pair in itertools.combinations(sites, 2) if rng.random() < 0.35]}
        if rng.random() < 0.5:
            tissue["positions"] = {site: (rng.uniform(0, 3), rng.uniform(0, 3)) for site in sites}
        return tissue, len(sites)
    lattice, boundary = rng.choice(["square", "moore", "hex"]), rng.choice(["torus", "cylinder", "open"])
    if shape == "row":
        rows, columns, lattice = 1, rng.randint(1, 9), "square"
    else:
        rows = rng.choice([2, 4] if lattice == "hex" and boundary != "open" else [2, 3, 4])
        columns = rng.randint(1, 5)
    return {"rows": rows, "columns": columns, "lattice": lattice, "boundary": boundary}, rows * columns


def random_event(rng, case, focus):
    """An event on cells that are there at its step. Half act on the node `focus`, so that they interact."""
    action = rng.choice([*ACTIONS, "release"])  # Twice, as it is often turned down.
    step = rng.randint(3, 6) if action == "release" else rng.randint(0, 5)
    tissue = case.rehearse(step).tissue
    event, node = {"step": step}, rng.choice([focus, rng.choice(NODES)])
    if rng.random() < 0.25:
        event |= {"until": step + rng.randint(1, 5), "every": rng.randint(1, 3)}
    if action == "rules":
        node = rng.choice(list(case.rules))
        return event | {"rules": {node: rule_for(rng, node, [0, 0, 1, 3])}}
    if action == "signals":
        node = rng.choice(heard_in(case.rules) or NODES)
        return event | {"signals": {node: random_range(rng, node, case.tissue)}}
    if action == "swap":
        ids = [cell.id for cell in tissue.cells()]
        if len(ids) < 2:
            raise NotCovered("no cell to swap with")
        return event | {"swap": [tuple(rng.sample(ids, 2)) for _ in range(rng.randint(1, 3))]}
    if action in ("divide", "remove"):
        event[action] = True if action == "remove" else rng.choice(["across", "across", "along"])
        action = rng.choice([None, None, "knockout", "heat_shock"])
    if action == "set":
        event["set"] = {rng.choice(TIMED) if node in INSTANTANEOUS else node: rng.random() < 0.5}
    elif action == "release":
        holds = {held for cell in tissue.cells() for held in cell.held}
        event["release"] = sorted(holds) or [node]
    elif action:
        event[action] = [node]
    if "remove" in event or rng.random() < 0.6:
        event["cells"] = random_cells(rng, tissue, event.get("divide"))
    return event


def random_cells(rng, tissue, direction):
    numbers = [name for name in tissue.named() if isinstance(name, int)]
    if not numbers:
        raise NotCovered("no cell can be listed")
    names = numbers
    if isinstance(tissue, plain_simulator.Sheet):
        places = [name for name in tissue.named() if name not in numbers]
        if direction and places:  # Only whole rows or columns leave a lattice.
            axis = 0 if direction == "along" else 1
            lines = {rng.choice(places)[axis] for _ in range(2)}
            return [place for place in places if place[axis] in lines]
        names = rng.choice([numbers, places or numbers])
    return rng.sample(names, min(len(names), rng.randint(1, 3)))


@functools.cache
def random_case(shape, seed, cells_act=False):
    rng = random.Random(f"{shape} {seed} {cells_act}")
    tissue, size = random_tissue(rng, shape)
    lags = rng.choice([[0], [0, 0, 0, 1], [0, 0, 0, 1, 2]])
    case = Case(
        rules={node: rule_for(rng, node, lags) for node in TIMED + INSTANTANEOUS},
        signals={node: random_range(rng, node, tissue) for node in NODES if rng.random() < 0.5},
        tissue=tissue,
        start=[{node: rng.random() < 0.5 for node in NODES} for _ in range(size)],
        max_steps=11 if cells_act else rng.choice([12, 16, 30, 30]),
    )
    if cells_act:
        actions = ["swap", "remove"] + (["divide"] if shape == "row" else [])
        habits = {action: (rng.choice(NODES), rng.randint(0, 4)) for action in actions if rng.random() < 0.8}
        case = replace(case, asks=Habits(habits))
    focus = rng.choice(NODES + INPUTS)
    for _ in range(rng.randint(0, 6 if cells_act else 10)):
        # An event that does not fit is left out, so that no whole case is ever rejected.
        try:
            longer = replace(case, events=(*case.events, random_event(rng, case, focus)))
            grown = longer.rehearse(
                case.max_steps if cells_act else longer.simulation(Rehearsal).last_event()
            )
        except NotCovered:
            continue
        # One division at most in a graph: contacts between daughters need geometry.
        if shape != "graph" or len(grown.lineage) <= size + 2:
            case = longer
    return case


# The same cases in the package's terms


def text_of(rule):
    if isinstance(rule, bool):
        return str(rule).lower()
    kind, *parts = rule
    if kind == "not":
        return f"!({text_of(parts[0])})"
    if kind in ("and", "or"):
        return "(" + f" {kind} ".join(map(text_of, parts)) + ")"
    node, lag, *comparison = parts
    read = f"{node}[t-{lag}]" if lag else node
    return read if kind == "node" else " ".join([f"{kind}({read})", *map(str, comparison)])


def texts_of(rules):
    return {node: text_of(rule) for node, rule in rules.items()}


def ranges_of(signals):
    return {
        node: sp.Range(reach["range"], reach.get("blocked_by"), reach.get("along"), reach.get("across"))
        for node, reach in signals.items()
    }


def event_of(event):
    rules, signals = texts_of(event.get("rules", {})), ranges_of(event.get("signals", {}))
    if choice := {key: event[key] for key in ("where", "min_age") if key in event}:
        choice |= {"where": text_of(event["where"])} if "where" in event else {}
        event = {key: value for key, value in event.items() if key not in choice} | {"cells": choice}
    return sp.Event(**event | {"rules": rules, "signals": signals})


def experiment_of(case):
    if "pairs" in case.tissue:
        tissue = nx.empty_graph(range(1, len(case.start) + 1))
        tissue.add_edges_from(case.tissue["pairs"])
        nx.set_node_attributes(tissue, case.tissue.get("positions", {}), "pos")
    else:
        tissue = sp.Sheet(**case.tissue)
    width = case.tissue.get("columns", len(case.start))
    rows = [case.start[first : first + width] for first in range(0, len(case.start), width)]
    network = sp.Network(
        nodes={node: "input" if node in INPUTS else "protein" for node in NODES},
        rules=texts_of(case.rules),
        instantaneous=INSTANTANEOUS[::-1],  # The package must find the order for itself.
        signals=ranges_of(case.signals),
    )
    initial = {node: "/".join(bits(row, node) for row in rows) for node in TIMED + INPUTS}
    events = [event_of(event) for event in case.events]
    return sp.Experiment(network, initial=initial, tissue=tissue, events=events, max_steps=case.max_steps)


def bits(cells, node):
    return "".join("1" if values[node] else "0" for values in cells)


def cell_class_of(asks):
    class Acting(sp.Cell):
        def step(self):
            cells = {cell.unique_id: cell for cell in self.model.agents}
            requests = asks(self.unique_id, self.age, self.state, sorted(cells))
            # Asked in the reverse of the order in which they must be granted.
            if "remove" in requests:
                self.remove()
            if "divide" in requests:
                self.divide()
            if "swap" in requests:
                self.swap(cells[requests["swap"]])

    return Acting


def history_of(result):
    table = result.table()
    history = {}
    for (step, cell, *_), values in zip(table.index, table[NODES].to_numpy(bool).tolist(), strict=True):
        history.setdefault(step, []).append((cell, dict(zip(NODES, values, strict=True))))
    return list(history.values())


def lineage_of(result):
    facts = result.lineage[["mother", "born", "divided", "removed"]].fillna(-1).to_dict("index")
    return {cell: {fact: value for fact, value in row.items() if value >= 0} for cell, row in facts.items()}


def assert_agrees(result, simulation, steps, period):
    history = history_of(result)
    for step, (theirs, ours) in enumerate(zip(history, simulation.history, strict=False)):
        assert theirs == ours, f"{result.engine} differs at step {step}"
    assert (result.steps, result.period) == (steps, period), result.engine
    assert len(history) == steps + (period or 1), result.engine
    assert lineage_of(result) == simulation.lineage, result.engine


def assert_both_engines_agree(case):
    simulation = case.simulation()
    steps, period = simulation.run(case.max_steps)
    for engine in ("mesa", "compiled"):
        assert_agrees(sp.run(experiment_of(case), engine=engine), simulation, steps, period)


# The engines against the simulator


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("shape", SHAPES)
def test_states_lineage_and_attractor(shape, seed):
    assert_both_engines_agree(random_case(shape, seed))


def with_decay(case, seed):
    rng = random.Random(seed)
    first = {"step": 0, "decay": {node: rng.randint(1, 4) for node in TIMED}}
    later = [
        {"step": rng.randint(1, 6), "decay": {rng.choice(TIMED): rng.randint(1, 5)}} for _ in range(seed % 3)
    ]
    return replace(case, events=(first, *case.events, *later))


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("shape", SHAPES)
def test_decay_times_through_all_kinds_of_event(shape, seed):
    case = with_decay(random_case(shape, seed), seed)
    simulation = case.simulation()
    while simulation.now < case.max_steps + 10:
        simulation.step()
    for engine in ("mesa", "compiled"):
        result = sp.run(experiment_of(case), engine=engine)
        history = history_of(result)
        while result.period and len(history) < len(simulation.history):
            history.append(history[-result.period])
        assert history == simulation.history[: len(history)], engine


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS[::4])
@pytest.mark.parametrize("shape", SHAPES)
def test_causes_give_the_simulated_values_under_decay_times(shape, seed):
    case = with_decay(random_case(shape, seed), seed)
    simulation, model = case.simulation(), sp.TissueModel(experiment_of(case))
    for _ in range(9):
        simulation.step()
        model.step()
    reasons = Reasons(model)
    for step, cells in enumerate(simulation.history):
        for place, (_, values) in enumerate(cells):
            assert {node: reasons.of(Fact(node, place, step)).value for node in NODES} == values


@pytest.mark.slow
@pytest.mark.parametrize("second", PERTURBATIONS)
@pytest.mark.parametrize("first", PERTURBATIONS)
def test_one_perturbation_after_another(first, second):
    # Chance seldom brings two perturbations to one node of one cell, so here is every pair of them.
    def event(step, action, cells):
        nodes = {"a": step == 1, "I": step == 1} if action == "set" else ["a", "I", "x"]
        return {"step": step, action: nodes, "cells": cells}

    events = (event(0, "knockout", [1]), event(1, first, [1, 2, 3, 4]), event(2, second, [1, 3, 4, 5, 6]))
    assert_both_engines_agree(
        Case(
            rules=ECHOES,
            signals={},
            tissue={"rows": 1, "columns": 7, "lattice": "square", "boundary": "torus"},
            start=[dict.fromkeys(NODES, cell % 2 == 0) for cell in range(7)],
            max_steps=12,
            events=events,
        )
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS[::2])
@pytest.mark.parametrize("shape", SHAPES)
def test_cells_that_act_and_their_replay(shape, seed):
    case = random_case(shape, seed, cells_act=True)
    simulation = case.simulation()
    steps, period = simulation.run(case.max_steps)
    result = sp.run(experiment_of(case), engine="mesa", cell_class=cell_class_of(case.asks))
    assert_agrees(result, simulation, steps, period)

    # A replay has only events, so it may stop early at an attractor, which then stands for the later steps.
    replay = sp.run(result.experiment, engine="compiled")
    history = history_of(replay)
    while replay.period and len(history) <= case.max_steps:
        history.append(history[-replay.period])
    assert history == simulation.history
    assert lineage_of(replay) == simulation.lineage


def choosing_event(rng, shape, number):
    """Each node is perturbed by one event only, so that none contradicts another."""
    node, step = NODES[number], rng.randint(0, 4)
    actions = [{action: [node]} for action in ("knockout", "overexpress", "heat_shock")]
    actions += [
        {"remove": True},
        {"set": {node: rng.random() < 0.5}} if node in TIMED + INPUTS else actions[0],
    ]
    actions += [{"divide": "across"}] * (3 if shape == "row" else 0)
    event = {"step": step, "until": step + rng.randint(0, 3), **rng.choice(actions)}
    if rng.random() < 0.85:
        event["where"] = random_rule(rng, NODES, [0, 0, 1, 2], depth=1)
    return event | ({"min_age": rng.randint(1, 3)} if "where" not in event or rng.random() < 0.4 else {})


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("shape", SHAPES)
def test_cells_chosen_by_state_and_age(shape, seed):
    rng = random.Random(f"choice {shape} {seed}")
    case = replace(random_case(shape, seed), events=())
    for number in rng.sample(range(len(NODES)), 4):
        longer = replace(case, events=(*case.events, choosing_event(rng, shape, number)))
        try:
            simulation = longer.simulation()
            while simulation.now < 8 and len(simulation.lineage) < 3 * MOST_CELLS:
                simulation.step()
        except NotCovered:
            continue
        case = longer if simulation.now == 8 else case
    assert_both_engines_agree(case)


@pytest.mark.parametrize("mothers", [[2], [2, 4]])
def test_daughters_in_a_graph_without_positions_keep_contacts_with_undivided_cells(mothers):
    events = [{"step": step, "divide": "across", "cells": [cell]} for step, cell in enumerate(mothers)]
    assert_both_engines_agree(
        Case(
            rules=ECHOES,
            signals={},
            tissue={"pairs": [(1, 2), (2, 3), (3, 4)]},
            start=[dict.fromkeys(NODES, True)] * 4,
            max_steps=12,
            events=tuple(events),
        )
    )


# The simulator and the cases themselves


def test_the_simulator_gives_values_worked_out_on_paper():
    # The manual's relay: m spreads a cell every two steps, by way of P and R, but not into a wall.
    rules = {
        "m": ("and", ("or", ("node", "m", 0), ("node", "R", 0)), ("not", ("node", "wall", 0))),
        "P": ("node", "m", 0),
        "R": ("near", "P", 0),
    }
    start = [{"m": cell == 1, "P": False, "R": False, "wall": cell == 4} for cell in range(1, 6)]
    line = {"rows": 1, "columns": 5, "lattice": "square", "boundary": "open"}

    def course(simulation, node):
        return " ".join(bits([values for _, values in cells], node) for cells in simulation.history)

    relay = Simulation(rules, ["R"], {}, line, start)
    assert relay.run(20) == (5, 1)
    assert course(relay, "m") == "10000 10000 11000 11000 11100 11100 11100"
    assert course(relay, "R") == "00000 01000 01000 11100 11100 11110 11110"

    # The source divides, one daughter goes beyond the wall, and the other loses m for good.
    events = [
        {"step": 1, "divide": "across", "cells": [1]},
        {"step": 1, "swap": [(7, 5)]},
        {"step": 1, "remove": True, "cells": [2, 3]},
        {"step": 2, "knockout": ["m"], "cells": [1]},
    ]
    moved = Simulation(rules, ["R"], {}, line, start, events)
    assert moved.run(20) == (3, 1)
    assert [cell for cell, _ in moved.history[-1]] == [6, 3, 4, 7]
    assert course(moved, "m") == "10000 1001 0101 0101 0101"
    assert course(moved, "R") == "00000 0110 0110 1010 1010"

    # A node that opposes its own value of a step ago is on for two steps and off for two.
    clock = Simulation({"a": ("not", ("node", "a", 1))}, [], {}, line | {"columns": 1}, [{"a": False}])
    assert clock.run(20) == (0, 4)
    assert course(clock, "a") == "0 1 1 0 0 1"


def test_the_simulator_imports_only_the_standard_library():
    imported = set()
    for statement in ast.walk(ast.parse(Path(plain_simulator.__file__).read_text(encoding="utf-8"))):
        if isinstance(statement, ast.Import):
            imported |= {alias.name for alias in statement.names}
        elif isinstance(statement, ast.ImportFrom):
            imported.add("." * statement.level + (statement.module or ""))
    assert imported
    assert {name.split(".")[0] for name in imported} <= sys.stdlib_module_names


@pytest.mark.slow
def test_the_cases_exercise_every_feature():
    seen = Counter()
    for shape, seed in itertools.product(SHAPES, range(33)):
        case = random_case(shape, seed)
        seen.update(key for event in case.events for key in event)
        seen.update(key for reach in case.signals.values() for key in reach)
        seen.update(case.tissue.get(key) for key in ("lattice", "boundary"))
        seen.update(case.tissue.keys())
        _, period = case.simulation().run(case.max_steps)
        seen[{None: "unfinished", 1: "steady"}.get(period, "cycle")] += 1
    events = [*ACTIONS, "cells", "until"]
    ranges = ["blocked_by", "along", "across"]
    tissues = ["square", "moore", "hex", "torus", "cylinder", "open", "pairs", "positions"]
    outcomes = ["steady", "cycle", "unfinished"]
    assert [feature for feature in events + ranges + tissues + outcomes if seen[feature] < 8] == []
