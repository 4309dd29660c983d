"""What the studies of the cable share: runs over many seeds, how they are judged, and their intervals."""

from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from pathlib import Path

import networkx as nx
import pandas as pd
from matplotlib.figure import Figure

import segpol_abm as sp
from segpol_abm.ensembles.intervals import student_interval, wilson_interval

IMAGES = Path(__file__).parent.parent / "docs" / "images"
SEEDS, PARASEGMENTS = range(1, 41), 3
# A border counts as lined if wg and en meet along this much of it.
LINED = 0.9
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7"]


def with_cable(experiment: sp.Experiment, tension: float, **mechanics: object) -> sp.Experiment:
    """An experiment with another tension between wg and EN, and a node that marks the cells without SLP.

    No rule reads that node. Its stripes begin at the parasegment borders, whatever becomes of wg and en.
    """
    model = experiment.model
    marked = replace(
        model,
        nodes={**model.nodes, "anterior": "protein"},
        rules={**model.rules, "anterior": "!SLP"},
        instantaneous=(*model.instantaneous, "anterior"),
    )
    cable = {"junctions": [sp.JunctionRule(("wg", "EN"), tension)]}
    return sp.load(replace(experiment, model=marked), mechanics=cable | mechanics)


def has_single_stripes(frame: sp.Frame) -> bool:
    """Whether wg and en line the three parasegment borders, and meet nowhere else."""
    cells = pd.DataFrame({node: frame[node] for node in ("SLP", "wg", "en")}, frame.ids)
    junctions = frame.junctions
    one, other = (cells.loc[junctions[end]].reset_index(drop=True) for end in ("source", "target"))
    alike = nx.Graph(junctions.loc[one.SLP == other.SLP, ["source", "target"]].values.tolist())
    alike.add_nodes_from(frame.ids)
    compartment = {cell: number for number, own in enumerate(nx.connected_components(alike)) for cell in own}
    ends = zip(junctions.source.map(compartment), junctions.target.map(compartment), strict=True)
    borders = junctions.assign(
        border=[str(sorted(pair)) for pair in ends],
        lined=junctions.length * ((one.wg & other.en) | (one.en & other.wg)),
    ).groupby("border")[["length", "lined"]].sum()  # fmt: skip
    lined = (borders.lined / borders.length)[borders.lined > 0]
    return len(lined) == PARASEGMENTS and bool((lined >= LINED).all())


def judged(experiment: sp.Experiment) -> dict[str, float]:
    """One run's last step."""
    result = sp.run(experiment, keep="ends")
    first, last = (row for _, row in result.measures(["anterior", "wg"]).iloc[[0, -1]].iterrows())
    return {
        "at first": first["anterior roughness"],
        "roughness": last["anterior roughness"],
        "single": has_single_stripes(result.frame()),
        "stopped": bool(result.stopped),
        **last[["wg share", "cells", "neighbour exchanges", "extrusions"]],
    }


def over_seeds(
    judge: Callable[[sp.Experiment], dict], experiment: sp.Experiment, seeds: range = SEEDS
) -> pd.DataFrame:
    """A row for each seed, or one alone if the seed plays no part."""
    runs = [replace(experiment, seed=seed) for seed in (seeds if experiment.uses_chance else seeds[:1])]
    return pd.DataFrame(_pool().map(judge, runs))


@cache
def _pool() -> ProcessPoolExecutor:
    return ProcessPoolExecutor()


def margin(values: pd.Series) -> float:
    """Half the width of Student's 95% interval for the mean."""
    return student_interval(0, values.std(), values.count())[1]


def study(title: str, conditions: Mapping[tuple, sp.Experiment]) -> pd.DataFrame:
    """Print and return each condition's means. `low` and `high` are Wilson's 95% interval for `single`."""
    rows = {}
    for name, experiment in conditions.items():
        runs = over_seeds(judged, experiment)
        single = int(runs.single.sum())
        low, high = wilson_interval(single, len(runs))
        intervals = {"margin": margin(runs.roughness), "low": low, "high": high}
        rows[name] = {
            **runs.mean(),
            **intervals,
            "runs": len(runs),
            "single runs": single,
            "n": runs.roughness.count(),
        }
    table = pd.DataFrame(rows).T
    print(title, table.round(2).to_string(), sep="\n", flush=True)
    return table


def draw_examples(name: str, examples: Mapping[str, sp.Result], size: tuple[float, float]) -> None:
    """Some runs' last steps side by side, with the last one's legend."""
    figure = Figure(size, layout="constrained")
    for axes, (title, result) in zip(figure.subplots(1, len(examples)), examples.items(), strict=True):
        result.plot(ax=axes, kind="pattern", step=result.steps, title=title)
    for axes in figure.axes[:-1]:
        axes.get_legend().remove()
    figure.savefig(IMAGES / name, dpi=100)


def draw_against_tension(name: str, table: pd.DataFrame) -> None:
    """Roughness and single stripes, with a line for each condition. The index's last level is the tension."""
    figure = Figure((8, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    for number, (label, rows) in enumerate(table.groupby(level=0, sort=False)):
        tension = rows.index.get_level_values(-1).to_numpy(float) + 0.02 * (number - 1.5)
        look = {"color": COLOURS[number], "marker": "os^v"[number], "markersize": 4, "label": label}
        left.errorbar(tension, rows.roughness, rows.margin, **look)
        errors = (rows.single - rows.low).clip(0), (rows.high - rows.single).clip(0)
        right.errorbar(tension, rows.single, errors, **look)
    left.set(ylabel="roughness of the border (cell widths)", ylim=(0, None))
    right.set(ylabel="fraction of runs with single stripes", ylim=(-0.03, 1.03))
    for axes in (left, right):
        axes.set_xlabel("tension of the cable (1 is none)")
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(IMAGES / name, dpi=100)
