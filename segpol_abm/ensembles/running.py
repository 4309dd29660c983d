"""Running one experiment, on whichever engine suits it."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from segpol_abm.base import checks
from segpol_abm.base.errors import INTERRUPTED, at, notify
from segpol_abm.base.progress import Progress, silent
from segpol_abm.experiment.plan import Plan, make_plan
from segpol_abm.files.sources import Source, load
from segpol_abm.results.result import Result
from segpol_abm.states.recorder import Keep

if TYPE_CHECKING:
    from segpol_abm.compiled.sheet import SheetRun
    from segpol_abm.simulation.model import TissueModel

ENGINES = ("auto", "mesa", "compiled")
LARGE_TISSUE = 20_000


def run(
    source: Source = None,
    *,
    engine: str = "auto",
    keep: Keep | None = None,
    cell_class: type | None = None,
    progress: Progress = silent,
    **settings: Any,
) -> Result:
    """Run an experiment to its attractor.

    Args:
        source: An experiment or a model: its bundled name, its file, or the object.
        engine: "mesa", "compiled", or "auto", which is Mesa unless the tissue is large.
        keep: Which steps to keep: "all", "ends", or a number k for every k-th.
        cell_class: A subclass of `Cell` to use.
        progress: Told of each step. Ctrl-C ends the run as "unfinished".
        **settings: Changes to the experiment, as for `load`.
    """
    with at("engine"):
        checks.choice("engine", engine, ENGINES)
    plan = make_plan(load(source, **settings))
    is_large = max(len(phase.tissue) for phase in plan.phases) > LARGE_TISSUE
    obstacle = why_not_compiled(plan, cell_class)
    if plan.experiment.update != "synchronous":
        obstacle = obstacle or "a single run with stochastic timing must be the same for one seed everywhere"
    wants_compiled = engine == "compiled" or (engine == "auto" and is_large)
    if wants_compiled and obstacle:
        notify(f"running on Mesa, not the compiled engine: {obstacle}")
    compiled = wants_compiled and not obstacle
    running = start_engine(plan, compiled, keep, cell_class)
    try:
        while not running.recorder.is_done:
            running.step()
            progress("steps", running.now, None)
    except KeyboardInterrupt:
        notify(INTERRUPTED)
        return replace(running.result(), interrupted=True)
    return running.result()


def why_not_compiled(plan: Plan, cell_class: type | None) -> str | None:
    """What only the Mesa engine can run, if anything."""
    if cell_class is not None:
        return f"the cells are of the Python class {cell_class.__qualname__}"
    if plan.python_signals:
        return f"the range of {', '.join(plan.python_signals)} is a Python object"
    return None


def start_engine(
    plan: Plan, compiled: bool, keep: Keep | None, cell_class: Any = None
) -> SheetRun | TissueModel:
    """One engine at step 0. The other is not even imported."""
    if compiled:
        from segpol_abm.compiled.sheet import SheetRun

        return SheetRun(plan, keep)
    from segpol_abm.simulation.agents import Cell
    from segpol_abm.simulation.model import TissueModel

    return TissueModel(plan, cell_class=cell_class or Cell, keep=keep)
