"""Reading and setting the numbers that one cell carries: variables, processes' values and its area.

They lie in arrays, one for each name, so that a process can change them all at once. A cell keeps the
arrays and its place in them. One that has died or divided thereby keeps its last values.
"""

from typing import Any

from segpol_abm.base import checks
from segpol_abm.base.errors import InputError, at
from segpol_abm.network.variables import AREA, cannot_be_set

NONE_YET: dict[str, Any] = {}


def is_number(cell: Any, name: str) -> bool:
    """Whether a name that is no node's stands for a number."""
    return name in cell._values or name in cell.model.network.variables or name == AREA


def number(cell: Any, name: str) -> float:
    """A cell's value."""
    if name in cell._values:
        return cell._values[name].item(cell._place)
    if name != AREA or cell.cell is None:
        raise _has_no_place(name)
    return cell.model._population.conditions.areas.item(cell.cell.index)


def set_number(cell: Any, name: str, value: Any) -> None:
    """Give a cell another value."""
    variable = cell.model.network.variables.get(name)
    if name == AREA or (variable and variable.steady):
        raise cannot_be_set(name)
    if name not in cell._values:
        raise _has_no_place(name)
    with at(name):
        value = checks.number(value)
    if value != number(cell, name):
        cell._values[name][cell._place] = value
        cell.model._processes.edits += 1


def compared(cell: Any, comparisons: tuple[tuple[str, float, float], ...]) -> tuple[bool, ...]:
    """Whether each of some values lies within its bounds. Only these answers reach the cache of rules."""
    answers: tuple[bool, ...] = ()
    values = cell._values
    for name, least, most in comparisons:
        value = values[name].item(cell._place) if name in values else number(cell, name)
        answers += (least <= value <= most,)
    return answers


def _has_no_place(name: str) -> InputError:
    return InputError(
        f"a cell has no {name!r} until it has its place in the tissue. Give founders their values with "
        "`initial`, and daughters theirs in `inherit`"
    )
