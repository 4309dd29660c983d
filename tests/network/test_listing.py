"""What `print(network)` says."""

import re

import segpol_abm as sp


def rows(network):
    return [re.split(r"\s{2,}", line.strip()) for line in str(network).splitlines()]


def test_the_papers_model_is_listed_with_full_names():
    found = rows(sp.load_model("segment-polarity"))
    assert ["en", "engrailed mRNA", "mRNA", "near(WG) & !SLP"] in found
    assert ["SLP", "Sloppy paired", "input", "fixed at 0011"] in found
    assert found[-3:] == [
        ["instantaneous", "PH, SMO"],
        ["decay times", "1 for every node"],
        ["ranges", "WG = 1, HH = 1, hh = 1"],
    ]


def test_all_that_changes_a_rules_meaning_is_listed():
    network = sp.Network(
        {"food": "input", "a": "protein", "b": "protein"},
        {"a": {1: "food", 3: "near(b) & b[t-2]"}, "b": "a >= 2"},
        levels={"a": 3},
        decay={"b": 4},
        signals={"b": sp.Range(2, blocked_by="food")},
        rates={"a": {"down": 0.5}},
        priorities=[["a[+]"], ["a[-]", "b"]],
        types={"mute": {"lacks": ["b"]}, "keen": {"rules": {"b": "true"}}, "gap": {"empty": True}},
        name="toy",
    )
    assert rows(network) == [
        ["toy"],
        [""],
        ["node", "kind", "rule"],
        ["food", "input", "keeps its initial value"],
        ["a", "protein, 0 to 3", "1 if food"],
        ["3 if near(b) & b[t-2]"],
        ["b", "protein", "keen | a >= 2"],
        *([name, "cell type", "on in the cells of this type"] for name in ("mute", "keen", "gap")),
        [""],
        ["instantaneous", "none"],
        ["decay times", "b = 4, and otherwise 1"],
        ["ranges", "b = {range = 2, blocked_by = food}"],
        ["rates", "a = {up = 1.0, down = 0.5}, and otherwise 1"],
        ["priorities", "[a[+]], [a[-], b]"],
        ["type mute", "lacks = [b]"],
        ["type keen", "has every node"],
        ["type gap", "empty = true"],
    ]


def test_a_variable_is_listed_with_every_parameter():
    wingless = sp.Variable(production={"a": 2}, degradation={"true": 1, "a & !near(a)": 3}, diffusion=0.5)
    network = sp.Network(
        {"a": "protein"}, {"a": "Wg >= 0.16"}, variables={"Wg": wingless}, labels={"Wg": "Wnt"}
    )
    assert rows(network)[2:12] == [
        ["node", "kind", "rule"],
        ["a", "protein", "Wg >= 0.16"],
        [""],
        ["variable", "full name", "parameter", "value"],
        ["Wg", "Wnt", "production", "2.0 where a"],
        ["degradation", "1.0, plus 3.0 where a & !near(a)"],
        ["diffusion", "0.5"],
        ["steady", "false"],
        ["initial", "0.0"],
        ["division", "copy"],
    ]


def test_users_text_cannot_steer_the_terminal_or_start_a_line():
    text = "x\x1b[2J\r\nb  protein  true\u202e"
    network = sp.Network({"a": "input"}, labels={"a": text}, name=text, description=text)
    lines = str(network).split("\n")
    assert all(line.isprintable() and not line.startswith("b") for line in lines)
    assert r"x\x1b[2J b protein true\u202e" in lines[3]


def test_one_long_label_does_not_widen_the_other_rows():
    network = sp.Network({"a": "input", "b": "input"}, labels={"a": "long" * 500, "b": "short"})
    of_a, of_b = str(network).splitlines()[3:5]
    assert ("long" * 500 in of_a, len(of_b) < 60) == (True, True)
