"""The manual's page on the segment polarity model agrees with the bundled model file."""

import html
import re
import runpy
import tomllib
from itertools import pairwise
from pathlib import Path

import segpol_abm as sp

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs" / "model.md").read_text("utf-8")
MODEL = tomllib.loads((ROOT / "models" / "segment-polarity.toml").read_text("utf-8"))


def test_the_table_gives_every_node_with_its_rule():
    rows = re.findall(r"^\| `(\w+)` \| .*? \| (.*?) \|", PAGE, re.M)
    written = {node: html.unescape(re.sub(r"`|</?code>", "", rule)) for node, rule in rows}
    assert list(written) == list(MODEL["nodes"])
    assert written == MODEL["rules"] | {node: f"fixed at {bits}" for node, bits in MODEL["inputs"].items()}


def test_the_picture_has_an_arrow_for_each_regulator_in_each_rule():
    figure = runpy.run_path(str(ROOT / "docs" / "network_figure.py"))
    drawn = {(start[1], end[1], sign, start[0] != end[0]) for start, end, sign in figure["arrows"]()}
    # No rule of this model negates a bracket, so the text before a name gives its sign.
    assert drawn == {
        (regulator, target, -1 if negated else 1, bool(near))
        for target, rule in MODEL["rules"].items()
        for negated, near, regulator in re.findall(r"(!?)(near\()?(\w+)", rule)
    }
    assert set(pairwise(figure["LOOP"])) <= {(start, end) for start, end, sign, _ in drawn if sign > 0}


def test_without_the_mrna_signal_cell_4_loses_wg_as_the_page_tells():
    history = sp.run(parasegments=1, ranges={"hh": 0}).history
    facts = [(4, "HH", 1), (4, "hh", 1), (5, "CIR", 4), (5, "wg", 4), (6, "wg", 4)]
    assert [int(history.sel(step=step, node=node, cell=cell)) for step, node, cell in facts] == [
        0,
        1,
        1,
        1,
        0,
    ]
