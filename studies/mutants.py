"""What becomes of the border without wg? Prints the numbers behind docs/studies.md, and draws its figure."""

from dataclasses import replace

import numpy as np
from cable_runs import PARASEGMENTS, draw_examples, margin, over_seeds, study, with_cable

import segpol_abm as sp
from segpol_abm.tissue.geometry import geometry_of

JAGGED = with_cable(sp.load("cable", max_steps=50), 3)
GROWING = with_cable(sp.load("cable-growth", max_steps=50), 2)
# Both SLP cells of the first parasegment, in a third of the rows.
CLONE = sp.Event(knockout="wg", cells=sp.Rectangle(rows=(9, 16), columns=(3, 4)))


def beside_the_clone(experiment: sp.Experiment) -> dict[str, float]:
    """The parasegment borders' junctions with a mutant cell, and the others. Each counts by its length."""
    frame = sp.run(experiment, keep="ends").frame()
    tissue, geometry = frame.tissue, geometry_of(frame.tissue)
    first, second, length, _ = geometry.junctions(tissue)
    front, back = np.where(frame["SLP"][first], [first, second], [second, first])
    compartment = tissue.founder_column // 2
    is_border = frame["SLP"][front] & ((compartment[front] + 1) % (2 * PARASEGMENTS) == compartment[back])
    dx, dy = np.abs(np.diff(geometry.junction_ends(tissue), axis=1)[:, 0]).T
    values = {
        "tilt": np.degrees(np.arctan2(dx, dy)),
        "tension": frame.junctions.tension,
        "en": frame["en"][back],
    }
    places = {"beside": is_border & frame.mosaic[front], "elsewhere": is_border & ~frame.mosaic[front]}
    return {
        f"{name} {place}": np.average(each[chosen], weights=length[chosen])
        for name, each in values.items()
        for place, chosen in places.items()
    }


if __name__ == "__main__":
    conditions = {
        ("jagged", "wild type"): JAGGED,
        ("jagged", "wg mutant"): sp.load(JAGGED, knockout="wg"),
        ("jagged", "wg lost at step 25"): sp.load(JAGGED, events=[sp.Event(step=25, knockout="wg")]),
        ("growing", "wild type"): GROWING,
        ("growing", "wg mutant"): sp.load(GROWING, knockout="wg"),
        ("growing", "wg lost at step 35"): sp.load(GROWING, events=[sp.Event(step=35, knockout="wg")]),
    }
    study("Mutants", conditions)
    clones = {"still": replace(GROWING, events=[CLONE]), "growing": sp.load(GROWING, events=[CLONE])}
    for name, experiment in clones.items():
        runs = over_seeds(beside_the_clone, experiment)
        print(f"A clone, {name}", runs.agg(["mean", margin]).round(2).to_string(), sep="\n")
    examples = {
        "a clone without wg": sp.run(clones["still"]),
        "the same while cells divide": sp.run(clones["growing"]),
    }
    draw_examples("study-clone.png", examples, (8.5, 3.8))
