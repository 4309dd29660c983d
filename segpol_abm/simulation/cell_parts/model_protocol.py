"""What cells and parts know of their model, spelt out here so that they need not import it."""

from typing import Any, Protocol

from segpol_abm.network.network import Network


class Model(Protocol):
    """A `TissueModel`."""

    now: int
    running: bool

    @property
    def network(self) -> Network: ...

    def __getattr__(self, name: str) -> Any: ...
