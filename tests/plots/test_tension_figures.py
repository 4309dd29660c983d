"""Tense junctions and moving polygons in figures."""

import numpy as np
import plain_vertex_model as plain
import pytest
from matplotlib.colors import to_rgba
from PIL import Image, ImageColor, ImageSequence

import segpol_abm as sp
from segpol_abm.plots.colours import OFF
from segpol_abm.plots.tensions import TENSE, TENSE_LABEL

RULES = [{"between": ["wg", "EN"], "tension": 3}, {"between": ["CIR", "CIA & !SLP"], "tension": 1.5}]


def sheet(**settings):
    return sp.run(start="wild type", rows=4, parasegments=2, lattice="vertex", **settings)


def lines_and_legend(result, **settings):
    figure = result.plot(kind="pattern", step=0, **settings)
    drawn = [
        each for each in figure.axes[0].collections if np.array_equal(each.get_facecolor(), [to_rgba(TENSE)])
    ]
    lines = [path.vertices[:-1] for each in drawn for path in each.get_paths()]
    return lines, [text.get_text() for legend in figure.legends for text in legend.get_texts()]


@pytest.mark.parametrize("nodes", [None, ["area"]])
def test_a_junction_is_as_much_thicker_as_it_is_tenser(nodes):
    lines, legend = lines_and_legend(
        sheet(boundary="open", mechanics={"junctions": RULES}, max_steps=0), nodes=nodes
    )
    widths = np.array([np.linalg.norm(each[0] - each[2]) for each in lines])
    places = np.array([plain.centroid(each)[0] for each in lines])
    is_thick = widths > widths.mean()
    # Four rows give a border seven junctions. The cable lies between the columns at x = 3 and x = 4.
    assert (is_thick.sum(), len(lines)) == (7, 21)
    assert places[is_thick] == pytest.approx(3.75, abs=0.26)
    assert widths.max() / widths.min() == pytest.approx(2)
    assert TENSE_LABEL in legend


def test_a_resting_sheet_has_no_such_lines():
    lines, legend = lines_and_legend(sheet())
    assert not lines and TENSE_LABEL not in legend


def test_the_view_holds_an_open_sheet_that_grows_in_every_direction():
    result = sheet(boundary="open", events=[sp.Event(step=1, until=3, divide="random")], max_steps=12, seed=1)
    corners, axes = np.concatenate(result.frame().polygons), result.plot(kind="pattern").axes[-1]
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    assert corners.min(axis=0).max() < -1.5
    assert (corners > (left, top)).all() and (corners < (right, bottom)).all()


@pytest.mark.slow
def test_a_movie_keeps_its_colours_from_frame_to_frame():
    sp.run("cable", rows=8, max_steps=3).plot("cable.gif", dpi=60)
    with Image.open("cable.gif") as movie:
        for frame in ImageSequence.Iterator(movie):
            commonest = [colour for _, colour in sorted(frame.convert("RGB").getcolors(2**16))[-2:]]
            assert commonest == [ImageColor.getrgb(OFF), (255, 255, 255)]
