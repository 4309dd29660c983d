"""Something that happens at every step, with a state of its own."""

from collections.abc import Iterable
from typing import Any

from segpol_abm.base import checks
from segpol_abm.base.arrays import Ints
from segpol_abm.base.errors import InputError, at

Values = dict[str, Any]
"""For each name, an array with a number for each cell in the tissue's order. One number stands for all."""

STAGES = ("start", "advance", "follow", "is_at_rest", "_commit", "_settle")


class Process:
    """Something that happens at every step beside the genes. Override the methods that you need.

    Its state is kept in `values`, a dictionary of arrays with a number for each cell, which also holds
    the model's variables. Values move with their cells, and they are recorded, drawn, measured and
    saved. A run is not steady while one of them changes.

    Attributes:
        deterministic: Set this to False in a subclass that draws random numbers as it advances. Its runs
            are then never called steady or a cycle, and samples count them by their last state.

    Examples:
        >>> import segpol_abm as sp
        >>> class Exposure(sp.Process):
        ...     def start(self, model, values):
        ...         values["exposure"] = 0.0
        ...     def advance(self, model, frame, values):
        ...         values["exposure"] += frame["WG"]
        >>> sp.run(processes=[Exposure()], parasegments=1, max_steps=10).frame()["exposure"].tolist()
        [0.0, 0.0, 0.0, 9.0]
    """

    deterministic = True

    def start(self, model: Any, values: Values) -> None:
        """Add the process's own values, as they are before the events of step 0.

        Args:
            model: The `TissueModel`. Draw random numbers from `model.rng`, so that a seed repeats the run.
            values: The model's variables, and what earlier processes have added.
        """

    def advance(self, model: Any, frame: Any, values: Values) -> None:
        """Change the values to those of the next step.

        Args:
            model: The `TissueModel`, which is still at the present step.
            frame: The `Frame` of the present step, with every node and value.
            values: The values, as the variables' own equations and earlier processes have left them.
        """

    def follow(self, model: Any, source_index: Ints, values: Values) -> None:
        """Adjust the values after divisions, deaths or swaps. Each cell has its own, or its mother's.

        Args:
            model: The `TissueModel`. Its `tissue` is the new one, but the daughters are not agents yet.
            source_index: Where each cell or its mother was before. Sisters have the same index.
            values: The values, in the new order of the cells.
        """

    def is_at_rest(self, model: Any) -> bool:
        """Whether a step that changes no value and no node shows that none will ever change.

        Return False while the process waits for a later step.
        """
        return True

    def _commit(self, model: Any) -> None:
        """Change the tissue's shape, once the nodes have had their signals over the old contacts."""

    def _settle(self, model: Any, values: Values) -> None:
        """Bring what takes no time into line with the state. Instantaneous nodes settle afterwards."""


def as_processes(given: Any) -> tuple[Process, ...]:
    """A user's processes, given as a list or as one alone."""

    def checked(process: Any) -> Process:
        if not isinstance(process, Process):
            raise checks.expected("an instance of a subclass of Process, such as MyProcess()", process)
        if all(getattr(type(process), name) is getattr(Process, name) for name in STAGES):
            raise InputError(f"{type(process).__qualname__} does nothing; override `advance`")
        if callable(getattr(process, "step", None)) and type(process).advance is Process.advance:
            raise InputError(
                f"a process's `step` is never called; name it `advance` in {type(process).__qualname__}"
            )
        return process

    with at("processes"):
        return (
            () if given is None else checks.items(given if isinstance(given, Iterable) else [given], checked)
        )
