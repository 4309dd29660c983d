"""The initial values of variables: one number for all cells, or a pattern of numbers."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from segpol_abm.base import checks
from segpol_abm.base.arrays import Floats
from segpol_abm.base.errors import InputError, at
from segpol_abm.network.network import Network
from segpol_abm.tissue.tissue import Tissue

Numbers = float | tuple[float, ...] | tuple[tuple[float, ...], ...]


def as_initial(written: Any, network: Network) -> dict[str, Any]:
    """An experiment's `initial`, checked: patterns of digits for nodes, and numbers for variables."""
    given = checks.table(written)
    numbers = {name: value for name, value in given.items() if name in network.variables}
    for name in numbers:
        with at(name):
            network._check_settable(name)
    nodes = {name: value for name, value in given.items() if name not in numbers}
    return network.node_bits(nodes) | checks.table(numbers, _as_numbers)


def _as_numbers(value: Any) -> Numbers:
    if not _is_list(value):
        return checks.number(value)
    listed = list(value)
    if not listed:
        raise checks.expected("a number, or a list of numbers", value)
    if not any(map(_is_list, listed)):
        return checks.items(listed, checks.number)
    rows = checks.items(listed, lambda row: checks.items(row, checks.number))
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]) or not row:
            raise InputError(f"ragged rows: row {number} has {len(row)} cells, but row 1 has {len(rows[0])}")
    return rows


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def laid_out(network: Network, initial: Mapping[str, Any], tissue: Tissue) -> dict[str, Floats]:
    """Each variable's value in each cell. A list that is shorter than the tissue is repeated over it."""
    values = {}
    for name, variable in network.variables.items():
        given = np.array(initial.get(name, variable.initial), float)
        with at("initial", name):
            values[name] = given if given.shape == (len(tissue),) else tissue._tile(np.atleast_2d(given))
    return values
