"""The variables' equation, against closed forms and dense matrices."""

import copy
import pickle
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from dense_diffusion import after_a_step, loss_matrix
from numpy.testing import assert_allclose

import segpol_abm as sp
from segpol_abm.processes import diffusion
from segpol_abm.tissue.geometry import geometry_of, sheet_names

pytestmark = pytest.mark.filterwarnings("ignore::segpol_abm.Notice")


def morphogen(**keys):
    """M is made where S is on. B blinks, so that a rate that depends on it changes at every step."""
    variable = {"production": {"S": 1.0}, "degradation": 1.0, "diffusion": 1.0} | keys
    return sp.Network({"S": "input", "B": "protein"}, {"B": "!B"}, variables={"M": variable})


def on_four_cells(step, **keys):
    return sp.run(morphogen(**keys), columns=4, initial={"S": "1000"}, max_steps=1).frame(step)["M"]


def test_the_reference_values_on_a_ring_of_four():
    assert_allclose(on_four_cells(0, steady=True), [7 / 15, 1 / 5, 2 / 15, 1 / 5], rtol=1e-14)
    assert_allclose(on_four_cells(1), [0.366062, 0.108367, 0.049324, 0.108367], atol=1e-6)
    uneven = on_four_cells(0, steady=True, degradation={"true": 1, "!S": 3})
    assert_allclose(uneven, [0.377778, 0.066667, 0.022222, 0.066667], atol=1e-6)


@pytest.mark.parametrize("degradation", [0, 1e-12, 0.3, 800])
def test_one_cell_follows_the_closed_form(degradation):
    network = morphogen(production=2, degradation=degradation, diffusion=0, initial=5)
    time = np.arange(4)
    made = -np.expm1(-degradation * time) / degradation if degradation else time
    found = sp.run(network, max_steps=3).variables.values.ravel()
    assert_allclose(found, (5 * np.exp(-degradation * time) + 2 * made)[: len(found)], rtol=1e-12)
    assert len(found) >= 3


@pytest.mark.parametrize("coefficient", [0.1, 30, 1e4])
def test_a_cosine_fades_at_its_own_rate(coefficient):
    wave, rate = np.cos(2 * np.pi * np.arange(600) / 600), 4 * coefficient * np.sin(np.pi / 600) ** 2 + 0.5
    network = morphogen(diffusion=coefficient, degradation=0.5)
    result = sp.run(network, columns=600, initial={"M": wave}, max_steps=2)
    assert_allclose(result.frame(2)["M"], wave * np.exp(-2 * rate), atol=1e-10)


def random_tissue(seed):
    """Settings for every lattice in turn and for a graph, with divisions and removals between steps."""
    rng, names = np.random.default_rng(seed), [*sheet_names(), "graph"]
    lattice = names[seed % len(names)]
    if lattice == "graph":
        tissue = nx.gnm_random_graph(12, 16, seed=seed)
    else:
        boundary = rng.choice(["torus", "open", "cylinder", "rings"][: 2 if lattice == "vertex" else 4])
        tissue = sp.Sheet(columns=4, rows=4, lattice=lattice, boundary=str(boundary))
    events = [
        sp.Event(step=1, until=2, divide=str(rng.choice(["across", "along"])), cells=sp.Share(0.3)),
        sp.Event(step=3, remove=True, cells=sp.Share(0.15)),
    ]
    if lattice != "graph" and not geometry_of(tissue).axes:
        del events[0]
    return {"tissue": tissue, "events": events, "random": ["S", "B"], "seed": seed, "max_steps": 4}


@pytest.mark.parametrize("seed", range(24))
def test_steps_agree_with_a_dense_matrix_exponential(seed):
    coefficient = [0.02, 1, 40, 3000, 1e6][seed % 5]
    update = ["synchronous", "random-order", "continuous"][seed % 3]
    rates = {"production": {"S": 2, "near(B)": 0.5}, "degradation": {"B": 3, "S & B": 10}}
    result = sp.run(
        morphogen(diffusion=coefficient, initial=1, **rates), update=update, **random_tissue(seed)
    )
    mother = result.lineage["mother"].dropna().to_dict()
    for now, then in zip(result.frames, result.frames[1:], strict=False):
        is_near = now.tissue.contacts.astype(bool) @ now["B"]
        matrix = loss_matrix(now.tissue, coefficient, 3 * now["B"] + 10 * (now["S"] & now["B"]))
        wanted = dict(zip(now.ids, after_a_step(matrix, now["M"], 2 * now["S"] + 0.5 * is_near), strict=True))
        by_id = [wanted[cell if cell in wanted else mother[cell]] for cell in then.ids]
        assert_allclose(then["M"], by_id, rtol=0, atol=1e-7 * max(by_id))
    assert len(result.frames) == 5


@pytest.mark.parametrize("few_cells", [0, 500])
@pytest.mark.parametrize("seed", range(8))
def test_resting_solutions_agree_with_a_dense_solver(seed, few_cells, monkeypatch):
    monkeypatch.setattr(diffusion, "FEW_CELLS", few_cells)
    coefficient = [0.5, 20][seed % 2]
    network = morphogen(diffusion=coefficient, degradation={"true": 0.1, "B": 3}, steady=True)
    for frame in sp.run(network, **random_tissue(seed)).frames:
        wanted = np.linalg.solve(loss_matrix(frame.tissue, coefficient, 0.1 + 3 * frame["B"]), frame["S"])
        assert_allclose(frame["M"], wanted, rtol=0, atol=1e-11 * wanted.max())


@pytest.mark.parametrize("seed", range(8))
def test_nothing_is_lost_without_degradation(seed):
    network = morphogen(production=0, degradation=0, diffusion=[2, 1e4][seed % 2])
    tissue = sp.run(network, **random_tissue(seed)).frame(4).tissue
    start = np.random.default_rng(seed).random(len(tissue))
    result = sp.run(network, tissue=tissue, initial={"M": start}, max_steps=5)
    # Cells that forces resize keep their concentrations, so each step goes by the areas at its beginning.
    for before, after in pairwise(result.frames):
        assert after["M"] @ before["area"] == pytest.approx(before["M"] @ before["area"], rel=1e-9)
    if not geometry_of(tissue).has_forces:
        amounts = [frame["M"] @ geometry_of(tissue).areas(tissue) for frame in result.frames]
        assert_allclose(amounts, amounts[0], rtol=1e-9)
    assert np.ptp(result.frame()["M"]) < np.ptp(start)


@pytest.mark.parametrize("lattice", sheet_names())
def test_the_decay_length_is_the_same_on_every_lattice(lattice):
    network = morphogen(diffusion=50, degradation=2, steady=True)
    # A vertex sheet cannot be a cylinder. Half of a torus that is twice as long has the same gradient.
    columns, boundary = (160, "torus") if lattice == "vertex" else (80, "cylinder")
    sheet = sp.Sheet(columns=columns, rows=4, lattice=lattice, boundary=boundary)
    frame = sp.TissueModel(network, tissue=sheet, initial={"S": "1".ljust(columns, "0")}).result().frame()
    x = frame.tissue.positions[:, 0]
    is_inside = (x > 5) & (x < 40)
    slope = np.polyfit(x[is_inside], np.log(frame["M"][is_inside]), 1)[0]
    assert -1 / slope == pytest.approx((50 / 2) ** 0.5, rel=0.005)


@pytest.mark.parametrize(("lattice", "factor", "sides"), [("hex", 2 / 3, 6), ("moore", 1, 4)])
def test_hexagons_exchange_at_two_thirds_and_corners_not_at_all(lattice, factor, sides):
    point = np.eye(1, 36, 14)[0]
    network = morphogen(production=0, degradation=0, diffusion=1e-6)
    after = sp.run(network, rows=6, columns=6, lattice=lattice, initial={"M": point}, max_steps=1).frame(1)[
        "M"
    ]
    assert_allclose(np.sort(after)[-sides - 2 : -1], [0, *[factor * 1e-6] * sides], atol=1e-10)


def test_a_resting_solution_is_right_or_refused_however_slow_the_degradation():
    assert_allclose(on_four_cells(0, steady=True, degradation=1e-9).sum(), 1e9, rtol=1e-6)
    with pytest.raises(sp.InputError, match="no resting solution"):
        on_four_cells(0, steady=True, degradation=1e-14)


def test_nothing_enters_an_empty_place():
    variable = {"production": 1, "diffusion": 5, "initial": 1, "degradation": {"S": 1}}
    network = sp.Network({"S": "input"}, types={"gap": {"empty": True}}, variables={"M": variable})
    result = sp.run(network, columns=4, initial={"gap": "0101", "S": "1000"}, max_steps=3)
    assert_allclose(result.frame(3)["M"], [1, 0, 4, 0], atol=1e-12)


def test_a_factorisation_is_made_again_only_when_the_equation_changes(monkeypatch):
    made, factorise = [], diffusion.splu
    monkeypatch.setattr(diffusion, "splu", lambda *given, **keys: made.append(1) or factorise(*given, **keys))
    model = sp.TissueModel(morphogen(production={"B": 1}, steady=True), columns=8, initial={"B": "10000000"})
    for _ in range(5):
        model.step()
    assert len(made) == 1
    model.cells[0].divide()
    assert len(made) == 2


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_of_a_model_goes_its_own_way(duplicate):
    variables = {"N": {"production": {"M > 0.1": 1}}}
    model = sp.TissueModel(morphogen(steady=True), variables=variables, columns=4, initial={"S": "1000"})
    twin = duplicate(model)
    twin.cells[0]["N"] = 10
    twin.step()
    assert [cell["N"] for cell in twin.cells] == [11, 1, 1, 1]
    assert [cell["N"] for cell in model.cells] == [0, 0, 0, 0]
