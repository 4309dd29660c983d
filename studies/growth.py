"""Do single stripes survive division? Prints the numbers behind docs/studies.md, and draws its figures."""

from dataclasses import replace

from cable_runs import PARASEGMENTS, draw_against_tension, draw_examples, study, with_cable

import segpol_abm as sp

TENSIONS = [1, 1.5, 2, 3]
SHEET = sp.load("cable-growth")
COUNTS = ["wg stripes", "en stripes", "wg patches", "en patches"]


def rounds(count: int, axis: str) -> sp.Experiment:
    """All cells divide at step 10, and perhaps again at step 30. Twenty steps follow the last round."""
    events = [sp.Event(step=10 + 20 * each, divide=axis) for each in range(count)]
    return replace(SHEET, events=events, max_steps=10 + 20 * count)


def at_random_times(steps: int) -> sp.Experiment:
    """The sheet doubles in 35 steps. Fifteen steps follow the last division."""
    return replace(SHEET, events=[replace(SHEET.events[0], until=steps)], max_steps=steps + 15)


GROWTH = {
    "one round": rounds(1, "random"),
    "two rounds": rounds(2, "random"),
    "random times, doubling": at_random_times(35),
    "random times, quadrupling": at_random_times(70),
}


def without_forces(source: str, sizes: str) -> None:
    """The comparison on Voronoi cells: the runs that end with three stripes and patches of wg and of en."""
    vary = {"range.WG+range.HH+range.hh": [1, 2], sizes: [35, 70]}
    runs = sp.screen(source, vary=vary, measure=[*COUNTS, "wg share"], runs=40).measures()
    runs["kept"] = (runs[COUNTS] == PARASEGMENTS).all(axis=1)
    print(
        source,
        runs.groupby(list(vary)).agg({"kept": "sum", "wg share": "mean"}).round(2).to_string(),
        sep="\n",
    )


if __name__ == "__main__":
    conditions = {
        (name, tension): with_cable(sheet, tension) for name, sheet in GROWTH.items() for tension in TENSIONS
    }
    draw_against_tension("study-growth.png", study("Division at random angles", conditions))
    study(
        "Anterior-posterior division",
        {(count, each): with_cable(rounds(count, "across"), each) for count in (1, 2) for each in TENSIONS},
    )
    examples = {
        "two rounds, no cable": ("two rounds", 1),
        "two rounds, cable of 2": ("two rounds", 2),
        "random times, no cable": ("random times, doubling", 1),
        "random times, cable of 2": ("random times, doubling", 2),
    }
    draw_examples(
        "study-growth-examples.png",
        {title: sp.run(conditions[key]) for title, key in examples.items()},
        (12, 3.2),
    )
    without_forces("growth", "events.1.until")
    without_forces("growth-sorting", "events.1.until+events.2.until")
