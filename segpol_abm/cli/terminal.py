"""Results as text."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from segpol_abm.base.formatting import DIGITS, letters_up_to, plural, shortened

if TYPE_CHECKING:
    from segpol_abm.results.result import Result
    from segpol_abm.tissue.tissue import Tissue
    from segpol_abm.trajectory.frame import Frame

WIDEST_ROW = 48
WIDEST_TEXT, WIDEST_OUTCOME = 44, 90
MOST_ROWS = 50


def run_text(result: Result) -> str:
    """The initial state beside the final state, and the outcome."""
    from segpol_abm.tissue.geometry import geometry_of
    from segpol_abm.trajectory.description import span_of

    experiment, ends = result.experiment, (result.frames[0], result.frame())
    heading = ": ".join(filter(None, [experiment.name, experiment.description]))
    lines = [heading, ends[1].tissue.describe(), ""]
    if all(frame.tissue.is_row for frame in ends):
        names = list(experiment.model.nodes)
        blocks = [[f"step {frame.step}", *(_row(frame, node) for node in names)] for frame in ends]
        lines += _side_by_side([["", *names], *blocks])
        if letters := letters_up_to(max(experiment.model.levels.values(), default=1)):
            lines.append(f"levels: {letters}")
    elif geometry_of(ends[1].tissue).has_outlines:
        shown = experiment.model.shown_nodes
        lines += _side_by_side([[f"step {frame.step}", *_sheet(frame, shown)] for frame in ends])
        key = [f"{number} {node}" for number, node in enumerate(shown[:9], 1)]
        lines.append(", ".join([*key, "* several"]))
    if variables := list(ends[1].variables):
        spans = [
            [f"step {frame.step}", *(span_of(frame[name][~frame.vacant]) for name in variables)]
            for frame in ends
        ]
        lines += ["", *_side_by_side([["", *variables], *spans])]
    lines += ["", result.summary]
    return "\n".join(lines)


def table_text(rows: Sequence[dict[str, Any]]) -> str:
    """Rows as aligned columns."""
    columns = []
    for key in dict.fromkeys(key for row in rows for key in row):
        values = [row.get(key) for row in rows[:MOST_ROWS]]
        widest = WIDEST_OUTCOME if key == "outcome" else WIDEST_TEXT
        texts = [key, *(_cell(value, widest) for value in values)]
        is_number = any(isinstance(value, int | float) for value in values)
        columns.append([text.rjust(max(map(len, texts))) for text in texts] if is_number else texts)
    more = [f"... and {plural(len(rows) - MOST_ROWS, 'more row')}"] if len(rows) > MOST_ROWS else []
    return "\n".join([*_side_by_side(columns, gap=2), *more])


def _cell(value: Any, widest: int) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.5g}"
    return f"{value:,}" if isinstance(value, int) else shortened("" if value is None else str(value), widest)


def _row(frame: Frame, node: str) -> str:
    borders = set(frame.borders[:WIDEST_ROW].tolist())
    signs = f".{DIGITS[1:]}" if node in frame.network.levels else ".#"
    marks = (signs[level] for level in frame[node][: WIDEST_ROW + 1].tolist())
    spaced = (f" {mark}" if cell in borders else mark for cell, mark in enumerate(marks))
    return shortened("".join(spaced), WIDEST_ROW)


def _sheet(frame: Frame, nodes: Sequence[str]) -> list[str]:
    values, lines = [frame[node] for node in nodes[:9]], []
    rows, cells_in = _rows(frame.tissue)
    for row in range(min(rows, MOST_ROWS // 2)):
        on = ([str(number) for number, each in enumerate(values, 1) if each[cell]] for cell in cells_in(row))
        marks = "".join("*" if len(each) > 1 else "".join(each) or "." for each in on)
        lines.append(shortened(marks, WIDEST_ROW))
    return [*lines, "..."] if len(lines) < rows else lines


def _rows(tissue: Tissue) -> tuple[int, Callable[[int], Iterable[int]]]:
    """The number of rows, and a row's first cells. Polygons are read at the points of a grid."""
    from segpol_abm.tissue.geometry import geometry_of

    if tissue.regular or not geometry_of(tissue).has_extent:
        starts = tissue.row_starts
        return tissue.shape[0], lambda row: range(starts[row], starts[row + 1])[: WIDEST_ROW + 1]
    from scipy.spatial import KDTree

    nearest, (width, height), row_height = KDTree(tissue.positions), tissue.extent, tissue.sizes[0, 1]
    columns = range(max(round(width), 1))[: WIDEST_ROW + 1]
    rows = max(round(height / row_height), 1)
    left, top = geometry_of(tissue).corner(tissue)
    return rows, lambda row: nearest.query(
        [(left + x + 0.5, top + (row + 0.5) * row_height) for x in columns]
    )[1]


def _side_by_side(columns: Sequence[Sequence[str]], gap: int = 4) -> list[str]:
    widths = [max(map(len, column)) + gap for column in columns]
    return ["".join(map(str.ljust, parts, widths)).rstrip() for parts in zip_longest(*columns, fillvalue="")]
