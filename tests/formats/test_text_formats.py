"""The field's text formats, told apart by their content."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rule_meanings import assert_means, truth_table

import segpol_abm as sp
from segpol_abm.base.errors import collecting_notices
from segpol_abm.formats.model_file import parse_model
from segpol_abm.network.expression import Ref, format_rule, signed_leaves
from segpol_abm.network.truth_tables import rule_of_table

# p and q exclude each other, and r needs p without q.
TOGGLE = {
    "bnet": "targets, factors\np, !q\nq, !p\nr, p & !q",
    "bnet without a header": "# three genes\np,\t!q\nq,!p\nr, p&!q",
    "booleannet": "p = q = r = False\np* = not q\n1: q *= not p\nr* = p and not q",
    "cell collective": "p = NOT ( ( q ) )\nq = NOT ( ( p ) )\nr = ( ( p ) AND NOT ( q ) )",
    "colons": "p: !q\nq:!p;\nr : p & !q",
    "arrows": "p <- !q\nq <- !p\nr <- p&!q",
    "aeon": "#! name: toggle\nq -| p\np -|? q\np -> r\nq -?? r\n$p: !q\n$q: !p\n$r: !(p => q)",
    "boolsim": "# a toggle\nq -| p\n^p -> q\np & ^q -> r",
    "bnd, short and long": "p : NOT q\nq : !p; Node r { logic = p & !q; }",
    "cnet": ".v 3\n.l 1 p\n.l 2 q\n.l 3 r\n.n 1 1 2\n0 1\n\n.n 2 1 1\n0 1\n1 0\n.n 3 2 2 1\n01 1\n1- 0\n.e",
    "bns": "# 1 = p\n# 2 = q\n# 3 = r\n.v 3\n.n 1 1 2\n0 1\n.n 2 1 1\n0 1\n.n 3 2 1 2\n10 1",
    "bnd": '/* a\ntoggle */ NODE p { logic = NOT q; } // first\nnode q {\n description = "a; b }";\n'
    "rate_up = p ? 0 : 1; rate_down = p; }\nNode r { logic = p && !q; }",
}


def with_notes(text, file="m.txt"):
    with collecting_notices() as notes:
        return parse_model(text, file), " ".join(notes)


@pytest.mark.parametrize("extension", ["", ".txt", ".net", ".bnet", ".xml", ".cnet"])
@pytest.mark.parametrize("kind", TOGGLE)
def test_content_tells_the_format_whatever_the_extension(kind, extension):
    Path(f"toggle{extension}").write_bytes(
        f"```\n{TOGGLE[kind]}\n```\n".replace("\n", "\r\n").encode("utf-16")
    )
    rules = sp.load(f"toggle{extension}").model.rules
    assert list(rules) == ["p", "q", "r"]
    assert_means(rules["p"], ["p", "q"], lambda p, q: not q)
    assert_means(rules["q"], ["p", "q"], lambda p, q: not p)
    assert_means(rules["r"], ["p", "q"], lambda p, q: p and not q)


def test_our_own_files_are_known_under_any_name():
    Path("a.txt").write_text('# a, b\ndescription = """\nA* = B\n"""\nmodel = "segment-polarity"')
    assert sp.run("a.txt").name == "wild type"
    for file, text in [("b.txt", "model = segment-polarity"), ("c.toml", "model: segment-polarity")]:
        Path(file).write_text(text)
        with pytest.raises(sp.InputError, match="not valid TOML"):
            sp.load(file)


def test_toml_in_its_fence_with_keywords_in_any_case():
    text = """```toml title="a.toml"
    update = [["PROTEIN"]]
    tissue = { rows = 4, columns = 4, lattice = "HEX", boundary = "Open" }
    events = [{ step = 1, divide = "ALONG" }]
    [model]
    nodes = { a = "MRNA", b = "Protein", c = "INPUT" }
    rules = { a = "c", b = "a" }
    listen = { c = "b" }
    ```"""
    Path("a.toml").write_text(text)
    found = sp.load("a.toml")
    assert (found.tissue.lattice, found.tissue.boundary, found.events[0].divide) == ("hex", "open", "along")
    assert (found.update, found.model.nodes["a"]) == ((("protein",),), "mRNA")
    Path("a.toml").write_text(text.replace("HEX", "HEP"))
    with pytest.raises(sp.InputError, match="line 3"):
        sp.load("a.toml")


@pytest.mark.parametrize(
    "name", ["14-3-3", "RAS/GTP_complex", "Ca2+", "PI(3)P", "a:b", "5'UTR", "IL^2", "1a"]
)
def test_casq_names(name):
    network = parse_model(f"targets, factors\n{name}, !x\nx, !{name}&({name}|y)", "m.bnet")
    assert_means(network.rules["x"], [name, "y"], lambda odd, y: not odd and y)


@pytest.mark.parametrize("name", ["True", "false", "Not", "OR", "and"])
@pytest.mark.parametrize("line", ["{}, {}", "{}* = {}", "{}: {}"])
def test_a_gene_may_be_spelt_like_a_keyword(name, line):
    network, notes = with_notes(line.format(name, "!x") + "\n" + line.format("x", f"!{name} & y"))
    assert_means(network.rules["x"], [name, "y"], lambda gene, y: not gene and y)
    assert f"{name} is a node" in notes


def test_our_own_rules_name_the_clash_with_a_keyword():
    with pytest.warns(sp.Notice, match="written `True`"):
        sp.Network({"True": "input", "x": "protein"}, {"x": "!True"})
    with pytest.raises(sp.InputError, match="'Not' is a keyword"):
        sp.Network({"Not": "input", "x": "protein"}, {"x": "x & Not"})


def test_booleannet_chains_and_slips():
    network, notes = with_notes("A = B = Wnt = True\nA* = B *= WNT\nC* = A+B")
    assert (network.rules["A"], network.rules["B"]) == (Ref("WNT"), Ref("WNT"))
    for said in (
        "WNT has no rule and no initial value",
        "also Wnt",
        "no initial value for C, WNT",
        "operation on A and B",
    ):
        assert said in notes
    assert with_notes("A = B = True\nA* = B")[1] == ""


@given(st.integers(0, 5).flatmap(lambda n: st.lists(st.booleans(), min_size=2**n, max_size=2**n)))
def test_a_truth_table_becomes_a_rule_with_only_its_real_effects(values):
    names = list("abcde"[: len(values).bit_length() - 1])
    table = np.reshape(values, [2] * len(names))
    rule = rule_of_table(table, [Ref(name) for name in names])
    assert truth_table(rule, names) == values
    changes = {name: set(np.diff(table.astype(int), axis=axis).flat) for axis, name in enumerate(names)}
    effects = {(Ref(name), change > 0) for name in names for change in changes[name] - {0}}
    assert set(signed_leaves(rule)) == effects


def test_boolsim_lines_are_joined_by_or_and_an_inhibitor_wins():
    network, notes = with_notes("a -> x\nb&^c -> x\nIL-2 & a -| x\nx-|y", "m.txt")
    assert_means(
        network.rules["x"], ["a", "b", "c", "IL-2"], lambda a, b, c, d: (a or (b and not c)) and not (d and a)
    )
    assert_means(network.rules["y"], ["x"], lambda x: not x)
    assert (sp.attractors(network, fixed_points=True).count, notes) == (2**4, "")


def test_plain_arrows_are_boolsims_unless_the_extension_is_aeons():
    arrows = "a -> b\nb -| a"
    assert with_notes(arrows, "m.net")[1] == ""
    assert "read as BoolSim's" in with_notes(arrows, "m.txt")[1]
    with pytest.raises(sp.InputError, match="its function is unknown"):
        parse_model(arrows, "m.aeon")


def test_cnet_nodes_without_inputs():
    network = parse_model(".v 3\n.n 1 0\n\n.n 2 0\n1\n.n 3 2 1 2\n1 1 1", "m.cnet")
    assert (network.input_nodes, network.inputs) == (("x1", "x2"), {"x2": "1"})
    assert format_rule(network.rules["x3"]) == "x1 & x2"


@pytest.mark.parametrize(
    ("attributes", "meaning"),
    [
        ("logic = a | b ^ a;", lambda a, b, x: (a or b) != a),
        ("logic = a + b + x >= 2;", lambda a, b, x: a + b + x >= 2),
        ("logic = a; rate_up = @logic ? $none : 0;", lambda a, b, x: x and a),
        ("rate_up = a * $two; rate_down = b ? 1e-3 : 0;", lambda a, b, x: not b if x else a),
        ("both = a & b; rate_up = @both;", lambda a, b, x: x or (a and b)),
        ("logic = a; rate_down = $two == 2 ? 0 : 1 / $none;", lambda a, b, x: x or a),
    ],
)
def test_a_maboss_node_changes_when_its_rate_is_not_zero(attributes, meaning):
    Path("m.bnd").write_text(f"Node a {{}} Node b {{}} Node x {{ {attributes} }}")
    Path("m.cfg").write_text("$none = 0;\n$two = 1 + exp($none);\nmax_time = 5;")
    assert_means(sp.load_model("m.bnd").rules["x"], ["a", "b", "x"], meaning)


def test_maboss_starts_and_notes():
    Path("m.bnd").write_text("".join(f"Node {name} {{ logic = !{name}; }}\n" for name in "abcdefg"))
    Path("other.cfg").write_text(
        "a.istate = TRUE; b.istate = -1; a.is_internal = 1;\n[c].istate = 2 [0], 0 [1];\n"
        "[d, e].istate = 1 [1, 0], 1 [1, 1];\n[f].istate = 0.3 [0], 0.7 [1];"
    )
    with collecting_notices() as notes:
        network = sp.load_model("other.cfg")
    chances = {"b": 0.5, "e": 0.5, "f": 0.7, "g": 0.5}
    assert (network.start_bits(), network.random) == ({"a": "1", "c": "0", "d": "1"}, chances)
    assert not any("rates" in note or "initial states" in note for note in notes)
    network, notes = with_notes("Node a { logik = a; rate_up = $u_a; rate_down = 2; }", "m.bnd")
    for said in ("no m.cfg", "attribute logik"):
        assert said in notes
    assert network.rates == {"a": (1, 2)}


def test_a_text_from_no_folder_reads_no_other_file():
    Path("m.cfg").write_text("a.istate = 1;")
    assert parse_model("Node a { logic = !a; }", "m.bnd").random == ("a",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (".v 2\n.n 1 1 2\n1 1", "node 2 of 2 has no .n line"),
        (".v 1\n.n 1 1 1\n- 1\n0 0", "line 4: .*contradicts"),
        (".v 1\n.n 1 1 2\n0 1", "line 2: .*from 1 to 1"),
        (".v 1\n.n 1 2 1\n0 1", "line 2: .*announces 2"),
        (".v 1\n.n 1 1 1\n01 1", "line 3: expected 1 of"),
        (".v 1\n.n 1 1 1", "line 2: .*no row"),
        (".v 2\n.l 1 a\n.l 2 a\n.n 1 0\n.n 2 0", "both called"),
        (".v 1\n.n 1 21" + " 1" * 21, "too many inputs"),
        ("a -> b\nb -| a\n$a: !b", "line 1: 'b' is regulated, but its function is unknown"),
        ("a -> b\n$b: f(a)", "line 2: f.* is an unknown function"),
        ("a -> b\nb -? a", "line 1: 'b' is regulated"),
        ("a -> b\na | c -> b", "line 2: expected a name or"),
        ("a -> b\nb a", "line 2: expected 'A & .B -> C'"),
        ("a <- b\nb = a", "line 2: expected 'A <- rule'"),
        ("a = True\na = b and c", "line 2: .*second rule"),
        ("Node a { logic = b\n rate_up = 1; }", "line 1: expected 'name = value;'"),
        ("Node a {}\n\nNode b { logic = a;", "line 3: expected 'Node NAME"),
        ("Node a {\n\n logic = a &; }", "line 3: syntax error"),
        ("Node a {}\nNode a {}", "line 2: .*twice"),
        ("Node a { rate_up = $k; }", r"\$k has no value"),
        ("Node a { rate_up = -1; }", "0 or more"),
        ("Node a { rate_up = 1 / a; }", "'/' has no value"),
        ("Node a { logic = @logic; }", "nesting"),
        ("a.istate = 1;", "needs its network"),
    ],
)
def test_faults_are_named_with_their_line(text, message):
    with pytest.raises(sp.InputError, match=f"^m.txt.*{message}"):
        parse_model(text, "m.txt")


@given(st.sampled_from(list(TOGGLE.values())), st.data())
def test_a_damaged_file_gives_a_model_or_a_clear_error(text, data):
    start, length = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 6))
    filler = data.draw(st.sampled_from(["", *"9-(){};=$@\n?`", ".n", "^", "+ -"]))
    try:
        assert parse_model(text[:start] + filler + text[start + length :], "m.txt").nodes
    except sp.InputError as error:
        assert str(error).startswith("m.txt")


def test_an_export_lists_only_regulators_with_an_effect():
    network = parse_model("a, b & c | b & !c\nb, a | !a\nc, c", "m.bnet")
    with pytest.warns(sp.Notice, match="rules of b are constant"):
        (path,) = sp.convert(network, "m.bnet")
    assert path.read_text().splitlines()[1:] == ["a, b", "b, 1", "c, c"]
    again = sp.convert(network, "m.sbml")[0]
    assert [each.state for each in (sp.run(network, max_steps=1), sp.run(again, max_steps=1))] == [
        {"a": "0", "b": "1", "c": "0"}
    ] * 2


def test_without_read_outs_an_export_has_our_basins(segpol):
    network = sp.Network(dict.fromkeys("abx", "protein"), {"a": "!x", "b": "!a", "x": "b"}, instantaneous="x")
    sp.convert(network, "own.toml")
    assert segpol("convert", "own.toml", "bare.bnet", "--no-readouts").status == 0
    assert "--no-readouts" in segpol("convert", "own.toml", "whole.bnet").err
    sizes = [sorted(sp.basins(file).sizes.values()) for file in ("own.toml", "bare.bnet", "whole.bnet")]
    assert sizes == [[1, 1, 2], [1, 1, 2], [2, 2, 4]]
    assert segpol("convert", "own.toml", "again.toml", "--no-readouts").status == 2


@pytest.mark.parametrize("header", ["id,x,y,z", "label,centroid-2,centroid-1,centroid-0"])
def test_depth_and_an_empty_list_of_contacts_are_noted(header):
    Path("cells.csv").write_text(f"{header}\n1,0,5,1\n2,3,4,0")
    Path("contacts.csv").write_text("source,target\n")
    Path("g.toml").write_text(
        'model = { nodes.Z = "input" }\ntissue = { cells = "cells.csv", contacts = "contacts.csv" }'
    )
    with collecting_notices() as notes:
        found = sp.load("g.toml")
    assert (found.tissue.positions.tolist(), found.initial) == ([[0, 5], [3, 4]], {})
    assert [("only x and y" in note, "contacts.csv lists no contact" in note) for note in notes] == [
        (True, False),
        (False, True),
    ]


def test_a_row_of_totals_is_not_silently_a_cell():
    Path("cells.csv").write_text("id,x,y\na,0,0\nb,1,0\nTotal,1,0")
    Path("contacts.csv").write_text("source,target\na,b")
    with collecting_notices() as notes:
        sp.load("lateral-inhibition", tissue={"cells": "cells.csv", "contacts": "contacts.csv"})
    assert ["'Total', is read as a cell" in note for note in notes] == [True]


def test_every_state_of_a_long_sum_is_right():
    names = list("abcdefgh")
    network = parse_model(f"Node x {{ logic = {' + '.join(names)} > 3; }}", "m.bnd")
    assert truth_table(network.rules["x"], names) == [sum(row) > 3 for row in product([0, 1], repeat=8)]
