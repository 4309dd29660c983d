"""A model file can name the tissue that it runs on."""

import tomllib
from pathlib import Path

import pytest

import segpol_abm as sp

OWN = sp.Sheet(columns=6, rows=4, lattice="hex", boundary="open")


@pytest.fixture(autouse=True)
def model(in_empty_folder):
    Path("cell.bnet").write_text("Delta, !outside\n")
    Path("tissue.toml").write_text(
        'extends = "cell.bnet"\nlisten.outside = "Delta"\n'
        'tissue = { columns = 6, rows = 4, lattice = "Hex", boundary = "open" }'
    )


def test_every_command_uses_it(segpol):
    for command, find_state in {
        "run": lambda found: found["state"],
        "sample": lambda found: found["outcomes"][0]["states"][0],
        "screen": lambda found: found["variants"][0]["outcomes"][0]["states"][0],
    }.items():
        state = find_state(segpol(command, "tissue.toml", "--json").json)
        assert list(map(len, state["Delta"].split("/"))) == [6] * 4
    # The steady states are the maximal independent sets, and a line of six has five.
    assert segpol("attractors", "tissue.toml", "--rows", 1, "--count", "--json").json["count"] == 5


def test_flags_experiments_and_other_models_change_it_key_by_key():
    Path("experiment.toml").write_text('model = "tissue.toml"\ntissue = { parasegments = 2 }')
    Path("child.toml").write_text('extends = "tissue.toml"\ntissue = { parasegments = 2 }')
    wanted = sp.Sheet(parasegments=2, rows=4, lattice="hex", boundary="open")
    changed = [sp.load("experiment.toml"), sp.load("child.toml"), sp.load("tissue.toml", parasegments=2)]
    assert [each.tissue for each in changed] == [wanted] * 3
    assert (
        sp.Experiment("tissue.toml").tissue
        == sp.load("lateral-inhibition", model="tissue.toml").tissue
        == OWN
    )
    assert sp.Experiment("tissue.toml", tissue=sp.Sheet()).tissue == sp.Sheet()
    assert sp.load(sp.Network({"a": "input"}, tissue=OWN)).tissue == OWN


def test_it_converts_to_one_file():
    sp.convert("tissue.toml", "whole.toml")
    Path("cell.bnet").unlink()
    written = tomllib.loads(Path("whole.toml").read_text())
    assert (written["version"], "model" in written, sp.load("whole.toml").tissue) == (3, False, OWN)


def test_a_saved_run_keeps_a_plainer_tissue_than_the_models():
    plain = {"rows": 1, "lattice": "square", "boundary": "torus"}
    sp.run("tissue.toml", **plain).save("saved")
    assert sp.load("saved").tissue == sp.load("saved/experiment.toml").tissue == sp.Sheet(columns=6)


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ('{ lattice = "hx" }', "did you mean 'hex'"),
        ("{ row = 2 }", "did you mean 'rows'"),
        ("4", "expected a table"),
        ("{ columns = 2, parasegments = 2 }", "not both"),
        ('{ cells = "c.csv", contacts = "d.csv" }', "a contact graph goes in an experiment"),
    ],
)
def test_a_fault_names_its_line(written, message):
    Path("bad.toml").write_text(f'extends = "cell.bnet"\ntissue = {written}')
    with pytest.raises(sp.InputError, match=f"bad.toml, line 2.*{message}"):
        sp.run("bad.toml")
