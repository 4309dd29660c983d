"""Every run in the reference tables, on both engines."""

import pytest
from reference import STEADY_STATES, steady_state

import segpol_abm as sp

TWO_STEP = "segment-polarity-two-step"
WILD, BROAD, NONE = map(steady_state, ["wild type", "broad stripes", "no segmentation"])
engines = pytest.mark.parametrize("engine", ["mesa", "compiled"])


def every_range(radius):
    return {"ranges": dict.fromkeys(["WG", "HH", "hh"], radius)}


def assert_ends(result, bits, steps):
    assert (result.outcome, result.steps) == ("steady", steps)
    assert {node: result.state[node] for node in bits} == {node: each * 3 for node, each in bits.items()}


FROM_STAGE_8 = [
    ("wild-type", {}, WILD, 6, 5),
    ("heat-shock-en", {}, BROAD, 28, 19),
    ("heat-shock-hh", {}, BROAD, 27, 17),
    ("heat-shock-wg", {}, BROAD, 24, 14),
    ("knockout-wg", {}, NONE, 7, 8),
    ("knockout-en", {}, NONE, 7, 8),
    ("knockout-hh", {}, NONE, 13, 15),
    ("knockout-ptc", {}, BROAD | dict.fromkeys(["ptc", "PTC", "PH"], "0000"), 9, 10),
    ("knockout-ci", {}, {"wg": "0001", "en": "1000", "ptc": "0000", "PTC": "0010"}, 5, 3),
    ("knockout-ci-heat-shock-hh", {}, {"wg": "0001", "en": "1000", "PTC": "0000"}, 5, None),
    ("knockout-ci-hh", {}, {"wg": "0001", "en": "1000", "PTC": "0111"}, 3, None),
    ("knockout-wg-ptc", {}, {"wg": "0000", "en": "0000", "PTC": "0000"}, 5, None),
    ("knockout-en-ptc", {}, {"wg": "0011", "en": "0000"}, 4, None),
    ("knockout-hh-ptc", {}, {"wg": "0011", "en": "1100"}, 9, None),
    ("slp-overexpressed", {}, NONE, 8, None),
    ("slp-knockout", {}, NONE, 9, None),
    ("no-initial-wg", {}, NONE, 12, None),
    ("wild-type", every_range(0), NONE, 7, None),
    ("wild-type", every_range(2), BROAD, 6, None),
    ("no-ptc-persistence", {}, BROAD, 28, None),
    ("no-wg-persistence", {}, steady_state("wild type, PTC everywhere"), 17, None),
    ("no-wg-persistence", {"knockout": "ci"}, {"wg": "0000", "en": "0000"}, 6, None),
]


@engines
@pytest.mark.parametrize(("source", "settings", "bits", "steps", "two_step_steps"), FROM_STAGE_8)
def test_runs_from_stage_8(engine, source, settings, bits, steps, two_step_steps):
    assert_ends(sp.run(source, engine=engine, **settings), bits, steps)
    if two_step_steps:
        assert_ends(sp.run(source, engine=engine, model=TWO_STEP), bits, two_step_steps)


@engines
def test_the_two_step_model_cycles_without_wg(engine):
    result = sp.run("two-step-cycle", engine=engine)
    assert (result.outcome, result.period, result.name) == ("cycle", 11, None)
    assert result.frames[-1].step == result.steps + 10


def test_minimal_prepatterns_and_the_late_loss_of_slp():
    assert_ends(sp.run("minimal-prepattern"), WILD, 6)
    assert sp.run("minimal-prepattern-protein").name == "wild type"
    assert sp.run("minimal-prepattern-ectopic").name == "ectopic"
    bits = {"wg": "0001", "en": "1010", "ptc": "0101", "PTC": "0111", "ci": "0101", "CIR": "0000"}
    assert_ends(sp.run("slp-late-knockout"), bits, 7)


BLOCKED = sp.Range(2, blocked_by="PTC")
DIVISIONS = [
    ("division", {}, "00000001 00000001 10000000 01000001 01111111", 7),
    ("division", every_range(2), "00000011 00000011 11000000 00110011 00111111", 0),
    ("long-range", {}, "00000001 10000011 11000000 00100001 00111111", 6),
    ("stage-11", {}, "00000001 10000011 11100000 00010001 00011111", 10),
    ("stage-11", {"ranges": {"HH": 2, "hh": 2}}, "00001111 10011111 11110000 00001111 00001111", 7),
    (
        "stage-11",
        {"ranges": {"HH": BLOCKED, "hh": BLOCKED}},
        "00001001 10011111 11110000 00001001 00001111",
        20,
    ),
]


@engines
@pytest.mark.parametrize(("source", "settings", "row", "steps"), DIVISIONS)
def test_cell_division(engine, source, settings, row, steps):
    bits = dict(zip(["wg", "WG", "en", "ptc", "PTC"], row.split(), strict=True))
    assert_ends(sp.run(source, engine=engine, **settings), bits | {"SLP": "00001111"}, steps)


@pytest.mark.parametrize("name", STEADY_STATES)
def test_each_named_pattern_is_steady(name):
    result = sp.run(start=name)
    assert_ends(result, steady_state(name), 0)
    assert result.name == name


def six_rows(usual, **unusual):
    return [unusual.get(f"row{number}", usual * 3) for number in range(6)]


def sheet(lattice, engine, **initial):
    return sp.run(rows=6, lattice=lattice, engine=engine, initial=initial)


@engines
@pytest.mark.parametrize(("lattice", "steps"), [("square", (6, 27, 24)), ("moore", (6, 6, 6))])
def test_gaps_in_a_sheet_heal(engine, lattice, steps):
    no_en = six_rows("1000", row2="100000001000")
    defects = [{}, {"wg": six_rows("0001", row2="000100000001")}, {"en": no_en, "hh": no_en}]
    results = [sheet(lattice, engine, **defect) for defect in defects]
    assert [(result.name, result.steps) for result in results] == [("wild type", each) for each in steps]


@engines
def test_extra_wg_broadens_one_row_or_all(engine):
    extra, broad = six_rows("0001", row2="000100110001"), "000100110001"
    assert sheet("square", engine, wg=extra).state["wg"].split("/") == extra
    assert sheet("moore", engine, wg=extra).state["wg"].split("/") == [broad] * 6


@engines
@pytest.mark.parametrize(("lattice", "wg"), [("square", "0001"), ("moore", "0011")])
def test_a_jog_stays(engine, lattice, wg):
    def jogged(bits):
        shifted = (bits[-1] + bits[:-1]) * 3
        return six_rows(bits, row2=shifted, row3=shifted)

    start = {"SLP": "0011", "wg": "0001", "en": "1000", "hh": "1000", "ptc": "0111", "ci": "0111"}
    result = sheet(lattice, engine, **{node: jogged(bits) for node, bits in start.items()})
    assert (result.outcome, result.state["wg"].split("/")) == ("steady", jogged(wg))


@pytest.mark.slow
def test_the_report_shows_the_known_differences(segpol, tmp_path):
    report = segpol("reproduce", "--json", "--out", "report").json
    claims, (own,) = report["claims"], report["own_variants"]
    assert (len(claims), own["holds"], "en 11100000" in own["ours"]) == (39, True, True)
    assert not any("WG alone" in claim["paper"] for claim in claims)
    differing = " ".join(claim["ours"] for claim in claims if not claim["agrees"])
    for figure in [
        "9.14e-05",
        "5.17e-04",
        "98.63%",
        "1.27%",
        "WG 4, HH 16, PTC 16",
        "PTC and SMO",
        "36: 15 real",
    ]:
        assert figure in differing
    assert "CI 0010 alone: broad stripes" in differing
    assert "from the steady state: wg 0001, en 1010" in differing
    assert "en 11000000" in differing
    assert sum(not claim["agrees"] for claim in claims) == 10
    page = (tmp_path / "report" / "report.html").read_text("utf-8")
    assert page.count('class="differs"') == 10
    assert page.count("src=") == page.count('src="data:image/png') > 10
