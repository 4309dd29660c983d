"""Synchronous updating on the compiled engine, beside BoolNet and NumPy. Needs R with BoolNet."""

import os
import subprocess
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
from timing import (
    SEGPOL,
    boolnet_seconds,
    export_for_peer,
    peak_megabytes,
    print_table,
    rate,
    seconds,
    side_by_side,
)

import segpol_abm as sp
from segpol_abm.compiled import machine
from segpol_abm.compiled.synchronous_run import SynchronousRun
from segpol_abm.experiment.plan import make_plan
from segpol_abm.storage.toml_writer import model_text

Row = list[str]

LONG_SAMPLES = {
    "Segment polarity, one parasegment": {"runs": 100_000_000},
    "Three parasegments": {"runs": 20_000_000, "parasegments": 3},
    "One parasegment, asynchronous": {"runs": 2_000_000, "update": "asynchronous"},
    "The two-step model": {"source": "segment-polarity-two-step", "runs": 50_000_000},
    "Lateral inhibition, 3 x 4 cells": {
        "source": "lateral-inhibition",
        "runs": 20_000_000,
        "rows": 3,
        "columns": 4,
    },
}


def random_starts(folder: Path) -> Row:
    """BoolNet slows down as it is given more starts at once, so it gets its best of several sizes."""
    network = export_for_peer(folder / "ring.bnet")

    def boolnet() -> float:
        call = 'getAttractors(net, method = "random", startStates = {}, returnTable = FALSE)'
        return max(n / boolnet_seconds(network, call.format(n), 20_000 // n) for n in (500, 2000, 10_000))

    ours, theirs = side_by_side(lambda: rate(200_000_000, random=True), boolnet)
    figures = [f"{ours / 1e6:.0f} million/s", f"BoolNet {theirs:,.0f}/s", f"{ours / theirs:,.0f}x"]
    return ["Random initial states, one thread", *figures]


def near(on: np.ndarray) -> np.ndarray:
    """Whether any of four neighbours on a torus is on."""
    return np.roll(on, 1, 0) | np.roll(on, -1, 0) | np.roll(on, 1, 1) | np.roll(on, -1, 1)


def numpy_step(now: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The paper's rules on Boolean arrays, each shared term computed once."""
    hedgehog, transcript, no_cir, no_en = near(now["HH"]), near(now["hh"]), ~now["CIR"], ~now["EN"]
    cia, slp = now["CIA"], now["SLP"]
    is_active = ~now["PTC"] | hedgehog | transcript
    return {
        "SLP": slp,
        "wg": (cia & slp | now["wg"] & (cia | slp)) & no_cir,
        "WG": now["wg"],
        "en": near(now["WG"]) & ~slp,
        "EN": now["en"],
        "hh": now["EN"] & no_cir,
        "HH": now["hh"],
        "ptc": cia & no_en & no_cir,
        "PTC": now["ptc"] | now["PTC"] & ~hedgehog,
        "ci": no_en,
        "CI": now["ci"],
        "CIA": now["CI"] & is_active,
        "CIR": now["CI"] & ~is_active,
    }


def large_sheet(folder: Path) -> Row:
    """Our steps include PH, SMO and the search for the attractor, which NumPy's leave out."""
    steps = 20
    plan = make_plan(sp.load(rows=1000, parasegments=250, noise=sp.Noise(0.1), seed=1))
    start = dict(zip(plan.start.network.nodes, plan.draw_start().reshape(-1, 1000, 1000), strict=True))
    ends = {}

    def compiled() -> float:
        run = SynchronousRun(plan, "ends")
        taken = seconds(lambda: [run.step() for _ in range(steps)])
        if run.recorder.is_done:
            raise SystemExit("the sheet settled early, so some steps skipped the search")
        ends["ours"] = run.recorder.latest
        return taken / steps

    def plain() -> None:
        ends["numpy"] = start
        for _ in range(steps):
            ends["numpy"] = numpy_step(ends["numpy"])

    ours, theirs = side_by_side(compiled, lambda: seconds(plain) / steps)
    if not all(np.array_equal(ends["ours"][node], values.ravel()) for node, values in ends["numpy"].items()):
        raise SystemExit("the two sheets disagree")
    figures = [f"{ours * 1e3:.2f} ms", f"NumPy {theirs * 1e3:.2f} ms", f"{theirs / ours:.1f}x"]
    return ["A step of a 1000 x 1000 sheet", *figures]


def sheet_memory(folder: Path) -> Row:
    """The whole command, with its saved run, tables and figure."""
    peak = peak_megabytes("run --rows 1000 --parasegments 250 --drop 0.1 --seed 1", folder)
    return ["Peak memory of `segpol run` on that sheet", f"{peak:.0f} MB", "", ""]


def sample_memory(folder: Path) -> Row:
    """A hundred times the runs."""
    few, many = (
        peak_megabytes(f"sample --random-start --json --runs {runs}", folder) for runs in (10**7, 10**9)
    )
    return [
        "Peak memory for 10^9 runs",
        f"{many:.0f} MB",
        f"10^7 runs {few:.0f} MB",
        f"{many / few:.2f}x",
    ]


def two_threads(folder: Path) -> Row:
    """Random initial states again."""
    two, one = side_by_side(lambda: rate(400_000_000, 2, random=True), lambda: rate(400_000_000, random=True))
    return [
        "Two threads",
        f"{two / 1e6:.0f} million/s",
        f"one {one / 1e6:.0f} million/s",
        f"{two / one:.2f}x",
    ]


def edited_model(folder: Path) -> Row:
    """Whole commands, each on a model that no earlier one has seen."""
    text = model_text(sp.load_model("segment-polarity"))
    signals = iter(range(2, 100))

    def command(*arguments: str) -> float:
        (folder / "edited.toml").write_text(
            text.replace("near(WG)", f"near(WG) & count(EN) < {next(signals)}")
        )
        return seconds(
            lambda: subprocess.run([*SEGPOL, *arguments], cwd=folder, capture_output=True, check=True)
        )

    sample, run = side_by_side(
        lambda: command("sample", "edited.toml", "--runs", "1000", "--random-start", "--json"),
        lambda: command("run", "edited.toml", "--json"),
    )
    figures = [f"{sample:.2f} s", f"`segpol run` {run:.2f} s", f"{sample - run:+.2f} s"]
    return ["`segpol sample --runs 1000`, edited model", *figures]


def gain_of_native_code(label: str) -> Row:
    """A long sample with and without compiled/native.py, each at its best of five in CPU time."""

    def cpu_seconds(threshold: float) -> float:
        with patch.object(machine, "NATIVE_FROM_CELL_STEPS", threshold):
            started = time.process_time()
            sp.sample(random=True, seed=1, threads=1, **LONG_SAMPLES[label])
            return time.process_time() - started

    rounds = [(cpu_seconds(machine.NATIVE_FROM_CELL_STEPS), cpu_seconds(np.inf)) for _ in range(5)]
    native, interpreted = np.min(rounds, axis=0)
    return [label, f"{native:.2f} s", f"{interpreted:.2f} s", f"{interpreted / native:.2f}x"]


if __name__ == "__main__":
    # As for any user, Python may keep its byte code between commands.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as scratch:
        works = (
            random_starts,
            large_sheet,
            sheet_memory,
            sample_memory,
            two_threads,
            edited_model,
        )
        print_table(["Work", "Ours", "Beside", "Result"], [work(Path(scratch)) for work in works])
    print_table(["Sample", "Native code", "Interpreted", "Gain"], [*map(gain_of_native_code, LONG_SAMPLES)])
