"""No released name, argument, field or flag has gone or narrowed."""

import dataclasses
import json

import click
import pytest
from public_api import SNAPSHOT, broken, of_command, of_object, promises

import segpol_abm as sp
from segpol_abm.experiment.conditions import conditions_after


def test_all_that_was_released_is_still_there():
    assert broken(json.loads(SNAPSHOT.read_text()), promises()) == []


def released(source: str | int, runs=10, *, seed=None): ...
def wider(source: str | int | None = None, runs=10, seed=None, more=1): ...
def renamed(origin: str | int, runs=10, *, seed=None): ...
def reordered(source: str | int, seed=None, runs=10): ...
def by_name_only(source: str | int, *, runs=10, seed=None): ...
def demanding(source: str | int, runs, *, seed=None): ...
def other_default(source: str | int, runs=20, *, seed=None): ...
def fewer_types(source: str, runs=10, *, seed=None): ...
def one_more(source: str | int, runs=10, *, seed=None, needed): ...


@pytest.mark.parametrize(
    ("function", "faults"),
    [
        (wider, []),
        (renamed, ["f(source) is gone", "f(origin) is new, and required"]),
        (reordered, ["f(runs) is no longer: positional 2"]),
        (by_name_only, ["f(runs) is no longer: positional 2"]),
        (demanding, ["f(runs) is no longer: optional", "f(runs) is no longer: default 10"]),
        (other_default, ["f(runs) is no longer: default 10"]),
        (fewer_types, ["f(source) is no longer: takes int"]),
        (one_more, ["f(needed) is new, and required"]),
    ],
)
def test_the_snapshot_notices_a_narrower_function(function, faults):
    assert broken(of_object("f", released), of_object("f", function)) == faults


def test_the_snapshot_notices_a_lost_field_or_flag():
    both, one = (of_object("C", dataclasses.make_dataclass("C", names)) for names in ("ab", "a"))
    assert broken(both, one) == ["C(b) is gone", "C.b is gone"]
    before = click.Command("c", params=[click.Option(["--x"], multiple=True), click.Option(["--y"])])
    after = click.Command("c", params=[click.Option(["--x"])])
    faults = broken(of_command("c", before), of_command("c", after))
    assert faults == ["c --y is gone", "c --x is no longer: repeatable"]


def test_a_model_enters_a_phase_as_in_the_first_release():
    model = sp.TissueModel(parasegments=1)
    model.enter(conditions_after(model.phase, sp.Event(knockout="wg"), 0, model.rng, read=None))
    assert model.run().name == "no segmentation"


def test_a_model_names_the_cells_that_one_affects_as_in_the_first_release():
    model = sp.TissueModel(parasegments=2, ranges={"WG": 2})
    affected = model.cells_affected_by(model.cells[0], model.timed_rules)
    assert {cell.unique_id for cell in affected} == {7, 8, 1, 2, 3}
