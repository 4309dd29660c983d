"""Cell types and empty places, in measures, searches and Python code."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import segpol_abm as sp

GAPS = sp.Network(
    {"A": "protein"},
    {"A": "A"},
    types={"gap": {"empty": True}},
    patterns={"all": {"A": "1"}, "half": {"A": "10"}},
)
TWO_OF_FOUR = sp.load(GAPS, columns=4, boundary="open", initial={"A": "1", "gap": "0011"})


def test_empty_places_are_no_cells():
    result = sp.run(TWO_OF_FOUR)
    last = result.measures().iloc[-1]
    assert last[["cells", "A share", "clones", "matches all", "A border contacts"]].tolist() == [
        2,
        1,
        2,
        1,
        0,
    ]
    assert result.measures(pattern="half")["matches half"].iloc[-1] == 0.5
    assert (result.name, result.clones().index.tolist()) == ("all", [1, 2])
    collected = sp.TissueModel(TWO_OF_FOUR).datacollector.get_model_vars_dataframe()
    assert collected.to_dict("records") == [{"cells": 2, "A share": 1}]
    assert sp.sample(TWO_OF_FOUR, 4000, random="A", seed=1).share("all") == pytest.approx(0.25, abs=0.03)
    assert [each.name for each in sp.attractors(TWO_OF_FOUR)] == ["all", "half", None, None]


def test_a_description_leaves_empty_places_out():
    unnamed = sp.Network({"A": "protein"}, {"A": "A"}, types={"gap": {"empty": True}})
    assert sp.run(unnamed, columns=4, initial={"A": "1", "gap": "0011"}).description == "A on everywhere"
    patchy = sp.run(unnamed, columns=3, rows=3, initial={"A": "100/000/000", "gap": "001"})
    assert patchy.description == "A in 1 of 6 cells, in 1 patch"


@pytest.mark.parametrize("lattice", ["square", "moore", "hex"])
@pytest.mark.parametrize("boundary", ["torus", "cylinder"])
@pytest.mark.parametrize("seed", range(3))
def test_an_empty_place_measures_as_the_hole_of_a_removed_cell(lattice, boundary, seed):
    rng = np.random.default_rng(seed)
    on, gap = rng.random((4, 8)) < 0.5, rng.random((4, 8)) < 0.25
    gap[:, 0] = gap[:, -1] = False
    start, gaps = ("/".join("".join(str(int(bit)) for bit in row) for row in grid) for grid in (on, gap))
    sheet = sp.load(GAPS, rows=4, columns=8, lattice=lattice, boundary=boundary, initial={"A": start})
    removal = sp.Event(remove=True, cells=(np.flatnonzero(gap) + 1).tolist())
    with_gaps, with_holes = sp.run(sheet, initial={"gap": gaps}), sp.run(sheet, events=[removal])
    pd.testing.assert_frame_equal(with_gaps.measures(), with_holes.measures())
    pd.testing.assert_frame_equal(with_gaps.clones(), with_holes.clones())
    pd.testing.assert_series_equal(with_gaps.polygon_classes(), with_holes.polygon_classes())
    assert with_gaps.description == with_holes.description


def test_a_tissue_of_empty_places_has_no_cells_and_no_pattern():
    result = sp.run(TWO_OF_FOUR, initial={"gap": "1"})
    last = result.measures().iloc[-1]
    assert (result.name, result.description, last["cells"], last["clones"]) == (None, "no cells", 0, 0)
    assert last.drop(["cells", "clones"]).isna().all()
    assert len(result.save("nothing")) == 5


def test_cells_that_lack_every_node_are_still_cells():
    network = sp.Network({"A": "protein"}, {"A": "A"}, types={"bare": {"lacks": "A"}, "gap": {"empty": True}})
    result = sp.run(
        network, columns=3, initial={"bare": "010", "gap": "001"}, events=[sp.Event(1, divide=True)]
    )
    assert (result.state["bare"], result.state["gap"]) == ("00110", "00001")


def relay(**types):
    patterns = {"first": {"B": "10"}, "both": {"B": "11"}}
    return sp.Network(
        {"A": "protein", "B": "protein"}, {"A": "false", "B": "A"}, types=types, patterns=patterns, show="B"
    )


@pytest.mark.parametrize(
    ("own", "pattern", "overexpressed"),
    [
        ({"lacks": "A"}, "first", ["A"]),
        ({"lacks": "A"}, "both", ["B"]),
        ({"lacks": "B"}, "both", []),
        ({"empty": True}, "first", ["A", "B"]),
        ({"empty": True}, "both", ["A", "B"]),
    ],
)
def test_no_intervention_gives_a_cell_what_it_lacks(own, pattern, overexpressed):
    found = sp.minimal_interventions(pattern, relay(T=own), columns=2, initial={"T": "01"})
    assert found.complete
    assert found.solutions == tuple({"knockout": [], "overexpress": [node]} for node in overexpressed)


def test_an_intervention_outranks_a_heat_shock_as_its_flag_does():
    network = sp.Network(
        {"I": "input", "M": "protein"}, {"M": "M | I"}, patterns={"calm": {"M": "0"}}, show="M"
    )
    shocked = sp.load(network, events=[sp.Event(2, heat_shock="I")])
    holds = [{action: [node]} for action, node in product(["knockout", "overexpress"], "IM")]
    working = [each for each in holds if sp.run(shocked, **each).state["M"] == "0"]
    found = sp.minimal_interventions("calm", shocked).solutions
    assert [{key: nodes for key, nodes in each.items() if nodes} for each in found] == working == holds[:2]


def test_a_prepattern_asks_nothing_of_empty_places():
    assert sp.minimal_prepatterns("all", TWO_OF_FOUR).solutions == ({"A": "1100"},)


TYPED = sp.Network(
    {"A": "protein"}, {"A": "true"}, types={"bare": {"lacks": "A"}, "shy": {"rules": {"A": "false"}}}
)


class Differentiating(sp.Cell):
    def next_state(self):
        return super().next_state() | {"bare"}


def test_a_type_that_lacks_nodes_cannot_be_changed():
    model = sp.TissueModel(TYPED, columns=2, initial={"bare": "01"})
    for cell in model.cells:
        cell["bare"] = cell["bare"]
        with pytest.raises(sp.InputError, match="'bare' is a cell type"):
            cell["bare"] = not cell["bare"]
    assert model.run().state["A"] == "10"
    model.cells[1].on -= {"bare"}
    with pytest.raises(sp.InputError, match="'bare' is a cell type"):
        model.step()
    with pytest.raises(sp.InputError, match="'bare' is a cell type"):
        sp.run(TYPED, columns=2, cell_class=Differentiating)


def test_a_type_that_only_has_rules_can_be_changed_but_not_added_to_another():
    model = sp.TissueModel(TYPED, columns=3, initial={"bare": "001"})
    model.cells[0]["shy"] = True
    assert model.run().state["A"] == "010"
    model.cells[2]["shy"] = True
    with pytest.raises(sp.InputError, match="two types, bare and shy"):
        model.step()
