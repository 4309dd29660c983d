"""Rates and start probabilities in MaBoSS's files, with MaBoSS itself as the judge."""

import math
from collections import Counter
from pathlib import Path

import pytest
from maboss_runs import BND, CFG, maboss_counts, write
from scipy.stats import chi2_contingency

import segpol_abm as sp
from segpol_abm.base.errors import collecting_notices


def assert_alike(ours, theirs):
    common = [state for state in theirs if theirs[state] > 250]
    table = [[each[state] for state in common] for each in (ours, theirs)]
    if any(rest := [each.total() - sum(row) for each, row in zip((ours, theirs), table, strict=True)]):
        table = [[*row, more] for row, more in zip(table, rest, strict=True)]
    assert len(common) > 4
    assert chi2_contingency(table).pvalue > 0.001


def test_rates_and_chances_are_read_and_survive_toml():
    network = sp.load_model(write(BND, CFG))
    sp.convert("m.bnd", "m.toml")
    sp.convert("m.toml", "back.bnd")
    for each in (network, sp.load_model("m.toml"), sp.load_model("back.bnd")):
        rates = {"food": (1, 0.2), "a": (2, 0.3), "b": (1.5, 0.25), "c": (2, 1), "d": (1e290, 1)}
        assert each.rates == rates
        assert each.random == {"food": 0.7, "a": 0.25, "b": 0.2, "d": 0.5}
        assert not each.approximated


def test_a_file_runs_as_in_maboss():
    # Cells that do not signal are independent runs.
    model = sp.TissueModel(write(BND, CFG), columns=4000, update="continuous", seed=1)
    for time in (1, 2):
        model.step()
        assert_alike(Counter(cell.on for cell in model.cells), maboss_counts("m", time, model.network.nodes))


@pytest.mark.slow
def test_an_export_runs_in_maboss_as_it_does_here():
    """With two cells, levels, a hold, an instantaneous node, a rate of 0, and a name that must change."""
    network = sp.Network(
        {"x": "protein", "14-3-3": "protein", "calm": "complex"},
        {"x": {1: "!`14-3-3`", 2: "calm"}, "14-3-3": "x >= 2", "calm": "!near(`14-3-3`)"},
        levels={"x": 2},
        instantaneous=["calm"],
        rates={"x": {"up": 2.0, "down": 0.5}, "14-3-3": {"up": 0.7, "down": 0}},
        random={"x": [3, 1, 1], "14-3-3": 0.2},
    )
    hold = sp.Event(hold={"x": (1, 2)}, cells={"columns": [1, 1]})
    sp.convert(network, "pair.bnd", columns=2, boundary="open", events=[hold], readouts=False)
    names = {"x_b1_1": (0, "x"), "x_b2_1": (0, "x_b2"), "x_b1_2": (1, "x"), "x_b2_2": (1, "x_b2")}
    renamed = sorted(set(sp.load_model("pair.bnd").nodes) - set(names))
    names |= {name: (cell, "14-3-3") for cell, name in enumerate(renamed)}
    ours = Counter()
    for seed in range(800):
        model = sp.TissueModel(
            network, columns=2, boundary="open", events=[hold], update="continuous", seed=seed
        )
        model.step()
        ours[frozenset(name for name, (cell, node) in names.items() if node in model.cells[cell].on)] += 1
    assert_alike(ours, maboss_counts("pair", 1, names))


@pytest.mark.parametrize(
    ("bnd", "cfg", "fault", "remedy"),
    [
        ("Node a {} Node b { rate_up = a ? 2 : 1; }", "", "rate_up of b", {"rates": {"b": {"up": 2}}}),
        ("Node a {} Node b { rate_down = 1 + a; }", "", "rate_down of b", {"rates": {"b": {"down": 1}}}),
        ("Node a { rate_up = 1e308; } Node b { rate_up = 1e289; }", "", "of a", {"rates": {"a": {"up": 9}}}),
        (
            "Node a {} Node b {}",
            "[a, b].istate = 1 [0, 0], 3 [1, 1];",
            "initial states of a, b",
            {"random": True},
        ),
    ],
)
def test_what_cannot_be_held_is_refused_under_continuous_timing(bnd, cfg, fault, remedy):
    with collecting_notices() as notes:
        sp.convert(write(bnd, cfg), "m.toml")
        sp.convert("m.toml", "back.bnd")
    assert "depend on" in notes[1]
    assert "approximated" in notes[-1]
    for source in ("m.bnd", "m.toml"):
        assert sp.run(source, update="asynchronous", seed=1).outcome == "steady"
        with pytest.raises(sp.InputError, match=f"would not give MaBoSS's numbers.*{fault}"):
            sp.run(source, update="continuous")
        assert sp.run(source, update="continuous", seed=1, **remedy).outcome == "steady"


RISEN = 1 - math.exp(-1)
# A network, its configuration, and the probability that x, which starts off, is on at time 1.
VALID = {
    "short form": ("a : a\nx : a", "a.istate = 1;", RISEN),
    "short form on one line": ("a : a x : a ? a\n AND 1 : 0 b : x", "a.istate = 1;", RISEN),
    "short form with commas": ("targets, factors\na, a\nx, a", "a.istate = 1;", RISEN),
    "short node among blocks": ("node a {}\nx : NOT a node b {}", "a.istate = 0;", RISEN),
    "node named False": ("Node False {} Node x { logic = False; }", "", RISEN / 2),
    "word before a sign": ("Node a {} Node x { logic = NOT-a AND+1 OR.0; }", "a.istate = 0;", RISEN),
    "given twice": ("Node x { rate_up = 3; rate_up = 1; }", "", RISEN),
    "never negative": ("Node a {} Node b {} Node x { rate_up = a + b - a * b; }", "", RISEN * 3 / 4),
    "negative only when on": ("Node x { rate_up = 1 - 2 * x; }", "", RISEN),
    "guarded division": ("Node a {} Node x { rate_up = a ? 1 / a : 0; }", "", RISEN / 2),
    "division behind an and": ("Node a {} Node x { rate_up = a && log(a) == 0 / a; }", "", RISEN / 2),
    "infinite on the way": ("Node a {} Node x { rate_up = 2 / (1 + 1 / a); }", "", RISEN / 2),
    "escaped quote": (r'Node x { description = "a \"; }\" \\"; logic = 1; }', "", RISEN),
    "hexadecimal": ("Node x { rate_up = $p / 3; }", "$p = 0x1.8p+1;", RISEN),
    "bases": ("Node x { rate_up = exp(2, 10) / log(8, 2) * 0.03; }", "", RISEN),
    "blank after @": ("Node x { k = 1; rate_up = @ k; }", "", RISEN),
}


@pytest.mark.parametrize("case", VALID)
def test_what_maboss_reads_means_the_same_here(case):
    bnd, cfg, expected = VALID[case]
    source = write(bnd, f"{cfg} x.istate = 0;")
    course = sp.sample(source, 50_000, update="continuous", course=1, max_steps=1, seed=1).course
    assert course["x"][1][0] == pytest.approx(expected, abs=0.01)
    assert maboss_counts("m", 1, ["x"])[frozenset("x")] / 50_000 == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("bnd", "cfg", "said"),
    [
        ("Node a { fast = 9; k = @fast; rate_up = $on ? @k : 1; }", "$on = 0; use_physrandgen = 0;", None),
        ("Node a { fast = 9; k = @fast; rate_up = 1; }", "", "attribute fast, k,"),
        ("Node a {\nrate_up = 1;\nrate_up = 2; }", "", "m.bnd, line 3: rate_up is given twice"),
        ("a : !a", "a.istate = 1;\na.istate = 0;", "m.cfg, line 2: a.istate is given twice"),
        ("a : !a", "light = 1;", "light is not a MaBoSS setting"),
        ("a : b", "", "rules read b, which the file does not declare"),
    ],
)
def test_notes_tell_of_what_plays_no_part(bnd, cfg, said):
    with collecting_notices() as notes:
        sp.load_model(write(bnd, cfg))
    assert [said in note for note in notes if "--update continuous" not in note] == [True] * bool(said)


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        ("a - b", "rate_up can be -1"),
        ("b ? a / a : 1", "'/' has no value for 0.0 and 0.0"),
        ("log(a)", "'log'"),
    ],
)
def test_a_bad_rate_that_can_occur_is_refused(rate, message):
    with pytest.raises(sp.InputError, match=f"m.bnd, line 2: .*{message}"):
        sp.load_model(write(f"Node a {{}} Node b {{}}\nNode x {{ rate_up = {rate}; }}"))


def test_a_schedule_is_refused_with_the_events_that_replace_it():
    bnd, starts = "Node drug {} Node hit { rate_up = drug; }", "drug.istate = 0; hit.istate = 0;"
    with pytest.raises(sp.InputError, match="whole times"):
        sp.load(write(bnd, f"{starts} drug.schedule = 0.5:1;"))
    with pytest.raises(sp.InputError, match=r"m\.cfg, line 2: .*schedule") as refusal:
        sp.load(write(bnd, f"{starts}\ndrug.schedule = 2:1, 3:0;"))
    Path("dosed.toml").write_text(
        f'model = "{write(bnd, starts)}"\n{refusal.value.cause.rpartition(": ")[2]}'
    )
    course = sp.sample("dosed.toml", 20_000, update="continuous", course=4, seed=1).course
    assert course["hit"][:, 0] == pytest.approx([0, 0, 0, RISEN, RISEN], abs=0.015)


@pytest.fixture
def lamp():
    write("Node lamp { rate_up = $light; }", "$light = 7;")
    Path("dim.cfg").write_text("$light = 0.5; lamp.istate = 0;")


@pytest.mark.usefixtures("lamp")
def test_cfg_names_the_configuration_wherever_a_model_is_loaded():
    Path("tissue.toml").write_text('extends = "m.bnd"')
    Path("experiment.toml").write_text('model = { extends = "tissue.toml" }')
    Path("short.txt").write_text("lamp : 1")
    networks = [
        sp.load_model("m.bnd", cfg=Path("dim.cfg")),
        sp.load_model("tissue.toml", cfg="dim.cfg"),
        sp.load("experiment.toml", cfg="dim.cfg").model,
        sp.load("experiment.toml", model="m.bnd", cfg="dim.cfg").model,
        sp.TissueModel("m.bnd", cfg="dim.cfg").network,
        sp.load_model(sp.convert("m.bnd", "whole.toml", cfg="dim.cfg")[0]),
    ]
    assert [(each.rates["lamp"].up, each.start_bits()) for each in networks] == [(0.5, {"lamp": "0"})] * 6
    assert sp.load_model("short.txt", cfg="dim.cfg").start_bits() == {"lamp": "0"}
    course = sp.sample("m.bnd", 20_000, cfg="dim.cfg", update="continuous", course=1, seed=1).course
    assert course["lamp"][1][0] == pytest.approx(1 - math.exp(-0.5), abs=0.015)


@pytest.mark.usefixtures("lamp")
def test_a_run_saved_with_cfg_needs_neither_file(segpol):
    first = segpol(
        "run", "m.bnd", "--cfg", "dim.cfg", "--update", "continuous", "--out", "saved", "--json"
    ).json
    for file in ("m.bnd", "m.cfg", "dim.cfg"):
        Path(file).unlink()
    for source in ("saved", "saved/experiment.toml"):
        assert sp.load(source).model.rates["lamp"].up == 0.5
        assert segpol("run", source, "--json").json == first
    assert "a saved run" in segpol("run", "saved", "--cfg", "dim.cfg").err


@pytest.mark.usefixtures("lamp")
def test_cfg_is_refused_beside_any_other_source():
    Path("m.bnet").write_text("lamp, 1")
    Path("own.toml").write_text('nodes.lamp = "input"')
    Path("fly.toml").write_text('model = "segment-polarity"')
    network = sp.load_model("m.bnd")
    for source in (None, "segment-polarity", "m.bnet", "m.cfg", "own.toml", "fly.toml", network):
        with pytest.raises(sp.InputError, match=r"--cfg sets up a MaBoSS network .* is not one"):
            sp.load(source, cfg="dim.cfg")
    with pytest.raises(sp.InputError, match="already loaded"):
        sp.load("m.bnd", model=network, cfg="dim.cfg")
    for cfg, message in [("gone.cfg", r"^gone\.cfg: there is no such file"), (3, "^cfg: expected the path")]:
        with pytest.raises(sp.InputError, match=message):
            sp.load("m.bnd", cfg=cfg)


def test_discrete_time_is_noted():
    for value, count in (("TRUE", 1), ("0", 0)):
        with collecting_notices() as notes:
            sp.load_model(write("Node a { logic = !a; }", f"discrete_time = {value};"))
        assert sum("discrete_time" in note for note in notes) == count
