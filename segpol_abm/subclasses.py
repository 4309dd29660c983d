"""A user's own classes and processes, as `run`, `sample` and `screen` take them."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from segpol_abm.base import checks
from segpol_abm.base.errors import InputError, at, collecting_notices
from segpol_abm.base.formatting import as_json
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.plan import Plan, make_plan
from segpol_abm.experiment.settings import Settings
from segpol_abm.experiment.size import check_mesa_size, starting_cells
from segpol_abm.processes.process import Process
from segpol_abm.storage.load import Source, load
from segpol_abm.trajectory.recorder import Keep

if TYPE_CHECKING:
    from segpol_abm.simulation.agents import Cell
    from segpol_abm.simulation.model import TissueModel

HOW_TO_SUBCLASS = "write `def __init__(self, source=None, **kwargs): super().__init__(source, **kwargs)`"
BY_KEYWORD = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


def _is_setting(source: Source, key: str, value: Any) -> bool:
    """Whether a value makes sense as the setting of its name. A class's own `noise=0.1` does not."""
    try:
        with collecting_notices():
            load(source, **{key: value})
    except InputError:
        return False
    return True


@dataclass(frozen=True)
class Subclasses:
    """A user's classes of cell and of model, and processes, if any. Mesa is not imported until it is needed.

    Attributes:
        keywords: What the class of model is given beside the experiment.
    """

    cell_class: type[Cell] | None = None
    model_class: type[TissueModel] | None = None
    processes: tuple[Process, ...] = ()
    keywords: Mapping[str, Any] = field(default_factory=dict)

    @property
    def keyword_defaults(self) -> dict[str, Any]:
        """The keywords that the class of model adds, with those of parents to which it passes others on.

        One that has a setting's name counts only if it has a default, which would overrule the setting.
        """
        if not isinstance(self.model_class, type):
            return {}
        from segpol_abm.simulation.model import TissueModel

        # Events add to an experiment's own, so they would happen twice if the class got them too.
        taken = {*inspect.signature(TissueModel.__init__).parameters, "seed", "events"}
        defaults: dict[str, Any] = {}
        for parent in self.model_class.__mro__:
            if parent is TissueModel:
                break
            if "__init__" in vars(parent):
                _, *given = inspect.signature(vars(parent)["__init__"]).parameters.values()
                unset = {each.name for each in given if each.default is None}
                not_own = taken | (unset & Settings.__annotations__.keys())
                for each in given:
                    if each.kind in BY_KEYWORD and each.name not in not_own:
                        defaults.setdefault(each.name, each.default)
                if not any(each.kind is each.VAR_KEYWORD for each in given):
                    break
        return defaults

    def loading(self, source: Source, given: Mapping[str, Any]) -> tuple[Subclasses, Experiment]:
        """These classes with their own keywords from among a function's, and the experiment with the rest."""
        if not (names := self.keyword_defaults):
            return self, load(source, **given)
        for key in given:
            checks.choice("setting", key, [*names, *Settings.__annotations__])
        # A class may not pass on a keyword that is a setting too, so both get it.
        settings = {
            key: given[key] for key in given if key not in names or _is_setting(source, key, given[key])
        }
        keywords = {key: given[key] for key in given if key in names}
        return replace(self, keywords=keywords), load(source, **settings)

    def to_json(self) -> dict[str, Any]:
        """The classes by name, and the keywords with their defaults. What there is none of is left out."""
        defaults = {
            key: each for key, each in self.keyword_defaults.items() if each is not inspect.Parameter.empty
        }
        given = vars(self) | {"keywords": defaults | dict(self.keywords)}
        return {key: as_json(value) for key, value in given.items() if value}

    def why_not_compiled(self, plan: Plan) -> str | None:
        """The reason why only the Mesa engine can run a plan, or None."""
        if self.model_class is not None:
            return f"the model is of the Python class {self.model_class.__qualname__}"
        if self.cell_class is not None:
            return f"the cells are of the Python class {self.cell_class.__qualname__}"
        if self.processes:
            return f"a process is of the Python class {type(self.processes[0]).__qualname__}"
        if plan.timeline.python_signals:
            return f"the range of {', '.join(sorted(plan.timeline.python_signals))} is a Python object"
        if plan.experiment._has_forces:
            return "mechanics moves the cells"
        if numbers := plan.experiment._numbers:
            return f"cells carry the variable {numbers[0]!r}"
        if plan.experiment.reads_state:
            return "an event chooses or sorts cells by their state"
        if plan.experiment._scheme.kernel is None:
            return f"the update scheme {plan.experiment.update} has no compiled kernel"
        return None

    def has_plain_rules(self, plan: Plan) -> bool:
        """Whether none of the user's own code is run."""
        return self == Subclasses() and not plan.timeline.python_signals

    def plan(self, experiment: Experiment, parasegments: int = 1, for_mesa: bool = False) -> Plan:
        """An experiment's plan. What a class of model will do cannot be foreseen from here."""
        # Laying out a large tissue takes long, so one that Mesa must run and cannot hold is rejected first.
        needs_mesa = experiment.reads_state or experiment._numbers or experiment._has_forces
        if for_mesa or needs_mesa or self != Subclasses():
            check_mesa_size(experiment.model, starting_cells(experiment, parasegments))
        if self == Subclasses():
            return make_plan(experiment, parasegments)
        from segpol_abm.simulation.model import Cell, TissueModel
        from segpol_abm.simulation.model_parts.setup import plan_for

        given = self.model_class or TissueModel
        if not (isinstance(given, type) and issubclass(given, TissueModel)):
            with at("model_class"):
                raise checks.expected("a subclass of TissueModel", given)
        return plan_for(
            experiment, self.cell_class or Cell, self.model_class is None, parasegments, self.processes
        )

    def model(self, plan: Plan, keep: Keep | None) -> TissueModel:
        """The Mesa model at step 0."""
        from segpol_abm.simulation.model import Cell, TissueModel

        if self.model_class is None:
            return TissueModel(plan, cell_class=self.cell_class or Cell, keep=keep, processes=self.processes)
        name = self.model_class.__qualname__
        given: dict[str, Any] = {"source": plan.experiment, "cell_class": self.cell_class, "keep": keep}
        given["processes"] = self.processes or None
        given = {key: value for key, value in given.items() if value is not None}
        try:
            with collecting_notices():
                model = self.model_class(**given, **self.keywords)
        except TypeError as error:
            if "argument" not in str(error) or "__init__()" not in str(error):
                raise
            raise InputError(f"{name} cannot be given its experiment ({error}); {HOW_TO_SUBCLASS}") from error
        if model.plan.seed != plan.seed:
            raise InputError(f"{name} must pass on its source, and leave the seed alone; {HOW_TO_SUBCLASS}")
        if not all(any(each is own for own in model._processes.own) for each in self.processes):
            raise InputError(f"{name} must pass on its processes; {HOW_TO_SUBCLASS}")
        return model
