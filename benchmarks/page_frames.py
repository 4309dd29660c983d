"""The time to draw one frame of the page: a 100 x 100 sheet beside the 12-cell ring."""

from timing import print_table, seconds, side_by_side  # isort: skip - it must silence Solara first

import solara
from mesa.visualization.utils import force_update

import segpol_abm as sp
from segpol_abm.app.page import Stage
from segpol_abm.app.session import Session

FRAMES = 20


def frame_seconds(**shape: object) -> float:
    """From a finished step to updated widgets, images encoded. The step itself is not counted."""
    session = Session(
        sp.load(noise=sp.Noise(0.2), seed=1, events=[sp.Event(FRAMES, heat_shock="en")], **shape)
    )
    _, context = solara.render(Stage(session, print), handle_error=False)
    total = 0.0
    for _ in range(FRAMES):
        session.model.step()
        total += seconds(force_update)
    context.close()
    return total / FRAMES


if __name__ == "__main__":
    ring, square, hexagons = side_by_side(
        frame_seconds,
        lambda: frame_seconds(rows=100, columns=100),
        lambda: frame_seconds(rows=100, columns=100, lattice="hex"),
        rounds=3,
    )
    print_table(
        ["Frame", "Time", "Ratio to the ring"],
        [
            [name, f"{taken * 1e3:.1f} ms", f"{taken / ring:.2f}x"]
            for name, taken in [
                ("12-cell ring", ring),
                ("100 x 100 squares", square),
                ("100 x 100 hexagons", hexagons),
            ]
        ],
    )
