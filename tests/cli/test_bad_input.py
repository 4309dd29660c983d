"""Bad input gets status 2 and one message with the file, the line and the cause."""

from pathlib import Path

import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

import segpol_abm as sp
from segpol_abm.base import limits
from segpol_abm.experiment.plan import make_plan
from segpol_abm.storage.experiment_file import parse_experiment

FLY = 'model = "segment-polarity"\n'
EVENT = FLY + "\n[[events]]\nstep = 1\n"
MODEL = '[nodes]\na = "protein"\nb = "protein"\n[rules]\na = "b"\n'


def assert_refused(outcome, *words):
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err.count("error:") == 1
    for word in words:
        assert word in outcome.err


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (FLY + 'strat = "stage 8"', 2, "did you mean 'start'"),
        (FLY + 'start = "wildtype"', 2, "did you mean 'wild type'"),
        ('model = "segment-polarty"', 1, "did you mean 'segment-polarity'"),
        ('model = "absent.toml"', 1, "no file"),
        (FLY + 'initial.Wg = "0001"', 2, "did you mean 'wg' or 'WG'"),
        (FLY + 'initial.wg = "00001"', 2, "does not fit"),
        (FLY + "initial.wg = 0001", 2, "in quotes"),
        (FLY + "initial.wg = 1000", 2, "in quotes"),
        (FLY + 'initial.wg = [\n"0001",\n"001",\n]', 2, "ragged rows"),
        (FLY + "start = \u201cstage 8\u201d", 2, "straight quotes"),
        (FLY + '[tissue]\nrows = 3\nlattice = "hex"', 2, "even number of rows"),
        (FLY + "[tissue]\nrow = 3", 3, "did you mean 'rows'"),
        (FLY + "[tissue]\nrows = 100000\nparasegments = 100000", 2, "too many cells"),
        (FLY + '[tissue]\ncells = ["a"]\ncontacts = [["a", "z"]]', 4, "unknown cell 'z'"),
        (FLY + 'update = [["wg"], ["wg"]]', 2, "two priority classes"),
        (FLY + "noise.drop = 2", 2, "from 0 to 1"),
        (EVENT + 'knockuot = "hh"', 5, "did you mean 'knockout'"),
        (EVENT + 'knockout = "hh"\n[[events]]\nknockout = "pct"', 7, "did you mean 'ptc'"),
        (EVENT + 'knockout = "hh"\noverexpress = "hh"', 6, "contradictory"),
        (EVENT + 'knockout = "hh"\nheat_shock = "hh"', 3, "contradictory"),
        (EVENT + 'release = "hh"', 5, "has not been knocked out"),
        (EVENT + "signals.WG.range = -1", 5, "cannot be negative"),
        (EVENT + "signals.EN.range = 2", 5, "unknown signal"),
        (EVENT + 'signals.HH.blocked_by = "SMO"\nsignals.HH.range = 2', 3, "form a loop"),
        (EVENT + 'rules.wg = "CIA & & SLP"', 5, "position 7"),
        (EVENT + 'knockout = "hh"\ncells = { rows = [1, 2] }', 6, "outside"),
        (EVENT + 'knockout = "hh"\ncells = [13]', 6, "outside"),
        (EVENT + "remove = true", 5, "every cell"),
        (EVENT + "divide = true\nuntil = 99", 3, "too many cells"),
        (EVENT, 3, "does nothing"),
        (MODEL, 3, "has no rule"),
        (MODEL + 'b = "(a"', 6, "')' is missing"),
        (MODEL + 'b = "A"', 6, "did you mean 'a'"),
        (MODEL + "b = \"__import__('os')\"", 6, "syntax error"),
        (MODEL + f'b = "{"!(a & (b | " * 60}a{"))" * 60}"', 6, "nesting"),
        ('instantaneous = ["a", "b"]\n' + MODEL + 'b = "near(a)"', 6, "form a loop"),
        ('extends = "bad.toml"', 1, "in a loop"),
    ],
)
def test_faults_in_files(segpol, text, line, cause):
    Path("bad.toml").write_text(text, "utf-8")
    assert_refused(segpol("run", "bad.toml"), f"bad.toml, line {line}:", cause)
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run wildtype", "did you mean 'wild-type'"),
        ("run absent.toml", "no such file"),
        ("run --knockout hhh", "did you mean 'hh'"),
        ("run --knockout hh --overexpress hh", "contradictory"),
        ("run --range WG=-1", "negative"),
        ("run --range wg=2", "did you mean 'WG'"),
        ("run --range WG", "NAME=VALUE"),
        ("run --start wg=00001", "does not fit"),
        ("run --start wg=0021", "only 0 and 1"),
        ("run --start wg=0001 --start wg=0010", "two different values"),
        ("run --rows 3 --lattice hex", "even number"),
        ("run --rows 0", "1 or more"),
        ("run --update random", "did you mean 'random-order'"),
        ("run --engine numba", "unknown engine"),
        ("run --seed -1", "whole number"),
        ("run --rows 2000 --parasegments 250 --engine mesa", "compiled engine"),
        ("run --rows 200 --parasegments 50 --range WG=50", "too many routes"),
        ("sample --scheduler nonsense://127.0.0.1", "no Dask scheduler"),
        ("sample --runs 0", "1 or more"),
        ("screen --vary range.EN=1", "unknown setting"),
        ("screen --vary range.WG=1,-1", "negative"),
        ("basins --update asynchronous", "synchronous updating"),
        ("why --node wg --cell 13", "outside"),
        ("plot --out figure.doc", ".png"),
        ("convert segment-polarity model.doc", ".bnet"),
    ],
)
def test_faults_in_flags(segpol, arguments, cause):
    outcome = segpol(*arguments.split())
    assert_refused(outcome, cause)
    assert "wild-type.toml" not in outcome.err


def test_a_file_or_a_history_past_its_limit_is_refused(segpol, monkeypatch):
    Path("long.toml").write_text(FLY + '[[events]]\nstep = 9000000\nknockout = "hh"')
    assert_refused(segpol("run", "long.toml"), "--keep")
    monkeypatch.setattr(limits, "FILE_BYTES", 20)
    assert_refused(segpol("run", "long.toml"), "long.toml", "larger than the limit")


WORDS = """
model extends listen nodes rules inputs instantaneous decay signals starts patterns unit show start
default_start blank initial random jagged noise tissue events update seed max_steps version step knockout
release set divide remove cells until every rows columns parasegments lattice contacts positions centre
radius share range blocked_by along drop amplitude wg WG SLP x
"""
KEYS = WORDS.split()
values = st.recursive(
    st.sampled_from(
        [
            "wg",
            "WG",
            "SLP",
            "0001",
            "",
            "hex",
            "input",
            "near(wg)",
            "segment-polarity",
            -1,
            0,
            1,
            2,
            10**30,
            0.5,
            float("nan"),
            True,
            False,
        ]
    ),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=3),
    max_leaves=6,
)
tables = st.dictionaries(st.sampled_from(KEYS), values, max_size=2)


@given(tables, st.sampled_from(["top", "event", "tissue", "model", "cells", "range"]))
def test_any_settings_give_a_plan_or_a_clear_error(table, where):
    fly = {"model": "segment-polarity"}
    settings = {
        "top": fly | table,
        "event": fly | {"events": [table]},
        "tissue": fly | {"tissue": table},
        "model": {"extends": "segment-polarity"} | table,
        "cells": fly | {"events": [{"divide": True, "cells": table}]},
        "range": fly | {"events": [{"signals": {"WG": table}}]},
    }[where]
    try:
        plan = make_plan(parse_experiment(tomli_w.dumps(settings), "any.toml"))
    except sp.InputError as error:
        assert str(error).startswith("any.toml")
    else:
        assert len(plan.start.tissue)
