import gc
import weakref

import mesa
import numpy as np
import pytest
from hypothesis import given
from strategies import experiments

import segpol_abm as sp


def test_cells_are_agents_on_a_ring():
    model = sp.TissueModel()
    assert isinstance(model.grid, mesa.discrete_space.DiscreteSpace)
    assert len(model.agents) == 12
    assert set(model.cells[0].cell.neighborhood.agents) == {model.cells[1], model.cells[11]}
    assert len(model.cells[3].state) == 15
    assert [cell["wg"] for cell in model.cells[:4]] == [False, False, False, True]


@given(experiments())
def test_the_order_of_agents_never_matters(experiment):
    shuffled = sp.TissueModel(experiment)
    while shuffled.running:
        shuffled.agents_by_type[sp.Cell].shuffle(inplace=True)
        shuffled.step()
    assert shuffled.result().history.equals(sp.run(experiment).history)


def test_a_data_collector_keeps_each_step():
    collector = mesa.DataCollector({"en": lambda m: sum(c["en"] for c in m.cells)}, {"state": "state"})
    sp.TissueModel(datacollector=collector).run()
    # There is no WG at stage 8, so en lapses for one step.
    assert collector.get_model_vars_dataframe()["en"].tolist()[:3] == [3, 0, 3]
    states = collector.get_agent_vars_dataframe().xs(1, level="AgentID")["state"]
    assert [state["en"] for state in states][:3] == [True, False, True]


class WithoutHedgehog(sp.Cell):
    def next_state(self):
        return super().next_state() - {"hh"}


def test_a_subclass_changes_the_run_and_is_never_compiled_away():
    with pytest.warns(sp.Notice, match="running on Mesa.*WithoutHedgehog"):
        result = sp.run(cell_class=WithoutHedgehog, engine="compiled", initial={"hh": "0"})
    assert (result.name, result.steps, result.engine) == ("no segmentation", 13, "mesa")
    with pytest.warns(sp.Notice, match="on Mesa"):
        assert sp.sample(runs=3, cell_class=WithoutHedgehog).share("no segmentation") == 1


def test_a_cell_with_chance_of_its_own_is_never_called_steady():
    class Moody(sp.Cell):
        deterministic = False

    assert sp.run(cell_class=Moody, max_steps=20).outcome == "unfinished"


class TwoCells:
    def senders(self, cell):
        return cell.cell.get_neighborhood(2).agents


def test_a_python_object_can_be_a_range():
    ranges = dict.fromkeys(["WG", "HH", "hh"], TwoCells())
    with pytest.warns(sp.Notice, match="Python object"):
        result = sp.run(ranges=ranges, engine="compiled")
    assert (result.name, result.steps) == ("broad stripes", 6)
    with pytest.raises(sp.InputError, match="only the Mesa engine"):
        sp.attractors(ranges=ranges)
    result.save("saved")
    assert sp.load_result("saved").state == result.state
    with pytest.raises(sp.InputError, match="TwoCells"):
        sp.run("saved")


def test_the_attractor_is_looked_for_only_after_the_last_event():
    result = sp.run(events=[sp.Event(step=30, knockout="SLP")])
    assert (result.steps, result.state["en"]) == (37, "1010" * 3)


def test_a_step_limit_gives_unfinished():
    result = sp.run("heat-shock-en", max_steps=10)
    assert (result.outcome, result.steps, result.period, result.name) == ("unfinished", 10, None, None)


def row(result, node):
    return [frame.state[node] for frame in result.frames]


def test_holds_shocks_and_release_on_chosen_cells():
    network = sp.Network({"a": "protein", "I": "input"}, {"a": "I"}, inputs={"I": "011"})
    events = [
        sp.Event(1, knockout="a", cells=[2]),
        sp.Event(2, heat_shock="I"),
        sp.Event(4, release="a"),
        sp.Event(6, set={"I": False}, cells=[3]),
    ]
    result = sp.run(network, events=events)
    assert row(result, "I") == ["011", "011", "111", "011", "011", "011", "010", "010"]
    assert row(result, "a") == ["000", "001", "001", "101", "001", "011", "011", "010"]


def test_an_event_applied_by_hand_is_in_the_experiment():
    model = sp.TissueModel()
    model.run()
    with pytest.raises(sp.InputError):
        model.apply(sp.Event(knockout="hhh"))
    model.apply(sp.Event(knockout="hh"))
    result = model.run()
    assert result.name == "no segmentation"
    assert sp.run(result.experiment).history.equals(result.history)


def test_editing_a_cell_restarts_the_search():
    model = sp.TissueModel(parasegments=1)
    model.run()
    model.cells[2]["wg"] = model.cells[2]["CIA"] = True
    model.cells[2]["CIR"] = False
    result = model.run()
    assert (result.name, result.notes) == ("broad stripes", ("cells were changed by hand",))


def test_history_and_table_follow_cells_through_division():
    result = sp.run(parasegments=1, events=[sp.Event(2, divide=True, cells=[4])])
    history = result.history.sel(node="wg")
    assert history.cell.values.tolist() == [1, 2, 3, 4, 5, 6]
    np.testing.assert_array_equal(history.sel(step=1), [0, 0, 0, 1, np.nan, np.nan])
    np.testing.assert_array_equal(history.sel(step=2), [0, 0, 0, np.nan, 1, 1])
    assert result.table().loc[2]["wg"].tolist() == [0, 0, 0, 1, 1]
    assert result.lineage.loc[6, ["mother", "born", "founder"]].tolist() == [4, 2, 4]
    assert result.lineage.loc[4, "divided"] == 2


def test_a_finished_model_can_be_freed():
    model = weakref.ref(sp.TissueModel("stage-11"))
    gc.collect()
    assert model() is None
