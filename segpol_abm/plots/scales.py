"""How real numbers become colours, in figures and in the web app."""

import math
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib import colormaps
from matplotlib.ticker import MaxNLocator

from segpol_abm.base.arrays import Floats, Ints
from segpol_abm.base.formatting import shortened
from segpol_abm.plots.colours import OFF, ON, VACANT, rgb
from segpol_abm.trajectory.frame import Frame

COLOUR_MAP = "viridis"
# With the colours of lines and empty places, they must fit a PNG's palette.
SHADES = 240
# The solver is no more exact than this, so lower values would show only its errors.
MOST_DECADES = 6
LOGARITHMIC_BELOW = 0.01
ROUNDING = 1e-9


class Spread(NamedTuple):
    """One frame's values. Those above zero give `least_positive` and `upper_quartile`, if there are any."""

    low: float
    high: float
    least_positive: float = math.inf
    upper_quartile: float = math.nan


# The web app asks for a run's scale again at every step.
_SPREADS: WeakKeyDictionary[Frame, dict[str, Spread]] = WeakKeyDictionary()


def _spread(frame: Frame, name: str) -> Spread:
    known = _SPREADS.setdefault(frame, {})
    if name not in known:
        values = frame[name][~frame.vacant]
        positive = values[values > 0]
        small = (positive.min(), np.quantile(positive, 0.75, method="lower")) if len(positive) else ()
        known[name] = Spread(
            *map(float, (values.min(initial=math.inf), values.max(initial=-math.inf), *small))
        )
    return known[name]


def cell_values(frame: Frame, name: str) -> Floats:
    """A variable's values, with NaN for empty places."""
    return np.where(frame.vacant, np.nan, frame[name])


class Scale:
    """One variable's colours in all of some frames.

    It is linear, unless that would give most of the cells that have any of it the colour of zero.

    Args:
        colour: A colour map's name, or a colour to fade to as #rrggbb.

    Attributes:
        shades: The colours from `low` to `high`.
    """

    def __init__(self, name: str, frames: Sequence[Frame], colour: str | None = None) -> None:
        self.name, self.shades = name, _shades(colour or COLOUR_MAP)
        spreads = [_spread(frame, name) for frame in frames]
        low, high = min(each.low for each in spreads), max(each.high for each in spreads)
        quartiles = [each.upper_quartile for each in spreads if each.high > 0]
        self.is_logarithmic = low >= 0 and high > 0 and median(quartiles) < LOGARITHMIC_BELOW * high
        if self.is_logarithmic:
            least = min(each.least_positive for each in spreads)
            self.low, self.high = max(least, high / 10**MOST_DECADES), high
        else:
            self.low, self.high = _linear_ends(low, high)
        self._has_lower_values = self.is_logarithmic and low < self.low

    @property
    def label(self) -> str:
        """The words beside its colour bar."""
        return shortened(self.name, 24) + " (log)" * self.is_logarithmic

    def fractions(self, values: Floats) -> Floats:
        """How far up the scale some values lie, from 0 to 1."""
        if self.is_logarithmic:
            return np.log(np.maximum(values, self.low) / self.low) / math.log(self.high / self.low)
        # Halves cannot overflow.
        return (values / 2 - self.low / 2) / (self.high / 2 - self.low / 2)

    def paints(self, values: Floats) -> tuple[Ints, Floats]:
        """Each value's place in a list of colours, as `Overlay.paints` gives it. NaN is an empty place."""
        places = (self.fractions(values) * (SHADES - 1)).round()
        codes = np.where(np.isnan(places), SHADES, places).astype(np.intp)
        return codes, np.vstack([self.shades, rgb(VACANT)])[:, None]

    def ticks(self) -> list[tuple[float, str]]:
        """A few round values, each as its fraction of the scale and as plain text."""
        if self.is_logarithmic:
            # The lowest lies clear of the mark for all that is lower.
            clear = 0.2 * math.log10(self.high / self.low) * self._has_lower_values
            powers = np.arange(math.floor(math.log10(self.high)), math.log10(self.low) + clear - ROUNDING, -1)
            values = 10.0 ** powers[:: 1 + (len(powers) > 3)][::-1]
        else:
            size = 10.0 ** math.floor(math.log10(max(-self.low, self.high)))
            locator = MaxNLocator(4, steps=[1, 2, 5, 10])
            values = np.array(locator.tick_values(self.low / size, self.high / size)).round(12) * size + 0.0
        marked = zip(self.fractions(values).tolist(), (f"{each:.12g}" for each in values), strict=True)
        ticks = [(place, text) for place, text in marked if -ROUNDING <= place <= 1 + ROUNDING]
        return [(0, f"≤{self.low:.2g}"), *ticks] if self._has_lower_values else ticks


def _linear_ends(low: float, high: float) -> tuple[float, float]:
    """The ends of a scale for some values. It reaches to zero if that is near, or if they are all equal."""
    if low > high or max(-low, high) < np.finfo(float).tiny:
        return 0, 1
    width, from_zero = high - low, max(low, -high, 0)
    if from_zero < width / 2 or width <= ROUNDING * from_zero:
        return min(low, 0), max(high, 0)
    return low, high


def _shades(colour: str) -> Floats:
    if not colour.startswith("#"):
        return np.array(colormaps[colour](np.linspace(0, 1, SHADES))[:, :3])
    # A pale colour would not stand out from the grey that means off.
    start = rgb(OFF) if rgb(colour) @ (0.3, 0.6, 0.1) < 0.7 else rgb(ON)
    return np.linspace(start, rgb(colour), SHADES)
