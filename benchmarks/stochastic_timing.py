"""Stochastic update schemes on the compiled engine, beside MaBoSS and our Mesa engine. Needs cmaboss."""

import tempfile
from pathlib import Path

import cmaboss
import numpy as np
from timing import export_for_peer, peak_megabytes, print_table, rate, seconds, side_by_side

import segpol_abm as sp
from segpol_abm.compiled.stochastic_run import StochasticRun
from segpol_abm.experiment.plan import make_plan

Row = list[str]
PEER_RUNS = 10_000
LAST_TIME = 30
UNEQUAL_RATES = {
    node: {"up": 2.0, "down": 1.0} if kind == "mRNA" else {"up": 0.5, "down": 0.25}
    for node, kind in sp.load().model.nodes.items()
    if node in sp.load().model.timed_rules
}


def maboss(network: Path, settings: str = "") -> cmaboss.MaBoSSSim:
    """MaBoSS on an export, with one thread."""
    configuration = network.with_suffix(".cfg")
    configuration.write_text(f"{configuration.read_text()}sample_count = {PEER_RUNS};\n{settings}")
    return cmaboss.MaBoSSSim(str(network), str(configuration))


def beside_maboss(work: str, ours: float, theirs: float) -> Row:
    """Two rates and their ratio."""
    return [work, f"{ours:,.0f}/s", f"MaBoSS {theirs:,.0f}/s", f"{ours / theirs:.0f}x"]


def asynchronous(folder: Path) -> Row:
    """MaBoSS records only its last states, and like ours stops a run at a fixed point."""
    simulation = maboss(export_for_peer(folder / "equal.bnd"))
    rates = side_by_side(
        lambda: rate(2_000_000, update="asynchronous"),
        lambda: PEER_RUNS / seconds(lambda: simulation.run(only_last_state=True)),
    )
    return beside_maboss("Asynchronous runs of a parasegment", *rates)


def time_courses(folder: Path) -> Row:
    """Both end with each node's chance at each time. MaBoSS's are averages over a unit of time."""
    settings = {"update": "continuous", "rates": UNEQUAL_RATES}
    simulation = maboss(export_for_peer(folder / "unequal.bnd", **settings), f"max_time = {LAST_TIME};\n")
    runs, found = 200_000, {}

    def ours() -> None:
        found["ours"] = sp.sample(runs=runs, threads=1, course=LAST_TIME, **settings).course["wg"]

    def theirs() -> None:
        found["theirs"] = simulation.run().get_nodes_probtraj()

    rates = side_by_side(lambda: runs / seconds(ours), lambda: PEER_RUNS / seconds(theirs))
    chances, _, names, _ = found["theirs"]
    wg = chances[:, [names.index(f"wg_{cell}") for cell in range(1, 5)]]
    if np.abs(wg - (found["ours"][1:] + found["ours"][:-1]) / 2).max() > 0.03:
        raise SystemExit("the two time courses disagree")
    return beside_maboss("Time courses with unequal rates", *rates)


def random_order(folder: Path) -> Row:
    """The first steps from a random start, in which most changes, with their recording."""
    steps, ends = 3, {}
    plan = make_plan(sp.load(rows=100, parasegments=25, random=True, update="random-order", seed=1))

    def step_of(engine: type) -> float:
        run = engine(plan)
        taken = seconds(lambda: [run.step() for _ in range(steps)])
        ends[engine] = run.recorder.latest
        return taken / steps

    ours, mesa = side_by_side(lambda: step_of(StochasticRun), lambda: step_of(sp.TissueModel), rounds=3)
    if not np.array_equal(ends[StochasticRun].values, ends[sp.TissueModel].values):
        raise SystemExit("the two sheets disagree")
    figures = [f"{ours * 1e3:.1f} ms", f"Mesa {mesa * 1e3:,.0f} ms", f"{mesa / ours:.0f}x"]
    return ["A random-order step of a 100 x 100 sheet", *figures]


def memory(folder: Path) -> Row:
    """A hundred times the runs."""
    command = f"sample --update asynchronous --course {LAST_TIME} --json --runs"
    few, many = (peak_megabytes(f"{command} {runs}", folder) for runs in (10**6, 10**8))
    figures = [f"{many:.0f} MB", f"10^6 runs {few:.0f} MB", f"{many / few:.2f}x"]
    return ["Peak memory for the time course of 10^8 runs", *figures]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        works = asynchronous, time_courses, random_order, memory
        print_table(["Work", "Ours", "Beside", "Result"], [work(Path(scratch)) for work in works])
