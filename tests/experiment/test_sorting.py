"""The sort event, against the Boltzmann distribution and a transition matrix written out by hand."""

import math
from collections import Counter
from itertools import pairwise, permutations

import networkx as nx
import numpy as np
import pytest

import segpol_abm as sp

MARKS = sp.Network(nodes={"a": "input", "b": "input"})
RING = [(n, (n + 1) % 6) for n in range(6)]
KITE = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4)]


def energy(cells, contacts, tension):
    """Each cell is a pair of characters: its a and its b."""
    weights = tension.get("a", 0), tension.get("b", 0)
    return sum(
        w for one, other in contacts for n, w in enumerate(weights) if cells[one][n] != cells[other][n]
    )


def arrangements(start, tissue, sort, steps, seed=1):
    initial = {"a": "".join(cell[0] for cell in start), "b": "".join(cell[1] for cell in start)}
    result = sp.run(
        MARKS, tissue=tissue, initial=initial, events=[sp.Event(1, until=steps, sort=sort)], seed=seed
    )
    return [tuple(map("".join, zip(*frame.state.values(), strict=True))) for frame in result.frames]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("contacts", "start", "tension", "temperature"),
    [
        (RING, "10 10 10 00 00 00", {"a": 1.0}, 1.5),
        (RING, "10 10 10 00 00 00", {"a": -0.5}, 1.0),
        (KITE, "11 10 00 00 00", {"a": 0.7, "b": 0.4}, 0.8),
    ],
)
def test_long_sorting_gives_the_boltzmann_shares(contacts, start, tension, temperature):
    steps, tissue = 3000, sp.Sheet(columns=6) if contacts is RING else nx.Graph(contacts)
    seen = Counter(arrangements(start.split(), tissue, sp.Sort(tension, temperature, sweeps=15), steps)[1:])
    weights = {c: math.exp(-energy(c, contacts, tension) / temperature) for c in permutations(start.split())}
    expected = {cells: steps * weight / sum(weights.values()) for cells, weight in weights.items()}
    assert (len(expected), seen.total()) == (20, steps)
    # Chi-squared with 19 degrees of freedom is over 44 once in a thousand times.
    assert sum((seen[cells] - mean) ** 2 / mean for cells, mean in expected.items()) < 44


@pytest.mark.slow
@pytest.mark.parametrize("temperature", [0, 1])
def test_one_sweep_is_as_many_draws_as_there_are_contacts(temperature):
    start, tension = ("10", "00", "00", "10", "00"), {"a": 1}
    chances = Counter({start: 1.0})
    for _ in KITE:
        before, chances = chances, Counter()
        for (cells, chance), (one, other) in ((item, pair) for item in before.items() for pair in KITE):
            swapped = tuple(cells[{one: other, other: one}.get(n, n)] for n in range(5))
            change = energy(swapped, KITE, tension) - energy(cells, KITE, tension)
            accept = 1 if change <= 0 else math.exp(-change / temperature) if temperature else 0
            chances[swapped] += chance * accept / len(KITE)
            chances[cells] += chance * (1 - accept) / len(KITE)
    event = sp.Event(sort=sp.Sort(tension, temperature))
    found = sp.sample(
        MARKS, 800, tissue=nx.Graph(KITE), initial={"a": "10010"}, events=[event], seed=1, threads=1
    )
    counts = {outcome.attractor.states[0]["a"]: outcome.count for outcome in found.outcomes}
    for cells, chance in chances.items():
        count = counts.get("".join(cell[0] for cell in cells), 0)
        assert abs(count - 800 * chance) <= 4 * math.sqrt(800 * chance * (1 - chance))


@pytest.mark.parametrize("lattice", ["square", "moore", "hex", "voronoi"])
def test_at_temperature_zero_the_energy_never_rises(lattice):
    events = [sp.Event(divide=True, cells=sp.Rate(0.2)), sp.Event(1, until=30, sort=sp.Sort({"a": 1}, 0))]
    result = sp.run(MARKS, rows=8, columns=8, lattice=lattice, random="a", events=events, seed=1)
    touching = result.frame().tissue.contacts.toarray() > 0
    unlike = [(touching & (frame["a"][:, None] != frame["a"])).sum() for frame in result.frames]
    assert all(after <= before for before, after in pairwise(unlike))
    assert unlike[-1] < 0.8 * unlike[0]


@pytest.mark.parametrize("update", ["synchronous", "random-order"])
def test_the_whole_cell_moves_just_as_in_a_swap(update):
    # The two-step model has memory, and the clone's cells carry a mutation and a brief hold.
    events = [sp.Event(knockout="ptc", cells=[2, 3, 9]), sp.Event(3, heat_shock="SLP", cells=[1, 5])]
    settings = {
        "rows": 3,
        "update": update,
        "seed": 4,
        "max_steps": 12,
        "ranges": {"WG": 2, "HH": {"along": 2}},
    }
    sorting = sp.Event(2, until=6, sort=sp.Sort({"SMO": 0.3, "en": 0.2}))
    result = sp.run("segment-polarity-two-step", events=[*events, sorting], **settings)
    for before, after in pairwise(result.frames[1:7]):
        order, swaps = before.ids.tolist(), []
        for place, cell in enumerate(after.ids.tolist()):
            swaps.append((order[place], cell))
            order[order.index(cell)], order[place] = order[place], cell
        events.append(sp.Event(after.step, swap=swaps))
    assert not np.array_equal(result.frame(6).ids, result.frame(0).ids)
    assert (
        sp.run("segment-polarity-two-step", events=events, engine="compiled", **settings)
        .table()
        .equals(result.table())
    )


def test_mesa_sees_the_sorted_cells_on_their_sites():
    model = sp.TissueModel(rows=4, events=[sp.Event(1, sort=sp.Sort({}))], seed=1)
    model.step()
    assert (
        [cell.unique_id for cell in model.cells] == model.result().frame().ids.tolist() != list(range(1, 49))
    )
    assert [site.agents for site in model.grid.all_cells] == [[cell] for cell in model.cells]
    assert [cell.cell for cell in model.cells] == list(model.grid.all_cells)


def test_only_the_chosen_cells_move():
    event = sp.Event(1, sort=sp.Sort({}, sweeps=9), cells={"where": "a"})
    ids = sp.run(MARKS, columns=12, initial={"a": "111110"}, events=[event], seed=1).frame().ids.tolist()
    assert [sorted(ids[:5]), ids[5], sorted(ids[6:11]), ids[11]] == [
        [1, 2, 3, 4, 5],
        6,
        [7, 8, 9, 10, 11],
        12,
    ]
    assert ids != sorted(ids)


def test_a_screen_varies_tension_and_temperature():
    settings = {"columns": 4, "initial": {"a": "1100"}, "seed": 1, "runs": 20}
    vary = {"tension.a": [0, 5], "temperature": [0]}
    found = sp.screen(MARKS, vary=vary, events=[sp.Event(sort=sp.Sort({}, 99, sweeps=5))], **settings)
    seen = [{each.attractor.states[0]["a"] for each in sample.outcomes} for _, sample in found.variants]
    assert seen[0] & {"1010", "0101"}
    assert seen[1] == {"1100"}
    with pytest.raises(sp.InputError, match="needs an experiment with a 'sort' event"):
        sp.screen(MARKS, vary=vary, **settings)
