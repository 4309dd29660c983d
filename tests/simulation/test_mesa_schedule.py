"""Mesa's own schedule and scenarios, which it has from version 3.5 on."""

import copy

import mesa
import pytest

import segpol_abm as sp

pytestmark = pytest.mark.skipif(not hasattr(mesa.Model, "schedule_event"), reason="Mesa is older")


class Late(sp.TissueModel):
    def __init__(self, source=None, at=20, **kwargs):
        super().__init__(source, **kwargs)
        self.loss = self.schedule_event(self.lose_wg, at=at)

    def lose_wg(self):
        self.apply(sp.Event(knockout="wg"))

    def shock(self):
        self.apply(sp.Event(heat_shock="ci"))

    def stop(self):
        self.running = False


@pytest.mark.parametrize("at", [0, 3, 20, 20.5, 1500])
@pytest.mark.parametrize("settings", [{}, {"start": "wild type", "update": "asynchronous", "seed": 1}])
def test_a_run_waits_for_a_scheduled_event(at, settings):
    result = Late(at=at, parasegments=1, **settings).run()
    planned = sp.run(parasegments=1, events=[sp.Event(int(at), knockout="wg")], **settings)
    assert result.name == "no segmentation"
    assert result.history.equals(planned.history)
    assert sp.run(result.experiment).history.equals(planned.history)


def test_mesas_own_loops_and_samples_wait_too():
    model = copy.deepcopy(Late(start="wild type", update="asynchronous"))
    while model.running:
        model.step()
    assert model.result().name == "no segmentation"
    assert sp.sample(runs=2, model_class=Late).share("no segmentation") == 1


def test_an_event_that_is_scheduled_after_the_attractor_reopens_the_run():
    model = Late()
    model.loss.cancel()
    assert model.run().summary == "wild type, steady after 6 steps"
    model.schedule_event(model.lose_wg, after=30)
    assert (model.running, model.result().outcome) == (True, "unfinished")
    assert model.run().name == "no segmentation"


def test_a_recurring_event_keeps_a_run_going_but_not_for_ever():
    from mesa.time import Schedule

    def run(**schedule):
        model = Late(parasegments=1)
        model.loss.cancel()
        model.schedule_recurring(model.shock, Schedule(interval=100, **schedule))
        return model.run()

    thrice, endless = run(count=3), run()
    assert [event.step for event in thrice.experiment.events] == [100, 200, 300]
    assert (thrice.outcome, endless.outcome, endless.steps) == ("steady", "unfinished", 1100)


def test_a_scheduled_event_can_stop_a_run():
    model = Late(at=50)
    model.schedule_event(model.stop, at=12)
    assert model.run().summary == "unfinished after 12 steps"


@pytest.mark.parametrize(
    "advance", [lambda model: model.run_for(5), lambda model: [model.step() for _ in range(5)]]
)
def test_the_collector_sees_a_scheduled_change_when_the_history_does(advance):
    model = Late(
        at=3, datacollector=mesa.DataCollector({"wg": lambda m: sum(m.agents.get("wg"))}, {"wg": "wg"})
    )
    advance(model)
    assert model.datacollector.get_model_vars_dataframe()["wg"].tolist() == [3, 3, 3, 0, 0, 0]
    by_step = model.datacollector.get_agent_vars_dataframe()["wg"].groupby(level=0).sum()
    assert by_step.to_dict() == {0: 3, 1: 3, 2: 3, 3: 0, 4: 0, 5: 0}


def test_a_scenario_keeps_its_parameters():
    from mesa.experimental.scenarios import Scenario

    class Curious(sp.Cell):
        def __init__(self, model):
            super().__init__(model)
            self.loss = model.scenario.loss

    scenario = Scenario(rng=7, loss=0.3)
    for model in [sp.TissueModel(scenario=scenario, cell_class=Curious) for _ in range(2)]:
        assert (model.scenario, model.cells[0].loss) == (scenario, 0.3)
