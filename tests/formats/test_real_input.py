"""Files as people save them, and names that must stay text."""

import csv
import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

import segpol_abm as sp

SAVERS = {
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0").encode(),
    "old Mac": lambda text: text.replace("\n", "\r").encode(),
    "stray space": lambda text: ("\n" + text.replace("\n", " \t\n\n  ")).encode(),
}
TEXTS = {
    "toml": '# modèle\n[nodes]\na = "protein"\nb = "protein"\n[rules]\na = "!b"\nb = "a"\n',
    "bnet": "# modèle\ntargets, factors\na, !b\nb, a\n",
    "txt": "# modèle\na* = not b\nb* = a\n",
}


@pytest.mark.parametrize("save", SAVERS.values(), ids=SAVERS)
@pytest.mark.parametrize("extension", [*TEXTS, "sbml"])
def test_any_encoding_and_line_end(save, extension):
    Path("clean.toml").write_text(TEXTS["toml"], "utf-8")
    text = TEXTS.get(extension) or sp.convert("clean.toml", "clean.sbml")[0].read_text() + "<!-- modèle -->"
    path = Path(f"mon modèle.{extension.upper()}")
    path.write_bytes(save(text))
    assert sp.load_model(path).rules == sp.load_model("clean.toml").rules


@pytest.mark.parametrize("rule", ["a && !b || b", "a AND NOT b OR b", "a and not(b) or b", " a&~b\n|b "])
def test_operator_spellings(rule):
    network = sp.Network(
        {"a": "input", "b": "input", "c": "protein", "d": "protein"}, {"c": rule, "d": "a & !b | b"}
    )
    assert network.rules["c"] == network.rules["d"]


@pytest.mark.parametrize(
    "text",
    [
        "0,0,0,1\n0,0,1,1\n",
        "wg at stage 8\n\n0;0;0;1\n0;0;1;1;\n;;;\n",
        "A,B,C,D\n0.0,0.0,0.0,1.0\nFALSE,FALSE,TRUE,TRUE",
        "sep=;\n0,0; 0,0; 0,0; 1,0\n0,0; 0,0; 1,0; 1,0\n",
        "0.0e+00,0E+00,0,1.000e+00\n0,0,1,1\n",
        "0\t1\t2\t3\n0\t0\t0\t1\n0\t0\t1\t1\n",
        ',"0","0","0","1"\n,"0","0","1","1"\n',
    ],
)
def test_a_grid_from_a_spreadsheet(segpol, text):
    Path("grid.csv").write_text(text)
    arguments = "run --rows 2 --parasegments 1 --start wg=grid.csv --max-steps 0 --json"
    assert segpol(*arguments.split()).json["state"]["wg"] == "0001/0011"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,1\n0,1,1", "line 2: ragged"),
        ("0,O,1\n0,1,1", "line 1: expected 0 or 1"),
        ("0,,1\n0,1,1", "line 1: column 2 is empty"),
    ],
)
def test_a_slip_in_a_grid_is_never_passed_over(text, cause):
    Path("grid.csv").write_text(text)
    with pytest.raises(sp.InputError, match=cause):
        sp.load(initial={"wg": "grid.csv"})


def graph_run(cells, contacts):
    Path("cells.csv").write_text(cells)
    Path("contacts.csv").write_text(contacts)
    Path("graph.toml").write_text(
        'model = "lateral-inhibition"\n[tissue]\ncells = "cells.csv"\ncontacts = "contacts.csv"'
    )
    return sp.run("graph.toml")


CELLS, CONTACTS = "id,x,y,Delta\n7,0,0,1\n8,1.5,0,0\n9,3,0.5,1\n", "source,target\n7,8\n8,9\n"


@pytest.mark.parametrize(
    ("cells", "contacts"),
    [
        (CELLS, CONTACTS),
        (
            "Embryo 3, stage 8\n\nID;Y;X;area;DELTA\n7;0;0;5;1\n8;0;1,5;6;0\n9;0,5;3;4;1\n",
            "From; To\n8; 7\n7; 8\n9; 8\n",
        ),
        ("label,centroid-0,centroid-1,Delta\n7.0,0,0,1\n8.0,0,1.5,0\n9.0,0.5,3,1\n", CONTACTS),
    ],
)
def test_a_contact_graph_from_segmentation(cells, contacts):
    result = graph_run(cells, contacts)
    assert (result.steps, result.state) == (0, {"Delta": "101", "Notch": "010"})
    assert result.frame().tissue.positions.tolist() == [[0, 0], [1.5, 0], [3, 0.5]]


@pytest.mark.parametrize(
    ("cells", "contacts", "message"),
    [
        (CELLS, CONTACTS + "9,10\n", r"contacts.csv, line 4: unknown cell '10'"),
        (CELLS + "7,1,1,0\n", CONTACTS, r"cells.csv, line 5: the cell '7' is listed twice"),
        (CELLS.replace("1.5", "1,5"), CONTACTS, "line 3: .*decimal mark"),
        (CELLS.replace("3,0.5", '"3,000",0.5'), CONTACTS, "line 4: .*commas and points"),
        (CELLS, "7,8\n8,9\n", "contacts.csv, line 1: expected a header"),
    ],
)
def test_faults_in_a_contact_graph(cells, contacts, message):
    with pytest.raises(sp.InputError, match=message):
        graph_run(cells, contacts)


NAMES = ["=1+1", "<script>alert(1)</script>", r"$\undefined$", "@SUM(A1)", "a,b"]
ODD = sp.Network(
    dict.fromkeys(NAMES, "protein"),
    {name: f"near(`{name}`)" for name in NAMES},
    patterns={"=<b>$x^$": {NAMES[0]: "0"}},
    name="<i>$\\oops$\x1b[2J",
    show=NAMES[:3],
)


@pytest.mark.slow
def test_names_stay_text_in_tables_pages_and_figures(segpol):
    result = sp.run(ODD, rows=2)
    result.save("out")
    answers = [
        sp.attractors(ODD, fixed_points=True),
        sp.sample(ODD, 9, random=True),
        sp.screen(ODD),
        sp.graphs(ODD),
        sp.why(NAMES[2], 1, 1, ODD),
    ]
    for answer in answers:
        answer.save("out")
    for path in Path("out").glob("*.csv"):
        fields = [field for row in csv.reader(path.read_text("utf-8").splitlines()) for field in row]
        assert not [field for field in fields if field.startswith(("=", "@", "+"))], path
    for shown in (result, *answers):
        assert not any(tag in shown._repr_html_() for tag in ("<script", "<b>", "<i>"))
    for kind in ("start-end", "time-course", "measures"):
        sp.run(ODD).plot(f"{kind}.svg", kind=kind)
        assert not [each for each in ElementTree.parse(f"{kind}.svg").iter() if each.tag.endswith("script")]
    assert sp.load_result("out").experiment.model == ODD
    assert "\x1b" not in segpol("run", "out").out
    assert [path.name for path in Path("results").iterdir()] == ["i-oops-2J"]
    assert json.loads(Path("out/attractors.json").read_text())["attractors"][0]["name"] == "=<b>$x^$"


@pytest.mark.parametrize("extension", ["bnet", "sbml"])
def test_odd_names_are_made_plain_in_exports(extension):
    with pytest.warns(sp.Notice, match="renamed"):
        (path,) = sp.convert(ODD, f"odd.{extension}", columns=2)
    assert "<script" not in path.read_text("utf-8")
    assert sp.count_steady_states(path).count == 2 ** len(NAMES)
