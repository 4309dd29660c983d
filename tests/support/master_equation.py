"""Two cells in continuous time, few enough for their master equation to be solved exactly."""

from itertools import product

import numpy as np
from scipy.linalg import expm

import segpol_abm as sp

PAIR = sp.Network(
    {"x": "protein", "y": "protein", "calm": "complex"},
    {"x": {1: "!y", 2: "calm"}, "y": "x >= 2 | near(y) & !calm", "calm": "!near(x) & !y"},
    levels={"x": 2},
    instantaneous=["calm"],
    rates={"x": {"up": 2.0, "down": 0.5}, "y": {"up": 0.7, "down": 3.0}},
    random={"x": [3, 1, 1], "y": 0.2},
)


def pair_master_equation(time):
    """The chance of each (x, y, x, y) of two touching cells, from PAIR's rules written out afresh."""
    states = list(product(range(3), range(2), repeat=2))
    flow = np.zeros((len(states), len(states)))
    for row, state in enumerate(states):
        for own in (0, 2):
            (x, y), (other_x, other_y) = state[own : own + 2], state[2 - own : 4 - own]
            calm = not other_x and not y
            aims = (2 if calm else 1 - y, int(x == 2 or (other_y and not calm)))
            for place, aim, (up, down) in zip((own, own + 1), aims, ((2.0, 0.5), (0.7, 3.0)), strict=True):
                if aim != state[place]:
                    after, rises = list(state), aim > state[place]
                    after[place] += 1 if rises else -1
                    flow[row, states.index(tuple(after))] = up if rises else down
    one_cell = np.outer([0.6, 0.2, 0.2], [0.8, 0.2]).ravel()
    chances = np.kron(one_cell, one_cell) @ expm(time * (flow - np.diag(flow.sum(axis=1))))
    return dict(zip(states, chances, strict=True))
