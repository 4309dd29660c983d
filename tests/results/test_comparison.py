"""Scoring a run against measured cells."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from drawn_images import MARKS, blocks, brick_wall, noting
from scipy.spatial.distance import hamming, jaccard

import segpol_abm as sp
from segpol_abm.plots.colours import OFF, rgb
from segpol_abm.plots.comparison import DIFFERENCES, UNMEASURED

LABELS = [10, 20, 30, 40, 50]


def run(**settings):
    """The node is on in the cells 10, 20 and 30."""
    cells = {"label": LABELS, "a": [900, 800, 700, 100, 200]}
    return sp.run(
        MARKS, tissue=sp.Segmentation(blocks([LABELS]), cells=cells, thresholds={"a": 500}), **settings
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_scores_are_those_of_scipy(seed):
    rng, result = np.random.default_rng(seed), sp.run(rows=3, random=True, seed=seed)
    table = pd.DataFrame({"label": range(1, 37), "wg": rng.random(36) < 0.3, "en": rng.random(36) < 0.6})
    for step in (0, None):
        comparison = result.compare(table.sample(frac=1, random_state=seed), step=step)
        for node in ("wg", "en"):
            simulated, score = result.frame(step)[node], comparison[node]
            assert score.agreement == pytest.approx(1 - hamming(simulated, table[node]))
            assert score.jaccard == pytest.approx(1 - jaccard(simulated, table[node]))
            assert score.differ == tuple(table.label[simulated != table[node]].astype(str))


def test_a_saved_run_keeps_its_thresholds_for_intensities_only(segpol):
    run().save("saved")
    Path("late.csv").write_text("label,a\n50,100\n40,600\n30,400\n20,900\n10,900\n")
    Path("levels.csv").write_text("label,a\n50,0\n40,1\n30,0\n20,1\n10,1\n")
    for table in ("late.csv", "levels.csv"):
        found = segpol("compare", "saved", table, "--json").json
        assert found["nodes"] == {"a": {"agreement": 0.6, "jaccard": 0.5, "differ": ["30", "40"]}}
    assert segpol("compare", "saved", "late.csv", "--threshold", "a=300", "--json").json["nodes"]["a"][
        "differ"
    ] == ["40"]
    assert (
        segpol("compare", "saved", "late.csv", "--knockout", "a", "--json").json["nodes"]["a"]["jaccard"] == 0
    )
    assert "3 of 5 cells agree" in segpol("compare", "saved", "late.csv", "--out", "out").out
    assert (
        pd.read_csv("out/comparison.csv").differ.tolist() == ["30 40"] and Path("out/comparison.png").exists()
    )
    assert segpol("compare", "saved", "late.csv", "--out", "out").status == 2


def test_cells_without_a_row_are_left_out_and_named():
    result = run()
    with noting() as notes:
        comparison = result.compare({"label": [10, 40, 50, 60], "a": [1, 1, 0, 1]})
    assert comparison.cells == 3 and comparison["a"] == (2 / 3, 0.5, ("40",))
    assert notes[0].endswith("left out: 20 and 30") and notes[1].endswith("ignored: 60")


def test_a_node_that_is_off_in_both_agrees_fully():
    assert run(knockout="a").compare({"label": LABELS, "a": [0] * 5})["a"] == (1, 1, ())


def test_levels_must_be_equal_to_agree():
    result = sp.run(sp.Network({"X": "input"}, levels={"X": 2}), columns=4, initial={"X": "0122"})
    assert result.compare({"id": [1, 2, 3, 4], "X": [5, 50, 50, 500]}, thresholds={"X": [10, 100]})["X"] == (
        0.75,
        1,
        ("3",),
    )


def test_daughters_take_their_mothers_row_unless_they_have_their_own():
    wall = brick_wall(2, 2) * 10
    division = sp.Event(step=1, divide=True, cells=[10])
    result = sp.run(
        MARKS, tissue={"image": wall}, initial={"a": "1000"}, mechanics={}, events=[division], max_steps=2
    )
    assert result.compare({"label": [10, 20, 30, 40], "a": [0] * 4})["a"].differ == ("10.1", "10.2")
    assert result.compare({"label": ["10.1", "10.2", 20, 30, 40], "a": [1, 0, 0, 0, 0]})["a"].differ == (
        "10.2",
    )
    with noting() as notes:
        assert result.compare({"label": [2, 3, 4, 5, 6], "a": [0, 0, 0, 1, 0]})["a"].differ == ("6",)
    assert "matched by those" in notes[0]


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        ({"label": [1, 2], "a": [0, 1]}, {}, "no row has the label of a cell"),
        ({"label": LABELS, "b": [0] * 5}, {}, "no column is named after a node"),
        ({"label": LABELS, "a": [0]}, {}, "make no table"),
        ({"label": LABELS, "a": [0] * 5}, {"thresholds": {"a": "otsu"}}, "all are the same"),
        ({"label": LABELS, "a": [0] * 5}, {"step": 9}, "step 9 is not among"),
        (7, {}, "a CSV file's name, or a table"),
    ],
)
def test_bad_input_is_refused(table, options, words):
    with pytest.raises(sp.InputError, match=words):
        run().compare(table, **options)


def test_the_figure_shows_both_patterns_and_where_they_differ():
    figure = run().compare({"label": [10, 20, 40, 50], "a": [1, 0, 1, 0]}).plot(colours={"a": "#FF0000"})
    same, more, less = DIFFERENCES.values()
    on, blank = "#FF0000", UNMEASURED
    expected = [on, on, on, OFF, OFF], [on, OFF, blank, on, OFF], [same, more, blank, less, same]
    for axes, colours in zip(figure.axes, expected, strict=True):
        cells = axes.collections[0]
        order = np.argsort([path.get_extents().x0 for path in cells.get_paths()])
        np.testing.assert_allclose(cells.get_facecolors()[order, :3], list(map(rgb, colours)), atol=1e-6)
