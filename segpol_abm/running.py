"""Running one experiment, on whichever engine suits it.

This module cannot be called `run`: importing it would then hide the function `segpol_abm.run`.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Unpack

from segpol_abm.base import checks
from segpol_abm.base.budget import Budget
from segpol_abm.base.errors import InputError, at, collecting_notices, notify
from segpol_abm.base.formatting import as_json, listed
from segpol_abm.base.progress import Progress, silent
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.plan import RUN_PARASEGMENTS, Plan, make_plan
from segpol_abm.experiment.schemes import Stepping
from segpol_abm.experiment.settings import Settings
from segpol_abm.experiment.size import check_mesa_size, starting_cells
from segpol_abm.processes.process import Process, as_processes
from segpol_abm.results.result import Result
from segpol_abm.storage.load import Source, load
from segpol_abm.trajectory.recorder import Keep, check_history

if TYPE_CHECKING:
    from segpol_abm.compiled.single_run import SingleRun
    from segpol_abm.simulation.agents import Cell
    from segpol_abm.simulation.model import TissueModel

ENGINES = ("auto", "mesa", "compiled")
LARGE_TISSUE = 20_000


def run(
    source: Source = None,
    *,
    engine: str = "auto",
    keep: Keep | None = None,
    cell_class: type[Cell] | None = None,
    model_class: type[TissueModel] | None = None,
    processes: Iterable[Process] = (),
    progress: Progress = silent,
    **settings: Unpack[Settings],
) -> Result:
    """Run an experiment to its attractor.

    Args:
        source: An experiment or a model: its bundled name, its file, or the object.
        engine: "mesa", "compiled", or "auto", which is Mesa unless the tissue is large and synchronous.
            A seed gives the same run on both.
        keep: Which steps to keep: "all", "ends", or a number k for every k-th.
        cell_class: A subclass of `Cell` to use.
        model_class: A subclass of `TissueModel` to use. It must take `source` and keywords, and pass them on.
        processes: Your own `Process` objects, which go on at every step beside the genes.
        progress: A function that is called after each step. Ctrl-C ends the run as "unfinished".
        **settings: Changes to the experiment, from `Settings`, and keywords that `model_class` names.

    Returns:
        The run, until it has gone once through its attractor or has met the step limit.

    Raises:
        InputError: If the source or a setting cannot be used.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.run(knockout="hh").summary
        'no segmentation, steady after 13 steps'
    """
    with at("engine"):
        checks.choice("engine", engine, ENGINES)
    classes, settings = Subclasses(cell_class, model_class, as_processes(processes)).taking_keywords(settings)
    experiment = load(source, **settings)
    if keep is not None and classes == Subclasses():
        check_history(experiment, keep)
    plan, compiled = _choose_engine(experiment, engine, classes)
    running = start_engine(plan, compiled, keep, classes)
    with Budget() as budget:
        for step in running.advance_to_end():
            progress("steps", step, None)
    result = running.result()
    if result.stopped:
        notify(f"the run is kept as far as it went, but it stopped early: {result.stopped}")
    if model_class is not None:
        note = f"the model was of the class {model_class.__qualname__}"
        if classes.keywords:
            note += f", with {listed([f'{key}={as_json(each)!r}' for key, each in classes.keywords.items()])}"
        result = replace(result, notes=(*result.notes, note))
    return replace(result, interrupted=budget.interrupted)


def _choose_engine(experiment: Experiment, engine: str, classes: Subclasses) -> tuple[Plan, bool]:
    """A run's plan, and whether the compiled engine takes it. A choice that may surprise gets a note."""
    is_auto = engine == "auto"
    stays_on_mesa = engine == "mesa" or (is_auto and experiment._scheme.stepping is not Stepping.AT_ONCE)
    plan = classes.plan(experiment, RUN_PARASEGMENTS, for_mesa=stays_on_mesa)
    if engine == "mesa" or (is_auto and plan.timeline.most_cells <= LARGE_TISSUE):
        return plan, False
    obstacle = classes.why_not_compiled(plan)
    if stays_on_mesa:
        if not obstacle:
            notify("running on Mesa; --engine compiled gives the same run far sooner")
        return plan, False
    if obstacle:
        notify(f"running on Mesa, not the compiled engine: {obstacle}")
    return plan, not obstacle


def start_engine(
    plan: Plan, compiled: bool, keep: Keep | None, classes: Subclasses
) -> SingleRun | TissueModel:
    """One engine at step 0. The other is not even imported."""
    if compiled:
        from segpol_abm.compiled.stochastic_run import StochasticRun
        from segpol_abm.compiled.synchronous_run import SynchronousRun

        runs: dict[Stepping, Callable[[Plan, Keep | None], SingleRun]] = {
            Stepping.AT_ONCE: SynchronousRun,
            Stepping.IN_TURNS: StochasticRun,
            Stepping.BY_RATES: StochasticRun,
        }
        return runs[plan.experiment._scheme.stepping](plan, keep)
    return classes.model(plan, keep)


HOW_TO_SUBCLASS = "write `def __init__(self, source=None, **kwargs): super().__init__(source, **kwargs)`"
BY_KEYWORD = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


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
    def keyword_names(self) -> list[str]:
        """The keywords that the class of model adds, with those of parents to which it passes others on.

        One that has a setting's name counts only if it has a default, which would overrule the setting.
        """
        if not isinstance(self.model_class, type):
            return []
        from segpol_abm.simulation.model import TissueModel

        taken = {*inspect.signature(TissueModel.__init__).parameters, "seed"}
        names: list[str] = []
        for parent in self.model_class.__mro__:
            if parent is TissueModel:
                break
            if "__init__" in vars(parent):
                _, *given = inspect.signature(vars(parent)["__init__"]).parameters.values()
                unset = {each.name for each in given if each.default is None}
                not_own = taken | (unset & Settings.__annotations__.keys())
                names += [each.name for each in given if each.kind in BY_KEYWORD and each.name not in not_own]
                if not any(each.kind is each.VAR_KEYWORD for each in given):
                    break
        return list(dict.fromkeys(names))

    def taking_keywords(self, given: Mapping[str, Any]) -> tuple[Subclasses, Any]:
        """These classes with their own keywords from among a function's, and the `Settings` that are left."""
        if not (names := self.keyword_names):
            return self, given
        for key in given:
            checks.choice("setting", key, [*names, *Settings.__annotations__])
        keywords = {key: value for key, value in given.items() if key in names}
        return replace(self, keywords=keywords), {key: given[key] for key in given if key not in names}

    def to_json(self) -> dict[str, Any]:
        """The classes by name, and the keywords. What is not given is left out."""
        return {key: as_json(value) for key, value in vars(self).items() if value}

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
        if for_mesa or experiment.reads_state or experiment._numbers or self != Subclasses():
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
