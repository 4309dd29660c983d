"""Genes and forces together, through the public functions."""

import copy
import math
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import plain_vertex_model as plain
import pytest
from numpy.testing import assert_allclose
from plain_vertex_model import assert_valid

import segpol_abm as sp
from segpol_abm.base import limits
from segpol_abm.tissue.mesh import relaxation

MARKS = sp.Network({"a": "input", "heard": "protein"}, {"heard": "near(a)"})
SHEET = {"rows": 6, "columns": 6, "lattice": "vertex"}
# The cells with the ids 15 and 16 lie side by side, and their junction ends at 9 and at 21.
PAIR = [sp.Event(set={"a": 1}, cells=[15, 16])]
TENSE_PAIR = {"junctions": [{"between": ["a", "a"], "tension": 4}]}


def cable(tension):
    return {"junctions": [{"between": ["wg", "EN"], "tension": tension}]}


def stripes(**settings):
    return sp.load(**{"start": "wild type", "rows": 6, "parasegments": 2, "lattice": "vertex"} | settings)


def pairs(frame):
    return {frozenset(pair) for pair in frame.junctions[["source", "target"]].values.tolist()}


def is_between(frame, one, other):
    first, second = (pd.Index(frame.ids).get_indexer(frame.junctions[end]) for end in ("source", "target"))
    return (frame[one][first] & frame[other][second]) | (frame[other][first] & frame[one][second])


def assert_same_run(one, other):
    assert [frame.step for frame in one.frames] == [frame.step for frame in other.frames]
    for mine, theirs in zip(one.frames, other.frames, strict=True):
        assert np.array_equal(np.concatenate(mine.polygons), np.concatenate(theirs.polygons))
        assert mine.junctions.equals(theirs.junctions) and mine.state == theirs.state
    assert one.lineage.equals(other.lineage)


@pytest.mark.parametrize("boundary", ["torus", "open"])
def test_the_sheet_starts_as_the_hexagons(boundary):
    vertex, hexagons = (
        sp.run(stripes(lattice=each, boundary=boundary), max_steps=0).frame() for each in ("vertex", "hex")
    )
    assert_allclose(vertex.polygons, hexagons.polygons, atol=1e-12)
    assert (vertex.tissue.contacts != hexagons.tissue.contacts).nnz == 0
    assert vertex.tissue.period == hexagons.tissue.period
    assert_allclose(
        vertex.junctions[["length", "tension"]], np.tile([3**-0.5, 1], (len(vertex.junctions), 1))
    )


@pytest.mark.parametrize("update", ["synchronous", "asynchronous", "random-order", "continuous"])
def test_without_rules_for_forces_a_torus_runs_as_hexagons_do(update):
    vertex, hexagons = (sp.run(rows=4, lattice=each, update=update, seed=2) for each in ("vertex", "hex"))
    assert (vertex.steps, vertex.period, vertex.state) == (hexagons.steps, 1, hexagons.state)
    assert_allclose(vertex.frame()["area"], 1)


def test_a_factor_multiplies_the_whole_tension_and_the_last_rule_counts():
    rules = [sp.JunctionRule(("SLP", "!SLP"), 0.5), sp.JunctionRule(("EN", "wg"), 3)]
    frame = sp.run(stripes(mechanics=sp.Mechanics(junctions=rules)), max_steps=0).frame()
    differ = frame["SLP"][frame.junctions.source - 1] != frame["SLP"][frame.junctions.target - 1]
    expected = np.where(is_between(frame, "wg", "EN"), 3, np.where(differ, 0.5, 1))
    assert_allclose(frame.junctions.tension, expected)
    assert set(expected) == {0.5, 1, 3}


def test_at_rest_the_reported_tensions_balance_the_pressures():
    """Each vertex's force, from nothing but the frame's polygons and junctions."""
    cells = [{"where": "en", "area": 1.2}, {"where": "en | wg", "contractility": 1.5}]
    result = sp.run(stripes(mechanics=cable(1.5) | {"cells": cells}))
    frame, numbers = result.frame(), plain.vertex_numbers(result.frame())
    owner = {
        (start, end): cell
        for cell, own in enumerate(numbers)
        for start, end in zip(own, np.roll(own, -1), strict=True)
    }
    tension = {frozenset(pair): each for *pair, _, each in frame.junctions.values.tolist()}
    forces = np.zeros((np.concatenate(numbers).max() + 1, 2))
    for cell, (own, corners) in enumerate(zip(numbers, frame.polygons, strict=True)):
        corners = corners * plain.CELL_WIDTH
        pressure = (1.2 if frame["en"][cell] else 1) - plain.area(corners)
        for start, end, (dx, dy) in zip(
            own, np.roll(own, -1), np.roll(corners, -1, axis=0) - corners, strict=True
        ):
            pull = (
                plain.TENSION * tension[frozenset(frame.ids[[cell, owner[end, start]]])] / math.hypot(dx, dy)
            )
            forces[start] += pull * np.array([dx, dy])
            forces[[start, end]] += pressure / 2 * np.array([dy, -dx])
    assert result.outcome == "steady" and np.ptp(frame.junctions.length) > 0.1
    assert np.abs(forces).max() < 1.1e-4


@pytest.mark.parametrize("given", [{"area": 1.5}, {"contractility": 0.5}, {"area": "size"}])
def test_a_free_box_grows_to_the_size_at_which_larger_cells_rest(given):
    model = replace(MARKS, variables={"size": sp.Variable(initial=1.5)})
    result = sp.run(model, **SHEET, mechanics={"cells": [given]})
    preferred, gamma = (1.5, 0.04) if "area" in given else (1, 0.02)
    side = np.roots([13.5, 0, 36 * gamma - 3 * 3**0.5 * preferred, 0.36]).real.max()
    assert_allclose(result.frame()["area"], (side / plain.SIDE) ** 2, rtol=1e-3)
    fixed = sp.run(model, **SHEET, mechanics={"cells": [given], "box": "fixed"})
    assert (fixed.steps, fixed.frame().tissue.period) == (0, (6, 6 * 3**0.5 / 2))


def test_a_change_of_settings_acts_from_its_step_on_and_keeps_the_others():
    events = [sp.Event(step=3, mechanics=cable(2)), sp.Event(step=6, mechanics={"junctions": []})]
    result = sp.run(stripes(mechanics={"box": "fixed"}, events=events))
    assert [frame.junctions.tension.max() > 1.5 for frame in result.frames[:8]] == [0, 0, 0, 1, 1, 1, 0, 0]
    assert [np.ptp(frame.junctions.length) > 0.01 for frame in result.frames[2:6]] == [0, 0, 1, 1]
    assert_allclose(result.frame(5).tissue.period, result.frame(0).tissue.period)
    assert_allclose(result.frame().junctions.length, 3**-0.5, atol=2e-3)


def test_signals_and_morphogens_follow_an_exchange():
    model = sp.Network(
        {"a": "input", "source": "input", "heard": "protein"},
        {"heard": "near(source)"},
        variables={"u": sp.Variable(production={"source": 1}, degradation=1, diffusion=1, steady=True)},
    )
    events = [*PAIR, sp.Event(set={"source": 1}, cells=[9])]
    result = sp.run(model, **SHEET, events=events, mechanics=TENSE_PAIR)
    first, last = result.frame(0), result.frame()
    assert pairs(first) ^ pairs(last) == {frozenset([15, 16]), frozenset([9, 21])}
    assert result.measures()["neighbour exchanges"].iloc[[0, -1]].tolist() == [0, 1]
    meeting = next(frame.step for frame in result.frames if {9, 21} in pairs(frame))
    assert [frame["heard"][20] for frame in result.frames[meeting : meeting + 2]] == [False, True]
    areas, centres = (
        [plain.area(each) for each in last.polygons],
        [plain.centroid(each) for each in last.polygons],
    )
    matrix, period = np.diag(areas), np.array(last.tissue.period)
    for one, other, length in last.junctions[["source", "target", "length"]].itertuples(index=False):
        offset = centres[one - 1] - centres[other - 1]
        flow = length / np.linalg.norm(offset - period * np.rint(offset / period))
        matrix[np.ix_([one - 1, other - 1], [one - 1, other - 1])] += flow * np.array([[1, -1], [-1, 1]])
    assert_allclose(last["u"], np.linalg.solve(matrix, areas * last["source"]), rtol=1e-9)


def test_area_feeds_back_and_a_cell_that_shrinks_away_is_extruded():
    model = sp.Network({"a": "input", "small": "protein"}, {"small": "small | a & area < 0.9"})
    cells, ring = [{"where": "a", "area": 0.8}], [{"between": ["small", "!small"], "tension": 3}]
    result = sp.run(
        model,
        **SHEET,
        events=[sp.Event(set={"a": 1}, cells=[15])],
        mechanics={"cells": cells, "junctions": ring},
    )
    gone = next(frame.step for frame in result.frames if 15 not in frame.ids)
    assert result.lineage.removed.dropna().to_dict() == {15: gone}
    assert result.measures().extrusions.loc[gone - 1 : gone].tolist() == [0, 1]
    assert result.frame(gone - 1)["small"].sum() == 1
    assert_valid(result.frame())


@pytest.mark.parametrize(("axis", "angle"), [("across", 0), ("along", 90), ("random", None), ("longest", 90)])
def test_a_division_cuts_through_the_centroid(axis, angle):
    """The cell's neighbours in its row have grown, and so it is longest along the stripes."""
    events = [sp.Event(set={"a": 1}, cells=[14, 16])]
    model = sp.TissueModel(
        MARKS, **SHEET, events=events, mechanics={"cells": [{"where": "a", "area": 1.3}]}, seed=1
    )
    model.step()
    mother = model.cells[14].polygon
    model.cells[14].divide(axis)
    one, other = (cell.polygon for cell in model.cells[14:16])
    start, end = (corner for corner in one if np.linalg.norm(other - corner, axis=1).min() < 1e-9)
    assert plain.area(np.array([start, end, plain.centroid(mother)])) == pytest.approx(0, abs=1e-12)
    assert plain.area(one) + plain.area(other) == pytest.approx(plain.area(mother))
    if angle is not None:
        assert math.degrees(math.atan2(*np.abs(end - start))) == pytest.approx(angle, abs=8)
    model.run()
    assert min(cell["area"] for cell in model.cells[14:16]) > 0.6


def random_history(seed):
    """Each step is short enough to hold only one round of changes, so that every one of them is seen."""
    rng = np.random.default_rng(seed)
    mechanics = cable(rng.choice([1, 2, 3])) | {"time": 0.8, "noise": rng.choice([0, 0.3])}
    # The strongest cables would crush so small a torus if it were free.
    mechanics["box"] = "fixed" if seed % 2 == 0 and mechanics["junctions"][0]["tension"] == 3 else "free"
    mechanics["cells"] = [{"where": "en", "area": rng.choice([0.5, 1, 2])}]
    events = [
        sp.Event(
            step=1,
            until=25,
            every=3,
            divide=str(rng.choice(["random", "longest", "across", "along"])),
            cells=sp.Rate(0.08),
        ),
        sp.Event(step=2, until=25, every=6, remove=True, cells=sp.Rate(0.08)),
    ]
    return stripes(
        rows=8,
        boundary=["torus", "open"][seed % 2],
        mechanics=mechanics,
        events=events,
        seed=seed,
        max_steps=30,
    )


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 12))]
)
def test_the_mesh_is_valid_after_every_change(seed):
    model = sp.TissueModel(random_history(seed))
    while model.running:
        model.step()
        assert [cell.unique_id for cell in model.cells] == model.recorder.latest.ids.tolist()
        assert len(model.agents) == len(model.cells)
        assert_valid(model.recorder.latest)
    result = model.result()
    assert (result.steps, result.stopped) == (30, None)
    assert result.measures()["neighbour exchanges"].iloc[-1] > 0


@pytest.mark.parametrize("boundary", ["torus", "open"])
@pytest.mark.parametrize(
    "wound", [sp.Disc((6, 6), 3), sp.Rectangle(columns=(5, 8)), sp.Rectangle(rows=(1, 3))]
)
def test_neighbours_close_over_a_large_wound(boundary, wound):
    result = sp.run(
        MARKS,
        rows=12,
        columns=12,
        lattice="vertex",
        boundary=boundary,
        events=[sp.Event(1, remove=True, cells=wound)],
        max_steps=4,
    )
    assert not result.stopped and len(result.frame(1).ids) < 120
    assert_valid(result.frame(1))
    assert_valid(result.frame())


def test_a_cable_that_ends_at_an_open_edge_does_not_unzip_the_sheet():
    result = sp.run(stripes(rows=10, boundary="open", mechanics=cable(2)), max_steps=30)
    first, last = result.frame(0), result.frame()
    assert is_between(last, "wg", "EN").sum() == is_between(first, "wg", "EN").sum() == 19
    assert_valid(last)


@pytest.mark.slow
def test_a_sheet_grows_with_a_cable_of_three():
    """studies/soundness.py takes five seeds on to 10,000 cells."""
    growth = replace(sp.load("cable-growth").events[0], until=90)
    result = sp.run(
        replace(sp.load("cable-growth"), events=[growth]), mechanics=cable(3), max_steps=90, keep="ends"
    )
    assert not result.stopped and len(result.frame().ids) > 1200
    assert_valid(result.frame())


def test_a_round_that_would_tangle_is_made_again_with_shorter_time_steps(monkeypatch):
    """With a time step far too long, only the retries keep the mesh valid."""
    monkeypatch.setattr(relaxation, "_safe_time_step", lambda *_: 1.0)
    experiment = stripes(
        mechanics=cable(3) | {"time_step": 1.0, "noise": 0.5, "box": "fixed"}, seed=1, max_steps=3
    )
    result = sp.run(experiment)
    assert not result.stopped
    assert_valid(result.frame())
    monkeypatch.setattr(relaxation, "ATTEMPTS", 1)
    result = sp.run(experiment)
    assert result.stopped.startswith("at step 1, the cell with the id") and "would cross" in result.stopped
    assert_valid(result.frame())


def test_a_torus_that_collapses_stops_the_run_which_is_kept(segpol):
    sp.convert(stripes(mechanics=cable(8)), "crushed.toml")
    outcome = segpol("run", "crushed.toml", "--json")
    assert "too narrow" in outcome.json["stopped"] and outcome.json["outcome"] == "unfinished"
    result = sp.run("crushed.toml")
    assert len(result.frames) == result.steps + 1
    assert_valid(result.frame())


def test_a_variable_that_gives_no_usable_area_stops_the_run():
    model = replace(MARKS, variables={"size": sp.Variable(initial=1)})
    events = [sp.Event(step=2, set={"size": -1}, cells=[4])]
    result = sp.run(model, **SHEET, events=events, mechanics={"cells": [{"area": "size"}]})
    assert result.stopped.startswith("at step 3, a variable gives the cell with the id 4 -1 times")


def test_noise_has_its_spread_and_its_memory_and_is_never_steady():
    result = sp.run(
        MARKS,
        rows=30,
        columns=30,
        lattice="vertex",
        mechanics={"noise": 0.2, "time": 0.001},
        seed=1,
        max_steps=3,
    )
    tensions = np.array([frame.junctions.tension for frame in result.frames])
    assert result.outcome == "unfinished"
    assert_allclose(tensions.std(axis=1), 0.2, rtol=0.05)
    assert_allclose(tensions.mean(axis=1), 1, atol=0.015)
    assert_allclose(np.corrcoef(tensions)[0], np.exp(-np.arange(4)), atol=0.06)


def test_a_seed_repeats_its_run_and_so_does_what_was_done_by_hand():
    model = sp.TissueModel(stripes(mechanics={"noise": 0.2}), max_steps=6)
    model.step()
    model.cells[3].divide("random")
    model.apply(sp.Event(mechanics=cable(2)))
    twin = copy.deepcopy(model)
    result = model.run()
    assert_same_run(result, twin.run())
    sp.convert(result.experiment, "again.toml")
    assert_same_run(result, sp.run("again.toml"))
    other = sp.run("again.toml", seed=result.experiment.seed + 1)
    assert not other.frame().junctions.equals(result.frame().junctions)


def test_rules_for_forces_may_read_signals_and_earlier_steps():
    rules = {"junctions": [{"between": ["near(a[t-2])", "true"], "tension": 1.6}], "time": 0.001}
    model = sp.Network({"a": "input"})
    result = sp.run(
        model, **SHEET, events=[sp.Event(step=2, set={"a": 1}, cells=[15])], mechanics=rules, max_steps=5
    )
    # Six neighbours have 36 sides, and share six of them.
    assert [(frame.junctions.tension > 1.5).sum() for frame in result.frames] == [0, 0, 0, 0, 30, 30]


def test_a_subclass_reads_its_polygon_and_its_junctions_and_hears_of_its_extrusion():
    seen, removed = {}, []

    class Watchful(sp.Cell):
        def step(self):
            seen[self.model.now, self.unique_id] = self.polygon, self.junctions

        def remove(self):
            removed.append(self.unique_id)
            super().remove()

    mechanics = {"junctions": [{"between": ["a", "!a"], "tension": 3}], "noise": 0.1}
    events = [sp.Event(set={"a": 1}, cells=[15])]
    result = sp.run(
        MARKS, **SHEET, events=events, mechanics=mechanics, cell_class=Watchful, max_steps=5, seed=1
    )
    frame = result.frame()
    assert removed == [15] and len(frame.ids) == 35
    for cell, corners in zip(frame.ids, frame.polygons, strict=True):
        polygon, junctions = seen[5, cell]
        own = frame.junctions.query("source == @cell or target == @cell")
        expected = zip(own.source + own.target - cell, own.length, own.tension, strict=True)
        assert np.array_equal(polygon, corners)
        assert sorted((each.neighbour.unique_id, each.length, each.tension) for each in junctions) == sorted(
            expected
        )


def test_a_mothers_shape_is_not_mistaken_for_her_daughters():
    class Measuring(sp.Cell):
        def inherit(self, mother):
            super().inherit(mother)
            self.outline = mother.polygon

    with pytest.raises(sp.InputError, match="read it in `step`"):
        sp.TissueModel(MARKS, **SHEET, cell_class=Measuring).cells[0].divide()


def test_a_node_or_a_variable_keeps_an_attribute_that_shapes_would_take():
    model = sp.Network({"polygon": "input"}, variables={"junctions": sp.Variable(initial=2)})
    cell = sp.TissueModel(model, initial={"polygon": "1"}).cells[0]
    assert (cell.polygon, cell.junctions) == (True, 2)


def test_cells_on_a_lattice_have_junctions_without_tension_and_those_of_a_graph_no_polygon():
    cell = sp.TissueModel(MARKS, rows=3, columns=3).cells[4]
    assert [each[1:] for each in cell.junctions] == [(1, None)] * 4 and plain.area(cell.polygon) == 1
    graph = sp.run(MARKS, tissue=nx.path_graph(3)).frame()
    with pytest.raises(sp.InputError, match="no polygons"):
        _ = graph.polygons


@pytest.mark.slow
def test_a_saved_run_has_every_shape_and_tension_and_a_table_of_junctions():
    result = sp.run(random_history(4), max_steps=12)
    result.save("saved")
    loaded = sp.load_result("saved")
    assert_same_run(result, loaded)
    assert loaded.measures().equals(result.measures())
    pd.testing.assert_frame_equal(
        pd.read_csv("saved/junctions.csv"), result.frame().junctions, check_dtype=False
    )
    assert_same_run(result, sp.run("saved/experiment.toml"))


def test_files_with_mechanics_still_open():
    folder = Path(__file__).parents[1] / "version_7"
    saved = sp.load_result(folder / "run.nc")
    assert saved.experiment == sp.load(folder / "experiment.toml")
    assert saved.experiment.mechanics.cells == (sp.CellRule("en", area=1.2),)
    assert saved.frame(0).junctions.tension.round(9).unique().tolist() in ([1, 2], [2, 1])
    assert_valid(saved.frame())
    again = sp.run(folder / "experiment.toml").frame()
    assert_allclose(np.concatenate(saved.frame().polygons), np.concatenate(again.polygons), atol=1e-9)
    assert_allclose(saved.frame().junctions, again.junctions, atol=1e-9)


def test_shapes_count_towards_the_limit_on_a_history(monkeypatch):
    monkeypatch.setattr(limits, "KEPT_VALUES", 20_000)
    assert sp.run(stripes(lattice="hex", events=[sp.Event(step=10, knockout="CIR")])).steps >= 10
    with pytest.raises(sp.InputError, match="Keep fewer steps"):
        sp.run(stripes(mechanics=cable(2)))


def test_why_follows_a_signal_over_a_new_junction():
    model = sp.Network({"a": "input", "source": "input", "heard": "protein"}, {"heard": "near(source)"})
    settings = SHEET | {"events": [*PAIR, sp.Event(set={"source": 1}, cells=[9])], "mechanics": TENSE_PAIR}
    assert "source is on in cell 2,3" in str(sp.why("heard", 21, 10, model, **settings))


@pytest.mark.slow
def test_a_screen_varies_the_tension(segpol):
    arguments = [
        "--vary",
        "mechanics.junctions.1.tension=1,3",
        "--runs",
        "2",
        "--rows",
        "8",
        "--max-steps",
        "5",
        "--threads",
        "1",
        "--json",
    ]
    found = segpol("screen", "cable", *arguments, "--measure", "EN roughness").json["variants"]
    without, with_cable = (each["measures"]["EN roughness"]["mean"] for each in found)
    assert with_cable < 0.7 * without


def test_a_table_of_settings_changes_only_its_keys_and_an_object_all():
    assert sp.load("cable", mechanics={"noise": 0.1}).mechanics == replace(
        sp.load("cable").mechanics, noise=0.1
    )
    assert sp.load("cable", mechanics=sp.Mechanics(noise=0.1)).mechanics == sp.Mechanics(noise=0.1)
    assert sp.show(stripes()).to_json()["mechanics"]["line_tension"] == 0.12


@pytest.mark.parametrize(
    "command",
    [
        "attractors",
        "basins",
        "prepatterns --pattern ectopic",
        "interventions --pattern ectopic",
        "graph",
        "convert sheet.bnet",
        "convert sheet.sbml",
        "run --engine compiled",
        "sample --course 3",
    ],
)
def test_what_cannot_cover_mechanics_says_so(command, segpol):
    name, *more = command.split()
    status, _, error = segpol(name, "wild-type", *more, "--lattice", "vertex", "--rows", "4")
    assert (status, "mechanics" in error) == (2, True), error


@pytest.mark.parametrize(
    ("lines", "line", "cause"),
    [
        ("[mechanics]\nline_tension = 0.3", 3, "shrink away"),
        ("[mechanics]\nline_tension = -0.4", 3, "slack"),
        ("[mechanics]\nline_tension = 0\ncontractility = 0", 3, "slack"),
        ("[mechanics]\ntime = 0", 4, "from 0.001"),
        ("[mechanics]\nnoise = nan", 4, "a number"),
        ("[mechanics]\ntension = 2", 4, "line_tension"),
        ("[mechanics]\nbox = 'rigid'", 4, "rigid"),
        ("[[mechanics.junctions]]\nbetween = ['wg']\ntension = 2", 4, "list of two"),
        ("[[mechanics.junctions]]\nbetween = ['wg', 'En']\ntension = 2", 4, "'En'"),
        ("[[mechanics.junctions]]\nbetween = ['wg', 'en']\ntension = -1", 5, "from 0 to 100"),
        ("[[mechanics.junctions]]\nbetween = ['wg', 'en']", 3, "'tension' is missing"),
        ("[[mechanics.cells]]\nwhere = 'en'", 3, "'area' or"),
        ("[[mechanics.cells]]\narea = 'size'", 4, "variable 'size'"),
        ("[[events]]\nstep = 900\nmechanics.contractility = 1", 5, "shrink away"),
        ("[[events]]\nstep = 900\nmechanics.cells = [{ where = 'enn', area = 2 }]", 5, "'enn'"),
        ("[[events]]\ncells = [1]\nmechanics.noise = 1", 3, "its own event"),
    ],
)
def test_bad_settings_name_their_line_before_the_run(lines, line, cause, segpol):
    Path("bad.toml").write_text(
        f'model = "segment-polarity"\ntissue = {{ rows = 4, lattice = "vertex" }}\n{lines}\n'
    )
    status, _, error = segpol("run", "bad.toml")
    assert status == 2 and f"line {line}" in error and cause in error, error


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"lattice": "hex", "mechanics": {}}, 'needs lattice = "vertex"'),
        (
            {"lattice": "voronoi", "events": [{"step": 900, "mechanics": {"noise": 1}}]},
            'needs lattice = "vertex"',
        ),
        ({"boundary": "cylinder"}, "'cylinder' is not supported"),
        ({"boundary": "rings"}, "'rings' is not supported"),
        ({"boundary": "open", "mechanics": {"box": "fixed"}}, "only a torus"),
        ({"rows": 1}, "too small"),
        ({"rows": 5}, "even number"),
    ],
)
def test_a_tissue_that_cannot_have_the_mechanics_is_an_error(settings, cause):
    with pytest.raises(sp.InputError, match=cause):
        sp.TissueModel(stripes(**settings))
