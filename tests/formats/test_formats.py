import re
from dataclasses import replace
from itertools import product
from pathlib import Path

import libsbml
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from rule_meanings import assert_means, truth_table
from sbml_text import apply, levels, sbml
from strategies import experiments, networks

import segpol_abm as sp
from segpol_abm.formats.model_file import parse_model
from segpol_abm.network.expression import format_rule, leaves, signed_leaves
from segpol_abm.network.parser import parse_rule
from segpol_abm.storage.toml_writer import model_text


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("a | b & !c", lambda a, b, c: a or (b and not c)),
        ("maj(a, b, c)", lambda a, b, c: a + b + c > 1),
        ("maj(a, b)", lambda a, b, c: a and b),
        ("all(a, any(b, !c))", lambda a, b, c: a and (b or not c)),
        ("sumgt(a, b, c, 1)", lambda a, b, c: a + b + c > 1),
        ("sumlt(a, b, c, 3), 1", lambda a, b, c: a + b + c < 3),
        ("a & 1 | b & 0 | c[-1] # a comment", lambda a, b, c: a or c),
    ],
)
def test_boolnet_rules(text, meaning):
    assert_means(parse_model(f"Targets,Functions\nx, {text}", "m.bnet").rules["x"], ["a", "b", "c"], meaning)


def test_boolnet_inputs_constants_and_delays():
    network = parse_model("x, a & on & x[-3]\non, 1\nkept, kept", "m.bnet")
    assert (network.input_nodes, network.inputs) == (("on", "kept", "a"), {"on": "1"})
    assert format_rule(network.rules["x"]) == "a & on & x[t-2]"


def test_booleannet():
    text = """
    # start
    A = Ca2+ = True
    B = Random
    C = (1.0, 1, 2)

    1: A* = not B or Ca2+
    2: B *= A and notch
    C*=False or NF-kB
    """
    with pytest.warns(sp.Notice, match="ranks"):
        network = parse_model(text, "m.txt")
    assert network.start_bits() == {"A": "1", "Ca2+": "1", "C": "0"}
    assert {node: format_rule(rule) for node, rule in network.rules.items()} == {
        "A": "!B | `Ca2+`",
        "B": "A & notch",
        "C": "`NF-kB`",
    }
    assert {sp.run(network, seed=seed, max_steps=0).state["B"] for seed in range(10)} == {"0", "1"}


BOOLEAN = dict.fromkeys("abx", levels(1))
A, B = apply("eq", "a", 1), apply("eq", "b", 1)


@pytest.mark.parametrize(
    ("default", "terms", "meaning"),
    [
        (0, {apply("xor", A, B): 1}, lambda a, b: a != b),
        (0, {apply("implies", A, B): 1}, lambda a, b: a <= b),
        (1, {A: 0}, lambda a, b: not a),
        (0, {apply("lt", "a", "theta"): 1, B: 1}, lambda a, b: a < 1 or b),
        (0, {apply("gt", "a", "b"): 1}, lambda a, b: a > b),
        (0, {apply("and", apply("neq", 0, "a"), apply("not", B), "<true/>"): 1}, lambda a, b: a and not b),
    ],
)
def test_sbml_conditions(default, terms, meaning):
    assert_means(parse_model(sbml(BOOLEAN, ("x", default, terms)), "m.sbml").rules["x"], ["a", "b"], meaning)


@pytest.mark.parametrize(
    ("declared", "threshold", "formula", "meaning"),
    [
        (levels(1), 'qual:thresholdLevel="1"', "<ci>theta</ci>", "a"),
        (levels(3), 'qual:thresholdLevel="2"', apply("not", "theta"), "a < 2"),
        (levels(3), 'qual:thresholdLevel="0"', apply("and", "theta", B), "b"),
        (levels(3), "", apply("or", "theta", B), "a | b"),
        ("", 'qual:thresholdLevel="2"', "<ci>theta</ci>", "a >= 2"),
    ],
)
def test_an_inputs_id_alone_means_at_its_threshold_or_above(declared, threshold, formula, meaning):
    text = sbml(BOOLEAN | {"a": declared}, ("x", 0, {formula: 1}))
    network = parse_model(text.replace('qual:thresholdLevel="1"', threshold), "m.sbml")
    assert format_rule(network.rules["x"]) == meaning


def test_sbml_initial_levels_and_constants():
    species = {
        "a": levels(1, "true") + ' qual:initialLevel="1"',
        "b": levels(1, "true"),
        "x": levels(1) + ' qual:initialLevel="1"',
    }
    network = parse_model(sbml(species, ("x", 0, {apply("and", A, B): 1})), "m.sbml")
    assert (network.input_nodes, network.inputs, network.start_bits()["x"]) == (("a", "b"), {"a": "1"}, "1")


@pytest.mark.slow
@given(st.lists(st.integers(0, 2), min_size=36, max_size=36), st.integers(0, 2))
def test_multi_level_models_keep_their_steady_states(results, default):
    """An input `a` with levels 0 to 1, and two species with 0 to 2 and a random table of target levels."""
    states = list(product(range(2), range(3), range(3)))
    targets = {
        "x": dict(zip(states, results[:18], strict=True)),
        "y": dict(zip(states, results[18:], strict=True)),
    }
    transitions = [
        (
            name,
            default,
            {
                apply("and", *(apply("eq", *pair) for pair in zip("axy", state, strict=True))): level
                for state, level in table.items()
                if level != default
            },
        )
        for name, table in targets.items()
    ]
    network = parse_model(sbml({"a": levels(1), "x": levels(2), "y": levels(2)}, *transitions), "m.sbml")
    found = [each.states[0] for each in sp.attractors(network, fixed_points=True)]
    as_levels = [tuple(int(state[node]) for node in "axy") for state in found]
    assert [state["x_b1"] + state["x_b2"] for state in found] == [
        ["00", "10", "11"][x] for _, x, _ in as_levels
    ]
    assert sorted(as_levels) == [
        state for state in states if (targets["x"][state], targets["y"][state]) == state[1:]
    ]


GOOD = sbml(BOOLEAN, ("x", 0, {A: 1}))


@pytest.mark.parametrize(
    "text",
    [
        GOOD.replace("qual:", ""),
        GOOD.replace(' version="1"', ""),
        re.sub(' xmlns:qual=".*?"', "", GOOD),
        sbml(BOOLEAN, ("x", 0, {f"<apply><apply>{A}</apply></apply>": 1})),
        sbml(BOOLEAN, ("x", 0, {apply("and", "<apply/>", A): 1, "<apply> </apply>": 1})),
    ],
)
def test_loose_sbml(text):
    assert parse_model(text, "m.txt").rules == {"x": parse_rule("a")}


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("m.bnet", "targets, factors, probabilities\na, b, 0.3\na, !b, 0.7", "line 2: .*probabilistic"),
        ("m.bnet", "a, b\na, !b", "line 2: .*probabilistic"),
        ("m.bnet", "a, timegt(5)", "line 1: .*timegt"),
        ("m.bnet", "a, all[t=1..3](b[-t])", "time range"),
        ("m.bnet", "a, b & 2", "neither 0, 1 nor a name"),
        ("m.bnet", "targets, factors", "no rule"),
        ("m.txt", "A = True\nA* = A and Random", "line 2: .*probabilistic"),
        ("m.txt", "B* = A\nA = B and C", "line 2: .*A\\* ="),
        ("m.sbml", GOOD.replace("assignmentLevel", "production"), "line 8: .*Petri net"),
        ("m.sbml", sbml(BOOLEAN, ("x", 0, {apply("gt", apply("plus", "a", "b"), 1): 1})), "<plus>"),
        ("m.sbml", sbml(BOOLEAN, ("x", 0, {apply("eq", "c", 1): 1})), "unknown species"),
        ("m.sbml", sbml(BOOLEAN, ("x", 0, {A: 2})), "above its maxLevel"),
        ("m.sbml", sbml(BOOLEAN, ("x", 0, {A: 1}), ("x", 0, {B: 1})), "two transitions"),
        ("m.sbml", GOOD.replace('maxLevel="1"', 'maxLevel="two"'), "maxLevel must be a whole number"),
        ("m.sbml", GOOD.replace("<sbml", '<!DOCTYPE s [<!ENTITY e SYSTEM "secret.txt">]><sbml'), "entities"),
        ("m.sbml", GOOD[:-30], "not valid XML"),
        ("m.xml", "<html/>", "not SBML-qual"),
        ("m.xml", "<a>" * 5000, "nesting"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(file, text, message):
    with pytest.raises(sp.InputError, match=f"^{file}.*{message}"):
        parse_model(text, file)


@pytest.mark.slow
def test_published_rules_with_thousands_of_terms():
    terms = 5000
    chain = "(" * terms + "a" + "".join(f" | (n{k} & !b))" for k in range(terms))
    assert len(leaves(parse_model(f"x, {chain}", "m.bnet").rules["x"])) == terms + 2
    network = parse_model(f"x, {chain}", "m.bnet")
    again = sp.load_model(sp.convert(network, "m.sbml")[0])
    written, read = (
        {frozenset(signed_leaves(term)) for term in each.rules["x"].terms} for each in (network, again)
    )
    assert (len(read), len(written ^ read)) == (terms + 1, 0)
    nested = "<apply><or/>" * terms + A + (B + "</apply>") * terms
    assert_means(parse_model(sbml(BOOLEAN, ("x", 0, {nested: 1})), "m.sbml").rules["x"], ["a", "b"], max)


PIECES = [
    *"ab1()!&|,*=#[]-.`\n\t é",
    "not ",
    "and",
    "near(",
    "count(",
    ">=2",
    "[t-1]",
    "maj(",
    "sumgt(",
    "True",
    "Random",
    "3:",
    "a, ",
    "a* = ",
]


@pytest.mark.slow
@given(
    st.lists(st.sampled_from(PIECES), max_size=14).map("".join) | st.text(),
    st.sampled_from(["m.bnet", "m.txt", "m.toml", "m.sbml"]),
    st.sampled_from(["", "a, ", "a* = "]),
)
def test_any_text_gives_a_model_or_a_clear_error(text, file, opening):
    try:
        assert parse_model(opening + text, file).nodes
    except sp.InputError as error:
        assert str(error).startswith(file)


@given(st.integers(0, len(GOOD)), st.integers(0, 40), st.sampled_from(["", "9", "-", "<ci/>", "<math/>"]))
def test_damaged_sbml_gives_a_model_or_a_clear_error(start, length, filler):
    try:
        assert parse_model(GOOD[:start] + filler + GOOD[start + length :], "m.sbml").nodes
    except sp.InputError as error:
        assert str(error).startswith("m.sbml")


@given(st.lists(st.sampled_from(PIECES), max_size=10).map("".join))
def test_any_rule_is_refused_or_reads_back(text):
    try:
        rule = parse_rule(text)
    except sp.InputError as error:
        assert "position" in str(error)
    else:
        assert parse_rule(format_rule(rule)) == rule


@pytest.mark.slow
@given(networks())
def test_toml_reads_back(network):
    assert parse_model(model_text(network), "m.toml") == network


@pytest.mark.slow
@given(networks(lags=False, signals=False), st.sampled_from(["bnet", "sbml"]))
def test_a_plain_network_reads_back(network, extension):
    network = replace(network, instantaneous=())
    again = sp.load_model(sp.convert(network, f"m.{extension}", overwrite=True)[0])
    names = list(network.nodes)
    assert list(again.nodes) == names
    for node, rule in network.rules.items():
        read = again.rules.get(node) or parse_rule(again.inputs.get(node, node))
        assert truth_table(read, names) == truth_table(rule, names)


@pytest.mark.slow
@given(experiments(most_cells=5, most_timed=3, last_step=0))
def test_an_unrolled_tissue_steps_as_the_mesa_model_does(experiment):
    assume(not any(set(event.heat_shock) - set(experiment.model.timed_rules) for event in experiment.events))
    (path,) = sp.convert(experiment, "m.sbml", overwrite=True)
    document = libsbml.readSBML(str(path))
    document.checkConsistency()
    assert document.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0
    tissue, flat = sp.TissueModel(experiment), sp.TissueModel(path)
    for _ in range(6):
        for number, cell in enumerate(tissue.cells, 1):
            suffix = f"_{number}" * (len(tissue.cells) > 1)
            assert cell.state == {node: flat.cells[0][node + suffix] for node in cell.state}
        tissue.step()
        flat.step()


def test_what_an_export_cannot_hold_is_reported(segpol):
    status, _, notes = segpol("convert", "two-divisions", "out.bnet", "--decay", "WG=2")
    assert status == 0
    for loss in ("instantaneous", "earlier steps", "events after step 0", "no initial state"):
        assert loss in notes
    assert "\nwg_1, " in Path("out.bnet").read_text()
    assert segpol("convert", "stage-11", "out.bnet").status == 2
    assert segpol("convert", "stage-11", "whole.toml").err == ""
    assert sp.run("whole.toml").name == "stage 11"


def test_a_few_lines_put_an_imported_cell_in_a_tissue():
    Path("cell.bnet").write_text("Delta, !Notch\nNotch, Delta_outside")
    Path("tissue.toml").write_text('extends = "cell.bnet"\nunit = 4\n[listen]\nDelta_outside = "Delta"')
    assert {each.states[0]["Delta"] for each in sp.attractors("tissue.toml", fixed_points=True)} == {
        "0101",
        "1010",
    }
