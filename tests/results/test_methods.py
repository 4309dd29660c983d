"""`segpol show`: every setting in force, and what a saved result records."""

import json
import platform
import re
import shutil
from dataclasses import fields, replace
from importlib import metadata
from pathlib import Path

import h5py
import networkx as nx
import pytest

import segpol_abm as sp
from segpol_abm.formats.model_file import bundled_experiments, bundled_models
from segpol_abm.storage.saved_methods import FACTS
from segpol_abm.subclasses import Subclasses
from segpol_abm.tissue.tissue import Tissue

TESTS = Path(__file__).parents[1]
TODAY = {name: metadata.version(name) for name in ("segpol-abm", "mesa", "numpy", "scipy")} | {
    "python": platform.python_version()
}
TOY = sp.Network(
    {"i": "input", "a": "protein", "b": "protein"},
    {"a": "near(b)", "b": "i"},
    starts={"one": {"a": "10"}, "two": {"b": "10"}},
    perturbations={"ko": {"hold": {"a": 0}}},
)


def rows(text):
    return [re.split(r"\s{2,}", line.strip()) for line in str(text).splitlines()]


# A value for each field that is not the default. A new field needs one here, and must then be shown.
NETWORK_CHANGES = {
    "nodes": {"i": "input", "a": "mRNA", "b": "protein"},
    "rules": {"a": "near(b)", "b": "!i"},
    "inputs": {"i": "0"},
    "instantaneous": ["b"],
    "decay": {"a": 2},
    "signals": {"b": 2},
    "starts": {"one": {"a": "01"}, "two": {"b": "10"}},
    "patterns": {"end": {"a": "1"}},
    "default_start": "two",
    "random": ["b"],
    "unit": 4,
    "show": ["a"],
    "name": "other",
    "description": "words",
    "levels": {"i": 2},
    "show_thresholds": True,
    "perturbations": {},
    "types": {"mute": {"lacks": ["a"]}},
    "priorities": [["a"], ["b"]],
    "rates": {"a": {"up": 2}},
    "approximated": {"rate_up": ["a"]},
    "tissue": {"rows": 2},
    "labels": {"a": "activator"},
    "variables": {"M": {}},
}
EXPERIMENT_CHANGES = {
    "model": replace(TOY, name="other"),
    "start": "two",
    "blank": True,
    "initial": {"b": "1"},
    "random": True,
    "jagged": 1,
    "noise": {"add": 0.1},
    "tissue": {"boundary": "open"},
    "events": [sp.Event(knockout="a")],
    "update": "asynchronous",
    "seed": 3,
    "max_steps": 5,
    "name": "other",
    "description": "words",
    "mechanics": {"noise": 0.1},
}
EVENT_CHANGES = {
    "step": 2,
    **dict.fromkeys(["knockout", "overexpress", "heat_shock", "release"], "a"),
    "set": {"a": 0},
    "rules": {"a": "b"},
    "signals": {"b": 2},
    "decay": {"a": 2},
    "divide": True,
    "remove": True,
    "cells": [1],
    "until": 8,
    "every": 2,
    "swap": [(1, 2)],
    "by_cells": True,
    "sort": {"tension": {"a": 1}},
    "hold": {"a": 1},
    "perturbation": "ko",
    "mechanics": {"noise": 0.1},
}
TISSUES = {"mechanics": {"tissue": {"lattice": "vertex"}}}


def assert_differ(one, other):
    one, other = sp.show(one), sp.show(other)
    assert str(one) != str(other)
    assert json.dumps(one.to_json()) != json.dumps(other.to_json())


@pytest.mark.parametrize("key", [each.name for each in fields(sp.Network)])
def test_every_field_of_a_network_is_shown(key):
    assert_differ(sp.Experiment(TOY), sp.Experiment(replace(TOY, **{key: NETWORK_CHANGES[key]})))


@pytest.mark.parametrize("key", [each.name for each in fields(sp.Experiment) if each.name != "origin"])
def test_every_field_of_an_experiment_is_shown(key):
    plain = {"model": TOY, **TISSUES.get(key, {})}
    assert_differ(sp.Experiment(**plain), sp.Experiment(**plain | {key: EXPERIMENT_CHANGES[key]}))


@pytest.mark.parametrize("key", [each.name for each in fields(sp.Event)])
def test_every_field_of_an_event_is_shown(key):
    # An event needs an action, and a new decay time goes with every key but `cells`.
    action = {"knockout": "b"} if key == "cells" else {"decay": {"b": 3}}
    event = sp.Event(step=1, until=9, **action)
    changed = replace(event, **{key: EVENT_CHANGES[key]})
    assert_differ(
        *(
            sp.Experiment(TOY, events=[each], max_steps=20, **TISSUES.get(key, {}))
            for each in (event, changed)
        )
    )


def test_the_defaults_are_filled_in(segpol):
    found = rows(segpol("show").out)
    for row in (
        ["en", "engrailed mRNA", "mRNA", "near(WG) & !SLP"],
        ["ranges", "WG = 1, HH = 1, hh = 1"],
        ["lattice", "square"],
        ["boundary", "torus"],
        ["cells", "12"],
        ["name", "stage 8"],
        ["ptc", "0111"],
        ["off", "WG, EN, HH, PTC, CI, CIA, CIR"],
        ["update scheme", "synchronous"],
        ["step limit", "1000"],
        ["seed", "none needed"],
    ):
        assert row in found
    assert any(row[0] == "parasegments" and row[1].startswith("3 (the default for one run") for row in found)
    assert not any(row[0] == "versions" for row in found)
    assert list(Path().iterdir()) == []


def test_flags_are_in_force(segpol):
    flags = (
        "--rows 4 --lattice voronoi --range WG=2 --rule CI=!ci --decay EN=3 --start SLP=0101 --random hh=0.2"
    )
    shown = segpol("show", *flags.split(), "--drop", 0.1, "--knockout", "ptc", "--json").json
    model = shown["model"]
    assert (model["signals"]["WG"], model["signals"]["HH"]) == ({"range": 2}, {"range": 1})
    assert (model["rules"]["CI"], model["decay"]["EN"], model["decay"]["WG"]) == ("!ci", 3, 1)
    assert (model["inputs"], shown["random"], "hh" in shown["initial"]) == (
        {"SLP": "0101"},
        {"hh": 0.2},
        False,
    )
    assert [shown["tissue"][key] for key in ("columns", "relax", "cells")] == [12, 1, 48]
    assert (len(shown["noise"]["nodes"]), shown["events"][0]["knockout"]) == (12, ["ptc"])


def test_variables_are_shown_with_their_initial_values_and_events():
    variables = {"E": {"initial": 2}, "M": {}, "S": {"degradation": 1, "steady": True}}
    shown = sp.show(TOY, variables=variables, initial={"M": [0.5, 1]}, events=[sp.Event(3, set={"E": 0.25})])
    assert shown.to_json()["initial"] == {"i": "0", "a": "10", "b": "0", "E": 2.0, "M": [0.5, 1.0]}
    assert list(shown.to_json()["model"]["variables"]["M"]) == [each.name for each in fields(sp.Variable)]
    for row in (["S", "production", "0.0"], ["M", "0.5, 1.0"], ["step 3", "set = {E = 0.25}, cells = all"]):
        assert row in rows(shown)


def test_a_later_rule_is_an_event_and_not_the_models():
    shown = sp.show(TOY, events=[sp.Event(step=4, until=8, every=2, rules={"b": "!i"})])
    assert ["b", "protein", "i"] in rows(shown)
    assert ["steps 4 to 8, every 2", "rules = {b = !i}"] in rows(shown)


@pytest.mark.parametrize(
    "events", [[], [sp.Event(step=7, heat_shock="i")], [sp.Event(step=2, until=9, every=3, set={"i": 0})]]
)
def test_the_step_limit_is_where_a_run_gives_up(events):
    restless = sp.Network({"i": "input", "a": "protein"}, {"a": "!a"})
    experiment = sp.Experiment(restless, events=events, update="asynchronous", seed=1)
    assert sp.show(experiment).to_json()["max_steps"] == sp.run(experiment, keep="ends").steps


@pytest.mark.slow
def test_every_bundled_source_is_shown_with_the_cells_that_a_run_starts_with():
    for name in bundled_models() | bundled_experiments():
        shown = sp.show(name)
        founders = sp.run(name, max_steps=0).lineage.founder.nunique()
        assert ["cells", str(founders)] in rows(shown), name
        assert json.loads(json.dumps(shown.to_json())) == shown.to_json()


def test_no_sheet_is_built(segpol, monkeypatch):
    monkeypatch.setattr(Tissue, "__post_init__", lambda self: pytest.fail("a tissue was built"))
    shown = segpol("show", "growth", "--rows", 1000, "--parasegments", 200, "--json").json
    assert shown["tissue"]["cells"] == 800_000


def test_a_contact_graph_and_a_python_range_are_described():
    class Everyone:
        def senders(self, cell):
            return cell.model.agents

    found = rows(sp.show(replace(TOY, signals={"b": Everyone()}), tissue=nx.cycle_graph(6)))
    assert ["contacts", "6"] in found
    assert any(row[0] == "ranges" and "Everyone" in row[1] for row in found)


def test_long_lists_are_whole_only_in_json():
    events = [sp.Event(step=step, set={"a": 1}) for step in range(150)]
    shown = sp.show(TOY, columns=200, initial={"a": "01" * 100}, events=events)
    assert ("and 50 more" in str(shown), "01" * 100 in str(shown)) == (True, False)
    assert (len(shown.to_json()["events"]), shown.to_json()["initial"]["a"]) == (150, "01" * 100)


def test_an_unknown_node_in_a_late_event_is_an_error(segpol):
    Path("e.toml").write_text('model = "segment-polarity"\n[[events]]\nstep = 5\nknockout = "hhh"')
    status, _, error = segpol("show", "e.toml")
    assert (status, "e.toml, line 4" in error, "hhh" in error) == (2, True, True)


@pytest.mark.slow
def test_a_saved_run_gives_its_seed_and_the_versions_that_made_it(segpol):
    class Own(sp.Cell):
        pass

    result = sp.run(TOY, random=True, cell_class=Own)
    result.save("saved")
    shown = segpol("show", "saved", "--json").json
    assert (shown["versions"], shown["seed"], shown["engine"]) == (TODAY, result.experiment.seed, "mesa")
    assert "Own" in shown["notes"][0]
    assert sp.show(result).to_json() == shown
    with h5py.File("saved/run.nc", "r+") as file:
        file.attrs["versions"] = json.dumps({"segpol-abm": "0.0.1", "numpy": "1.2\x1b[2J"})
    assert ["versions", r"segpol-abm 0.0.1, NumPy 1.2\x1b[2J"] in rows(segpol("show", "saved/run.nc").out)


@pytest.mark.parametrize("folder", ["version_1", "version_2", "version_3", "version_4"])
def test_an_earlier_releases_run_has_no_versions(segpol, folder):
    assert ["versions", "not recorded"] in rows(segpol("show", TESTS / folder).out)
    assert sp.show(TESTS / folder).to_json()["versions"] == {}


def test_a_changed_experiment_does_not_pass_for_the_saved_one(segpol):
    changed = segpol("show", TESTS / "version_1", "--max-steps", 3, "--json")
    assert (changed.json["max_steps"], "versions" in changed.json) == (3, False)
    assert "differ from those of the run" in changed.err


def save_old(stem, record):
    """An answer's two files, as the first release wrote them."""
    Path("old").mkdir(exist_ok=True)
    Path(f"old/{stem}.json").write_text(record if isinstance(record, str) else json.dumps(record))
    experiment = 'version = 1\nmodel = "segment-polarity"\nseed = 9\ntissue.parasegments = 1'
    Path(f"old/{stem}-experiment.toml").write_text(experiment)


def test_an_earlier_releases_sample_has_no_versions(segpol):
    save_old("sample", {"version": 1, "runs": 40, "engine": "compiled", "seed": 9})
    found = rows(segpol("show", "old").out)
    assert found[-4:] == [
        ["Result of sample"],
        ["engine", "compiled"],
        ["runs", "40"],
        ["versions", "not recorded"],
    ]
    assert (["seed", "9"] in found, ["parasegments", "1"] in found) == (True, True)


def test_an_earlier_releases_screen_is_described_from_its_variants():
    factors = [{"range.WG": wg, "jagged": jagged} for wg in (0, 2) for jagged in (0, 1)]
    save_old("screen", {"variants": [{"factors": each, "runs": 5, "engine": "compiled"} for each in factors]})
    assert rows(sp.show("old"))[-4:] == [
        ["engine", "compiled"],
        ["runs", "5 for each condition"],
        ["grid", "factors = {range.WG = [0, 2], jagged = [0, 1]}"],
        ["versions", "not recorded"],
    ]


@pytest.mark.slow
def test_a_saved_screen_gives_all_that_its_methods_need(segpol):
    found = sp.screen(TOY, runs=3, random=True, vary={"range.b": [1, 2]}, measure="a stripes")
    found.save("saved")
    shown = segpol("show", "saved", "--json").json
    assert (shown["versions"], shown["seed"], shown["runs"]) == (TODAY, found.experiment.seed, 3)
    assert (shown["measures"], shown["tissue"]["parasegments"]) == (["a stripes"], 1)
    assert ["grid", "vary = {range.b = [1, 2]}"] in rows(segpol("show", "saved").out)
    assert sp.show(found).to_json() == shown


def test_all_that_samples_record_of_users_code_is_shown():
    assert {each.name for each in fields(Subclasses)} <= set(FACTS)


def test_a_sample_names_its_measures_and_python_classes():
    class Own(sp.Cell):
        pass

    class Idle(sp.Process):
        def advance(self, model, frame, values):
            pass

    found = sp.sample(TOY, 2, cell_class=Own, processes=[Idle()], measure="a stripes", max_steps=3)
    shown = sp.show(found).to_json()
    assert "Idle" in shown["processes"][0]
    assert (shown["runs"], shown["measures"], shown["cell_class"][-3:]) == (2, ["a stripes"], "Own")


@pytest.mark.slow
def test_an_exact_answer_records_the_versions_too():
    sp.attractors(TOY, fixed_points=True).save("saved")
    assert sp.show("saved").to_json()["versions"] == TODAY


def test_a_folder_with_several_results_names_the_others(segpol):
    save_old("basins", {"version": 1})
    shutil.copy(TESTS / "version_1" / "run.nc", "old")
    first = segpol("show", "old", "--json")
    assert (first.json["result"], "basins.json" in first.err) == ("run", True)
    assert segpol("show", "old/basins.json", "--json").json["result"] == "basins"


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ("{", "damaged"),
        ("[1]", "table"),
        ('{"version": 99}', "upgrade"),
        ('{"versions": 3}', "versions"),
        ('{"variants": [1]}', "damaged"),
    ],
)
def test_a_damaged_record_is_an_error_that_names_it(segpol, record, cause):
    save_old("sample", record)
    status, _, error = segpol("show", "old")
    assert (status, "sample.json" in error, cause in error) == (2, True, True)


def test_a_folder_without_a_result_is_an_error_unless_its_name_is_bundled(segpol):
    for name in ("empty", "growth"):
        Path(name).mkdir()
    status, _, error = segpol("show", "empty")
    assert (status, "no saved result" in error, segpol("show", "growth").status) == (2, True, 0)
