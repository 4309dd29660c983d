"""Do the stripes survive random growth? Prints the numbers behind docs/studies.md, and draws its figures."""

from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

import segpol_abm as sp

IMAGES = Path(__file__).parent.parent / "docs" / "images"
RUNS, PARASEGMENTS = 40, 3
RANGES = {"range.WG+range.HH+range.hh": [1, 2, 3]}
AXES = {"events.1.divide": ["random", "across"]}
# The sheet doubles in 35 steps.
LAST_STEPS = [35, 70]
COUNTS = ["wg stripes", "en stripes", "wg patches", "en patches"]
MEASURES = [*COUNTS, "cells", "wg share", "en share", "SLP patches", "SLP border", "en crossing clones"]


def study(source: str, vary: dict) -> sp.Screen:
    """Print a screen's means, and the fraction of runs with one stripe of wg and en in each parasegment."""
    screen = sp.screen(source, vary=vary, measure=MEASURES, runs=RUNS)
    runs = screen.measures()
    runs["kept"] = (runs[COUNTS] == PARASEGMENTS).all(axis=1)
    runs["steady"] = runs["ended"] == "steady"
    means = runs.groupby(list(vary), sort=False)[["kept", *MEASURES, "steady"]].mean()
    print(screen.title, means.round(2).to_string(), sep="\n")
    return screen


def draw_examples() -> None:
    """The start, and one run of three conditions."""
    doubling = [sp.Event(step=1, until=35, divide="random", cells=sp.Rate(0.02))]
    doubled = replace(sp.load("growth"), events=doubling)
    examples = {
        "start": sp.run("growth", max_steps=0),
        "doubled, ranges 1": sp.run(doubled),
        "doubled, ranges 2": sp.run(doubled, ranges=dict.fromkeys(["WG", "HH", "hh"], 2)),
        "quadrupled, ranges 1, SLP tension": sp.run("growth-sorting"),
    }
    figure = Figure((11, 2.8), layout="constrained")
    for axes, (name, result) in zip(figure.subplots(1, 4), examples.items(), strict=True):
        result.plot(ax=axes, title=name)
    for axes in figure.axes[:-1]:
        axes.get_legend().remove()
    figure.savefig(IMAGES / "study-growth-examples.png", dpi=100)


if __name__ == "__main__":
    sizes = {"events.1.until": LAST_STEPS}
    grown = study("growth", RANGES | AXES | sizes)
    drawn = {"measure": ["wg stripes", "wg share"], "dpi": 100, "overwrite": True}
    grown.plot(IMAGES / "study-growth.png", title="Growth without sorting", **drawn)

    # A longer range for only one signal, and the signalling of stage 11.
    study("growth", {"range.WG": [2]} | AXES | sizes)
    study("growth", {"range.HH+range.hh": [2]} | AXES | sizes)
    study("growth", {"range.WG": [2], "rules.WG": ["wg | near(wg)"]} | AXES | sizes)

    tensions = {"events.2.sort.tension": {"SLP": {"SLP": 2}, "en": {"en": 2}}}
    study("growth-sorting", RANGES | AXES | {"events.1.until+events.2.until": LAST_STEPS} | tensions)
    draw_examples()
