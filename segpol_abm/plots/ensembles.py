"""Figures of samples, screens and basins."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from segpol_abm.base.formatting import shortened
from segpol_abm.plots.colours import BLUE, GREY, OFF, ON, PALETTE, rgb
from segpol_abm.plots.output import new_figure

Rows = Sequence[Mapping[str, Any]]
"""The rows of an answer's table."""

MOST_OUTCOMES = 20
MOST_TICKS = 120
LABELS = ("knockout", "overexpress", "heat shock")


def sample_figure(rows: Rows, share_of_step: Mapping[int, float], step_label: str, title: str) -> Figure:
    """Each outcome's share with its interval, beside the distribution of steps."""
    rows = rows[:MOST_OUTCOMES]
    figure = new_figure(10, max(3, 0.28 * len(rows) + 1.3), title)
    left, right = figure.subplots(1, 2)
    shares = np.array([row["share"] for row in rows])
    _draw_shares(left, [row["outcome"] for row in rows], shares, "share of runs, with 95% interval")
    left.hlines(
        range(len(rows)), [row["low"] for row in rows], [row["high"] for row in rows], colors=ON, zorder=3
    )
    right.bar(list(share_of_step), list(share_of_step.values()), width=1, color=BLUE)
    right.set(xlabel=step_label, ylabel="share of runs")
    right.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    right.spines[["top", "right"]].set_visible(False)
    return figure


def basins_figure(rows: Rows, title: str) -> Figure:
    """Each basin's share of all starts, the largest first."""
    rows = sorted((row for row in rows if row["share"]), key=lambda row: -row["share"])[:MOST_OUTCOMES]
    figure = new_figure(7.5, 0.28 * len(rows) + 1.5, title)
    _draw_shares(
        figure.add_subplot(),
        [row["outcome"] for row in rows],
        [row["share"] for row in rows],
        "share of all starts",
    )
    return figure


def _draw_shares(axes: Axes, labels: Sequence[str], shares: Sequence[float] | np.ndarray, label: str) -> None:
    axes.plot(shares, range(len(shares)), "o", color=BLUE, clip_on=False)
    axes.set_yticks(range(len(shares)), [shortened(each, 42) for each in labels])
    axes.set(xlabel=label, ylim=(max(len(shares), 1) - 0.5, -0.5))
    if len(shares) and max(shares) > 100 * min(shares):
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(numticks=5))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{share:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    else:
        axes.set_xlim(0, 1)
    axes.grid(axis="y", color=OFF)
    axes.spines[["top", "right"]].set_visible(False)


def screen_figure(
    factors: Rows, tables: Sequence[Rows], patterns: Sequence[str], pattern: str | None, title: str
) -> Figure:
    """A heat map of each variant's commonest outcome, or of one pattern's share."""
    if not factors:
        return new_figure(6, 1, title)
    names, places = _places(factors)
    rows, columns = (
        list(dict.fromkeys(place[axis] for spots in places for place in spots)) for axis in (0, 1)
    )
    row_of, column_of = ({label: n for n, label in enumerate(labels)} for labels in (rows, columns))
    box = 0.2 if len(columns) > 20 else 0.4
    figure = new_figure(box * len(columns) + 4.8, max(box * len(rows) + 1.9, 3), title)
    axes = figure.add_subplot(ylabel=names[0], xlabel=names[1])

    def grid(values: Sequence[object], blank: float | np.ndarray) -> np.ndarray:
        image = np.full((len(rows), len(columns), *np.shape(blank)), blank)
        for spots, value in zip(places, values, strict=True):
            for row, column in spots:
                image[row_of[row], column_of[column]] = value
        return image

    if pattern:
        shares = grid(
            [sum(row["share"] for row in table if row["outcome"] == pattern) for table in tables], np.nan
        )
        mesh = axes.pcolormesh(shares, cmap="cividis", vmin=0, vmax=1, edgecolors="white", linewidth=0.4)
        figure.colorbar(mesh, label=f"share of runs that reach {shortened(pattern, 40)}")
    else:
        labels = [max(table, key=lambda row: row["count"])["outcome"] for table in tables]
        colours = _outcome_colours(labels, patterns)
        image = grid([rgb(colours.get(label, GREY)) for label in labels], np.ones(3))
        axes.pcolormesh(image, edgecolors="white", linewidth=0.4)
        entries = colours | ({"other": GREY} if set(labels) - set(colours) else {})
        patches = [Patch(facecolor=colour) for colour in entries.values()]
        heading = "outcome" if sum(row["count"] for row in tables[0]) == 1 else "commonest outcome"
        texts = [shortened(label, 30) for label in entries]
        axes.legend(
            patches, texts, title=heading, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9
        )
    for axis, labels in ((axes.yaxis, rows), (axes.xaxis, columns)):
        ticks = range(0, len(labels), -(-len(labels) // MOST_TICKS))
        axis.set_ticks(
            [tick + 0.5 for tick in ticks], [shortened(labels[tick], 30) for tick in ticks], fontsize=9
        )
    axes.tick_params(length=0)
    axes.tick_params("x", labelrotation=90 if max(map(len, columns)) > 3 else 0)
    axes.invert_yaxis()
    axes.spines[:].set_visible(False)
    return figure


def _places(factors: Rows) -> tuple[tuple[str, str], list[list[tuple[str, str]]]]:
    """The names of the two axes, and each variant's boxes on them."""
    keys = list(factors[0])
    values = [[str(value) for value in each.values()] for each in factors]
    if keys == ["perturbation", "second"]:
        return ("", ""), [[(first, second), (second, first)] for first, second in values]
    if keys == ["perturbation"]:
        kinds = [next((kind for kind in LABELS if label.startswith(kind)), label) for (label,) in values]
        nodes = [label.removeprefix(kind).strip() for kind, (label,) in zip(kinds, values, strict=True)]
        columns = list(dict.fromkeys(kinds[1:])) or [""]
        return ("", ""), [
            [(node, kind)] if node else [("none", each) for each in columns]
            for node, kind in zip(nodes, kinds, strict=True)
        ]
    return (", ".join(keys[:-1]), keys[-1]), [[(", ".join(each[:-1]), each[-1])] for each in values]


def _outcome_colours(labels: Sequence[str], patterns: Sequence[str]) -> dict[str, str]:
    """The commonest named outcomes get the palette, in the model's order of patterns."""
    commonest = [label for label, _ in Counter(labels).most_common() if label != "unnamed"][: len(PALETTE)]
    ordered = sorted(
        commonest, key=lambda label: patterns.index(label) if label in patterns else len(patterns)
    )
    return dict(zip(ordered, PALETTE, strict=False)) | ({"unnamed": OFF} if "unnamed" in labels else {})
