"""One fact in a chain of causes."""

from typing import NamedTuple


class Link(NamedTuple):
    """One fact in words: `cell` names the cell, and `because` gives the numbers of its causes.

    `value` is True or False, or a number if the node has levels.

    Examples:
        >>> import segpol_abm as sp
        >>> print(sp.why("en", cell=5, step=2).links[1])
        WG is on in cell 4 at step 1
    """

    node: str
    cell: str
    step: int
    value: int
    reason: str
    because: tuple[int, ...]

    def __str__(self) -> str:
        return f"{self.node} is {in_words(self.value)} in cell {self.cell} at step {self.step}"


def in_words(value: int) -> str:
    """A node's value: on, off, or at a level."""
    return ("off", "on")[value] if isinstance(value, bool) else f"at level {value}"
