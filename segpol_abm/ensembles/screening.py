"""The outcomes of many variants of one experiment."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, takewhile, tee
from typing import TYPE_CHECKING, Any, Unpack

from segpol_abm.base import checks
from segpol_abm.base.arrays import Ints
from segpol_abm.base.budget import Budget
from segpol_abm.base.errors import InputError, collecting_notices, notify
from segpol_abm.base.formatting import as_json
from segpol_abm.base.progress import Progress, silent
from segpol_abm.ensembles.grid import Grid
from segpol_abm.ensembles.means import Measuring
from segpol_abm.ensembles.sample_result import Sample
from segpol_abm.ensembles.samplers import Sampler, Tally, sampler_for
from segpol_abm.ensembles.sampling import (
    announce,
    as_measuring,
    as_runs,
    check_measures,
    collect,
    note_on_measures,
    note_stopped,
    tasks,
)
from segpol_abm.ensembles.screen_result import Screen
from segpol_abm.ensembles.variants import (
    Variant,
    listed_variants,
    replaced_settings,
)
from segpol_abm.ensembles.workers import Workers
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.settings import Settings
from segpol_abm.processes.process import Process, as_processes
from segpol_abm.storage.load import Source
from segpol_abm.subclasses import Subclasses

if TYPE_CHECKING:
    from segpol_abm.simulation.agents import Cell
    from segpol_abm.simulation.model import TissueModel

RUNS_OF_A_RANDOM_VARIANT = 1000


def screen(
    source: Source = None,
    *,
    kinds: str | Sequence[str] | None = None,
    nodes: str | Sequence[str] | None = None,
    pairs: bool = False,
    start_of: str | Sequence[str] | None = None,
    vary: Mapping[str, Sequence[Any] | Mapping[str, Any]] | None = None,
    measure: str | Sequence[str] | None = None,
    pattern: str | None = None,
    runs: int | None = None,
    threads: int | None = None,
    client: Any = None,
    cell_class: type[Cell] | None = None,
    model_class: type[TissueModel] | None = None,
    processes: Iterable[Process] = (),
    progress: Progress = silent,
    **settings: Unpack[Settings],
) -> Screen:
    """Run many variants of an experiment: by default, every single perturbation.

    Args:
        source: An experiment or a model. One parasegment is used unless it says otherwise.
        kinds: Which of "knockout", "overexpress" and "heat_shock" to try.
        nodes: The nodes to perturb. The default is all that the experiment does not clamp already.
        pairs: Try every two perturbations of different nodes as well.
        start_of: Instead, try every initial pattern of one parasegment for each of these nodes.
        vary: Instead, try a grid, such as `{"range.WG": [0, 1, 2], "noise.drop": [0, 0.1]}`.
            A key is the path of any value in the experiment or its model, such as events.1.cells.rate,
            or a keyword that `model_class` names. Keys that are joined by + take each value together.
            Short names are range.SIGNAL, decay.NODE, rate_up.NODE, rate_down.NODE and jagged, and for
            every sort event tension.NODE and temperature. Values in a dictionary are shown by their keys.
        measure: Columns of `Result.measures`, of any node or pattern, to take at each run's last step.
            The table and the figure then give their means, with intervals.
        pattern: Draw a heat map of the fraction of runs that reach this pattern.
        runs: Runs of each variant. The default is 1, or 1,000 if anything in them is random.
        threads: How many cores to use. The default is all.
        client: A Dask client, or its scheduler's address, to use instead of threads.
        cell_class: A subclass of `Cell` to use, on the Mesa engine.
        model_class: A subclass of `TissueModel` to use. It must take `source` and keywords, and pass them on.
        processes: Your own `Process` objects. Each run gets copies of them.
        progress: A function that is called with the number of variants done. Ctrl-C returns those.
        **settings: Changes to the experiment, from `Settings`, and keywords that `model_class` names.

    Returns:
        A sample for each variant.

    Raises:
        InputError: If the source or a setting cannot be used, or more than one kind of screen is asked for.

    Examples:
        >>> import segpol_abm as sp
        >>> found = sp.screen(kinds="knockout", nodes="hh")
        >>> [sample.outcomes[0].name for factors, sample in found.variants]
        ['wild type', 'no segmentation']
    """
    classes, experiment = Subclasses(cell_class, model_class, as_processes(processes)).loading(
        source, settings
    )
    plan = classes.plan(experiment)
    experiment = plan.experiment
    if pattern is not None:
        checks.choice("pattern", pattern, experiment.model.patterns)
    if sum(map(bool, (kinds or nodes or pairs, start_of, vary))) > 1:
        raise InputError("a screen varies perturbations, initial states or a grid of settings; choose one")
    grid = Grid(experiment, vary, classes) if vary else None
    if grid:
        variants, defined_by = grid.variants, {"vary": grid.axes}
    else:
        variants, defined_by = listed_variants(experiment, kinds, nodes, pairs, start_of)
    if replaced := [*(grid.replaced_settings() if grid else replaced_settings(experiment, start_of, nodes))]:
        notify(f"in its variants the screen replaces these: {'; '.join(replaced)}")
    work = _Work(experiment, 1, classes, as_measuring(measure, len(variants)))
    if grid and grid.free_factors:
        sampler = work.sampler(grid.slowest)
        check_measures(sampler, map(work.sampler, variants), grid.may_divide)
    else:
        sampler = sampler_for(plan, classes, measuring=work.measuring)
        check_measures(sampler)
    if sampler.is_random or (grid and grid.is_random):
        work = replace(work, experiment=replace(experiment, seed=plan.seed), runs=RUNS_OF_A_RANDOM_VARIANT)
    if runs is not None:
        work = replace(work, runs=as_runs(runs))
    announce(sampler)
    # Compiling in this thread, where Ctrl-C can reach it.
    sampler.warm_up()
    done = []
    with Budget() as budget, Workers(threads, client, needs_processes=sampler.needs_processes) as workers:
        # Slow runs are dealt out a few at a time, so that even one variant keeps every core busy.
        is_slow = sampler.obstacle and work.runs > sampler.chunk_runs
        samples = work.in_chunks(variants, workers) if is_slow else workers.map(work, variants)
        for variant, found in zip(variants, samples, strict=True):
            done.append((variant.factors, found))
            progress("variants", len(done), len(variants))
    finished = [found for _, found in done]
    note_stopped(sum(found.stopped for found in finished))
    note_on_measures(finished)
    if grid and not budget.interrupted:
        grid.note_idle_factors(finished)
    method = {"grid": as_json(defined_by), "runs": work.runs, **classes.to_json()}
    return Screen(work.experiment, tuple(done), pattern, budget.interrupted, work.measuring.names, method)


@dataclass(frozen=True)
class _Work:
    experiment: Experiment
    runs: int
    classes: Subclasses
    measuring: Measuring

    def __call__(self, variant: Variant, stop: Ints) -> Sample:
        sampler = self.sampler(variant)
        sampler.expect(self.runs)
        going_on = takewhile(lambda task: not stop[0], tasks(self.runs, sampler.chunk_runs))
        return collect(sampler, self.runs, (sampler(task, stop) for task in going_on))

    def in_chunks(self, variants: Iterable[Variant], workers: Workers) -> Iterator[Sample]:
        """The same samples, with each chunk of runs a task of its own."""
        dealt, collected = tee(map(self.sampler, variants))
        chunks = ((sampler, task) for sampler in dealt for task in tasks(self.runs, sampler.chunk_runs))
        tallies = workers.map(_tally_chunk, chunks)
        for sampler in collected:
            yield collect(sampler, self.runs, islice(tallies, math.ceil(self.runs / sampler.chunk_runs)))

    def sampler(self, variant: Variant) -> Sampler:
        """One variant's sampler."""
        classes = replace(self.classes, keywords={**self.classes.keywords, **variant.keywords})
        with collecting_notices():
            return sampler_for(classes.plan(variant.of(self.experiment)), classes, measuring=self.measuring)


def _tally_chunk(chunk: tuple[Sampler, tuple[int, int]], stop: Ints) -> Tally:
    sampler, task = chunk
    return sampler(task, stop)
