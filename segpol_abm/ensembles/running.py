"""Running one experiment, on whichever engine suits it."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

from segpol_abm.base import checks
from segpol_abm.base.budget import Budget
from segpol_abm.base.errors import at, notify
from segpol_abm.base.progress import Progress, silent
from segpol_abm.ensembles.subclasses import Subclasses
from segpol_abm.experiment.plan import RUN_PARASEGMENTS, Plan
from segpol_abm.experiment.settings import Settings
from segpol_abm.experiment.size import check_mesa_size, starting_cells
from segpol_abm.files.sources import Source, load
from segpol_abm.results.result import Result
from segpol_abm.states.recorder import Keep, check_history

if TYPE_CHECKING:
    from segpol_abm.compiled.single import SingleRun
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
        progress: Told of each step. Ctrl-C ends the run as "unfinished".
        **settings: Changes to the experiment, from `Settings`.

    Returns:
        The run, up to one full turn of its attractor or to the step limit.

    Raises:
        InputError: If the source or a setting cannot be used.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.run(knockout="hh").summary
        'no segmentation, steady after 13 steps'
    """
    with at("engine"):
        checks.choice("engine", engine, ENGINES)
    experiment, classes = load(source, **settings), Subclasses(cell_class, model_class)
    if keep is not None and classes == Subclasses():
        check_history(experiment, keep)
    if engine == "mesa" or (engine == "auto" and experiment.update != "synchronous"):
        check_mesa_size(experiment.model, starting_cells(experiment, RUN_PARASEGMENTS))
    plan = classes.plan(experiment, RUN_PARASEGMENTS)
    is_large = plan.timeline.most_cells > LARGE_TISSUE
    obstacle = classes.why_not_compiled(plan)
    is_synchronous = plan.experiment.update == "synchronous"
    if engine == "auto" and is_large and not (is_synchronous or obstacle):
        notify("running on Mesa; --engine compiled gives the same run far sooner")
    wants_compiled = engine == "compiled" or (engine == "auto" and is_large and is_synchronous)
    if wants_compiled and obstacle:
        notify(f"running on Mesa, not the compiled engine: {obstacle}")
    compiled = wants_compiled and not obstacle
    running = start_engine(plan, compiled, keep, classes)
    with Budget() as budget:
        for step in running.advance_to_end():
            progress("steps", step, None)
    result = running.result()
    if result.stopped:
        notify(f"the run is kept as far as it went, but it stopped early: {result.stopped}")
    if model_class is not None:
        result = replace(
            result, notes=(*result.notes, f"the model was of the class {model_class.__qualname__}")
        )
    return replace(result, interrupted=budget.interrupted)


def start_engine(
    plan: Plan, compiled: bool, keep: Keep | None, classes: Subclasses
) -> SingleRun | TissueModel:
    """One engine at step 0. The other is not even imported."""
    if compiled:
        from segpol_abm.compiled.sheet import SheetRun
        from segpol_abm.compiled.turns import TurnRun

        return (SheetRun if plan.experiment.update == "synchronous" else TurnRun)(plan, keep)
    return classes.model(plan, keep)
