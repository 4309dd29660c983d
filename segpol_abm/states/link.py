"""One fact in a chain of causes."""

from typing import NamedTuple


class Link(NamedTuple):
    """One fact in words: `cell` names the cell, and `because` gives the numbers of its causes."""

    node: str
    cell: str
    step: int
    value: bool
    reason: str
    because: tuple[int, ...]

    def __str__(self) -> str:
        return f"{self.node} is {'on' if self.value else 'off'} in cell {self.cell} at step {self.step}"
