import subprocess
import sys
from pathlib import Path

import pytest

import segpol_abm as sp
from segpol_abm.cli import segpol as group


def test_help_has_examples_and_loads_nothing_heavy():
    script = (
        "import sys\n"
        "from segpol_abm.cli import segpol\n"
        "for name in [None, *segpol.commands]:\n"
        "    segpol([name, '--help'] if name else ['--help'], standalone_mode=False)\n"
        "print('loaded:', *{'mesa', 'matplotlib', 'numpy', 'numba'} & set(sys.modules))"
    )
    out = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert out.endswith("loaded:\n")
    assert out.count("Example") >= 10


@pytest.mark.slow
def test_simulating_loads_no_plotting_web_or_solver_package():
    heavy = {"matplotlib", "solara", "pysat", "oxidd", "numba"}
    script = f"import sys, segpol_abm as sp; sp.run(); print(*{heavy} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
        == "\n"
    )


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(sp, name).__doc__ for name in sp.__all__)


def test_run_prints_the_stripes_and_saves_a_figure(segpol):
    status, out, _ = segpol("run")
    assert status == 0
    assert "wild type, steady after 6 steps" in out
    assert "ptc    .### .### .###    .#.# .#.# .#.#" in out
    assert Path("results/wild-type/pattern.png").is_file()


def test_json_follows_the_contract_and_writes_no_file(segpol):
    run = segpol("run", "--json").json
    assert [run[key] for key in ("outcome", "steps", "period", "name")] == ["steady", 6, 1, "wild type"]
    assert run["state"]["wg"] == "000100010001"
    sample = segpol("sample", "--runs", 500, "--random-start", "--threads", 2, "--json").json
    assert sample["runs"] == sum(each["count"] for each in sample["outcomes"]) == 500
    assert {"name", "period", "states"} < set(sample["outcomes"][0])
    attractors = segpol("attractors", "--fixed-points", "--json").json
    assert (attractors["count"], attractors["complete"], attractors["attractors"][0]["states"][0]["wg"]) == (
        10,
        True,
        "0001",
    )
    assert segpol("attractors", "--count", "--parasegments", 4, "--json").json["count"] == 10**4
    basins = segpol("basins", "lateral-inhibition", "--json").json
    assert basins["total"] == sum(each["basin"] for each in basins["attractors"]) == 16
    assert not list(Path().iterdir())


@pytest.mark.slow
def test_list_names_what_can_be_run(segpol):
    names = [line.split()[0] for line in segpol("list").out.splitlines()]
    assert {"segment-polarity-two-step", "stage-11", "long-range"} < set(names)
    assert all(sp.run(name).outcome != "unfinished" for name in names)


@pytest.mark.parametrize(
    ("arguments", "node", "bits"),
    [
        ("--blank --start wg=0001 --start ptc=0010 --parasegments 1", "en", "1000"),
        ("--rows 2 --parasegments 1 --start wg=0001/0010 --max-steps 0", "wg", "0001/0010"),
        ("stage-11 --range WG=0 --parasegments 1", "en", "00000000"),
        ("slp-overexpressed --knockout SLP --parasegments 1", "SLP", "0000"),
        ("minimal-prepattern-ectopic --blank --max-steps 0 --parasegments 1", "wg", "0000"),
        ("--start ectopic --parasegments 2", "wg", "00100010"),
        ("--rule PTC=ptc --parasegments 1", "wg", "0011"),
        ("--boundary open --parasegments 1 --max-steps 2", "en", "0000"),
        ("--boundary cylinder --rows 2 --parasegments 2 --max-steps 2", "en", "00001000/00001000"),
    ],
)
def test_flags_override_the_file(segpol, arguments, node, bits):
    assert segpol("run", *arguments.split(), "--json").json["state"][node] == bits


def test_a_changed_experiment_says_so_in_its_name(segpol):
    assert segpol("run", "--knockout", "hh").out.startswith("wild-type with knockout hh\n")


def test_a_model_without_near_is_a_single_cell(segpol):
    Path("switch.toml").write_text('[nodes]\na = "protein"\n[rules]\na = "!a"')
    assert segpol("run", "switch.toml", "--json").json["state"] == {"a": "0"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "file"),
    [
        ("sample --runs 50 --update asynchronous", "sample.png"),
        ("screen --vary range.WG=0,1 --vary noise.drop=0,0.2 --runs 20 --pattern ectopic", "screen.png"),
        ("screen --node wg --node en --pairs", "screen.csv"),
        ("attractors --group symmetry", "attractors.png"),
        ("attractors --count", "attractors.json"),
        ("attractors lateral-inhibition --rows 2 --lattice hex", "attractors.png"),
        ("basins lateral-inhibition", "basins.png"),
        ("prepatterns --pattern ectopic", "prepatterns.png"),
        ("interventions knockout-hh --pattern ectopic --max-size 1", "interventions.csv"),
        ("why ptc-clone --node wg --cell 6,7", "why.png"),
        ("graph two-step-cycle", "expanded.graphml"),
    ],
)
def test_each_command_saves_its_files(segpol, arguments, file):
    assert segpol(*arguments.split(), "--out", "résultats du jour").status == 0
    assert Path("résultats du jour", file).stat().st_size


def test_the_contracts_commands_exist():
    wanted = "run list sample screen attractors basins graph plot convert reproduce serve"
    assert set(wanted.split()) <= set(group.commands)
