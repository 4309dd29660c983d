"""Ways to choose some of a tissue's cells. Rows, columns and cell numbers count from 1."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from segpol_abm.base import checks, limits
from segpol_abm.base.arrays import Bools, Ints
from segpol_abm.base.errors import InputError, at, unknown
from segpol_abm.tissue.geometry import geometry_of
from segpol_abm.tissue.tissue import Tissue

Address = int | str | tuple[int, int]
"""A cell's number, its (row, place in the row), or its label in a contact graph or an image."""


@dataclass(frozen=True)
class Rectangle:
    """The cells from a first to a last row and column, or between two x and two y positions.

    Raises:
        InputError: If a span is not a first and a last value in rising order.

    Examples:
        >>> import segpol_abm as sp
        >>> event = sp.Event(overexpress="en", cells=sp.Rectangle(rows=(1, 2), columns=(2, 3)))
        >>> sp.run(rows=3, parasegments=1, blank=True, events=[event]).frame(0).state["en"]
        '0110/0110/0000'
    """

    rows: tuple[int, int] | None = None
    columns: tuple[int, int] | None = None
    x: tuple[float, float] | None = None
    y: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        sites = checks.optional(lambda span: _span(span, lambda end: checks.whole(end, 1)))
        lengths = checks.optional(lambda span: _span(span, checks.number))
        checks.normalise(self, rows=sites, columns=sites, x=lengths, y=lengths)

    def choose(self, tissue: Tissue, rng: np.random.Generator) -> Bools:
        """The chosen cells."""
        chosen = np.ones(len(tissue), bool)
        sides = ("rows", self.rows, tissue.row), ("columns", self.columns, tissue.column)
        for (name, span, site), count in zip(sides, tissue.shape, strict=True):
            if span and not geometry_of(tissue).is_sheet:
                noun = geometry_of(tissue).noun
                raise InputError(f"{noun} has no {name}; give the rectangle as 'x' and 'y'")
            if span and span[1] > count:
                raise InputError(f"{name} {span[0]} to {span[1]} reach outside {tissue.describe()}")
            if span:
                chosen &= (span[0] <= site + 1) & (site + 1 <= span[1])
        for extent, position in zip((self.x, self.y), tissue.positions.T, strict=True):
            if extent:
                tissue.need_positions("a rectangle")
                chosen &= (extent[0] <= position) & (position <= extent[1])
        if not chosen.any():
            raise InputError(f"the rectangle lies outside {tissue.describe()}")
        return chosen


@dataclass(frozen=True)
class Disc:
    """The cells whose centres lie within `radius` of one cell's. Lattice cells are 1 wide.

    Raises:
        InputError: If the radius is negative.

    Examples:
        >>> import segpol_abm as sp
        >>> event = sp.Event(overexpress="en", cells=sp.Disc(centre=(2, 2), radius=1))
        >>> sp.run(rows=3, parasegments=1, blank=True, events=[event]).frame(0).state["en"]
        '0100/1110/0100'
    """

    centre: Address
    radius: float

    def __post_init__(self) -> None:
        checks.normalise(self, centre=as_address, radius=checks.number)
        if self.radius < 0:
            raise checks.expected("a radius of 0 or more", self.radius)

    def choose(self, tissue: Tissue, rng: np.random.Generator) -> Bools:
        """The chosen cells."""
        tissue.need_positions("a disc")
        centre = tissue.positions[cell_index(tissue, self.centre)]
        dx, dy = (tissue.distance(tissue.positions[:, axis], centre[axis], axis) for axis in (0, 1))
        return np.hypot(dx, dy) <= self.radius + 1e-9


@dataclass(frozen=True)
class Share:
    """Selects this fraction of the cells at random, rounded to whole cells.

    Raises:
        InputError: If the fraction is not from 0 to 1.

    Examples:
        >>> import segpol_abm as sp
        >>> event = sp.Event(overexpress="en", cells=sp.Share(0.25))
        >>> sp.run(rows=3, parasegments=1, blank=True, events=[event]).frame(0).state["en"].count("1")
        3
    """

    share: float

    def __post_init__(self) -> None:
        checks.normalise(self, share=checks.probability)

    def choose(self, tissue: Tissue, rng: np.random.Generator) -> Bools:
        """The chosen cells."""
        return self.among(np.ones(len(tissue), bool), rng)

    def among(self, allowed: Bools, rng: np.random.Generator) -> Bools:
        """Select at random among the allowed cells only."""
        chosen, cells = allowed.copy(), int(allowed.sum())
        chosen[allowed] = rng.random(cells).argsort() < self.count(cells)
        return chosen

    def count(self, cells: int) -> int:
        """How many of so many cells are chosen."""
        return round(self.share * cells)


@dataclass(frozen=True)
class Rate:
    """Selects each cell independently, with this probability.

    Raises:
        InputError: If the probability is not from 0 to 1.

    Examples:
        >>> import segpol_abm as sp
        >>> growth = sp.Event(step=10, until=20, divide=True, cells=sp.Rate(0.05))
        >>> len(sp.run(events=[growth], seed=1).frame().tissue) > 12
        True
    """

    rate: float

    def __post_init__(self) -> None:
        checks.normalise(self, rate=checks.probability)

    def choose(self, tissue: Tissue, rng: np.random.Generator) -> Bools:
        """The chosen cells."""
        return self.draw(len(tissue), rng)

    def among(self, allowed: Bools, rng: np.random.Generator) -> Bools:
        """Select among the allowed cells only. A cell's draw does not depend on which others are allowed."""
        return allowed & self.draw(len(allowed), rng)

    def draw(self, cells: int, rng: np.random.Generator) -> Bools:
        """Which of so many cells are chosen. This needs no tissue, so growth can be counted ahead."""
        return rng.random(cells) < self.rate


@dataclass(frozen=True)
class Ids:
    """The cells with these ids in the lineage, wherever they are by then."""

    ids: tuple[int, ...]

    def __post_init__(self) -> None:
        checks.normalise(self, ids=lambda cells: checks.items(cells, as_id))


Shape = Rectangle | Disc | Share | Rate
Clone = Shape | Ids | tuple[Address, ...]


def as_clone(value: Any) -> Clone:
    """A clone given as a shape, as a list of places, or as agents."""
    if isinstance(value, Shape | Ids):
        return value
    cells = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)
    if not any(map(_is_agent, cells)):
        return checks.items(cells, as_address)
    if not all(map(_is_agent, cells)):
        raise InputError("give the cells either all as agents or all by their positions")
    return Ids(cells)


def as_id(value: Any) -> int:
    """A cell's id, given as itself or as the cell's agent."""
    if not _is_agent(value):
        return checks.whole(value, 1, limits.CELL_ID)
    if not hasattr(value, "next_state"):
        raise InputError(f"this agent is not a cell, but of the class {type(value).__qualname__}")
    return int(value.unique_id)


def _is_agent(value: Any) -> bool:
    return hasattr(value, "unique_id")


def choose(clone: Clone, tissue: Tissue, ids: Ints, rng: np.random.Generator) -> Bools:
    """The living cells of a clone."""
    if isinstance(clone, Shape):
        return clone.choose(tissue, rng)
    if isinstance(clone, Ids):
        return np.isin(ids, clone.ids)
    chosen = np.zeros(len(tissue), bool)
    for place, address in enumerate(clone):
        with at(place):
            chosen[cell_index(tissue, address)] = True
    return chosen


def cell_index(tissue: Tissue, address: Address) -> int:
    """Where a cell stands in the tissue's order, from 0."""
    if tissue.labels is not None:
        if str(address) not in tissue.labels:
            raise unknown("cell", address, tissue.labels)
        return tissue.labels.index(str(address))
    if isinstance(address, str):
        raise checks.expected("a cell's number or [row, column]", address)
    if isinstance(address, int):
        if 1 <= address <= len(tissue):
            return address - 1
    elif 1 <= address[0] <= tissue.shape[0]:
        first, end = tissue.row_starts[address[0] - 1 : address[0] + 1]
        if 1 <= address[1] <= end - first:
            return int(first) + address[1] - 1
    raise InputError(f"cell {address} is outside {tissue.describe()}; cells count from 1")


def as_address(value: Any) -> Address:
    """A checked way to name one cell."""
    if isinstance(value, str):
        return value
    return checks.pair(value, checks.whole) if isinstance(value, list | tuple) else checks.whole(value)


def _span(value: Any, check: Any) -> tuple[Any, Any]:
    first, last = checks.pair(value if isinstance(value, list | tuple) else [value, value], check)
    if first > last:
        raise checks.expected("[first, last] in rising order", value)
    return first, last
