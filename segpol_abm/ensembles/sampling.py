"""The outcomes of many runs of one experiment."""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from segpol_abm.base import checks, limits
from segpol_abm.base.budget import Budget
from segpol_abm.base.errors import at, notify
from segpol_abm.base.formatting import listed, plural
from segpol_abm.base.progress import Progress, silent
from segpol_abm.ensembles.means import Measured, Measuring, Sums, as_rows
from segpol_abm.ensembles.sample_result import Outcome, Sample
from segpol_abm.ensembles.samplers import Sampler, Tally, sampler_for
from segpol_abm.ensembles.time_course import check_course, check_course_size
from segpol_abm.ensembles.workers import Workers
from segpol_abm.experiment.settings import Settings
from segpol_abm.experiment.size import fewest_cells
from segpol_abm.processes.process import Process, as_processes
from segpol_abm.storage.load import Source
from segpol_abm.subclasses import Subclasses

if TYPE_CHECKING:
    from segpol_abm.simulation.agents import Cell
    from segpol_abm.simulation.model import TissueModel


def sample(
    source: Source = None,
    runs: int = 1000,
    *,
    measure: str | Sequence[str] | None = None,
    course: int | None = None,
    threads: int | None = None,
    client: Any = None,
    cell_class: type[Cell] | None = None,
    model_class: type[TissueModel] | None = None,
    processes: Iterable[Process] = (),
    progress: Progress = silent,
    **settings: Unpack[Settings],
) -> Sample:
    """Run an experiment many times and count the outcomes. Each run draws its own random numbers.

    A seed gives the same tallies for any number of threads or workers. Ctrl-C returns what is finished.

    Args:
        source: An experiment or a model. One parasegment is used unless it says otherwise.
        runs: How many runs.
        measure: Columns of `Result.measures`, of any node or pattern, to take at each run's last step.
        course: Also give the probability that each node is on in each cell, at each step up to this one.
        threads: How many cores to use. The default is all.
        client: A Dask client, or its scheduler's address, to use instead of threads.
        cell_class: A subclass of `Cell` to use, on the Mesa engine.
        model_class: A subclass of `TissueModel` to use. It must take `source` and keywords, and pass them on.
        processes: Your own `Process` objects. Each run gets copies of them.
        progress: A function that is called with the number of runs done.
        **settings: Changes to the experiment, from `Settings`, such as `random=True`, and keywords that
            `model_class` names.

    Returns:
        Each outcome with its count, and each measure's mean.

    Raises:
        InputError: If the source or a setting cannot be used.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.sample(runs=1000, random=True, seed=1).outcomes[0].name
        'broad stripes'
    """
    runs = as_runs(runs)
    measuring = as_measuring(measure)
    classes, experiment = Subclasses(cell_class, model_class, as_processes(processes)).loading(
        source, settings
    )
    times = 0
    if course is not None:
        with at("course"):
            times = checks.whole(course, 0, limits.KEPT_STEPS) + 1
        check_course_size(experiment.model, fewest_cells(experiment), course)
    plan = classes.plan(experiment)
    if course is not None:
        check_course(plan, course)
        if plan.timeline.max_steps < course:
            plan = replace(plan, experiment=replace(plan.experiment, max_steps=course))
    sampler = sampler_for(plan, classes, times, measuring)
    check_measures(sampler)
    if not sampler.is_random and classes == Subclasses() and runs > 1:
        notify(
            "nothing in this experiment is random, so all runs are the same; try --random-start or --update"
        )
    announce(sampler)
    budget = Budget()
    with Workers(threads, client, budget.check, sampler.needs_processes) as workers:
        if not workers.is_remote:
            sampler.expect(runs)
            sampler.warm_up()
        size = sampler.chunk_runs * (sampler.chunks_in_a_remote_task if workers.is_remote else 1)
        found = collect(sampler, runs, workers.map(sampler, tasks(runs, size)), progress, budget)
    note_stopped(found.stopped)
    note_on_measures([found])
    return found


def as_runs(runs: Any) -> int:
    """A checked number of runs."""
    with at("runs"):
        return checks.whole(runs, 1)


def as_measuring(measure: Any, samples: int = 1) -> Measuring:
    """The measures that are asked for. Several samples share the limit on rows."""
    with at("measure"):
        return Measuring(checks.names(() if measure is None else measure), limits.MEASURED_ROWS // samples)


def check_measures(sampler: Sampler, others: Iterable[Sampler] = (), may_divide: bool = False) -> None:
    """Raise an error for a measure that no run of any of these samplers can have."""
    if not sampler.measuring.names:
        return
    from segpol_abm.trajectory.chosen_measures import check_names

    may_divide |= sampler.plan.cells_act or any(event.divide for event in sampler.plan.experiment.events)
    with at("measure"):
        starts = (each.first_frame() for each in chain([sampler], others))
        check_names(sampler.measuring.names, starts, may_divide)


def note_on_measures(samples: Sequence[Sample]) -> None:
    """Say so if a measure has no value at all, or was taken at one step of a cycle."""
    if cycling := sum(found._cycling for found in samples if found._measured):
        notify(
            f"{plural(cycling, 'run')} ended in a cycle. A measure is then that of the step at which the "
            "cycle was entered, and not a mean over the cycle"
        )
    measured = [found._measured.sums for found in samples if found._measured and found.runs]
    if measured and (names := [name for name in measured[0] if not any(each[name].n for each in measured)]):
        notify(f"no run ended in a state in which {listed([*map(repr, names)])} can be measured")


def announce(sampler: Sampler) -> None:
    """Say so if runs cannot be made in compiled batches."""
    if sampler.obstacle:
        engine = "Mesa" if sampler.engine == "mesa" else "the compiled engine"
        notify(f"running one run at a time on {engine}, which is slower: {sampler.obstacle}")


def note_stopped(runs: int) -> None:
    """Say so if some runs could not go on."""
    if runs:
        notify(
            f"{plural(runs, 'run')} stopped early and counted as unfinished: "
            "the tissue outgrew a limit, or would have lost every cell or tangled"
        )


def tasks(runs: int, size: int) -> Iterable[tuple[int, int]]:
    """The first run and the end of each task."""
    return ((first, min(first + size, runs)) for first in range(0, runs, size))


def collect(
    sampler: Sampler,
    runs: int,
    tallies: Iterable[Tally],
    progress: Progress = silent,
    budget: Budget | None = None,
) -> Sample:
    """Add up tallies as they come. With a budget, Ctrl-C gives what is finished.

    The list of unnamed outcomes has a limit, so that memory does not grow with the number of runs. An outcome
    is listed from its first run or never, so every listed count is exact.
    """
    plan, started = sampler.plan, time.perf_counter()
    values = len(plan.all_conditions[-1].tissue) * len(plan.start.base)
    room = max(10, min(limits.LISTED_OUTCOMES, limits.LISTED_VALUES // values))
    names = sampler.measuring.names
    total, rows = Tally(sums=(Sums(),) * len(names)), [as_rows((), len(names))] if names else []
    with budget or nullcontext():
        for tally in tallies:
            outcomes = total.outcomes.copy()
            for key, count in tally.outcomes.items():
                if key in outcomes or len(outcomes) < room or sampler.is_named(key):
                    outcomes[key] += count
            rows += tally.rows
            # One assignment, so that Ctrl-C cannot leave a tally half added.
            total = total.followed_by(tally, outcomes)
            progress("runs", total.runs, runs)
    found = zip(sampler.attractors(list(total.outcomes)), total.outcomes.values(), strict=True)
    ranked = sorted(found, key=lambda pair: (-pair[1], pair[0].key))
    sums = dict(zip(names, total.sums, strict=True))
    return Sample(
        experiment=plan.experiment,
        runs=total.runs,
        outcomes=tuple(Outcome(attractor, count, total.runs) for attractor, count in ranked),
        steps=dict(sorted(total.steps.items())),
        unfinished=total.runs - total.steps.total(),
        unlisted=total.steps.total() - total.outcomes.total(),
        seconds=time.perf_counter() - started,
        engine=sampler.engine,
        interrupted=bool(budget and budget.interrupted),
        last_states=sampler.last_states,
        stopped=total.stopped,
        course=total.course,
        oscillating=total.oscillating,
        _measured=Measured(sums, np.concatenate(rows)[: total.runs]) if names else None,
        _classes=sampler.classes.to_json(),
    )
