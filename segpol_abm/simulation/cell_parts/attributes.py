"""Attributes that Mesa and users' subclasses expect to behave in a special way."""

from collections.abc import Callable, Iterable
from typing import Any, Generic, TypeVar, cast

T = TypeVar("T")


class overridable(Generic[T]):
    """A property that gives way if a subclass keeps its own attribute of that name."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> T:
        return self if instance is None else self._compute(instance)  # type: ignore[return-value]


def _has_node_or_value(cell: Any, name: str) -> bool:
    network = cell.model.network
    return name in network.nodes or name in network.thresholds.aliases or name in cell._values


class unless_a_node(overridable[T]):
    """One that also gives way to a node or a value of that name, as programs written before it expect."""

    def __get__(self, cell: Any, owner: type | None = None) -> T:
        name = self._compute.__name__
        if cell is not None and _has_node_or_value(cell, name):
            return cast(T, cell[name])
        return super().__get__(cell, owner)


def _position(cell: Any) -> Any:
    """The cell's (x, y) in cell widths: that of its site, unless it is given a point of its own."""
    own = getattr(cell, "_pos", None)
    return tuple(cell.cell.position) if own is None and cell.cell is not None else own


def _set_position(cell: Any, point: Any) -> None:
    cell._pos = point


position = property(_position, _set_position)


class NodeAttribute:
    """`cell.wg` for `cell["wg"]`, so that Mesa can read a node by its name, as in `agents.get("wg")`.

    It gives way to an attribute that a cell or a subclass has of its own. A `__getattr__` on the cell
    would do the same, but on Python 3.11 it makes every step 40% slower.
    """

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, cell: Any, owner: type | None = None) -> Any:
        if cell is not None and _has_node_or_value(cell, self._name):
            return cell[self._name]
        raise AttributeError(f"the cell has no attribute or node {self._name!r}")


def offer_as_attributes(cell_class: type, example: object, names: Iterable[str]) -> None:
    """Add an attribute for each node or value whose name is free. Cells of other networks do not see it."""
    taken = set(dir(example))
    for name in names:
        if not name.startswith("_") and name not in taken:
            setattr(cell_class, name, NodeAttribute(name))
