"""The outcomes of many runs of one experiment."""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import numpy as np

from segpol_abm.base import checks, limits
from segpol_abm.base.budget import Budget
from segpol_abm.base.errors import InputError, at, notify
from segpol_abm.base.formatting import listed, plural
from segpol_abm.base.progress import Progress, silent
from segpol_abm.base.versions import versions
from segpol_abm.ensembles.intervals import wilson_interval
from segpol_abm.ensembles.means import Measured, Measuring, Sums, as_rows
from segpol_abm.ensembles.samplers import Sampler, Tally, sampler_for
from segpol_abm.ensembles.time_course import Course, check_course, check_course_size
from segpol_abm.ensembles.workers import Workers
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.settings import Settings
from segpol_abm.experiment.size import fewest_cells
from segpol_abm.plots.style import Figure, Style
from segpol_abm.processes.process import Process, as_processes
from segpol_abm.results.answer import Answer, as_table
from segpol_abm.running import Subclasses
from segpol_abm.storage.atomic_writing import COURSE_FILES, MEASURES_FILES, Writer, csv_writer
from segpol_abm.storage.load import Source, load
from segpol_abm.trajectory.attractor import Attractor

if TYPE_CHECKING:
    import pandas as pd

    from segpol_abm.simulation.agents import Cell
    from segpol_abm.simulation.model import TissueModel


class Outcome(NamedTuple):
    """An attractor, and how many of `runs` runs reached it.

    Examples:
        >>> import segpol_abm as sp
        >>> commonest = sp.sample(runs=1000, random=True, seed=1).outcomes[0]
        >>> commonest.interval[0] < commonest.share < commonest.interval[1]
        True
    """

    attractor: Attractor
    count: int  # type: ignore[assignment]
    runs: int

    @property
    def name(self) -> str | None:
        """The steady state's name, if the model has one for it."""
        return self.attractor.name

    @property
    def description(self) -> str:
        """The attractor in words."""
        return self.attractor.description

    @property
    def share(self) -> float:
        """The fraction of all runs that reached the attractor."""
        return self.count / self.runs

    @property
    def interval(self) -> tuple[float, float]:
        """That fraction's 95% confidence interval."""
        return wilson_interval(self.count, self.runs)


@dataclass(frozen=True, repr=False)
class Sample(Answer):
    """The outcomes of many runs. Their counts, `unfinished` and `unlisted` add up to `runs`.

    Attributes:
        runs: The runs made, which are fewer than asked for if Ctrl-C or a lost cluster `interrupted` them.
        outcomes: The commonest first.
        steps: How many runs reached their attractor at each step.
        unfinished: Runs that met the step limit, or `stopped`.
        unlisted: Runs with unnamed attractors that came after the list was full.
        seconds: Time for drawing initial states, simulating and tallying.
        last_states: Whether the outcomes are the runs' last states, not attractors. That is so when
            cells override `step`, or a class is not `deterministic`.
        stopped: Runs whose tissue outgrew a limit, or would have lost every cell.
        course: The probability that each node is on in each cell at each step, if that was asked for.
        oscillating: Those of the unfinished runs that are proved never to come to rest.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.sample(runs=1000, random=True, seed=1).share("broad stripes") > 0.5
        True
    """

    experiment: Experiment
    runs: int
    outcomes: tuple[Outcome, ...]
    steps: dict[int, int]
    unfinished: int
    unlisted: int
    seconds: float
    engine: str
    interrupted: bool = False
    last_states: bool = False
    stopped: int = 0
    course: Course | None = None
    oscillating: int = 0
    _measured: Measured | None = field(default=None, compare=False)
    _classes: dict[str, Any] = field(default_factory=dict)
    stem = "sample"

    def share(self, pattern: str) -> float:
        """The fraction of runs that reached a named pattern.

        Args:
            pattern: A pattern that the model names.

        Returns:
            A number from 0 to 1.

        Raises:
            InputError: If the model names no such pattern.
        """
        checks.choice("pattern", pattern, self.experiment.model.patterns)
        return sum(outcome.share for outcome in self.outcomes if outcome.name == pattern)

    def means(self) -> pd.DataFrame:
        """Each measure's `mean` over all runs, with the `low` and `high` ends of Student's 95% interval.

        Returns:
            A pandas table, indexed by measure. It also has `sd`, and the `n` runs in which each is defined.

        Raises:
            InputError: If no measure was asked for.
        """
        return as_table(self._need_measured().means()).set_index("measure")

    def measures(self) -> pd.DataFrame:
        """The measures of each of the first 100,000 runs, and how it `ended`.

        Returns:
            A pandas table, indexed by run. Runs made one at a time have the `seed` that repeats them.

        Raises:
            InputError: If no measure was asked for.
        """
        return self._need_measured().table()

    def _need_measured(self) -> Measured:
        if self._measured is None:
            raise InputError('nothing was measured; ask for it, as in measure="cells"')
        return self._measured

    @property
    def summary(self) -> str:
        """The sample in one line."""
        outcomes = plural(len(self.outcomes), "last state" if self.last_states else "outcome")
        found = f"{plural(self.runs, 'run')}, {outcomes}"
        if self.oscillating:
            found += f", {plural(self.oscillating, 'run')} oscillating"
        return f"{found}, interrupted" if self.interrupted else found

    def rows(self) -> list[dict[str, Any]]:
        """The table's rows."""
        counted = [(outcome.attractor.columns(), outcome.count) for outcome in self.outcomes]
        others = {
            "oscillating": self.oscillating,
            "unfinished": self.unfinished - self.oscillating,
            "unlisted": self.unlisted,
        }
        counted += [({"outcome": label, "description": label}, count) for label, count in others.items()]
        return [
            columns | dict(zip(("count", "share", "low", "high"), _estimate(count, self.runs), strict=True))
            for columns, count in counted
            if count
        ]

    def to_json(self) -> dict[str, Any]:
        """What `segpol sample --json` prints."""
        outcomes = [
            each.attractor.to_json() | {"count": each.count, "share": each.share, "interval": each.interval}
            for each in self.outcomes
        ]
        others = {
            key: getattr(self, key)
            for key in ("unfinished", "unlisted", "steps", "engine", "interrupted", "last_states", "stopped")
        }
        return {
            "runs": self.runs,
            "seconds": self.seconds,
            "outcomes": outcomes,
            **others,
            "oscillating": self.oscillating,
            "seed": self.experiment.seed,
            **({"course": self.course.to_json()} if self.course else {}),
            **({"measures": self._measured.to_json()} if self._measured else {}),
            **self._classes,
            "versions": versions(),
        }

    def _make_figure(self, style: Style) -> Figure:
        """The fractions with their intervals, beside the distribution of steps."""
        from segpol_abm.plots.ensembles import shares_figure

        shares = {step: runs / self.runs for step, runs in self.steps.items()}
        steps = "last step" if self.last_states else "steps to the attractor", shares
        attractors, label = [each.attractor for each in self.outcomes], "fraction of runs, with 95% interval"
        return shares_figure(self.rows(), attractors, label, self.title, style, steps)

    def _files(self) -> dict[str, Writer]:
        from segpol_abm.plots.saving import figure_writer

        more = [csv_writer(self.course.table()), figure_writer(self.course.plot())] if self.course else []
        files = super()._files() | dict(zip(COURSE_FILES, more, strict=False))
        return files | ({MEASURES_FILES[self.stem]: csv_writer(self.measures())} if self._measured else {})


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
    classes, settings = Subclasses(cell_class, model_class, as_processes(processes)).taking_keywords(settings)
    experiment, times = load(source, **settings), 0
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
    note_undefined([found])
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


def note_undefined(samples: Sequence[Sample]) -> None:
    """Say so if a measure has no value at all."""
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
            "the tissue outgrew a limit, or would have lost every cell"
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


def _estimate(count: int, runs: int) -> tuple[float, ...]:
    return count, count / runs, *wilson_interval(count, runs)
