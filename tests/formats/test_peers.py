"""BoolNet, MaBoSS and AEON load our exports, read their own files as we do, and agree with our results."""

import importlib.util
import shutil
import subprocess
from collections import Counter
from functools import cache
from pathlib import Path

import biodivine_aeon as aeon
import pytest
from hypothesis import given
from hypothesis import strategies as st
from outside_tools import needs
from reference import assert_stochastic_shares, steady_state
from strategies import networks

import segpol_abm as sp


@cache
def has_boolnet():
    return (
        shutil.which("Rscript")
        and not subprocess.run(["Rscript", "-e", "library(BoolNet)"], capture_output=True).returncode
    )


def boolnet(script):
    needs(has_boolnet(), "R with BoolNet")
    command = ["Rscript", "-e", f"library(BoolNet); {script}"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()


@pytest.mark.slow
@pytest.mark.parametrize(("extension", "load"), [("bnet", "loadNetwork"), ("sbml", "loadSBML")])
@pytest.mark.parametrize("source", ["segment-polarity", "segment-polarity-two-step", "knockout-ci"])
def test_boolnet_finds_the_same_attractors(source, extension, load):
    sp.convert(source, f"ring.{extension}")
    nodes = list(sp.load(source).model.nodes)
    columns = ", ".join(f'"{node}_{cell}"' for node in nodes for cell in range(1, 5))
    lines = boolnet(
        f'found <- getAttractors({load}("ring.{extension}"), method = "sat.exhaustive");'
        "for (n in seq_along(found$attractors))"
        f'  cat(apply(getAttractorSequence(found, n)[, c({columns})], 1, paste, collapse = ""), "\\n")'
    )
    ours = [sorted("".join(state.values()) for state in each.states) for each in sp.attractors(source)]
    assert sorted(sorted(line.split()) for line in lines) == sorted(ours)


@pytest.mark.slow
def test_boolnet_reads_a_file_as_we_do():
    Path("own.bnet").write_text(
        "targets, factors\na, maj(b, c, !d)\nb, sumgt(a, c, e, 1) | d & !a\n"
        "c, sumlt(a, b, d, 2)\nd, any(c, all(a, on))\non, 1\n"
    )
    lines = boolnet(
        'for (a in getAttractors(loadNetwork("own.bnet"))$attractors)'
        ' cat(ncol(a$involvedStates), a$basinSize, "\\n")'
    )
    ours = [(attractor.period, size) for attractor, size in sp.basins("own.bnet").sizes.items()]
    assert sorted(tuple(map(int, line.split())) for line in lines) == sorted(ours)


def test_maboss_gives_the_asynchronous_shares():
    needs(importlib.util.find_spec("cmaboss"), "cmaboss")
    import cmaboss

    sp.convert("wild-type", "ring.bnd")
    shares, _, states = (
        cmaboss.MaBoSSSim("ring.bnd", "ring.cfg").run(only_last_state=True).get_last_probtraj()
    )
    counts = Counter()
    for share, state in zip(shares[0], states, strict=True):
        on = state.split(" -- ")
        bits = {
            node: "".join(str(int(f"{node}_{cell}" in on)) for cell in range(1, 5))
            for node in steady_state("ectopic")
        }
        counts[sp.run(parasegments=1, initial=bits).name] += round(share * 10_000)
    assert_stochastic_shares("asynchronous", counts)


@pytest.mark.slow
def test_boolnet_loads_names_that_began_with_a_digit():
    Path("odd.bnet").write_text("14-3-3, !_b\n_b, !14-3-3")
    sp.convert("odd.bnet", "plain.sbml")
    assert boolnet('cat(length(getAttractors(loadSBML("plain.sbml"))$attractors))') == ["3"]
    assert list(sp.load_model("plain.sbml").nodes) == ["14-3-3", "_b"]


def test_maboss_reads_its_files_as_we_do():
    needs(importlib.util.find_spec("cmaboss"), "cmaboss")
    import cmaboss

    rules = [
        "a | b ^ c",
        "a ^ b & c",
        "a + b > c",
        "a ? b : c | a",
        "a == b & c",
        "!a + 1 == b",
        "a XOR NOT b",
    ]
    nodes = [f"Node x{number} {{ logic = {rule}; }}" for number, rule in enumerate(rules)]
    nodes.append("Node latch { rate_up = a * $k; }")
    Path("m.bnd").write_text("Node a {} Node b {} Node c {}\n" + "\n".join(nodes))
    Path("m.cfg").write_text("$k = 2; sample_count = 2000; max_time = 100; thread_count = 1;")
    theirs = cmaboss.MaBoSSSim("m.bnd", "m.cfg").run().get_fp_table()
    ours = [each.states[0] for each in sp.attractors("m.bnd", fixed_points=True)]
    assert {frozenset(state.split(" -- ")) - {"<nil>"} for _, state in theirs.values()} == {
        frozenset(node for node in state if state[node] == "1") for state in ours
    }


def aeon_steady_states(path):
    graph = aeon.AsynchronousGraph(aeon.BooleanNetwork.from_file(str(path)))
    found = aeon.FixedPoints.symbolic_vertices(graph)
    return {frozenset(node for node, on in state.to_named_dict().items() if on) for state in found}


def steady_states(source):
    found = (each.states[0] for each in sp.attractors(source, fixed_points=True))
    return {frozenset(node for node in state if state[node] == "1") for state in found}


@pytest.mark.parametrize(
    "rule", ["a ^ b & c", "a | b ^ c", "a => b => c", "a <=> b => c", "a | b => !c <=> a"]
)
def test_aeon_reads_its_files_as_we_do(rule):
    Path("m.aeon").write_text("".join(f"{n} -?? x\n{n} -> {n}\n${n}: {n}\n" for n in "abc") + f"$x: {rule}")
    assert steady_states("m.aeon") == aeon_steady_states("m.aeon")


@pytest.mark.slow
@given(networks(lags=False, signals=False), st.sampled_from(["bnet", "sbml"]))
def test_aeon_accepts_our_exports(network, extension):
    (path,) = sp.convert(network, f"m.{extension}", overwrite=True)
    assert aeon_steady_states(path) == steady_states(network)
