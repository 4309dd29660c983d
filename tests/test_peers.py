"""BoolNet and MaBoSS load our exports and agree with our results."""

import importlib.util
import shutil
import subprocess
from collections import Counter
from pathlib import Path

import pytest
from reference import assert_stochastic_shares, needs, steady_state

import segpol_abm as sp


def boolnet(script):
    has_it = (
        shutil.which("Rscript")
        and not subprocess.run(["Rscript", "-e", "library(BoolNet)"], capture_output=True).returncode
    )
    needs(has_it, "R with BoolNet")
    command = ["Rscript", "-e", f"library(BoolNet); {script}"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()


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
