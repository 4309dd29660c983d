"""One run without agents, whatever its update scheme."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from segpol_abm.base.arrays import Bools
from segpol_abm.circuit import evaluate
from segpol_abm.circuit.circuit import Circuit
from segpol_abm.experiment.plan import Plan
from segpol_abm.results.result import Result
from segpol_abm.trajectory.recorder import Keep, Recorder


class SingleRun(ABC):
    """Steps and records as `TissueModel` does."""

    def __init__(self, plan: Plan, keep: Keep | None = None) -> None:
        self.plan, self.now = plan, 0
        self.recorder = Recorder(plan, keep)
        self._conditions_at = {conditions.step: conditions for conditions in plan.all_conditions}
        self._circuit = circuit = Circuit(plan.all_conditions[0], plan.timeline.memory)
        self._load(evaluate.enter(circuit, evaluate.stored(circuit, plan.draw_start()[:, :, None]))[:, :, 0])
        self._record()

    def step(self) -> None:
        """Advance every cell by one step."""
        self._update()
        self.now += 1
        if self.now in self._conditions_at:
            state = self._state()[:, :, None]
            self._circuit = Circuit(self._conditions_at[self.now], self.plan.timeline.memory)
            self._load(evaluate.enter(self._circuit, state)[:, :, 0])
        self._record()

    def advance_to_end(self) -> Iterator[int]:
        """Step until the attractor or the step limit, and give each step's number."""
        while not self.recorder.is_done:
            self.step()
            yield self.now

    def result(self) -> Result:
        """The run so far."""
        return Result(**vars(self.recorder.history("compiled")))

    @abstractmethod
    def _load(self, state: Bools) -> None:
        """Enter new conditions, from a state of registers by cells."""

    @abstractmethod
    def _state(self) -> Bools:
        """The present state, as registers by cells."""

    @abstractmethod
    def _update(self) -> None:
        """Make one step's changes to the nodes."""

    @abstractmethod
    def _record(self) -> None:
        """Hand the present step to the recorder."""
