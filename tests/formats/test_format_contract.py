"""What every entry of the table of formats must do. A new entry needs a sample here."""

import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from rule_meanings import assert_means
from sbml_text import apply, levels, sbml

import segpol_abm as sp
from segpol_abm.base.archives import content_of
from segpol_abm.base.errors import collecting_notices
from segpol_abm.formats import table
from segpol_abm.formats.common.importing import imported
from segpol_abm.formats.format import Feature, Format
from segpol_abm.network.parser import parse_rule

# Every sample says this, in its own tool's terms.
MEANINGS = {"a": lambda a, b, c: b and not c, "b": lambda a, b, c: a or c, "c": lambda a, b, c: not a}
RULES = {"a": "b & !c", "b": "a | c", "c": "!a"}
NODES = dict.fromkeys(RULES, "protein")

SBML = sbml(
    dict.fromkeys("abc", levels(1)),
    ("a", 0, {apply("and", apply("eq", "b", 1), apply("eq", "c", 0)): 1}),
    ("b", 0, {apply("or", apply("eq", "a", 1), apply("eq", "c", 1)): 1}),
    ("c", 1, {apply("eq", "a", 1): 0}),
)
GINML = """<gxl><graph class="regulatory">
<node id="a" maxvalue="1"><parameter idActiveInteractions="b:a" val="1"/></node>
<node id="b" maxvalue="1"><value val="1"><exp str="a | c"/></value></node>
<node id="c" maxvalue="1"><parameter val="1"/></node>
<edge id="b:a" from="b" to="a"/><edge id="c:a" from="c" to="a"/>
<edge id="a:b" from="a" to="b"/><edge id="c:b" from="c" to="b"/><edge id="a:c" from="a" to="c"/>
</graph></gxl>"""
CNET = ".v 3\n.l 1 a\n.l 2 b\n.l 3 c\n.n 1 2 2 3\n10 1\n.n 2 2 1 3\n1- 1\n-1 1\n.n 3 1 1\n0 1\n"
BND = "Node a { logic = b && !c; }\nNode b { logic = a || c; }\nNode c { logic = NOT a; }\n"
EPILOG = {"config.txt": "SB 0 m.sbml 1 2 3\nSN only\nGD 2 2 HexagonOddR\nGM 0 0-3\n", "m.sbml": SBML}
TOML = '[nodes]\na = "protein"\nb = "protein"\nc = "protein"\n[rules]\na = "b & !c"\nb = "a | c"\nc = "!a"\n'

# Each format's samples by their extensions: a text, or the members of an archive.
SAMPLES = {
    "GINsim": {".ginml": GINML, ".zginml": {"GINsim-data/regulatoryGraph.ginml": GINML}},
    "EpiLog": {".peps": EPILOG},
    "SBML-qual": {".sbml": SBML},
    "BNS": {".cnet": CNET},
    "MaBoSS": {".bnd": BND},
    "MaBoSS configuration": {".cfg": "a.istate = 1;\nmax_time = 5;\n"},
    "AEON": {".aeon": "b -> a\nc -| a\na -> b\nc -> b\na -| c\n$a: b & !c\n$b: a | c\n$c: !a\n"},
    "BoolSim": {".net": "b & ^c -> a\na -> b\nc -> b\na -| c\n"},
    "TOML": {".toml": TOML},
    "BooleanNet": {".booleannet": "a = b = c = True\na* = b and not c\nb* = a or c\nc* = not a\n"},
    "list of rules": {".txt": "a = b AND NOT c\nb = a OR c\nc = NOT a\n"},
    "BoolNet": {".bnet": "targets, factors\na, b & !c\nb, a | c\nc, !a\n"},
}

every_format = pytest.mark.parametrize("entry", table.FORMATS, ids=lambda entry: entry.name)
every_writer = pytest.mark.parametrize(
    "writer", [pytest.param(entry, id=entry.name) for entry in table.FORMATS if entry.write]
)


def saved(name, sample):
    path = Path(name)
    if isinstance(sample, str):
        path.write_text(sample)
    else:
        with zipfile.ZipFile(path, "w") as archive:
            for member, text in sample.items():
                archive.writestr(member, text)
    return path


def recognised(path):
    return table.recognise(content_of(path.read_bytes(), path.name), path.name)


def assert_is_the_sample(network):
    assert set(network.nodes) == set(MEANINGS)
    for node, meaning in MEANINGS.items():
        assert_means(network.rules[node], list(MEANINGS), meaning)


def round_trip(source, extension, **settings):
    """The network that a written file reads back as, and the notes that writing it gave."""
    with collecting_notices() as notes:
        files = sp.convert(source, f"written{extension}", overwrite=True, **settings)
    return sp.load_model(files[0]), "\n".join(notes)


def test_each_format_has_a_name_and_samples_of_its_own():
    assert sorted(entry.name for entry in table.FORMATS) == sorted(name for name in SAMPLES if SAMPLES[name])


@every_format
def test_a_writer_and_the_extensions_that_ask_for_it_go_together(entry):
    assert bool(entry.write) == bool(entry.written_as)
    for extension in entry.written_as:
        assert table.format_to_write(Path(f"m{extension.upper()}")) is entry


@every_format
def test_a_sample_is_known_by_its_content_whatever_format_its_name_suggests(entry):
    extensions = {each for other in table.FORMATS if not other.shared_signature for each in other.extensions}
    for own, sample in SAMPLES[entry.name].items():
        for extension in sorted({own, "", ".dat", *extensions}):
            assert recognised(saved(f"m{extension}", sample)) is entry, extension


@every_format
def test_text_without_any_signature_is_known_by_its_extension(entry):
    for extension in entry.extensions:
        assert recognised(saved(f"m{extension.upper()}", "???")) is entry


@every_format
def test_a_sample_reads_as_its_truth_table(entry):
    saved("m.bnd", BND)  # A .cfg file needs its network beside it.
    for extension, sample in SAMPLES[entry.name].items():
        assert_is_the_sample(sp.load(saved(f"m{extension}", sample)).model)


@every_format
def test_only_a_format_that_says_so_takes_a_cfg_file(entry):
    cfg = saved("other.cfg", "a.istate = 1;")
    for extension, sample in SAMPLES[entry.name].items():
        path = saved(f"m{extension}", sample)
        if entry.signature_with_cfg:
            assert sp.load(path, cfg=cfg).model.start_bits() == {"a": "1"}
        else:
            with pytest.raises(sp.InputError, match="--cfg sets up a MaBoSS network"):
                sp.load(path, cfg=cfg)


@every_writer
def test_a_written_file_reads_back_under_each_of_its_extensions(writer):
    for extension in writer.written_as:
        assert_is_the_sample(round_trip(sp.Network(NODES, RULES), extension)[0])


@every_writer
def test_a_written_tissue_has_the_same_dynamics(writer):
    inhibition = sp.Network({"x": "protein"}, {"x": "!near(x)"})
    back, _ = round_trip(inhibition, writer.written_as[0], columns=4)
    names = ["x_1", "x_2", "x_3", "x_4"]
    assert list(back.nodes) == names
    for cell, name in enumerate(names):
        assert_means(back.rules[name], names, lambda *x, cell=cell: not (x[cell - 1] or x[(cell + 1) % 4]))


# For each feature: what gives a network that feature, how to see that it was kept, and the note of its loss.
FEATURES = {
    Feature.LEVELS: (
        {"levels": {"c": 2}, "rules": RULES | {"c": {"1": "!a", "2": "b"}}},
        lambda back: back.levels == {"c": 2},
        "levels become nodes",
    ),
    Feature.INITIAL_STATE: (
        {"starts": {"given": {"a": "1", "c": "1"}}},
        lambda back: back.start_bits() == {"a": "1", "b": "0", "c": "1"},
        "holds no initial state, so",
    ),
    Feature.PROBABILITIES: (
        {"random": {"a": 0.3}},
        lambda back: back.random == {"a": 0.3},
        "holds no initial probabilities",
    ),
    Feature.RATES: (
        {"rates": {"b": {"up": 2.5, "down": 0.5}}},
        lambda back: back.rates == {"b": (2.5, 0.5)},
        "holds no rates",
    ),
    Feature.LABELS: (
        {"labels": {"b": "beta catenin"}},
        lambda back: back.labels == {"b": "beta catenin"},
        "holds no labels",
    ),
}


@every_writer
@pytest.mark.parametrize("feature", Feature)
def test_a_writer_keeps_what_it_says_it_holds_and_tells_of_the_rest(writer, feature):
    fields, is_kept, loss = FEATURES[feature]
    back, notes = round_trip(sp.Network(**{"nodes": NODES, "rules": RULES, **fields}), writer.written_as[0])
    assert is_kept(back) == (feature in writer.holds)
    assert (loss in notes) == (feature not in writer.holds)
    assert loss not in round_trip(sp.Network(NODES, RULES), writer.written_as[0])[1]


@every_writer
@pytest.mark.parametrize("update", ["synchronous", "asynchronous"])
def test_an_update_scheme_that_is_not_the_tools_own_is_noted(writer, update):
    _, notes = round_trip(sp.Network(NODES, RULES), writer.written_as[0], update=update)
    assert bool(notes) == (writer.is_synchronous != (update == "synchronous"))


@pytest.mark.parametrize("name", ["m.aeon", "m.txt", "m.toy", "m"])
def test_an_extension_without_a_writer_is_an_error(name):
    with pytest.raises(
        sp.InputError, match=r"must end in \.toml, \.sbml, \.bnd or \.bnet, or for a label image"
    ):
        sp.convert(sp.Network(NODES, RULES), name)
    assert not Path(name).exists()


def test_a_cfg_file_in_capitals_is_not_taken_for_a_list_of_rules():
    saved("m.bnd", BND)
    network = sp.load_model(saved("m.cfg", "a.ISTATE = 1;\n"))
    assert_is_the_sample(network)
    assert network.start_bits() == {"a": "1"}


def test_an_archive_of_two_tools_is_read_as_what_is_asked_for():
    path = saved("both.zip", {**EPILOG, "ginml": GINML})
    assert (sp.load(path).name, sp.load_model(path).name) == ("only", "both")


def read_toy(text, file, folder):
    pairs = (line.split(" follows ") for line in text.splitlines()[1:])
    return imported(file, {node: parse_rule(rule) for node, rule in pairs}, {})


def write_toy(network, path):
    lines = (f"{node} follows {network.rule_text(node)}\n" for node in network.rules)
    return {path.name: "TOY\n" + "".join(lines)}


TOY = Format("Toy", read_toy, signature="TOY$", write=write_toy, written_as=(".toy",))


def test_one_line_adds_a_format(monkeypatch, segpol):
    monkeypatch.setattr(table, "FORMATS", (TOY, *table.FORMATS))
    text = "TOY\na follows b & !c\nb follows a | c\nc follows !a\n"
    assert_is_the_sample(sp.load(saved("m.txt", text)).model)
    assert_is_the_sample(round_trip("m.txt", ".sbml")[0])
    outcome = segpol("convert", saved("m.booleannet", SAMPLES["BooleanNet"][".booleannet"]), "m.toy")
    assert Path("m.toy").read_text() == text
    assert "a .toy file holds no initial state" in outcome.err
    assert "must end in .toml, .toy, .sbml" in segpol("convert", "m.toy", "m.other").err


@pytest.mark.slow
def test_each_tools_code_is_loaded_only_when_it_is_needed():
    script = """
import sys, segpol_abm as sp
from segpol_abm.network.parser import _parser
ours = ["common.xml", "tools.aeon", "tools.bnet", "tools.sbml.writer", "tools.maboss.reader"]
watched = ["segpol_abm.formats." + name for name in ours] + ["pysat", "oxidd"]
for step in (sp.run, lambda: sp.load("m.bnet"), lambda: sp.load("m.sbml")):
    before = set(sys.modules)
    step()
    print(_parser.cache_info().currsize, *(name for name in watched if name in sys.modules.keys() - before))
"""
    saved("m.bnet", SAMPLES["BoolNet"][".bnet"])
    saved("m.sbml", SBML)
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    # Each line has the number of grammars that have been compiled, and the modules that are new.
    assert done.stdout.splitlines() == [
        "1",
        "2 segpol_abm.formats.tools.bnet",
        "2 segpol_abm.formats.common.xml",
    ]
