"""Cells that divide, die and move by their own state."""

from dataclasses import replace
from pathlib import Path

import networkx as nx
import pytest

import segpol_abm as sp
from segpol_abm.experiment import timeline

# Every cell keeps its mark, so the bits show where each has gone.
MARKED = sp.Network({"m": "protein"}, {"m": "m"})
TIMINGS = ["synchronous", "asynchronous", "random-order"]


def marked(bits, **settings):
    return sp.TissueModel(MARKED, columns=len(bits), initial={"m": bits}, **settings)


def marks(model):
    return model.result().state["m"]


def ids(model):
    return [cell.unique_id for cell in model.cells]


class Proliferating(sp.Cell):
    def step(self):
        if self["m"] and self.age >= 2:
            self.divide()


class Restless(sp.Cell):
    def step(self):
        chance = self.model.rng.random()
        if chance < 0.1:
            self.divide()
        elif chance < 0.15:
            self.remove()
        elif chance < 0.3 and (others := list(self.cell.neighborhood.agents)):
            self.swap(others[0])


@pytest.mark.parametrize("update", TIMINGS)
def test_cells_divide_by_state_and_age_until_the_step_limit(update):
    result = marked("010", cell_class=Proliferating, max_steps=5, update=update).run()
    assert [frame.state["m"] for frame in result.frames] == ["010"] * 2 + ["0110"] * 2 + ["011110"] * 2
    assert (result.outcome, result.steps) == ("unfinished", 5)
    assert result.lineage.loc[4:, "mother"].tolist() == [2, 2, 4, 4, 5, 5]
    assert result.lineage.loc[4:, "born"].tolist() == [2, 2, 4, 4, 4, 4]


def test_a_cells_step_sees_the_new_state_and_a_tissue_that_no_request_has_changed_yet():
    seen = []

    class Watching(sp.Cell):
        def step(self):
            seen.append((self.model.now, self["WG"], len(self.model.cells)))
            self.divide()

    sp.TissueModel(cell_class=Watching, parasegments=1).step()
    assert seen == [(1, False, 4)] * 3 + [(1, True, 4)]


def test_between_steps_a_cell_acts_at_once():
    model = marked("1001")
    model.step()
    model.cells[0].divide()
    assert (marks(model), ids(model)) == ("11001", [5, 6, 2, 3, 4])
    assert [cell.age for cell in model.cells] == [0, 0, 1, 1, 1]
    model.cells[0].swap(model.cells[3])
    assert (marks(model), ids(model)) == ("01011", [3, 6, 2, 5, 4])
    model.cells[2].remove()
    assert (marks(model), ids(model), len(model.agents)) == ("0111", [3, 6, 5, 4], 4)


def test_a_knockout_moves_with_its_cell():
    model = marked("1111", events=[sp.Event(knockout="m", cells=[1])])
    model.cells[0].swap(model.cells[2])
    model.apply(sp.Event(heat_shock="m"))
    assert model.run().state["m"] == "1101"


def test_dying_outranks_dividing():
    class Undecided(sp.Cell):
        def step(self):
            if self["m"]:
                self.divide()
                self.remove()

    assert marked("010", cell_class=Undecided, max_steps=1).run().state["m"] == "00"


def test_an_event_acts_on_the_tissue_as_it_is_at_its_step():
    late = sp.Event(step=3, overexpress="m", cells=[4])
    # There is a fourth cell only from step 2. Once marked it is old enough, and divides too.
    assert marked("010", cell_class=Proliferating, events=[late], max_steps=3).run().state["m"] == "01111"
    with pytest.raises(sp.InputError, match="cell 4 is outside a ring of 3 cells"):
        marked("000", cell_class=Proliferating, events=[late]).run()


def test_what_cannot_be_done_is_refused_and_changes_nothing():
    model, stranger = marked("10"), marked("1").cells[0]
    gone, last = model.cells
    gone.remove()
    refused = {
        "remove every cell": last.remove,
        "only a living cell": gone.divide,
        "of this model": lambda: last.swap(stranger),
        "unknown axis": lambda: last.divide("sideways"),
        r"only come from `cell.divide\(\)`": lambda: sp.Cell(model),
        "contacts change only": lambda: last.cell.connect(last.cell),
        "cannot be replaced": lambda: setattr(model, "network", MARKED),
    }
    for cause, attempt in refused.items():
        with pytest.raises(sp.InputError, match=cause):
            attempt()
    assert (model.run().state["m"], ids(model), len(model.agents)) == ("0", [2], 1)


def test_two_cells_on_one_site_are_refused():
    model = marked("100")
    model.cells[0].cell = model.cells[1].cell
    with pytest.raises(sp.InputError, match="no site of this grid to itself"):
        model.step()


@pytest.mark.parametrize("update", TIMINGS)
@pytest.mark.parametrize(
    "tissue",
    [{}, {"rows": 4, "lattice": "hex"}, {"tissue": nx.random_geometric_graph(12, 0.5, seed=1)}],
    ids=["ring", "sheet", "graph"],
)
def test_what_cells_did_is_saved_and_repeats_with_their_class_or_without(tissue, update):
    shocks = sp.Event(step=2, until=6, heat_shock="en", cells=sp.Rate(0.2))
    result = sp.run(cell_class=Restless, max_steps=8, update=update, seed=3, events=[shocks], **tissue)
    done = [event for event in result.experiment.events if event.by_cells]
    assert all(any(getattr(each, action) for each in done) for action in ("swap", "divide", "remove"))
    result.save("saved")
    for again in (
        sp.load_result("saved"),
        sp.run("saved", cell_class=Restless),
        sp.run("saved/experiment.toml"),
    ):
        assert again.table().equals(result.table())
        assert again.lineage.equals(result.lineage)


def test_an_event_applied_later_does_no_work_for_earlier_ones(monkeypatch):
    carried_out, real = [], timeline.conditions_after
    monkeypatch.setattr(
        timeline, "conditions_after", lambda *given: carried_out.append(given[2]) or real(*given)
    )
    model = marked("10")
    for _ in range(20):
        model.step()
        model.apply(sp.Event(divide=True, cells=[1]))
    assert carried_out == list(range(1, 21))


def test_files_of_version_2_still_open():
    folder = Path(__file__).parents[1] / "version_2"
    for result in (sp.load_result(folder / "run.nc"), sp.run(folder / "experiment.toml")):
        assert [frame.state["m"] for frame in result.frames] == ["1000", "0010", "00110", "0110"]
        assert result.frame().ids.tolist() == [3, 5, 6, 4]


def test_an_experiment_that_needs_nothing_new_is_written_as_version_1():
    unlabelled = replace(sp.load_model("segment-polarity"), labels={})
    sp.convert("stage-11", "old.toml", model=unlabelled)
    sp.convert(unlabelled, "new.toml", events=[sp.Event(swap=[(1, 2)])])
    assert [Path(name).read_text().splitlines()[0] for name in ("old.toml", "new.toml")] == [
        "version = 1",
        "version = 2",
    ]


def test_a_cell_sees_the_models_cells_as_that_steps_events_have_left_them():
    seen = {}

    class Counting(sp.Cell):
        def step(self):
            seen[self.model.now] = ids(self.model)

    marked("0010", cell_class=Counting, max_steps=2, events=[sp.Event(step=2, divide=True, cells=[3])]).run()
    assert seen == {1: [1, 2, 3, 4], 2: [1, 2, 5, 6, 4]}
