"""What cells have asked for, and the events that it comes to."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from segpol_abm.experiment.events import Event
from segpol_abm.simulation.agents import Cell
from segpol_abm.tissue.geometry import AXES
from segpol_abm.tissue.regions import Ids


@dataclass
class Requests:
    """Requests that wait for the end of a step. Only among swaps does the cells' order matter."""

    events: list[Event] = field(default_factory=list)
    swaps: list[tuple[Cell, Cell]] = field(default_factory=list)
    divisions: dict[Cell, str] = field(default_factory=dict)
    deaths: set[Cell] = field(default_factory=set)

    def __bool__(self) -> bool:
        return bool(self.events or self.swaps or self.divisions or self.deaths)

    def as_events(self) -> Iterator[Event]:
        """The events in order. Carry each out before asking for the next, since it may end some cells."""
        yield from self.events
        swaps = [(one.unique_id, other.unique_id) for one, other in self.swaps if one.cell and other.cell]
        if swaps:
            yield Event(swap=tuple(swaps))
        for axis in AXES:
            dividing = {cell for cell, way in self.divisions.items() if way == axis}
            if ids := _living_ids(dividing - self.deaths):
                yield Event(divide=axis, cells=Ids(ids))
        if ids := _living_ids(self.deaths):
            yield Event(remove=True, cells=Ids(ids))


def _living_ids(cells: Iterable[Cell]) -> tuple[int, ...]:
    return tuple(sorted(cell.unique_id for cell in cells if cell.cell))


def swaps_between(before: Sequence[Cell], after: Sequence[Cell]) -> list[tuple[Cell, Cell]]:
    """Swaps that turn one order of the cells into another."""
    order, place_of, swaps = list(before), {cell: place for place, cell in enumerate(before)}, []
    for place, cell in enumerate(after):
        if (displaced := order[place]) is not cell:
            swaps.append((displaced, cell))
            order[place_of[cell]], place_of[displaced] = displaced, place_of[cell]
    return swaps
