"""One run as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from segpol_abm.base.arrays import Ints
from segpol_abm.base.errors import InputError
from segpol_abm.base.formatting import plural
from segpol_abm.base.versions import versions
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.trajectory.frame import Frame


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """The steps of one run, and how it ended. `Result` describes the fields."""

    experiment: Experiment
    steps: int
    period: int | None
    frames: tuple[Frame, ...]
    ancestry: Ints
    engine: str
    notes: tuple[str, ...] = ()
    interrupted: bool = False
    stopped: str | None = None
    oscillating: bool = False
    versions: Mapping[str, str] = field(default_factory=versions)

    @property
    def outcome(self) -> str:
        """One of "steady", "cycle" and "unfinished"."""
        return {None: "unfinished", 1: "steady"}.get(self.period, "cycle")

    @cached_property
    def name(self) -> str | None:
        """The steady state's name, if the model has one for it."""
        return self.frame().name if self.period == 1 else None

    @cached_property
    def description(self) -> str:
        """The outcome in words, such as "broad stripes, without ptc, PTC and PH"."""
        if self.period is None:
            ending = "oscillating" if self.oscillating else "unfinished"
            return f"{ending}, last seen as {self.frame().description}"
        return (
            f"a cycle of period {self.period}" if self.period > 1 else self.name or self.frame().description
        )

    @property
    def state(self) -> dict[str, str]:
        """Each node's pattern at step `steps`, with a digit for each cell."""
        return self.frame().state

    def frame(self, step: int | None = None) -> Frame:
        """The tissue at one step.

        Args:
            step: The step to return. The default is `steps`.

        Returns:
            Every node of every cell.

        Raises:
            InputError: If that step was not kept.
        """
        wanted = self.steps if step is None else step
        for frame in self.frames:
            if frame.step == wanted:
                return frame
        raise InputError(
            f"step {step} is not among the {len(self.frames)} kept, from 0 to {self.frames[-1].step}"
        )

    @property
    def summary(self) -> str:
        """The outcome in one line."""
        after = f"after {plural(self.steps, 'step')}"
        if self.oscillating:
            return f"oscillating {after}: no steady state can be reached"
        if self.period is None:
            return f"{'stopped early' if self.stopped else 'unfinished'} {after}"
        return f"{self.description} {after}" if self.period > 1 else f"{self.description}, steady {after}"
