"""The page's workings, without a browser."""

import ast
import threading
from pathlib import Path

import networkx as nx
import pytest

import segpol_abm as sp
from segpol_abm.analysis.reasons import Fact, Reasons
from segpol_abm.app.page_model import replayed, start_from
from segpol_abm.app.sentences import sentence
from segpol_abm.app.session import Session
from segpol_abm.app.wiring import MOST_BOXES, wiring
from segpol_abm.base.budget import cancelled_by

LADDER = sp.Network(
    {"D": "input", "X": "protein"}, {"X": {1: "D", 2: "D >= 2 & near(X)"}}, levels={"D": 2, "X": 2}
)
SETUPS = {
    "time lags": {"source": "two-step-cycle", "parasegments": 1},
    "a late clone in a grown ring": {
        "parasegments": 1,
        "events": [
            sp.Event(2, divide=True, cells=[1]),
            sp.Event(4, knockout="ptc", heat_shock="en", cells=[4]),
        ],
    },
    "levels and free inputs": {"source": LADDER, "columns": 2},
    "a graph": {"source": "lateral-inhibition", "tissue": nx.path_graph("abcd")},
}


@pytest.mark.parametrize("settings", SETUPS.values(), ids=SETUPS)
def test_a_run_from_any_attractor_stays_on_it(settings):
    setup = sp.load(**settings)
    found = sp.attractors(setup)
    assert len(found) > 1
    for attractor in found:
        action = start_from(attractor, setup, ())
        result = replayed(setup, [action], 0).run()
        assert result.steps <= action.events[-1].step
        assert sp.Attractor(result.frames[-result.period :]) == attractor


def test_acting_in_the_past_drops_what_came_later_and_can_be_undone():
    session = Session(sp.load())
    session.advance(4)
    session.do(lambda step: sp.Event(step, knockout="hh"))
    session.look_at(2)
    session.do(lambda step: sp.Event(step, divide=True))
    assert session.experiment().events == (sp.Event(2, divide=True),)
    session.do(lambda step: sp.Event(step, release="wg"))
    assert ("has not been knocked out" in session.error, len(session.actions)) == (True, 1)
    session.undo()
    assert (session.model.now, session.experiment().events) == (4, (sp.Event(4, knockout="hh"),))


def test_the_inspected_cell_is_followed_until_it_divides():
    session = Session(sp.load())
    session.select(4)
    session.do(lambda step: sp.Event(step, divide=True, cells=[1]))
    assert session.selected == 5
    session.do(lambda step: sp.Event(step, divide=True))
    assert session.selected is None


@pytest.mark.parametrize(
    ("settings", "fact", "words"),
    [
        ({}, ("wg", 3, 0), "wg is on: it starts so."),
        (
            {"start": "wild type", "update": "asynchronous"},
            ("wg", 3, 2),
            "wg is on, and has not changed since step 0.",
        ),
        ({"knockout": "hh"}, ("hh", 0, 1), "hh is off: it is knocked out."),
        ({}, ("PH", 1, 1), "PH is on because PTC is on and HH is on in cell 1."),
        ({"rows": 3}, ("en", 12, 2), "en is on because WG was on in cell (2,12) and SLP was off."),
        ({"rules": {"ci": "true"}}, ("ci", 0, 1), "ci is on whatever the other nodes are."),
        (
            {"source": LADDER, "columns": 2, "initial": {"D": "2", "X": "01"}},
            ("X", 0, 1),
            "X is at level 1 and its rule aims at level 2, "
            "because D was at level 2 and X was at level 1 in cell 2.",
        ),
    ],
)
def test_causes_are_plain_sentences(settings, fact, words):
    model = sp.TissueModel(**settings)
    model.step()
    model.step()
    assert sentence(Reasons(model), Fact(*fact)) == words


def test_no_box_covers_another_and_a_large_network_shows_one_nodes_links():
    whole = wiring(sp.load_model("segment-polarity"), "wg")
    assert len(set(whole.places.values())) == 15 + 3
    size = 2 * MOST_BOXES
    loop = sp.Network(
        {f"n{n}": "protein" for n in range(size)}, {f"n{n}": f"!n{(n + 1) % size}" for n in range(size)}
    )
    arrows = [(each["source"], each["target"], each["activates"]) for each in wiring(loop, "n5").arrows]
    assert arrows == [("n6", "n5", False), ("n5", "n4", False)]


def test_work_that_is_cancelled_says_that_it_is_incomplete():
    (signal := threading.Event()).set()
    with cancelled_by(signal):
        found, sampled = sp.attractors(), sp.sample(runs=10**12, random=True)
    assert (found.complete, sampled.interrupted, sp.attractors().complete) == (False, True, True)


def test_only_solaras_public_names_are_used():
    import solara

    used = set()
    for file in Path(sp.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                used |= {getattr(node, "module", None) or each.name for each in node.names}
            elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "solara":
                assert not node.attr.startswith("_")
                assert node.attr == "v" or not isinstance(getattr(solara, node.attr), type(solara))
    # The second is the documented way to serve it from a server of one's own.
    assert {name for name in used if name.startswith(("solara", "reacton"))} == {
        "solara",
        "solara.server.starlette",
    }


def test_a_rings_views_take_more_nodes_than_there_are_colours():
    import ipyvuetify
    import solara

    from segpol_abm.app import TimeCourse, TissueView

    model = sp.TissueModel()
    for view, label in ((TissueView, "{}"), (TimeCourse, "{}, steps 0 (top) to 0")):
        _, context = solara.render(view(model, list(model.network.nodes)), handle_error=False)
        # HH is the seventh node, and ptc the eighth.
        found = [len(context.find(ipyvuetify.Html, children=[label.format(node)])) for node in ("HH", "ptc")]
        assert found == [1, 0]
        context.close()
