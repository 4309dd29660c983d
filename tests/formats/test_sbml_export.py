"""Exported SBML, read by an evaluator that knows only the forms that GINsim's library reads rightly."""

import operator
from itertools import product
from xml.etree import ElementTree

import libsbml
import pytest
from hypothesis import settings
from plain_levels import random_case

import segpol_abm as sp

QUAL = "{http://www.sbml.org/sbml/level3/version1/qual/version1}"
COMPARISONS = {"eq": operator.eq, "geq": operator.ge, "lt": operator.lt}
JOINS = {"and": operator.and_, "or": operator.or_}


def tag(element):
    return element.tag.rpartition("}")[2]


def holds(formula, state):
    if tag(formula) == "true":
        return True
    sign, left, right = formula
    if tag(sign) in COMPARISONS:
        return COMPARISONS[tag(sign)](state[left.text], int(right.text))
    return JOINS[tag(sign)](holds(left, state), holds(right, state))


def targets(document, state):
    found = {}
    for transition in document.iter(f"{QUAL}transition"):
        default, *terms = transition.find(f"{QUAL}listOfFunctionTerms")
        assert default.get(f"{QUAL}resultLevel") == "0"
        levels = [int(term.get(f"{QUAL}resultLevel")) for term in terms if holds(term[0][0], state)]
        assert len(levels) <= 1
        found[transition.find(f".//{QUAL}output").get(f"{QUAL}qualitativeSpecies")] = sum(levels)
    return found


def exported(source, **changes):
    (path,) = sp.convert(source, "m.sbml", **changes)
    checked = libsbml.readSBML(str(path))
    checked.checkConsistency()
    assert checked.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0
    return ElementTree.parse(path).getroot()


@pytest.mark.parametrize(
    ("top", "rule", "meaning"),
    [
        (2, {2: "A | B | C"}, lambda a, b, c: 2 * (a or b or c)),
        (2, {1: "true", 2: "A"}, lambda a, b, c: 1 + a),
        (3, {2: "C", 3: "A & B"}, lambda a, b, c: 3 if a and b else 2 * c),
        (3, {2: "true"}, lambda a, b, c: 2),
        (1, "true", lambda a, b, c: 1),
        (1, "!(A & !(B | C) & !B)", lambda a, b, c: not a or b or c),
    ],
)
def test_each_unsafe_form_is_avoided(top, rule, meaning):
    nodes = dict.fromkeys("ABC", "input") | {"X": "protein"}
    document = exported(sp.Network(nodes, {"X": rule}, levels={"X": top}))
    for *inputs, own in product([0, 1], [0, 1], [0, 1], range(top + 1)):
        state = dict(zip("ABC", inputs, strict=True))
        assert targets(document, state | {"X": own}) == state | {"X": meaning(*inputs)}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(settings.default.max_examples // 4))
def test_random_networks_keep_every_target(seed):
    cells = 1 + seed % 3
    case = random_case(seed, cells, dict.fromkeys("abix", 1) if seed % 5 == 0 else None)
    case.holds = {}
    document = exported(sp.Network(**case.table()), columns=cells, readouts=False)
    starts = case.starts()
    for state in starts[:: 1 + len(starts) // 100]:
        levels, expected = {}, {}
        for (node, row), cell in product(zip("abi", state, strict=False), range(cells)):
            name = f"{node}_{cell + 1}" if cells > 1 else node
            levels[name] = row[cell]
            expected[name] = row[cell] if node == "i" else case.target(node, state, cell)
        assert targets(document, levels) == expected


def unordered(rule):
    return (type(rule), frozenset(map(unordered, rule.terms))) if hasattr(rule, "terms") else rule


@pytest.mark.slow
def test_a_rule_that_is_both_wide_and_deep_stays_shallow():
    """XML parsers commonly stop at 256 levels. Halving each list by its length would give about 360."""
    rule, names = "n", ["n"]
    for depth in range(90):
        others = [f"n{depth}_{k}" for k in range(15)]
        rule = f"({'&|'[depth % 2].join([rule, *others])})"
        names += others
    network = sp.Network(dict.fromkeys(names, "input") | {"x": "protein"}, {"x": rule})
    (path,) = sp.convert(network, "m.sbml")
    depth, layer = 0, [ElementTree.parse(path).getroot()]
    while layer:
        depth, layer = depth + 1, [child for element in layer for child in element]
    assert depth < 200
    assert unordered(sp.load_model(path).rules["x"]) == unordered(network.rules["x"])


@pytest.mark.parametrize("level", [0, 1, 2])
def test_a_held_node_is_no_free_input_to_others_and_stays_fixed_for_us(level):
    network = sp.Network({"A": "input", "B": "protein"}, {"B": "B | A == 1"}, levels={"A": 2})
    document = exported(network, hold={"A": level})
    assert {each.get(f"{QUAL}constant") for each in document.iter(f"{QUAL}qualitativeSpecies")} == {"false"}
    assert {targets(document, {"A": now, "B": 0})["A"] for now in range(3)} == {level}
    assert (sp.load_model("m.sbml").inputs, sp.basins("m.sbml").total) == ({"A": str(level)}, 2)
