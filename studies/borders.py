"""Does a jagged border straighten? Prints the numbers behind docs/studies.md, and draws its figures."""

from dataclasses import replace

from cable_runs import PARASEGMENTS, draw_against_tension, draw_examples, study, with_cable

import segpol_abm as sp

TENSIONS = [1, 1.5, 2, 3, 4]
FOUR = sp.load("cable", max_steps=50)
# The first event of this experiment is the signalling of stage 11.
EIGHT = sp.load(FOUR, start="stage 11", columns=24, events=sp.load("border-sorting-8").events[:1])
WHOLE_CELLS = sp.Jagged(2, wander=True)
SHEETS = {
    "4 cells, rows half a cell apart": FOUR,
    "8 cells, rows half a cell apart": EIGHT,
    "4 cells, rows whole cells apart": replace(FOUR, jagged=WHOLE_CELLS),
    "8 cells, rows whole cells apart": replace(EIGHT, jagged=WHOLE_CELLS),
}


def sorting(source: str) -> None:
    """The comparison on lattices: signalling alone, and swaps under a tension on SLP."""
    sheet = sp.load(source)
    vary = {
        "events": {"none": sheet.events[:-1], "sorting": sheet.events},
        "tissue.lattice": ["square", "hex"],
    }
    stripes, breaks = ["wg stripes", "en stripes"], ["wg breaks", "en breaks"]
    runs = sp.screen(sheet, vary=vary, measure=["SLP roughness", *stripes, *breaks], runs=100).measures()
    runs["kept"] = (runs[stripes] == PARASEGMENTS).all(axis=1) & (runs[breaks] == 0).all(axis=1)
    print(source, runs.groupby(list(vary))[["SLP roughness", "kept"]].mean().round(2).to_string(), sep="\n")


if __name__ == "__main__":
    conditions = {
        (name, tension): with_cable(sheet, tension) for name, sheet in SHEETS.items() for tension in TENSIONS
    }
    draw_against_tension("study-borders.png", study("Jagged borders", conditions))
    examples = {
        "half cells, no cable": ("4 cells, rows half a cell apart", 1),
        "half cells, cable of 3": ("4 cells, rows half a cell apart", 3),
        "whole cells, no cable": ("4 cells, rows whole cells apart", 1),
        "whole cells, cable of 2": ("4 cells, rows whole cells apart", 2),
    }
    runs = {title: sp.run(conditions[key], seed=3) for title, key in examples.items()}
    draw_examples("study-borders-examples.png", runs, (11, 3.6))
    sorting("border-sorting")
    sorting("border-sorting-8")
