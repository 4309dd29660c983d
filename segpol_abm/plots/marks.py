"""What was done to a tissue, for marking on its figures."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from segpol_abm.base.arrays import FREE, Bools
from segpol_abm.base.formatting import listed
from segpol_abm.experiment.event_labels import event_words, when
from segpol_abm.experiment.events import Event
from segpol_abm.plots.colours import VERMILION
from segpol_abm.trajectory.frame import Frame

MOST_APART, MOST_IN_A_LEGEND, MOST_IN_A_CAPTION = 100, 6, 2
KNOCKED_OUT, HELD_ON, HELD = "knocked out", "clamped on", "clamped within levels"
LINE: dict[str, Any] = {"color": VERMILION, "linestyle": "--", "linewidth": 1.2, "zorder": 3}
STRETCH: dict[str, Any] = {"facecolor": VERMILION, "alpha": 0.12, "linewidth": 0}


class Mark(NamedTuple):
    """An event in words, and the first and last steps at which it happened."""

    first: int
    last: int
    words: str

    def __str__(self) -> str:
        return f"{when(self.first, self.last)}: {self.words}"


def marks_between(events: Sequence[Event], first: int, last: int) -> list[Mark]:
    """The events of some steps, in order. Those alike are one mark if cells did them, or if they are many."""
    found: dict[tuple[object, str], Mark] = {}
    for event in events:
        every = event.steps
        before, up_to_last = (len(range(every.start, end, every.step)) for end in (first, last + 1))
        steps = every[before:up_to_last]
        if steps and event.cells != ():
            words = event_words(event)
            key = (None if event.by_cells or len(events) > MOST_APART else steps, words)
            known = found.get(key, Mark(steps[0], steps[-1], words))
            found[key] = Mark(min(steps[0], known.first), max(steps[-1], known.last), words)
    return sorted(found.values(), key=lambda mark: mark.first)


def step_caption(step: int, marks: Sequence[Mark]) -> str:
    """A step, and beneath it what was done on the way there."""
    lines = [mark.words if mark.first == step else str(mark) for mark in marks]
    if len(lines) > MOST_IN_A_CAPTION + 1:
        lines[MOST_IN_A_CAPTION:] = [f"and {len(lines) - MOST_IN_A_CAPTION:,} more events"]
    return "\n".join([f"step {step}", *lines])


def draw_marks(
    panels: Sequence[Axes], marks: Sequence[Mark], time_runs_down: bool, place: Callable[[int], float] = float
) -> dict[str, Any]:
    """A line at each event, or a tint over one that repeats. Gives the entries for the legend."""
    for axes in panels:
        line, span = (axes.axhline, axes.axhspan) if time_runs_down else (axes.axvline, axes.axvspan)
        for first, last in dict.fromkeys((mark.first, mark.last) for mark in marks):
            if first == last:
                line(place(first), **LINE, clip_on=False)
            else:
                span(place(first), place(last), **STRETCH)
    entries: dict[str, Any] = {
        str(mark): Line2D([], [], **LINE) if mark.first == mark.last else Patch(**STRETCH)
        for mark in marks[:MOST_IN_A_LEGEND]
    }
    if len(marks) > MOST_IN_A_LEGEND:
        entries[f"and {len(marks) - MOST_IN_A_LEGEND:,} more events"] = Line2D([], [], **LINE)
    return entries


def holds(frame: Frame) -> Iterator[tuple[str, str, Bools]]:
    """Each node that is clamped, how, and in which cells. What a type of cell lacks does not count."""
    thresholds, free = frame.network.thresholds, np.full(len(frame.tissue), FREE)
    for node in frame.network.node_names(list(frame.held)):
        values = np.array([frame.held.get(name, free) for name in thresholds.of(node)])
        is_off, is_on = (values == 0).all(axis=0), (values == 1).all(axis=0)
        in_part = (values != FREE).any(axis=0) & ~is_off & ~is_on
        for how, cells in ((KNOCKED_OUT, is_off), (HELD_ON, is_on), (HELD, in_part)):
            if (cells := cells & frame.has(node)).any():
                yield node, how, cells


def clone_holds(frame: Frame) -> list[tuple[str, Bools]]:
    """The clamps that only some cells have, in words, and those cells."""
    return [(f"{node} {how}", cells) for node, how, cells in holds(frame) if (cells != frame.has(node)).any()]


def clone_name(frames: Sequence[Frame]) -> str | None:
    """The legend's words for the frames' clones, if they have any."""
    kinds = dict.fromkeys(words for frame in frames for words, _ in clone_holds(frame))
    return f"clone: {listed(list(kinds), 3)}" if kinds else None
