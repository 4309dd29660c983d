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


def test_a_process_that_changes_shapes_is_no_event_and_lets_the_attractor_be_found():
    model = sp.TissueModel(parasegments=1, processes=[Jiggling()])
    assert model.run().summary == "wild type, steady after 6 steps"
    assert len(model.recorder.timeline.all_conditions) == 1


@pytest.mark.parametrize("process", [Jiggling(), ExchangingNeighbours()])
def test_a_heat_shock_lasts_one_step_beside_a_process(process):
    network = sp.Network({"heat": "input", "source": "protein"}, {"source": "near(heat)"})
    model = sp.TissueModel(
        network, tissue=CHAIN, processes=[process], events=[sp.Event(step=2, heat_shock=["heat"])]
    )
    assert first_steps(model.run(), "heat") == ["0000", "0000", "1111", "0000", "0000"]


def test_a_process_cannot_add_cells():
    model = sp.TissueModel(SIGNAL, columns=5)
    with pytest.raises(ValueError, match="only an event"):
        model._bookkeeper.reshape_tissue(tissue_of(CHAIN))


@pytest.mark.parametrize("update", SCHEMES)
def test_steady_nodes_do_not_end_a_run_while_a_number_still_rises(update):
    result = with_process(Filling(), update=update).run()
    assert (result.outcome, result.steps, result.frame()["amount"].tolist()) == ("steady", 30, [30] * 4)


def test_the_streams_keep_the_numbers_that_released_seeds_rely_on():
    numbers = {"START": 0, "EVENTS": 1, "TIMING": 2, "CHUNKS": 3, "AGENTS": 4, "PROCESSES": 5}
    assert {stream.name: stream.value for stream in Stream} == numbers
