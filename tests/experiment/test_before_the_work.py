"""What a command says, or refuses, before it sets to work."""

from pathlib import Path

import pytest

import segpol_abm as sp
from segpol_abm.base import limits

# Small enough for every exact answer to be instant.
SWITCH = 'nodes = { a = "protein" }\nrules = { a = "a" }\n'


def forbid(monkeypatch, name):
    monkeypatch.setattr(name, lambda *_, **__: pytest.fail(f"{name} was reached"))


@pytest.mark.parametrize("command", ["attractors", "basins", "graph"])
@pytest.mark.parametrize("flag", ["--start a=1", "--blank", "--drop 0.1", "--jagged 1", "--max-steps 5"])
def test_a_flag_that_plays_no_part_is_named_in_a_note(segpol, command, flag):
    Path("switch.toml").write_text(SWITCH)
    status, _, notes = segpol(command, "switch.toml", *flag.split(), "--json")
    assert (status, flag.split()[0] in notes) == (0, True)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("screen --range WG=3 --vary range.WG=1,2 --json", "--range WG"),
        ("screen --start wg=1111 --start-of wg --json", "the initial state of wg"),
        ("graph --update asynchronous --json", "--update"),
        ("attractors --heat-shock en --json", "--heat-shock"),
        ("attractors --count --limit 3 --json", "--limit"),
        ("run --overwrite --json", "--overwrite"),
        ("convert segment-polarity ring.bnet --max-steps 4", "--max-steps"),
    ],
)
def test_other_idle_flags_are_named_too(segpol, arguments, named):
    assert named in segpol(*arguments.split()).err


def test_flags_that_are_used_get_no_note(segpol):
    assert (
        segpol("attractors", "--knockout", "hh", "--start", "SLP=0001", "--range", "WG=2", "--json").err == ""
    )


@pytest.mark.parametrize(
    "arguments",
    [
        "run",
        "sample",
        "screen",
        "attractors",
        "basins",
        "graph",
        "plot",
        "why --node en --cell 1",
        "reproduce",
    ],
)
def test_an_unwritable_destination_is_found_first(segpol, monkeypatch, arguments):
    forbid(monkeypatch, "segpol_abm.experiment.plan.Plan.begin")
    Path("a-file").write_text("")
    status, _, error = segpol(*arguments.split(), "--out", "a-file/below")
    assert (status, "a-file" in error) == (2, True)


def test_terms_are_counted_before_a_rule_is_parsed(monkeypatch):
    forbid(monkeypatch, "lark.Lark.parse")
    with pytest.raises(sp.InputError, match="too many terms"):
        sp.Network({"a": "protein"}, {"a": "a|" * limits.RULE_TERMS + "a"})


@pytest.mark.parametrize(
    ("events", "cause"),
    [
        ([{"heat_shock": "en"}] * (limits.EVENTS + 1), "too many events"),
        ([{"heat_shock": "en", "until": limits.EVENTS}], "too many events"),
        ([{"divide": True, "until": 40}], "too many cells after the divisions up to step 20"),
        ([{"divide": True, "until": 80, "cells": {"rate": 0.5}}], "too many (cells|nodes)"),
    ],
)
def test_events_and_their_cells_are_counted_before_any_is_carried_out(monkeypatch, events, cause):
    forbid(monkeypatch, "segpol_abm.experiment.timeline.conditions_after")
    with pytest.raises(sp.InputError, match=cause):
        sp.run(events=events, seed=1)


def test_a_history_is_counted_before_its_sheet_is_built(monkeypatch):
    forbid(monkeypatch, "segpol_abm.tissue.geometries.lattice.lattice_tissue")
    with pytest.raises(sp.InputError, match="values in the history: 24,000,000,000"):
        sp.run(rows=4000, columns=4000, keep="all", events=[sp.Event(step=100, knockout="hh")])


ENTRY_POINTS = {
    "run": sp.run,
    "model": sp.TissueModel,
    "sample": sp.sample,
    "screen": sp.screen,
    "why": lambda source, **settings: sp.why("en", cell=1, source=source, **settings),
    "toml": lambda source, **settings: sp.convert(source, "sheet.toml", **settings),
}
EXACT_ENTRY_POINTS = {
    "attractors": sp.attractors,
    "count": sp.count_steady_states,
    "basins": sp.basins,
    "trap spaces": sp.trap_spaces,
    "graphs": sp.graphs,
    "prepatterns": lambda source, **settings: sp.minimal_prepatterns("wild type", source=source, **settings),
    "interventions": lambda source, **settings: sp.minimal_interventions(
        "wild type", source=source, **settings
    ),
    "bnet": lambda source, **settings: sp.convert(source, "sheet.bnet", **settings),
}


@pytest.fixture
def no_tissue_is_built(monkeypatch):
    forbid(monkeypatch, "segpol_abm.experiment.plan._tissue")


@pytest.mark.usefixtures("no_tissue_is_built")
@pytest.mark.parametrize("name", ENTRY_POINTS | EXACT_ENTRY_POINTS)
def test_nodes_are_counted_before_the_sheet_is_built(name):
    network = sp.load("segment-polarity-2008").model
    nodes = 3000 * 6000 * sum(network.levels.get(node, 1) for node in network.nodes)
    with pytest.raises(sp.InputError, match=f"too many nodes over all cells: {nodes:,}"):
        (ENTRY_POINTS | EXACT_ENTRY_POINTS)[name]("segment-polarity-2008", rows=3000, columns=6000)


@pytest.mark.usefixtures("no_tissue_is_built")
@pytest.mark.parametrize("name", EXACT_ENTRY_POINTS)
def test_a_sheet_that_can_be_run_but_not_solved_is_not_built(name):
    with pytest.raises(sp.InputError, match="too many nodes over all cells"):
        EXACT_ENTRY_POINTS[name]("segment-polarity", rows=2000, columns=2000)


@pytest.mark.usefixtures("no_tissue_is_built")
@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        # Each stores 100 steps of one node.
        ({"source": sp.Network({"a": "protein"}, {"a": "a[t-99]"})}, "steps included: 400,000,000"),
        ({"source": sp.Network({"a": "protein"}, {"a": "!a"}, decay={"a": 100})}, "included: 400,000,000"),
        ({"lattice": "voronoi"}, "too many polygon cells: 4,000,000"),
        ({"events": [{"heat_shock": "en", "until": limits.EVENTS}]}, "too many events"),
        ({"events": [{"divide": True, "until": 9}]}, "divisions up to step 2: 32,000,000"),
        ({"events": [{"remove": True, "cells": {"where": "wg"}}]}, "cells for the Mesa engine: 4,000,000"),
        ({"cell_class": sp.Cell}, "cells for the Mesa engine: 4,000,000"),
    ],
)
def test_other_sizes_are_counted_before_the_sheet_is_built(settings, cause):
    with pytest.raises(sp.InputError, match=cause):
        sp.run(rows=2000, columns=2000, **settings)


def test_divisions_that_removals_make_up_for_are_not_refused():
    events = [sp.Event(1, until=40, divide=True), sp.Event(1, until=40, remove=True, cells=[1, 3, 5, 7])]
    assert len(sp.run(columns=4, events=events).frame().tissue) == 4


@pytest.mark.usefixtures("no_tissue_is_built")
@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("model", {"rows": 1001}, "cells for the Mesa engine: 1,001,000"),
        ("why", {"rows": 1001}, "cells for the Mesa engine: 1,001,000"),
        ("run", {"rows": 1001, "engine": "mesa"}, "cells for the Mesa engine: 1,001,000"),
        ("run", {"rows": 1001, "update": "asynchronous"}, "cells for the Mesa engine: 1,001,000"),
        ("bnet", {"rows": 100}, "nodes over all cells to unroll: 1,500,000"),
        ("graphs", {"rows": 100}, "nodes over all cells to unroll: 1,500,000"),
        ("sample", {"rows": 100, "course": 9}, "too many probabilities: 15,000,000"),
    ],
)
def test_each_engines_own_limit_is_counted_before_the_sheet_is_built(name, settings, cause):
    with pytest.raises(sp.InputError, match=cause):
        (ENTRY_POINTS | EXACT_ENTRY_POINTS)[name]("segment-polarity", columns=1000, **settings)
