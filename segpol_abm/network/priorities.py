"""Priority classes in a synchronous step: in each cell, only the first class that can change is updated."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from segpol_abm.base import checks
from segpol_abm.base.errors import InputError

Classes = tuple[tuple[str, ...], ...]


class Move(NamedTuple):
    """A node's rises, or its falls."""

    node: str
    rises: bool


def as_classes(value: Any) -> Classes:
    """Lists of names, the most urgent first."""
    return checks.items(value, checks.names)


def moves_by_class(classes: Classes, timed_node: Callable[[str], str]) -> tuple[tuple[Move, ...], ...]:
    """Each class's moves. `B` stands for both of B's, `B[+]` for its rises and `B[-]` for its falls."""
    found, seen = [], set[Move]()
    for members in classes:
        moves = []
        for member in members:
            split = re.fullmatch(r"(.+)\[([+-])\]", member)
            node = timed_node(split[1] if split else member)
            moves += [Move(node, split[2] == "+")] if split else [Move(node, True), Move(node, False)]
        if twice := seen.intersection(moves):
            raise InputError(f"{min(twice).node!r} is in two priority classes")
        seen.update(moves)
        found.append(tuple(moves))
    return tuple(found)
