"""Ordinary Mesa code does what its author expects."""

import copy
import math
import pickle
import warnings
from collections import Counter
from itertools import product

import mesa
import numpy as np
import pytest
from matplotlib.figure import Figure

import segpol_abm as sp

TIMINGS = ["synchronous", "asynchronous", "random-order", "proteins-first"]
RELAY = sp.Network({"a": "protein"}, {"a": "a | near(a)"})
KEEPER = sp.Network({"a": "protein", "b": "protein"}, {"a": "a", "b": "b"})
needs_batch_run = pytest.mark.skipif(not hasattr(mesa, "batch_run"), reason="Mesa 4 has no batch_run")


def through_pickle(model):
    return pickle.loads(pickle.dumps(model))


def count_wg(model):
    return sum(cell["wg"] for cell in model.cells)


class Growing(sp.Cell):
    def step(self):
        if self.random.random() < 0.05 or self.model.rng.random() < 0.05:
            self.divide()


@pytest.mark.parametrize("copied", [copy.deepcopy, through_pickle])
@pytest.mark.parametrize(
    "settings",
    [
        {"source": "stage-11"},
        {"rows": 100, "columns": 100, "random": True, "max_steps": 4},
        {"rows": 2, "update": "asynchronous", "events": [sp.Event(4, divide=True, cells=sp.Rate(0.3))]},
        {"rows": 2, "cell_class": Growing, "max_steps": 8},
    ],
    ids=["division", "10,000 cells", "stochastic", "acting cells"],
)
def test_a_copy_made_in_mid_run_goes_on_alike_and_apart(copied, settings):
    model = sp.TissueModel(seed=1, **settings)
    model.step()
    model.step()
    twin = copied(model)
    assert twin.run().steps > 2 == model.now
    assert twin.result().history.equals(model.run().history)
    assert twin.datacollector.model_vars == model.datacollector.model_vars
    assert set(twin.cells[0].cell.neighborhood.agents) <= set(twin.cells)


def test_a_removed_agent_stops_signalling():
    model = sp.TissueModel(RELAY, columns=5, initial={"a": "00100"})
    model.cells[2].remove()
    assert model.run().state["a"] == "0000"


def test_agents_that_exchange_sites_signal_from_their_new_ones():
    model = sp.TissueModel(RELAY, columns=7, boundary="open", initial={"a": "1000000"})
    model.step()
    second, sixth = model.cells[1], model.cells[5]
    second.cell, sixth.cell = sixth.cell, second.cell
    model.step()
    assert model.result().state["a"] == "1100111"
    assert sp.run(model.result().experiment).frame(2).state["a"] == "1100111"


class Deaf(sp.Cell):
    def senders(self, node, lag=0):
        return []


class Frozen(sp.Cell):
    def commit(self):
        pass


@pytest.mark.parametrize("update", TIMINGS)
@pytest.mark.parametrize(("cell_class", "bits"), [(sp.Cell, "111"), (Deaf, "100"), (Frozen, "100")])
def test_overrides_are_honoured_under_every_timing(cell_class, bits, update):
    result = sp.run(RELAY, columns=3, initial={"a": "100"}, cell_class=cell_class, update=update, seed=1)
    assert (result.outcome, result.state["a"]) == ("steady", bits)


@pytest.mark.parametrize("update", TIMINGS)
def test_holds_outrank_a_subclass(update):
    class Contrary(sp.Cell):
        def next_state(self):
            return {"a"}

    result = sp.run(KEEPER, cell_class=Contrary, knockout="a", overexpress="b", update=update)
    assert result.state == {"a": "0", "b": "1"}


@pytest.mark.parametrize("update", ["synchronous", "random-order"])
@pytest.mark.parametrize(
    "slip",
    [
        lambda cell, on: on | {"Wg"},
        lambda cell, on: on - {"Wg"},
        lambda cell, on: {*on, "Wg"},
        lambda cell, on: "Wg" in on,
        lambda cell, on: cell["Wg"],
    ],
)
def test_a_misspelt_node_is_an_error(slip, update):
    class Careless(sp.Cell):
        def next_state(self):
            return slip(self, super().next_state())

    with pytest.raises(sp.InputError, match="unknown node 'Wg'"):
        sp.run(cell_class=Careless, update=update)


class Assigning(sp.TissueModel):
    def __init__(self, source=None, **kwargs):
        super().__init__(source, **kwargs)
        self.datacollector = mesa.DataCollector({"now": "now"})


class CollectingItself(Assigning):
    def step(self):
        super().step()
        self.datacollector.collect(self)


class Counting(sp.TissueModel):
    def __init__(self):
        super().__init__()
        self.calls = 0
        self.datacollector = mesa.DataCollector({"now": "calls"})
        self.datacollector.collect(self)

    def step(self):
        super().step()
        self.calls += 1
        self.datacollector.collect(self)


@pytest.mark.parametrize(("model_class", "first"), [(Assigning, 0), (CollectingItself, 1), (Counting, 0)])
def test_an_assigned_collector_has_each_step_once(model_class, first):
    model = model_class()
    for _ in range(3):
        model.step()
    assert model.datacollector.model_vars["now"] == list(range(first, 4))


def test_an_assigned_collector_sees_step_0_before_a_subclass_or_mesas_clock_moves_on():
    class Early(sp.TissueModel):
        def __init__(self):
            super().__init__()
            self.datacollector = mesa.DataCollector({"calls": "calls"}, {"age": "age"})
            self.calls = 0

        def step(self):
            self.calls += 1
            super().step()

    model = Early()
    model.run_for(1) if hasattr(model, "run_for") else model.step()
    model.step()
    assert model.datacollector.model_vars["calls"] == [0, 1, 2]
    ages = model.datacollector.get_agent_vars_dataframe().xs(1, level="AgentID")["age"]
    assert ages.to_dict() == {0: 0, 1: 1, 2: 2}


def test_a_reporter_that_is_not_ready_is_an_error_unless_the_user_collects():
    class Late(sp.TissueModel):
        def __init__(self, collects):
            super().__init__()
            self.collects = collects
            self.datacollector = mesa.DataCollector({"seen": lambda model: model.seen})

        def step(self):
            super().step()
            self.seen = self.now
            if self.collects:
                self.datacollector.collect(self)

    model = Late(collects=True)
    model.run()
    assert model.datacollector.model_vars["seen"] == list(range(1, model.now + 1))
    with pytest.raises(Exception, match="no attribute 'seen'"):
        Late(collects=False).run()


@needs_batch_run
def test_batch_run_reports_the_stripes_without_being_given_a_collector():
    rows = mesa.batch_run(sp.TissueModel, {"knockout": ["hh", "ptc"]}, display_progress=False)
    assert [(row["cells"], row["wg share"]) for row in rows] == [(12, 0), (12, 0.5)]


@needs_batch_run
def test_each_batch_run_has_its_own_rows():
    settings = {"knockout": ["hh", "ptc"], "datacollector": [mesa.DataCollector({"wg": count_wg})]}
    rows = mesa.batch_run(sp.TissueModel, settings, data_collection_period=1, display_progress=False)
    last = {row["knockout"]: row["wg"] for row in rows}
    assert (last, [row["wg"] for row in rows if row["Step"] == 0]) == ({"hh": 0, "ptc": 6}, [3, 3])


def test_a_generator_seeds_a_run_that_its_experiment_repeats():
    first, same, other = (sp.TissueModel(random=True, rng=np.random.default_rng(n)).run() for n in (1, 1, 2))
    assert first.history.equals(same.history)
    assert first.history.equals(sp.run(first.experiment).history)
    assert first.frame(0).state != other.frame(0).state


def test_agents_stand_for_cells_in_an_event():
    model = sp.TissueModel(KEEPER, columns=4, initial={"a": "0110"})
    model.apply(sp.Event(overexpress="b", cells=model.agents.select(lambda cell: cell["a"])))
    model.apply(sp.Event(divide=True, cells=model.cells[0]))
    model.apply(sp.Event(remove=True, cells=[]))
    assert model.run().state == {"a": "00110", "b": "00110"}


def test_other_agents_keep_their_ids_and_sites_while_cells_divide_and_die():
    model = sp.TissueModel(RELAY, columns=3)
    guest = mesa.discrete_space.CellAgent(model)
    guest.cell, guest_id = model.cells[1].cell, guest.unique_id
    model.apply(sp.Event(divide=True))
    model.cells[2].remove()
    model.step()
    assert set(Counter(agent.unique_id for agent in model.agents).values()) == {1}
    assert (len(model.agents), guest.unique_id, guest.cell) == (6, guest_id, model.cells[2].cell)


@pytest.mark.skipif(mesa.__version__.startswith("3.2."), reason="SpaceRenderer came with Mesa 3.3")
@pytest.mark.parametrize("shape", [{}, {"rows": 4, "lattice": "hex"}])
def test_mesa_draws_each_cell_at_a_point_of_its_own(shape):
    from mesa.visualization import SpaceRenderer
    from mesa.visualization.components import AgentPortrayalStyle

    def portrayal(cell):
        return AgentPortrayalStyle(color="black")

    model, axes = sp.TissueModel(**shape), Figure().add_subplot()
    model.cells[0].divide()
    renderer = SpaceRenderer(model, backend="matplotlib")
    renderer.backend_renderer.initialize_canvas(axes)
    renderer.draw_structure()
    if hasattr(renderer, "setup_agents"):
        renderer.setup_agents(portrayal).draw_agents()
    else:
        renderer.draw_agents(portrayal)
    assert len(np.unique(axes.collections[-1].get_offsets(), axis=0)) == len(model.cells)


@pytest.mark.skipif(mesa.__version__.startswith("3.2."), reason="AgentPortrayalStyle came with Mesa 3.3")
def test_mesa_colours_cells_by_a_variable():
    from mesa.visualization.components import AgentPortrayalStyle
    from mesa.visualization.mpl_space_drawing import draw_space

    model = sp.TissueModel(parasegments=1, variables={"u": sp.Variable()}, initial={"u": [1, 5, 2, 3]})
    axes = Figure().add_subplot()
    draw_space(model.grid, lambda cell: AgentPortrayalStyle(color=cell["u"], edgecolors="black"), ax=axes)
    (dots,) = (each for each in axes.collections if each.get_array() is not None)
    assert dots.get_array()[np.argsort(dots.get_offsets()[:, 0])].tolist() == [1, 5, 2, 3]


class Coin(sp.Cell):
    deterministic = False

    def next_state(self):
        return {"a"} if self.random.random() < 0.25 else set()


class Tossing(sp.TissueModel):
    deterministic = False

    def step(self):
        super().step()
        self.cells[0]["a"] = self.rng.random() < 0.25


@pytest.mark.parametrize("classes", [{"cell_class": Coin}, {"model_class": Tossing}])
def test_runs_with_chance_of_their_own_are_tallied_by_last_state_and_keep_the_seed(classes):
    found = sp.sample(KEEPER, 400, max_steps=2, seed=1, **classes)
    shares = {each.attractor.states[0]["a"]: each.share for each in found.outcomes}
    assert shares == pytest.approx({"0": 0.75, "1": 0.25}, abs=0.09)
    assert (found.last_states, found.unfinished) == (True, 0)
    unseeded = sp.sample(KEEPER, 30, max_steps=2, columns=4, **classes)
    assert sp.sample(unseeded.experiment, 30, threads=1, **classes).outcomes == unseeded.outcomes


@pytest.mark.parametrize(
    ("classes", "name"),
    [({"model_class": Assigning}, "wild type"), ({"cell_class": Deaf}, "no segmentation")],
)
def test_a_screen_takes_subclasses(classes, name):
    found = sp.screen(kinds="knockout", nodes="hh", **classes)
    assert [sample.outcomes[0].name for _, sample in found.variants] == [name, "no segmentation"]


class OwnSource(sp.TissueModel):
    def __init__(self, **kwargs):
        super().__init__("stage-11", **kwargs)


@pytest.mark.parametrize("model_class", [Counting, OwnSource, Deaf])
def test_a_class_that_cannot_take_the_experiment_is_refused(model_class):
    with pytest.raises(sp.InputError, match=r"cannot be given its experiment|a subclass of TissueModel"):
        sp.sample(runs=2, model_class=model_class)


def test_answers_that_read_the_rules_refuse_a_subclass():
    with pytest.raises(sp.InputError, match="only on Mesa"):
        sp.attractors(cell_class=Deaf)
    with pytest.raises(sp.InputError, match="of the class Deaf"):
        sp.why("en", 1, cell_class=Deaf)


def test_a_reporter_or_an_agent_set_can_name_a_node():
    model = sp.TissueModel(parasegments=1, datacollector=mesa.DataCollector(agent_reporters={"wg": "wg"}))
    assert model.datacollector.get_agent_vars_dataframe()["wg"].tolist() == [False, False, False, True]
    assert model.agents.get("ptc") == [False, True, True, True]
    network = sp.Network(dict.fromkeys(["X", "step", "on", "__len__"], "input"), levels={"X": 2})
    (cell,) = sp.TissueModel(network, initial={"X": "2"}).cells
    assert (cell.X, cell.X_b2, cell.on, cell.step()) == (2, True, {"X", "X_b2"}, None)
    assert not any(
        hasattr(*each) for each in [(cell, "wg"), (cell, "__len__"), (model.cells[0], "X"), (sp.Cell, "X")]
    )


@pytest.mark.parametrize("boundary", ["torus", "open"])
@pytest.mark.parametrize(
    ("lattice", "kind"), [("square", "OrthogonalVonNeumannGrid"), ("moore", "OrthogonalMooreGrid")]
)
@pytest.mark.parametrize(("rows", "columns"), [(4, 8), (3, 4), (2, 4)])
def test_another_agent_walks_by_direction_as_on_mesas_own_grid(boundary, lattice, kind, rows, columns):
    model = sp.TissueModel(rows=rows, columns=columns, lattice=lattice, boundary=boundary)
    theirs = getattr(mesa.discrete_space, kind)(
        (rows, columns), torus=boundary == "torus", random=model.random
    )
    for site in model.grid.all_cells:
        own = theirs[site.coordinate].connections
        for way in [*product([-1, 0, 1], repeat=2)]:
            found, expected = site.connections.get(way), own.get(way)
            assert getattr(found, "coordinate", None) == getattr(expected, "coordinate", None)
        assert set(site.connections.values()) == set(site.neighborhood)
    walker = mesa.discrete_space.Grid2DMovingAgent(model)
    walker.cell = model.grid[0, 1]
    walker.move("east", 2)
    walker.move_relative((1, 0))
    assert walker.cell.coordinate == (1, 3)


def test_a_property_layer_says_what_to_use():
    model = sp.TissueModel(rows=4)
    with pytest.raises(sp.InputError, match=r"site\.food = 2\.0"):
        model.grid.create_property_layer("food", default_value=2.0)
    for site in model.grid.all_cells:
        site.food = 2.0
    assert model.cells[0].cell.food == 2.0


@pytest.mark.parametrize(
    ("shape", "axis"), [({}, "across"), ({"rows": 4}, "along"), ({"rows": 6, "lattice": "voronoi"}, "random")]
)
def test_positions_stay_in_cell_widths_as_the_tissue_grows(shape, axis):
    model = sp.TissueModel(boundary="open", seed=1, **shape)
    for _ in range(2):
        model.apply(sp.Event(divide=axis))
    gaps = [math.dist(a.pos, b.pos) for a in model.cells for b in a.cell.neighborhood.agents]
    assert np.mean(gaps) == pytest.approx(1, abs=0.15)


def test_mesas_axes_leave_room_for_planned_growth():
    model = sp.TissueModel(events=[sp.Event(3, divide=True)])
    assert model.grid.centroids_coordinates[-1] == [24, 1]


@pytest.mark.parametrize("update", ["synchronous", "asynchronous"])
def test_resetting_a_generator_repeats_its_own_stream(update):
    firsts = []
    for seed in (1, 2):
        model = sp.TissueModel(rng=seed, update=update)
        firsts.append(model.rng.random())
        model.reset_rng()
        assert model.rng.random() == firsts[-1]
        if hasattr(model, "reset_randomizer"):
            first = model.random.random()
            with warnings.catch_warnings(action="ignore", category=FutureWarning):
                model.reset_randomizer()
            assert model.random.random() == first
        assert model.run().history.equals(sp.run(seed=seed, update=update).history)
    assert firsts[0] != firsts[1]
    for seed in (5, None):
        model.reset_rng(seed)
        assert model.rng.random() == np.random.default_rng(5).random()
