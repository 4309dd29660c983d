"""Nodes' full names: in our own models, and to and from other tools' files."""

import importlib.util
import zipfile
from pathlib import Path

import libsbml
import pytest
from outside_tools import needs
from sbml_text import apply, levels, sbml

import segpol_abm as sp
from segpol_abm.formats.model_file import bundled_models

AWKWARD = [
    '<b>β-catenin</b> & "friends" ]]> <!-- &amp',
    "=SUM(A1:A9) $x^2$ {a} # b /* c",
    "ends in a backslash \\",
    '\\" } Node z { logic = 1',
    "```",
]
HARMFUL = "red\x1b[31m\x00\x07\u202e\ufffe\r\n\tline"


def labelled(label):
    return sp.Network({"a": "protein", "b": "protein"}, {"a": "!b", "b": "a"}, labels={"a": label})


def written_and_read(source, extension, **settings):
    return sp.load_model(sp.convert(source, f"out.{extension}", overwrite=True, **settings)[0])


def read(name, text):
    Path(name).write_text(text, "utf-8")
    return sp.load_model(name)


@pytest.mark.parametrize("name", bundled_models())
def test_every_bundled_node_has_a_full_name_of_its_own(name):
    network = sp.load_model(name)
    ids = [*network.nodes, *network.variables]
    assert len({network.labels[each] for each in ids} - {"", *ids}) == len(ids)


def test_a_model_that_extends_another_adds_to_its_labels():
    network = read(
        "more.toml",
        'extends = "segment-polarity"\nnodes.nkd = "mRNA"\nrules.nkd = "!EN"\nlisten.SLP = "WG"\n'
        'labels = { nkd = "naked cuticle mRNA", WG = "Wnt-1" }',
    )
    assert [network.labels[node] for node in ("wg", "WG", "SLP", "nkd")] == [
        "wingless mRNA",
        "Wnt-1",
        "Sloppy paired",
        "naked cuticle mRNA",
    ]


@pytest.mark.parametrize(("line", "cause"), [('labels.wgg = "x"', "wgg"), ("labels.wg = 3", "text")])
def test_a_bad_label_is_an_error_with_its_line(line, cause):
    with pytest.raises(sp.InputError, match=f"line 2.*{cause}"):
        read("bad.toml", f'extends = "segment-polarity"\n{line}')


def named_species(names):
    return {key: f'{levels(1)} qual:name="{name}"' for key, name in names.items()}


@pytest.mark.parametrize(
    ("names", "nodes", "labels"),
    [
        ({"a": " Naked&#10; cuticle", "b": "b", "c": ""}, ["a", "b", "c"], {"a": "Naked cuticle"}),
        ({"S_1": "Wnt", "S_2": "NF-kB"}, ["Wnt", "NF-kB"], {}),
        ({"S_1": "Wnt", "S_2": "Wnt"}, ["S_1", "S_2"], {"S_1": "Wnt", "S_2": "Wnt"}),
    ],
)
def test_an_sbml_name_is_a_label_unless_it_names_the_node(names, nodes, labels):
    network = read("m.sbml", sbml(named_species(names)))
    assert (list(network.nodes), network.labels) == (nodes, labels)


def test_an_epilog_project_has_the_labels_of_its_models():
    model = sbml(named_species({"s_a": "a", "s_b": "Bicoid"}), ("s_b", 0, {apply("eq", "s_a", 1): 1}))
    with zipfile.ZipFile("p.peps", "w") as archive:
        archive.writestr("config.txt", "SB 0 m.sbml 1 2 3\nSN only\nGD 2 2 HexagonOddR\nGM 0 0-3\n")
        archive.writestr("m.sbml", model)
    assert sp.load("p.peps").model.labels == {"b": "Bicoid"}


def test_a_ginsim_name_is_a_label():
    nodes = '<node id="Kr" name="Krüppel"/><node id="Hb" name="Hb"/><node id="Gt" name=" "/><node id="Kni"/>'
    assert read("m.ginml", f'<gxl><graph class="regulatory">{nodes}</graph></gxl>').labels == {
        "Kr": "Krüppel"
    }


def test_a_maboss_description_is_a_label():
    text = r"""
    // description = "in a comment";
    Node A { source = "a paper"; description = "so-called \"master\"; gene"; logic = B; }
    Node B { logic = A; /* "no" */ remark = "none"; }
    C : A
    Node D { description = "first"; description = "two
        lines\tand a tab"; }
    Node E { description = "E"; }
    """
    assert read("m.bnd", text).labels == {"A": 'so-called "master"; gene', "D": "two lines and a tab"}


@pytest.mark.parametrize("extension", ["toml", "sbml", "bnd"])
def test_markup_in_a_label_comes_back_as_the_same_text(extension):
    for label in AWKWARD:
        back = written_and_read(labelled(label), extension)
        assert (back.labels, back.rules) == ({"a": label}, labelled("").rules)


def test_control_characters_never_stand_in_a_written_file():
    escaped = r"red\x1b[31m\x00\x07\u202e\ufffe line"
    assert written_and_read(labelled(HARMFUL), "toml").labels == {"a": HARMFUL}
    assert "\x1b" not in Path("out.toml").read_text("utf-8")
    for extension in ("sbml", "bnd"):
        assert written_and_read(labelled(HARMFUL), extension).labels == {"a": escaped}


def test_a_description_has_nothing_at_which_pymaboss_would_end_it():
    sp.convert(labelled("a; logic = 1; ///"), "out.bnd")
    line = Path("out.bnd").read_text().splitlines()[1]
    assert (line.count(";"), "//" in line) == (1, False)


def test_each_cells_copy_of_a_node_has_its_label():
    as_sbml, as_bnd = (written_and_read("segment-polarity-2008", each).labels for each in ("sbml", "bnd"))
    assert (len(as_sbml), as_sbml["Wg_6"], as_sbml["En_1"]) == (72, "Wingless", "Engrailed")
    assert (as_bnd["Wg_b2_6"], as_bnd["En_1"]) == ("Wingless, level 2 or above", "Engrailed")


def test_libsbml_finds_a_label_in_the_notes_and_no_fault():
    fixed = sp.Network({"a": "input"}, inputs={"a": "2"}, levels={"a": 2}, labels={"a": "x < y"})
    document = libsbml.readSBMLFromFile(str(sp.convert(fixed, "out.sbml")[0]))
    document.checkConsistency()
    species = document.getModel().getPlugin("qual").getQualitativeSpecies(0)
    assert (species.getName(), document.getNumErrors(libsbml.LIBSBML_SEV_ERROR)) == ("a", 0)
    assert ">x &lt; y</p>" in species.getNotesString()


def test_maboss_reads_a_label_as_a_description():
    needs(importlib.util.find_spec("cmaboss"), "cmaboss")
    import cmaboss

    for label in AWKWARD:
        sp.convert(labelled(label), "out.bnd", overwrite=True)
        assert f'description = "{label}";' in cmaboss.MaBoSSSim("out.bnd", "out.cfg").str_bnd()
