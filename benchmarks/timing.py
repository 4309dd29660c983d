"""What the benchmarks share."""

import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import segpol_abm as sp

SEGPOL = [sys.executable, "-m", "segpol_abm"]

warnings.simplefilter("ignore", sp.Notice)
warnings.filterwarnings("ignore", "(?s).*(rules of hooks|Random number generator not specified)")


def seconds(work: Callable[[], object]) -> float:
    """How long some work takes."""
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def seconds_each(work: Callable[[], object], repeats: int) -> float:
    """The mean time of some work that is done several times in a row."""
    started = time.perf_counter()
    for _ in range(repeats):
        work()
    return (time.perf_counter() - started) / repeats


def rate(runs: int, threads: int = 1, **settings: object) -> float:
    """Runs a second, by the clock around the whole call."""
    return runs / seconds(lambda: sp.sample(runs=runs, threads=threads, **settings))


def peak_megabytes(arguments: str, folder: Path) -> float:
    """A command's peak resident memory, on Linux.

    It is started from a small process, since a child's peak begins at its parent's.
    """
    script = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True);"
    )
    script += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    command = [sys.executable, "-c", script, *SEGPOL, *arguments.split()]
    return int(subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout) / 1024


def side_by_side(*measures: Callable[[], float], rounds: int = 5) -> list[float]:
    """Each measure's median, after one round to warm up. They take turns, so that load falls on all alike."""
    taken = [[measure() for measure in measures] for _ in range(rounds + 1)]
    return [statistics.median(values) for values in zip(*taken[1:], strict=True)]


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """A Markdown table."""
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def export_for_peer(path: Path, **settings: object) -> Path:
    """One parasegment, without the read-out nodes PH and SMO, which would only slow the peer down."""
    return sp.convert("wild-type", path, overwrite=True, readouts=False, **settings)[0]


def boolnet_seconds(network: Path, call: str, repeats: int) -> float:
    """The time of one call in R, leaving out start-up, loading, and a first call."""
    script = (
        f'library(BoolNet); net <- loadNetwork("{network.as_posix()}"); found <- {call};'
        f"cat(system.time(for (n in 1:{repeats}) found <- {call})[[3]] / {repeats})"
    )
    return float(subprocess.run(["Rscript", "-e", script], capture_output=True, check=True).stdout)
