"""Do the studies depend on the numerical settings, and does a sheet reach 10,000 cells without a tangle?"""

from dataclasses import replace

from borders import SHEETS
from cable_runs import over_seeds, study, with_cable
from growth import GROWTH, SHEET

import segpol_abm as sp

DEFAULTS = sp.Mechanics()
HALVED = {
    "half the time step": {"time_step": DEFAULTS.time_step / 2},
    "half the exchange length": {"exchange_length": DEFAULTS.exchange_length / 2},
}
REPEATED = {
    "4 cells, rows half a cell apart": [3],
    "4 cells, rows whole cells apart": [2],
    "two rounds": [1, 2],
    "random times, doubling": [1, 2, 3],
    "random times, quadrupling": [2],
}


def grown(experiment: sp.Experiment) -> dict[str, object]:
    """A run's figures once it has 10,000 cells."""
    model = sp.TissueModel(experiment, keep="ends")
    while model.running and len(model.cells) < 10_000:
        model.step()
    result = model.result()
    last = result.measures().iloc[-1]
    return {"steps": result.steps, "stopped": result.stopped, **last[["cells", "extrusions", "wg patches"]]}


if __name__ == "__main__":
    for name, changes in HALVED.items():
        conditions = {
            (sheet, tension): with_cable((SHEETS | GROWTH)[sheet], tension, **changes)
            for sheet, tensions in REPEATED.items()
            for tension in tensions
        }
        study(name, conditions)
    endless = replace(SHEET, events=[replace(SHEET.events[0], until=1000)], max_steps=1000)
    for boundary in ("torus", "open"):
        runs = over_seeds(grown, with_cable(sp.load(endless, boundary=boundary), 3), range(1, 6))
        print(f"To 10,000 cells, {boundary}", runs.to_string(), sep="\n")
