"""GINsim's files, and the segment polarity model that was published in one."""

import random
import zipfile
from itertools import product
from pathlib import Path

import pytest

import segpol_abm as sp
from segpol_abm.base import limits
from segpol_abm.base.errors import collecting_notices
from segpol_abm.formats.model_file import parse_model
from segpol_abm.formats.tools.ginsim import logical_parameters as parameters
from segpol_abm.network.expression import evaluate, signed_leaves

# The stable states of the published six-cell model, as bioLQM finds them. A letter is one cell.
CELLS = {
    "a": "000010010121",
    "b": "000010011000",
    "c": "011001100000",
    "d": "011120011022",
    "e": "211120012000",
}
STABLE = """
aaaaaa aaabce aaadec aabcec aabced aadecb aadece abcecb abcece abceda abceec adecba adecce adecec
adeced bcecba bcecce bcecec bceced bcedaa bcedec bceecb bceece cecbaa cecbce ceccec cecced cececb
cecece ceceda ceceec cedaaa cedbce ceddec cedecb cedece ceecba ceecce ceecec ceeced decbaa decbce
deccec decced dececb decece deceda deceec ecbaaa ecbbce ecbcec ecbced ecbdec eccecb eccece ecceda
ecceec ececba ececce ececec ececed ecedaa ecedec eceecb eceece
"""
EDGES = """
<edge id="p:t" from="p" to="t" effects="1:positive 3:negative"/>
<edge id="q-1:t" from="q-1" to="t" minvalue="2" sign="positive"/>
"""


def ginml(target, edges=EDGES):
    return f"""<?xml version="1.0"?>
<!DOCTYPE gxl SYSTEM "GINML_2_2.dtd">
<gxl><graph class="regulatory" nodeorder="t p q-1">
<node id="p" name="other" maxvalue="3" input="true"><parameter val="1"/><link xlink:href="x"/></node>
<node id="q-1" maxvalue="2" input="true"/>
<node id="t" maxvalue="2"{target}</node>{edges}</graph></gxl>"""


def archive(path="m.zginml", **members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, text in members.items():
            packed.writestr(f"GINsim-data/{name.replace('graph', 'regulatoryGraph.ginml')}", text)
    return path


def targets(network):
    def target(p, q):
        return evaluate(network.rules["t"], lambda leaf: {"p": p, "q-1": q}[leaf.node] >= leaf.level)

    return {levels: target(*levels) for levels in product(range(4), range(3))}


def test_the_model_of_2008_has_the_published_stable_states():
    found = sp.attractors("segment-polarity-2008", boundary="open", fixed_points=True)
    ours = ["".join(row[cell] for cell in range(6) for row in each.states[0].values()) for each in found]
    assert sorted(ours) == sorted("".join(map(CELLS.get, word)) for word in STABLE.split())
    assert [each.name for each in found][:3] == ["stripes", "no segmentation", None]


@pytest.mark.parametrize("simplified", [14, 0])
@pytest.mark.parametrize("seed", range(10))
def test_a_parameter_applies_when_exactly_its_interactions_are_active(seed, simplified, monkeypatch):
    monkeypatch.setattr(parameters, "MOST_THRESHOLDS_SIMPLIFIED", simplified)
    rng = random.Random(seed)
    values = {active: rng.randint(0, 2) for active in product(["", "p:t:1", "p:t:3"], ["", "q-1:t#1"])}
    written = "".join(
        f'<parameter idActiveInteractions="{" ".join(k)}" val="{v}"/>' for k, v in values.items()
    )
    network = parse_model(ginml(f">{written}"), "m.txt")
    assert (list(network.nodes), network.input_nodes) == (["t", "p", "q-1"], ("p", "q-1"))
    assert targets(network) == {
        (p, q): values[["", "p:t:1", "p:t:1", "p:t:3"][p], "q-1:t#1" * (q == 2)] for p, q in targets(network)
    }


@pytest.mark.parametrize(
    ("expression", "holds"),
    [
        ("q-1", lambda p, q: q == 2),
        ("p:1", lambda p, q: p in (1, 2)),
        ("p#2 | !p &amp; q-1", lambda p, q: p == 3 or (not p and q == 2)),
    ],
)
def test_expressions_beside_a_basal_value(expression, holds):
    network = parse_model(
        ginml(f' basevalue="1"><value val="2"><exp str="{expression}"/></value>'), "m.ginml"
    )
    assert targets(network) == {
        (p, q): 2 if holds(p, q) else int(not p and q < 2) for p, q in targets(network)
    }


EXPRESSIONS = {
    "p": lambda p, q: p > 0,
    "p:1": lambda p, q: p in (1, 2),
    "p:3 | q-1": lambda p, q: p == 3 or q == 2,
    "!p": lambda p, q: p == 0,
    "p:3 &amp; !q-1": lambda p, q: p == 3 and q < 2,
}


@pytest.mark.parametrize("simplified", [14, 0])
@pytest.mark.parametrize("seed", range(25))
def test_a_parameter_outranks_expressions_and_those_that_clash_are_dropped(seed, simplified, monkeypatch):
    monkeypatch.setattr(parameters, "MOST_THRESHOLDS_SIMPLIFIED", simplified)
    rng = random.Random(seed)
    cases = [f"{p} {q}" for p in ("", "p:t:1", "p:t:3") for q in ("", "q-1:t")]
    given = [(rng.choice(cases), rng.randint(0, 2)) for _ in range(rng.randint(0, 3))]
    expressions = {level: rng.choice(list(EXPRESSIONS)) for level in rng.sample(range(3), rng.randint(1, 3))}
    written = [f'<parameter idActiveInteractions="{case}" val="{level}"/>' for case, level in given]
    written += [f'<value val="{level}"><exp str="{text}"/></value>' for level, text in expressions.items()]
    with collecting_notices() as notes:
        network = parse_model(ginml(">" + "".join(written)), "m.ginml")
    clashes = contradicts = False
    for (p, q), target in targets(network).items():
        case = f"{['', 'p:t:1', 'p:t:1', 'p:t:3'][p]} {'q-1:t' * (q == 2)}"
        by_parameter = [level for each, level in given if each == case][:1]
        by_expression = [level for level, text in expressions.items() if EXPRESSIONS[text](p, q)]
        assert [target] == (by_parameter or (by_expression if len(by_expression) == 1 else [0]))
        clashes |= len(by_expression) > 1
        contradicts |= bool(by_parameter and set(by_expression) - set(by_parameter))
    assert [any(said in note for note in notes) for said in ("neither", "contradicts")] == [
        clashes,
        contradicts,
    ]


def test_thousands_of_parameters_make_a_short_rule():
    tops = dict(zip("abcdefg", (3, 3, 3, 3, 2, 2, 1), strict=True))
    states = [
        dict(zip(tops, row, strict=True)) for row in product(*(range(top + 1) for top in tops.values()))
    ]
    parts = [f'<node id="{node}" maxvalue="{top}" input="true"/>' for node, top in tops.items()]
    for node, top in tops.items():
        effects = " ".join(f"{level}:positive" for level in range(1, top + 1))
        parts.append(f'<edge id="{node}" from="{node}" to="t" effects="{effects}"/>')
    parts.append('<node id="t" maxvalue="2">')
    for state in states:
        active = " ".join(f"{node}:{level}" for node, level in state.items() if level)
        parts.append(f'<parameter idActiveInteractions="{active}" val="{sum(state.values()) % 3}"/>')
    text = f'<gxl><graph class="regulatory">{"".join(parts)}</node></graph></gxl>'
    rule = parse_model(text, "m.ginml").rules["t"]
    assert len(list(signed_leaves(rule))) < 1000
    for state in states:
        assert evaluate(rule, lambda leaf, at=state: at[leaf.node] >= leaf.level) == sum(state.values()) % 3


def mutants(**changes):
    listed = "".join(f'<mutant name="{name}">{each}</mutant>' for name, each in changes.items())
    return f"<mutantList>{listed}</mutantList>"


@pytest.mark.parametrize(
    "loop",
    ['input="true">', '><value val="1"><exp str="a:1"/></value><value val="2"><exp str="a:2"/></value>'],
)
def test_a_perturbation_can_cut_the_loop_by_which_a_node_keeps_its_level(loop):
    archive(
        graph=f"""<gxl><graph class="regulatory"><node id="a" maxvalue="2" {loop}</node>
        <edge id="a:a" from="a" to="a" effects="1:positive 2:positive"/></graph></gxl>""",
        mutant=mutants(cut='<regulatorChange regulator="a" target="a" value="0"/>'),
    )
    assert sp.run("m.zginml", initial={"a": "2"}).state == {"a": "2"}
    cut = sp.run("m.zginml", initial={"a": "2"}, perturbation="cut")
    assert [cut.frame(step).state["a"] for step in range(3)] == ["2", "1", "0"]


def test_levels_above_nine():
    archive(
        graph="""<gxl><graph class="regulatory"><node id="a" maxvalue="12" input="true"/>
        <node id="t" maxvalue="40"><value val="37"><exp str="a:11"/></value>
        <parameter idActiveInteractions="e:12" val="10"/></node>
        <edge id="e" from="a" to="t" effects="2:positive 11:positive 12:negative"/></graph></gxl>""",
        initialState='<initialStates><input name="i" value="a;11"/>'
        '<input name="top" value="a;m"/></initialStates>',
        mutant=mutants(capped='<change target="t" min="0" max="15"/>'),
    )
    assert sp.run("m.zginml", start="i").state == {"a": "b", "t": "B"}
    assert sp.run("m.zginml", start="top").state == {"a": "c", "t": "a"}
    assert sp.run("m.zginml", start="i", perturbation="capped").state["t"] == "f"


def test_nothing_in_an_archive_is_dropped_without_a_note():
    archive(
        graph=ginml(
            '><value val="2"><exp str="p"/></value><parameter idActiveInteractions="p:t:1 p:t:3" val="1"/>'
        ),
        initialState='<initialStates><initialState name="old" value="t;3;1 p;7"/></initialStates>',
        mutant=mutants(
            idle='<regulatorChange regulator="t" target="p" value="0"/>',
            high='<regulatorChange regulator="p" target="t" value="4"/>',
            twice='<change target="p" min="1" max="2" condition="t"/><change target="p" min="2" max="3"/>',
            empty="",
        ),
        reg2dyn_parameters="<simulationParameters/>",
    )
    with collecting_notices() as notes:
        network = sp.load_model("m.zginml")
    assert (network.starts, network.perturbations["twice"].hold) == ({"old": {"t": "1"}}, {"p": (2, 2)})
    for said in (
        "never active together",
        "gives t the level 3, which is ignored",
        "gives p the level 7",
        "p does not depend on t",
        "'high' is left out: p has no level 4",
        "has a condition for p",
        "'empty' lists no change",
        "priority classes",
    ):
        assert any(said in note for note in notes), said


def test_a_named_state_is_joined_with_named_inputs(segpol):
    archive(
        graph=ginml('><value val="2"><exp str="p"/></value>'),
        initialState='<initialStates><initialState name="s" value="t;1 p;1"/>'
        '<initialState name="u" value="t;2"/><input name="i" value="p;3"/>'
        '<input name="j" value="q-1;2"/><input name="k" value="p;2"/></initialStates>',
    )
    joined = {"t": "1", "p": "3", "q-1": "2"}
    assert segpol("run", "m.zginml", "--start=i", "--start=s", "--start=j", "--out", "saved").status == 0
    Path("joined.toml").write_text('model = "m.zginml"\nstart = ["s", "i", "j"]')
    for source in ("saved", "saved/experiment.toml", "joined.toml"):
        assert sp.run(source).frame(0).state == joined
    assert sp.run("m.zginml", start=["s", "i"], initial={"p": "0"}).frame(0).state["p"] == "0"
    assert sp.attractors("m.zginml", start=["s", "i", "j"]).count == 1
    for names, message in [
        ("su", "both 's' and 'u'"),
        ("sik", "give p different"),
        ("sx", "unknown initial state"),
    ]:
        with pytest.raises(sp.InputError, match=message):
            sp.load("m.zginml", start=list(names))


def test_named_starts_and_perturbations(segpol):
    archive(
        graph=ginml('><value val="2"><exp str="p"/></value>'),
        initialState='<initialStates><initialState name="low" value="t;1 p;1"/>'
        '<input name="any" value="p;3;2"/></initialStates>',
        mutant="<perturbationConfig><listOfPerturbations>"
        '<mutant name="t [0,1]"><change target="t" min="0" max="1"/>'
        '</mutant><mutant name="deaf"><regulatorChange regulator="p" target="t" value="0"/></mutant>'
        '<mutant name="old"><change target="gone" min="0" max="0"/></mutant>'
        "</listOfPerturbations></perturbationConfig>",
    )

    def level(*flags):
        return segpol("run", "m.zginml", "--json", *flags).json["state"]["t"]

    assert [level(), level("--perturbation", "t [0,1]"), level("--perturbation", "deaf")] == ["2", "1", "0"]
    outcome = segpol("run", "m.zginml", "--start", "any", "--json")
    assert outcome.json["state"]["p"] == "2"
    assert "initial states any, some nodes may have several levels" in outcome.err
    assert "'old' is left out" in outcome.err
    assert "did you mean 'deaf'" in segpol("run", "m.zginml", "--perturbation", "def").err
    assert sp.load_model(sp.convert("m.zginml", "m.toml")[0]) == sp.load_model("m.zginml")
    clone = sp.Event(perturbation="t [0,1]", cells=[1])
    assert sp.run("m.toml", columns=2, events=[clone]).state["t"] == "12"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ginml('><parameter idActiveInteractions="r:t" val="1"/>'), "line 6: unknown incoming interaction"),
        (ginml('><parameter val="3"/>'), "line 6: val must be a level from 0 to 2"),
        (ginml('><value val="1"><exp str="p:2"/></value>'), "names no interaction"),
        (ginml('><value val="1"><exp str="t"/></value>'), "unknown regulator"),
        (ginml(">", '\n<edge id="e" from="q-1" to="t" minvalue="3"/>'), "line 7: .*needs level 3"),
        (ginml(">").replace("regulatory", "dynamical"), "no regulatory graph"),
        (ginml(">").replace('.dtd"', '.dtd" [<!ENTITY e "x">]'), "entities"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(sp.InputError, match=rf"^m.zginml \(regulatoryGraph.ginml\).*{message}"):
        sp.load(archive(graph=text))


def test_archives_have_limits():
    cases = {
        "too many members": {f"m{number}": "" for number in range(limits.ARCHIVE_MEMBERS + 1)},
        "too many bytes once unpacked": {"graph": " " * (limits.FILE_BYTES + 1)},
        "nor an archive from GINsim": {"sheet1.xml": "<a/>"},
    }
    for message, members in cases.items():
        with pytest.raises(sp.InputError, match=f"^m.zginml: .*{message}"):
            sp.load(archive(**members))
    whole = Path(archive(graph=ginml(">"))).read_bytes()
    for damaged in (whole[:-30], whole[:80] + bytes(20) + whole[100:]):
        Path("m.zginml").write_bytes(damaged)
        with pytest.raises(sp.InputError, match=r"damaged|cannot be unpacked"):
            sp.load("m.zginml")
