"""Users' own processes, and processes that change the tissue's shape."""

import copy
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import segpol_abm as sp
from segpol_abm.experiment.random_streams import Stream

# The source keeps its state, and a cell answers one step after it has touched the source.
SIGNAL = sp.Network(
    {"source": "protein", "answer": "protein"}, {"source": "source", "answer": "near(source)"}
)
FIRST_CELL = {"source": "1000"}
CHAIN = nx.path_graph(4)
EXCHANGED = nx.Graph([(0, 2), (2, 1), (1, 3)])
SCHEMES = ["synchronous", "random-order"]


def tissue_of(graph):
    ordered = nx.empty_graph(4)
    ordered.add_edges_from(graph.edges)
    return sp.TissueModel(SIGNAL, tissue=ordered).tissue


def with_process(process, **settings):
    return sp.TissueModel(SIGNAL, tissue=CHAIN, initial=FIRST_CELL, seed=1, processes=[process], **settings)


def touching(model, index):
    return sorted(site.index for site in model.grid.sites[index].neighborhood)


def answers(model):
    return "".join(str(int(cell["answer"])) for cell in model.cells)


def first_steps(result, node):
    return ["".join(str(int(bit)) for bit in frame[node]) for frame in result.frames[:5]]


class ExchangingNeighbours(sp.Process):
    def _commit(self, model):
        if model.now == 2:
            model._bookkeeper.reshape_tissue(tissue_of(EXCHANGED))

    def is_at_rest(self, model):
        return model.now > 2


class Jiggling(sp.Process):
    """Its tissue is a new object at every step, with the same contacts."""

    def _commit(self, model):
        model._bookkeeper.reshape_tissue(copy.copy(model.tissue))


class Filling(sp.Process):
    def start(self, model, values):
        values["amount"] = 0

    def advance(self, model, frame, values):
        values["amount"] = np.minimum(values["amount"] + 1, 30)


@pytest.mark.parametrize("update", SCHEMES)
def test_new_contacts_reach_the_grid_and_the_signals_though_no_cell_has_moved(update):
    model = sp.TissueModel(SIGNAL, tissue=CHAIN, initial=FIRST_CELL, update=update, seed=1)
    model.step()
    assert (touching(model, 0), answers(model)) == ([1], "0100")
    model.enter(replace(model.phase.continued(1), tissue=tissue_of(EXCHANGED)))
    model.step()
    assert (touching(model, 0), answers(model)) == ([2], "0010")


@pytest.mark.parametrize("update", SCHEMES)
def test_a_process_can_exchange_neighbours(update):
    model = with_process(ExchangingNeighbours(), update=update)
    result = model.run()
    assert first_steps(result, "answer") == ["0000", "0100", "0100", "0100", "0010"]
    assert (result.outcome, touching(model, 0)) == ("steady", [2])
    assert result.experiment.events == ()


def test_a_run_is_not_steady_while_a_process_changes_shapes_and_that_is_no_event():
    result = sp.run(parasegments=1, processes=[Jiggling()], max_steps=20)
    assert (result.outcome, result.frame().name, result.experiment.events) == ("unfinished", "wild type", ())


@pytest.mark.parametrize("process", [Jiggling(), ExchangingNeighbours()])
def test_a_heat_shock_lasts_one_step_beside_a_process(process):
    network = sp.Network({"heat": "input", "source": "protein"}, {"source": "near(heat)"})
    model = sp.TissueModel(
        network, tissue=CHAIN, processes=[process], events=[sp.Event(step=2, heat_shock=["heat"])]
    )
    assert first_steps(model.run(), "heat") == ["0000", "0000", "1111", "0000", "0000"]


def test_a_process_cannot_add_cells():
    model = sp.TissueModel(SIGNAL, columns=5)
    with pytest.raises(ValueError, match="only an event can add"):
        model._bookkeeper.reshape_tissue(tissue_of(CHAIN))


@pytest.mark.parametrize("update", SCHEMES)
def test_steady_nodes_do_not_end_a_run_while_a_number_still_rises(update):
    result = with_process(Filling(), update=update).run()
    assert (result.outcome, result.steps, result.frame()["amount"].tolist()) == ("steady", 30, [30] * 4)


def test_the_streams_keep_the_numbers_that_released_seeds_rely_on():
    numbers = {"START": 0, "EVENTS": 1, "TIMING": 2, "CHUNKS": 3, "AGENTS": 4, "PROCESSES": 5}
    assert {stream.name: stream.value for stream in Stream} == numbers


class Exposure(sp.Process):
    """Counts the steps for which a cell has had the answer on, up to three. Daughters start afresh."""

    def start(self, model, values):
        values["exposure"] = 0

    def advance(self, model, frame, values):
        values["exposure"] += frame["answer"] & (frame["exposure"] < 3)

    def follow(self, model, source_index, values):
        values["exposure"][np.bincount(source_index)[source_index] > 1] = 0


def test_a_process_follows_the_cells_and_is_recorded_and_saved():
    events = [sp.Event(step=3, divide=True, cells=[4]), sp.Event(step=3, swap=[(2, 3)])]
    result = sp.run(SIGNAL, columns=4, initial=FIRST_CELL, events=events, processes=[Exposure()])
    result.save("exposed")
    for run in (result, sp.load_result("exposed")):
        assert run.frame(3)["exposure"].tolist() == [0, 0, 2, 0, 0]
        assert (run.outcome, run.frame()["exposure"].tolist()) == ("steady", [0, 3, 3, 1, 3])
        assert run.measures()["exposure mean"].iloc[-1] == 2
        assert run.notes == ("a process of the class Exposure took part",)


def test_a_process_changes_a_variable_that_rules_read_after_its_own_equation():
    class Squaring(sp.Process):
        def advance(self, model, frame, values):
            values["u"] **= 2

    network = sp.Network({"A": "protein"}, {"A": "u > 20"}, variables={"u": {"production": 1}})
    result = sp.run(network, processes=Squaring(), max_steps=4)
    assert result.variables.values.ravel().tolist() == [0, 1, 4, 25, 676]
    assert result.history.values.ravel().tolist() == [0, 0, 0, 0, 1]
    with pytest.raises(sp.InputError, match="u is not finite"), np.errstate(over="ignore"):
        sp.run(network, processes=Squaring())


class Lottery(sp.Process):
    steps = 0

    def start(self, model, values):
        values["luck"] = model.rng.random(len(model.cells))

    def advance(self, model, frame, values):
        self.steps += 1
        assert self.steps == model.now + 1


def test_a_random_process_keeps_its_seed_and_each_run_of_a_sample_has_its_own_copy():
    first = sp.run(SIGNAL, processes=[Lottery()])
    assert first.variables.equals(sp.run(first.experiment, processes=[Lottery()]).variables)
    settings = {"columns": 1, "measure": "luck mean", "processes": [Lottery()], "seed": 1}
    luck = sp.sample(SIGNAL, runs=40, threads=2, **settings).measures()["luck mean"]
    assert (luck.nunique(), luck.mean()) == (40, pytest.approx(0.5, abs=0.15))
    screened = sp.screen(SIGNAL, vary={"tissue.rows": [1, 2]}, runs=3, **settings)
    assert [len(found.measures()) for _, found in screened.variants] == [3, 3]


@pytest.mark.parametrize(
    ("stage", "change", "cause"),
    [
        ("start", lambda values: values.update(source=0), "names a node"),
        ("start", lambda values: values.update(x=[1, 2]), "or 4 with one for each cell"),
        ("start", lambda values: values.update(x="1"), "expected one number"),
        ("start", lambda values: {"x": 1}, "in place"),
        ("advance", lambda values: values.update(uu=1), "did you mean 'u'"),
        ("advance", lambda values: values.update(u=np.nan), "not finite"),
        ("advance", lambda values: values.update(s=2), "'s' is steady"),
        ("advance", lambda values: values.clear(), "cannot be taken away"),
    ],
)
def test_a_slip_in_a_process_is_an_error(stage, change, cause):
    process = type("Faulty", (sp.Process,), {stage: lambda *arguments: change(arguments[-1])})
    variables = {"u": {"initial": 1}, "s": {"steady": True, "degradation": 1}}
    with pytest.raises(sp.InputError, match=f"Faulty.{stage}: .*{cause}"):
        sp.run(SIGNAL, columns=4, variables=variables, processes=[process()])


def test_a_noisy_process_is_counted_by_its_last_state():
    class Noisy(sp.Process):
        deterministic = False

        def advance(self, model, frame, values):
            values["M"] += 1e-4 * model.rng.random()

    assert sp.sample("french-flag", runs=2, max_steps=30, processes=[Noisy()]).share("flag") == 1


def test_a_process_changes_nodes_by_events_and_not_behind_the_record():
    class Applying(sp.Process):
        def advance(self, model, frame, values):
            if frame.step == 0:
                model.apply(sp.Event(set={"source": True}, cells=[model.cells[2]]))

    class Setting(sp.Process):
        def advance(self, model, frame, values):
            model.cells[2]["source"] = True

    assert first_steps(with_process(Applying()).run(), "source")[:2] == ["1000", "1010"]
    with pytest.raises(sp.InputError, match="already recorded"):
        with_process(Setting()).run()


def test_processes_are_never_ignored():
    class Stepping(sp.Process):
        def start(self, model, values):
            values["x"] = 0

        def step(self):
            pass

    for processes, cause in (
        ([Stepping()], "name it `advance`"),
        ([sp.Process()], "does nothing"),
        ([Exposure(), Exposure()], "already has a value called 'exposure'"),
    ):
        with pytest.raises(sp.InputError, match=cause):
            sp.run(SIGNAL, processes=processes)

    class Deaf(sp.TissueModel):
        def __init__(self, source=None, **kwargs):
            super().__init__(source)

    with pytest.raises(sp.InputError, match="instance of a subclass"):
        sp.run(processes=[Exposure])
    with pytest.raises(sp.InputError, match="must pass on its processes"):
        sp.run(SIGNAL, model_class=Deaf, processes=[Exposure()])
    with pytest.raises(sp.InputError, match="only `run`, `sample` and `screen`"):
        sp.attractors(processes=[Exposure()])
