"""Does a jagged border straighten? Prints the numbers behind docs/studies.md, and draws its figures."""

from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

import segpol_abm as sp

IMAGES = Path(__file__).parent.parent / "docs" / "images"
RUNS, PARASEGMENTS = 100, 3
SHEETS = {4: sp.load("border-sorting"), 8: sp.load("border-sorting-8")}
LATTICES = {"tissue.lattice": ["square", "hex"]}
DRAWN = ["SLP roughness", "SLP border", "wg roughness", "wg stripes", "wg breaks", "wg width"]
MEASURES = [*DRAWN, "en stripes", "en breaks"]


def protocols(sheet: sp.Experiment, every: int = 1) -> dict[str, list[sp.Event]]:
    """The sheet's events without its sorting, and with the tension on each choice of nodes."""
    *others, sorting = sheet.events
    tensions = {"SLP": {"SLP": 2}, "en": {"en": 2}, "SLP and en": {"SLP": 2, "en": 2}}
    return {"no sorting": others} | {
        name: [*others, replace(sorting, sort=replace(sorting.sort, tension=tension), every=every)]
        for name, tension in tensions.items()
    }


def report(title: str, screen: sp.Screen) -> None:
    """Print the means, and the fraction of runs with one unbroken stripe of wg and en in each parasegment."""
    runs = screen.measures()
    runs["kept"] = (runs[["wg stripes", "en stripes"]] == PARASEGMENTS).all(axis=1)
    runs["kept"] &= runs["wg breaks"] + runs["en breaks"] == 0
    runs["steady"] = runs["ended"] == "steady"
    means = runs.groupby(["events", *LATTICES], sort=False)[[*MEASURES, "kept", "steady"]].mean()
    print(title, means.round(2).to_string(), sep="\n")


def draw_examples() -> None:
    """One run of each protocol, at eight cells on squares."""
    figure, sheet = Figure((10, 2.7), layout="constrained"), SHEETS[8]
    for axes, (name, events) in zip(figure.subplots(1, 4), protocols(sheet).items(), strict=True):
        sp.run(replace(sheet, events=events)).plot(ax=axes, title=name)
    for axes in figure.axes[:-1]:
        axes.get_legend().remove()
    figure.savefig(IMAGES / "study-borders-examples.png", dpi=100)


if __name__ == "__main__":
    for cells, sheet in SHEETS.items():
        title = f"{cells} cells in a parasegment"
        found = sp.screen(sheet, vary={"events": protocols(sheet)} | LATTICES, measure=MEASURES, runs=RUNS)
        report(title, found)
        found.plot(IMAGES / f"study-borders-{cells}.png", measure=DRAWN, title=title, dpi=100, overwrite=True)

        # A sweep at every tenth step leaves the genes time to answer.
        slow = {"events": protocols(sheet, every=10)} | LATTICES
        report(f"{title}, every tenth step", sp.screen(sheet, vary=slow, measure=MEASURES, runs=RUNS))

        unsorted = {"events": {"no sorting": sheet.events[:-1]}} | LATTICES
        straight = sp.load(sheet, jagged=sp.Jagged(2, inputs=False, wander=True))
        report(f"{title}, SLP straight", sp.screen(straight, vary=unsorted, measure=MEASURES, runs=RUNS))
    draw_examples()
