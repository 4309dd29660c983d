"""The measures of many runs: sums for all of them, and a row for each of the first."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from segpol_abm.base.arrays import Array
from segpol_abm.ensembles.intervals import student_interval

if TYPE_CHECKING:
    import pandas as pd

ENDINGS = ("steady", "cycle", "unfinished", "stopped")
NO_SEED = -1


class Measuring(NamedTuple):
    """The measures to take of each run, and for how many of the first runs to keep a row."""

    names: tuple[str, ...] = ()
    rows: int = 0


@dataclass(frozen=True)
class Sums:
    """Running sums of one measure. They are exact, so it does not matter how runs were shared out."""

    n: int = 0
    values: Fraction = Fraction(0)
    squares: Fraction = Fraction(0)

    @classmethod
    def of(cls, values: Array, runs: Array) -> Sums:
        """The sums of some values, each of which so many runs had. Undefined ones are left out."""
        is_defined = np.isfinite(values)
        distinct, which = np.unique(values[is_defined], return_inverse=True)
        counts = np.bincount(which, runs[is_defined]).astype(int).tolist()
        pairs = list(zip(map(Fraction, distinct.tolist()), counts, strict=True))
        return cls(
            n=sum(counts),
            values=sum((value * count for value, count in pairs), Fraction(0)),
            squares=sum((value**2 * count for value, count in pairs), Fraction(0)),
        )

    def __add__(self, more: Sums) -> Sums:
        return Sums(self.n + more.n, self.values + more.values, self.squares + more.squares)

    def to_json(self) -> dict[str, Any]:
        """The mean, which needs one run, and the standard deviation and the interval, which need two."""
        mean = float(self.values / self.n) if self.n else None
        if mean is None or self.n < 2:
            return {"mean": mean, "sd": None, "interval": None, "n": self.n}
        sd = math.sqrt((self.squares - self.values**2 / self.n) / (self.n - 1))
        return {"mean": mean, "sd": sd, "interval": student_interval(mean, sd, self.n), "n": self.n}


def as_rows(rows: Iterable[tuple[int, str, Sequence[float]]], measures: int) -> Array:
    """A compact array of each run's seed, ending and measures."""
    columns = [("seed", np.int64), ("ended", np.uint8), ("values", float, (measures,))]
    return np.array([(seed, ENDINGS.index(ended), values) for seed, ended, values in rows], columns)


@dataclass(frozen=True, eq=False)
class Measured:
    """What a sample has measured."""

    sums: dict[str, Sums]
    rows: Array

    def to_json(self) -> dict[str, Any]:
        """Each measure's statistics."""
        return {name: sums.to_json() for name, sums in self.sums.items()}

    def means(self) -> list[dict[str, Any]]:
        """The same as a table's rows."""
        rows = []
        for name, found in self.to_json().items():
            low, high = found["interval"] or (None, None)
            estimate = {"mean": found["mean"], "low": low, "high": high, "sd": found["sd"]}
            rows.append({"measure": name, **estimate, "n": found["n"]})
        return rows

    def table(self) -> pd.DataFrame:
        """A row for each of the first runs."""
        import pandas as pd

        rows, columns = self.rows, dict[str, Any]()
        if (rows["seed"] != NO_SEED).any():
            # As floats, seeds would lose digits when tables with and without them are joined.
            columns["seed"] = pd.array(rows["seed"], "Int64")
        columns["ended"] = np.array(ENDINGS, object)[rows["ended"]]
        columns |= dict(zip(self.sums, rows["values"].T, strict=True))
        return pd.DataFrame(columns, pd.RangeIndex(1, len(rows) + 1, name="run"))
