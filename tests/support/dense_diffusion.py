"""A variable's equation with dense matrices, from the junctions and areas alone."""

import numpy as np
from scipy.linalg import expm

from segpol_abm.tissue.geometry import geometry_of


def loss_matrix(tissue, diffusion, degradation):
    """The A of du/dt = p - A u, entered one junction at a time."""
    geometry = geometry_of(tissue)
    areas, matrix = geometry.areas(tissue), np.diag(np.asarray(degradation, float))
    for one, other, length, distance in zip(*geometry.junctions(tissue), strict=True):
        for here, there in ((one, other), (other, one)) if length else ():
            matrix[here, here] += diffusion * length / distance / areas[here]
            matrix[here, there] -= diffusion * length / distance / areas[here]
    return matrix


def after_a_step(matrix, values, production):
    """One more row and column, for a value that stays at 1, make the equation homogeneous."""
    whole = np.zeros((len(matrix) + 1,) * 2)
    whole[:-1, :-1], whole[:-1, -1] = -matrix, production
    return (expm(whole) @ np.append(values, 1))[:-1]
