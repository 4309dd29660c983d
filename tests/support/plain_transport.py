"""One parasegment with diffusing WG and HH, in plain NumPy, for many sets of parameters at once.

Each parameter is an array with an entry for each set, and each node an array of sets by cells.
"""

from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

NODES = ("SLP", "wg", "WG", "en", "EN", "hh", "HH", "ptc", "PTC", "PH", "SMO", "ci", "CI", "CIA", "CIR")
MOST_STEPS = 60


class Parameters(NamedTuple):
    wg_length: np.ndarray
    wg_threshold: np.ndarray
    hh_length: np.ndarray
    hh_threshold: np.ndarray
    ptc_rate: np.ndarray


def on_in(bits):
    return np.array([digit == "1" for digit in bits])


def near(values):
    return np.roll(values, 1, axis=-1) | np.roll(values, -1, axis=-1)


def at_rest(length, secretes, extra_degradation=0.0):
    """Concentrations on a ring, with a production and a basal degradation of 1."""
    identity = np.eye(secretes.shape[-1])
    outflow = 2 * identity - np.roll(identity, 1, axis=0) - np.roll(identity, -1, axis=0)
    shape = len(length), len(identity)
    degradation = np.broadcast_to(1 + extra_degradation, shape)
    loss = degradation[:, :, None] * identity + length[:, None, None] ** 2 * outflow
    return np.linalg.solve(loss, np.broadcast_to(secretes, shape)[:, :, None].astype(float))[:, :, 0]


def last_states(start, parameters, *, is_wg_late=False):
    """Each set's steady state as text, or None. A late WG reaches only its neighbours in the first step."""
    blank, count = "0" * len(start["SLP"]), len(parameters.wg_length)
    state = {node: np.tile(on_in(start.get(node, blank)), (count, 1)) for node in NODES}
    for step in range(MOST_STEPS):
        wingless = at_rest(parameters.wg_length, state["WG"])
        hedgehog = at_rest(parameters.hh_length, state["HH"], parameters.ptc_rate[:, None] * state["PTC"])
        has_wg = wingless >= parameters.wg_threshold[:, None]
        has_hh = hedgehog >= parameters.hh_threshold[:, None]
        state |= {"PH": state["PTC"] & has_hh, "SMO": ~state["PTC"] | has_hh}
        if is_wg_late and step == 0:
            has_wg = near(state["WG"])
        before, state = state, state | _next_values(SimpleNamespace(**state), has_wg, has_hh)
    is_steady = np.all([state[node] == before[node] for node in NODES], axis=(0, 2))
    return [
        {node: "".join("1" if on else "0" for on in state[node][n]) for node in NODES}
        if is_steady[n]
        else None
        for n in range(count)
    ]


def _next_values(now, has_wg, has_hh):
    return {
        "wg": (now.CIA & now.SLP | now.wg & (now.CIA | now.SLP)) & ~now.CIR,
        "WG": now.wg,
        "en": has_wg & ~now.SLP,
        "EN": now.en,
        "hh": now.EN & ~now.CIR,
        "HH": now.hh,
        "ptc": now.CIA & ~now.EN & ~now.CIR,
        "PTC": now.ptc | now.PTC & ~has_hh,
        "ci": ~now.EN,
        "CI": now.ci,
        "CIA": now.CI & (now.SMO | near(now.hh)),
        "CIR": now.CI & ~now.SMO & ~near(now.hh),
    }
