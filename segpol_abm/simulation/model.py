"""The tissue as a Mesa model."""

from typing import Any, Unpack

from mesa import DataCollector

from segpol_abm.experiment.events import Event, as_event
from segpol_abm.experiment.plan import Plan
from segpol_abm.experiment.settings import Settings
from segpol_abm.results.result import Result
from segpol_abm.simulation.agents import Cell
from segpol_abm.simulation.collecting import default_collector
from segpol_abm.simulation.live import LiveTissue, Stage
from segpol_abm.simulation.released import ReleasedMembers
from segpol_abm.simulation.setup import chosen_seed, plan_for
from segpol_abm.storage.load import Source, load
from segpol_abm.trajectory.recorder import Keep


class TissueModel(LiveTissue, ReleasedMembers):
    """A tissue of `Cell` agents, going through an experiment.

    Args:
        source: An experiment or a model: its bundled name, its file, or the object.
        cell_class: A subclass of `Cell` to use.
        datacollector: A Mesa `DataCollector`, called at step 0 and after every step. One can also
            be assigned later. The default counts the cells and the share with each shown node on.
        keep: Which steps to record: "all", "ends", or a number k for every k-th.
        rng: Mesa's name for `seed`. It may be a NumPy generator.
        scenario: A Mesa `Scenario`, which is kept as `model.scenario`. Its `rng` may give the seed.
        **kwargs: Changes to the experiment; see `Settings`.

    Attributes:
        now: The step that the cells are at.
        running: False once the attractor or the step limit is reached, or the tissue cannot go on.
        changes: Under stochastic timing, each step's changes in order, as (cell index, node).
            A node X that moves between the levels 1 and 2 is given as X_b2.
        deterministic: Set this to False in a subclass that may act at any time, or by chance. Its
            runs are then never called steady or a cycle.

    Raises:
        InputError: If the source or a setting cannot be used.

    Examples:
        >>> import segpol_abm as sp
        >>> model = sp.TissueModel(parasegments=1)
        >>> model.step()
        >>> model.cells[3].divide()
        >>> model.result().state["wg"]
        '00011'
    """

    def __init__(
        self,
        source: Source | Plan = None,
        *,
        cell_class: type[Cell] = Cell,
        datacollector: DataCollector | None = None,
        keep: Keep | None = None,
        rng: Any = None,
        scenario: Any = None,
        **kwargs: Unpack[Settings],
    ) -> None:
        if not isinstance(source, Plan):
            kwargs["seed"] = chosen_seed(kwargs.get("seed"), rng, scenario)
            source = plan_for(load(source, **kwargs), cell_class, self.deterministic)
        super().__init__(source, cell_class, keep, scenario)
        self.changes: list[list[tuple[int, str]]] = []
        if datacollector is not None or self.datacollector is None:
            self._collecting.take(datacollector or default_collector(self.network))
            self._collecting.collect(self)

    def step(self) -> None:
        """Advance every cell by one step."""
        cells = self.agents_by_type[self.cell_class]
        with self._stepping():
            made = self._decay.being_made(self._cells, self.now)
            if self._is_synchronous:
                # Two stages, so that no cell sees a neighbour's half-made step.
                cells.do("decide")
                cells.do("commit")
            else:
                changes = self._turns.step()
                if self.recorder.keeps_all:
                    self.changes.append(changes)
            if self._timeline.memory.decay:
                self._decay.grow_older(self._cells, made)
            self.now += 1
            self._carry_out_events()
            self._settle()
            if self._cells_act:
                cells.do("step")
        if not self._has_event_now():
            self._collecting.collect(self)

    def apply(self, event: Event) -> None:
        """Carry out an event now, whatever its `step`, and add it to the experiment.

        Args:
            event: Its `cells` may be agents. Applied from within a step, it waits for the step's end.

        Raises:
            InputError: If the event cannot happen. The model then stays as it was.
        """
        with self._asking() as requests:
            requests.events.append(as_event(event).resolved(self.network))

    def run(self) -> Result:
        """Step until the attractor or the step limit, and return the result."""
        self.run_model()
        return self.result()

    def run_model(self) -> None:
        """Step until the attractor or the step limit."""
        for _ in self.advance_to_end():
            pass

    def result(self) -> Result:
        """The run so far. It is "unfinished" until its attractor has been seen."""
        if self._stage is Stage.BETWEEN_STEPS and self.agents:
            self._catch_up()
        notes = list(self._notes)
        if self.cell_class is not Cell:
            notes.append(f"cells were of the class {self.cell_class.__qualname__}")
        has_own_code = (
            type(self) is not TissueModel or self.cell_class is not Cell or self._timeline.python_signals
        )
        return Result(**vars(self.recorder.history("mesa", notes, by_rules_alone=not has_own_code)))
