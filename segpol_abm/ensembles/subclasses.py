"""A user's own classes of cell and of model, on their way to the Mesa engine."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from segpol_abm.base import checks
from segpol_abm.base.errors import InputError, at, collecting_notices
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.plan import Plan, make_plan
from segpol_abm.experiment.size import check_mesa_size, starting_cells
from segpol_abm.states.recorder import Keep

if TYPE_CHECKING:
    from segpol_abm.simulation.agents import Cell
    from segpol_abm.simulation.model import TissueModel

HOW_TO_SUBCLASS = "write `def __init__(self, source=None, **kwargs): super().__init__(source, **kwargs)`"


@dataclass(frozen=True)
class Subclasses:
    """Either class may be left out. Mesa is not even imported until it is needed."""

    cell_class: type[Cell] | None = None
    model_class: type[TissueModel] | None = None

    def why_not_compiled(self, plan: Plan) -> str | None:
        """What only the Mesa engine can run, if anything."""
        if self.model_class is not None:
            return f"the model is of the Python class {self.model_class.__qualname__}"
        if self.cell_class is not None:
            return f"the cells are of the Python class {self.cell_class.__qualname__}"
        if plan.timeline.python_signals:
            return f"the range of {', '.join(sorted(plan.timeline.python_signals))} is a Python object"
        if plan.experiment.reads_state:
            return "an event chooses or sorts cells by their state"
        return None

    def has_plain_rules(self, plan: Plan) -> bool:
        """Whether none of the user's own code is run."""
        return self == Subclasses() and not plan.timeline.python_signals

    def plan(self, experiment: Experiment, parasegments: int = 1) -> Plan:
        """An experiment's plan. What a class of model will do cannot be foreseen from here."""
        if self == Subclasses():
            if experiment.reads_state:
                check_mesa_size(experiment.model, starting_cells(experiment, parasegments))
            return make_plan(experiment, parasegments)
        from segpol_abm.simulation.model import Cell, TissueModel
        from segpol_abm.simulation.setup import plan_for

        given = self.model_class or TissueModel
        if not (isinstance(given, type) and issubclass(given, TissueModel)):
            with at("model_class"):
                raise checks.expected("a subclass of TissueModel", given)
        return plan_for(experiment, self.cell_class or Cell, self.model_class is None, parasegments)

    def model(self, plan: Plan, keep: Keep | None) -> TissueModel:
        """The Mesa model at step 0."""
        from segpol_abm.simulation.model import Cell, TissueModel

        if self.model_class is None:
            return TissueModel(plan, cell_class=self.cell_class or Cell, keep=keep)
        name = self.model_class.__qualname__
        given: dict[str, Any] = {"source": plan.experiment, "cell_class": self.cell_class, "keep": keep}
        given = {key: value for key, value in given.items() if value is not None}
        try:
            with collecting_notices():
                model = self.model_class(**given)
        except TypeError as error:
            if "argument" not in str(error) or "__init__()" not in str(error):
                raise
            raise InputError(f"{name} cannot be given its experiment ({error}); {HOW_TO_SUBCLASS}") from error
        if model.plan.seed != plan.seed:
            raise InputError(f"{name} must pass on its source, and leave the seed alone; {HOW_TO_SUBCLASS}")
        return model
