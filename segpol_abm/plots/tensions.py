"""Tense junctions as lines, in figures and in the web app."""

import numpy as np

from segpol_abm.base.arrays import Floats
from segpol_abm.tissue.geometry import geometry_of
from segpol_abm.trajectory.frame import Frame

TENSE = "#7A0C2E"
TENSE_LABEL = "tense junction (the thicker, the tenser)"
# Plain junctions differ this much from the resting tension, since their cells' perimeters differ.
LEAST_DRAWN = 1.25
# In cell widths, for each multiple of the resting tension. The widest line still leaves the cells to be seen.
WIDTH, WIDEST = 0.07, 0.4


def has_tense_junctions(frame: Frame) -> bool:
    """Whether any junction is drawn."""
    return frame._tensions is not None and bool((frame._tensions > LEAST_DRAWN).any())


def tense_junctions(frame: Frame) -> tuple[Floats, Floats]:
    """The ends of the junctions that are drawn, and the widths of their lines in cell widths."""
    tissue, tensions = frame.tissue, frame._tensions
    if tensions is None:
        return np.zeros((0, 2, 2)), np.zeros(0)
    is_tense, geometry = tensions > LEAST_DRAWN, geometry_of(tissue)
    ends, widths = geometry.junction_ends(tissue)[is_tense], np.minimum(WIDTH * tensions[is_tense], WIDEST)
    # A junction on a torus's seam shows beside each of its two cells.
    apart = tissue.positions[geometry.junctions(tissue).second[is_tense]] - ends[:, 0]
    laps = np.rint(apart / np.where(tissue.period, tissue.period, np.inf))
    on_seam = laps.any(axis=1)
    return np.concatenate([ends, (ends + (laps * tissue.period)[:, None])[on_seam]]), np.append(
        widths, widths[on_seam]
    )
