"""Running one experiment, on whichever engine suits it.

This module cannot be called `run`: importing it would then hide the function `segpol_abm.run`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

from segpol_abm.base import checks
from segpol_abm.base.budget import Budget
from segpol_abm.base.errors import InputError, at, notify
from segpol_abm.base.formatting import as_json, listed
from segpol_abm.base.progress import Progress, silent
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.plan import RUN_PARASEGMENTS, Plan
from segpol_abm.experiment.schemes import Stepping
from segpol_abm.experiment.settings import Settings
from segpol_abm.processes.process import Process, as_processes
from segpol_abm.results.result import Result, run_held_by
from segpol_abm.storage.load import Source
from segpol_abm.subclasses import Subclasses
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
    classes, experiment = Subclasses(cell_class, model_class, as_processes(processes)).loading(
        source, settings
    )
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


def saved_or_new_run(source: Source | Result, experiment: Experiment) -> Result:
    """The run that a source holds, or else a new one of the experiment that was loaded from it."""
    if held := run_held_by(source, experiment):
        return held
    result = run(experiment)
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def _choose_engine(experiment: Experiment, engine: str, classes: Subclasses) -> tuple[Plan, bool]:
    """A run's plan, and whether the compiled engine takes it. A choice that may surprise gets a note."""
    if engine == "compiled" and experiment._has_forces:
        raise InputError("the compiled engine does not support mechanics; leave out --engine, or choose mesa")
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
