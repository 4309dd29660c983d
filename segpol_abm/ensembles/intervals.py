"""Confidence intervals for a fraction of runs, and for a mean."""

import numpy as np
from numpy.typing import ArrayLike

from segpol_abm.base.arrays import Floats

Z_95 = 1.959963984540054


def wilson_intervals(counts: ArrayLike, runs: int) -> tuple[Floats, Floats]:
    """The ends of Wilson's 95% interval for each fraction. It stays sound for rare outcomes."""
    count = np.asarray(counts, float)
    centre = count + Z_95**2 / 2
    half = Z_95 * np.sqrt(count * (runs - count) / runs + Z_95**2 / 4)
    low, high = ((centre + side * half) / (runs + Z_95**2) for side in (-1, 1))
    return np.where(count > 0, low, 0.0), np.where(count < runs, high, 1.0)


def wilson_interval(count: int, runs: int) -> tuple[float, float]:
    """The interval for one fraction."""
    low, high = wilson_intervals(count, runs)
    return float(low), float(high)


def student_interval(mean: float, sd: float, runs: int) -> tuple[float, float]:
    """The ends of Student's 95% interval for the mean of two or more runs."""
    from scipy.special import stdtrit

    half = float(stdtrit(runs - 1, 0.975)) * sd / runs**0.5
    return mean - half, mean + half
