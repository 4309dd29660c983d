"""The outcomes of many variants of one experiment."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice, takewhile, tee
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from segpol_abm.base import checks
from segpol_abm.base.arrays import Ints
from segpol_abm.base.budget import Budget
from segpol_abm.base.errors import InputError, at, collecting_notices, notify
from segpol_abm.base.formatting import as_json, listed
from segpol_abm.base.progress import Progress, silent
from segpol_abm.base.versions import versions
from segpol_abm.ensembles.grid import Grid
from segpol_abm.ensembles.intervals import wilson_interval
from segpol_abm.ensembles.means import Measuring
from segpol_abm.ensembles.samplers import Sampler, Tally, sampler_for
from segpol_abm.ensembles.sampling import (
    Sample,
    announce,
    as_measuring,
    as_runs,
    check_measures,
    collect,
    note_stopped,
    note_undefined,
    tasks,
)
from segpol_abm.ensembles.variants import (
    Variant,
    initial_patterns,
    perturbations,
    perturbed,
    replaced_settings,
)
from segpol_abm.ensembles.workers import Workers
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.settings import Settings
from segpol_abm.plots.style import PLAIN, Axes, Colours, Figure, Style
from segpol_abm.processes.process import Process, as_processes
from segpol_abm.results.answer import Answer
from segpol_abm.running import Subclasses
from segpol_abm.storage.atomic_writing import HEAT_MAP_FILE, MEASURES_FILES, Writer, csv_writer
from segpol_abm.storage.load import Source, load

if TYPE_CHECKING:
    import pandas as pd

    from segpol_abm.plots.screens import Commonest
    from segpol_abm.simulation.agents import Cell
    from segpol_abm.simulation.model import TissueModel

RUNS_OF_A_RANDOM_VARIANT = 1000
OWN_COLUMNS = (
    *("outcome", "period", "count", "share", "low", "high", "steps", "description"),
    *("measure", "mean", "sd", "n", "unfinished"),
)


@dataclass(frozen=True, repr=False)
class Screen(Answer):
    """Outcomes over many variants.

    Attributes:
        variants: For each variant, its factors and its sample.
        pattern: The figure shows the fraction of runs that reach it, or else the commonest outcome.
        interrupted: Whether Ctrl-C ended the screen before its last variant.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.screen(vary={"range.WG": [0, 1]}).table()["range.WG"].tolist()
        [0, 1]
    """

    experiment: Experiment
    variants: tuple[tuple[dict[str, Any], Sample], ...]
    pattern: str | None = None
    interrupted: bool = False
    _measures: tuple[str, ...] = ()
    _method: dict[str, Any] = field(default_factory=dict)
    stem = "screen"

    @property
    def summary(self) -> str:
        """The screen in one line."""
        return f"{len(self.variants):,} variants" + (", interrupted" if self.interrupted else "")

    def rows(self) -> list[dict[str, Any]]:
        """A row for each outcome of each variant, or for each of its measures if any were asked for.

        Beside an outcome, `steps` is the variant's mean over finished runs.
        """
        if self._measures:
            has_unfinished = any(found.unfinished and not found.last_states for _, found in self.variants)
            return [
                _apart(factors, OWN_COLUMNS)
                | row
                | ({"unfinished": found.unfinished} if has_unfinished else {})
                for factors, found in self.variants
                for row in self._means(found)
            ]
        rows = [
            _apart(factors, OWN_COLUMNS) | row | {"steps": _mean_steps(found)}
            for factors, found in self.variants
            for row in found.rows()
        ]
        if self._has_fractions:
            return rows
        return [
            {key: row[key] for key in row if key not in ("count", "share", "low", "high")} for row in rows
        ]

    def measures(self) -> pd.DataFrame:
        """Each variant's factors beside its `Sample.measures`. The variants share 100,000 rows equally.

        Returns:
            A pandas table with a row for each run.

        Raises:
            InputError: If no measure was asked for.
        """
        import pandas as pd

        tables = []
        for factors, found in self.variants:
            runs = found.measures().reset_index()
            tables.append(pd.DataFrame([_apart(factors, runs)] * len(runs)).join(runs))
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()

    def _means(self, found: Sample) -> list[dict[str, Any]]:
        """A variant's means, and after them the fraction that reach the `pattern`, with Wilson's interval."""
        by_name = {row["measure"]: row for row in found._need_measured().means()}
        rows = [by_name[name] for name in self._measures]
        if self.pattern:
            count = sum(outcome.count for outcome in found.outcomes if outcome.name == self.pattern)
            low, high = wilson_interval(count, found.runs) if self._has_fractions else (None, None)
            estimate = {"mean": count / found.runs, "low": low, "high": high, "sd": None, "n": found.runs}
            rows.append({"measure": f"fraction that reach {self.pattern}", **estimate})
        return rows

    @cached_property
    def _has_fractions(self) -> bool:
        """One run with nothing random in it is exact, and has no fractions to estimate."""
        samples = (found for _, found in self.variants)
        return any(found.runs > 1 or found.experiment.uses_chance or found.last_states for found in samples)

    @cached_property
    def _commonest_outcomes(self) -> list[Commonest]:
        return [_commonest(found, self._has_fractions) for _, found in self.variants]

    def to_json(self) -> dict[str, Any]:
        """What `segpol screen --json` prints."""
        variants = [
            {"factors": as_json(factors)}
            | {key: value for key, value in found.to_json().items() if key not in ("seconds", "versions")}
            for factors, found in self.variants
        ]
        return {
            "count": len(variants),
            "interrupted": self.interrupted,
            "variants": variants,
            **self._method,
            **({"measures": list(self._measures)} if self._measures else {}),
            "pattern": self.pattern,
            "seed": self.experiment.seed,
            "versions": versions(),
        }

    def plot(
        self,
        path: str | Path | None = None,
        *,
        kind: str | None = None,
        measure: str | Sequence[str] | None = None,
        title: str | None = None,
        size: tuple[float, float] | None = None,
        dpi: float | None = None,
        colours: Colours | None = None,
        ax: Axes | Sequence[Axes] | None = None,
        overwrite: bool = False,
    ) -> Figure:
        """Each variant's stripes, a heat map, or the means of the measures.

        Args:
            path: Where to save it, as PNG, SVG or PDF.
            kind: "stripes", "map" or "means". The default is "means" if there are measures, and otherwise
                "stripes". It is "map" if there is too much to draw, or a `pattern` and no measure.
            measure: Which of the screen's measures to draw. The default is all.
            title: As in `Result.plot`, and so are `size`, `dpi`, `colours` and `ax`.
            overwrite: Whether files may be replaced.

        Returns:
            A Matplotlib figure.

        Raises:
            InputError: If the options do not go together, or the file cannot be written.
        """
        from segpol_abm.plots.saving import saved

        style = Style(title, size, dpi, colours, ax)
        drawn = self
        if measure is not None:
            with at("measure"):
                names = [checks.choice("measure", name, self._measures) for name in checks.names(measure)]
                if kind == "stripes":
                    raise InputError("a figure of stripes shows no measure")
            drawn = replace(self, _measures=tuple(names))
        return saved(partial(drawn._make_figure, kind=kind), style, path, overwrite)

    def _make_figure(self, style: Style, kind: str | None = None) -> Figure:
        from segpol_abm.plots import screens
        from segpol_abm.plots.gallery import gallery
        from segpol_abm.plots.miniatures import fit_as_miniatures

        if not self.variants:
            return gallery([], self.title, style=style)
        factors = [each for each, _ in self.variants]
        if kind == "means" or (self._measures and kind in (None, "map")):
            return self._means_figure(factors, style, kind)
        outcomes = self._commonest_outcomes
        fits = fit_as_miniatures([each.attractor for each in outcomes if each.attractor])
        usual = "stripes" if fits and not self.pattern else "map"
        if checks.choice("kind of figure", kind or usual, ["stripes", "map", "means"]) == "stripes":
            if not fits:
                raise InputError('there are too many cells to draw, or no run finished; use kind="map"')
            return screens.stripes_figure(factors, outcomes, self.title, style)
        if self.pattern:
            shares = [found.share(self.pattern) for _, found in self.variants]
            return screens.shares_map(factors, shares, self.pattern, self.title, style)
        return screens.outcomes_map(
            factors, outcomes, list(self.experiment.model.patterns), self.title, style
        )

    def _means_figure(self, factors: Sequence[dict[str, Any]], style: Style, kind: str | None) -> Figure:
        from segpol_abm.plots.means import fits_as_means, means_figure
        from segpol_abm.plots.screens import means_map

        estimates: dict[str, list[dict[str, Any]]] = {}
        for _, found in self.variants:
            for row in self._means(found):
                estimates.setdefault(row["measure"], []).append(row)
        if "start_of" in self._method.get("grid", ()):
            factors = [dict(reversed(each.items())) for each in factors]
        is_map = kind == "map" or not (kind or fits_as_means(factors))
        return (means_map if is_map else means_figure)(factors, estimates, self.title, style)

    def _files(self) -> dict[str, Writer]:
        from segpol_abm.plots.saving import figure_writer

        if self._measures:
            return super()._files() | {MEASURES_FILES[self.stem]: csv_writer(self.measures())}
        return super()._files() | (
            {} if self.pattern else {HEAT_MAP_FILE: figure_writer(self._make_figure(PLAIN, "map"))}
        )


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
    classes, settings = Subclasses(cell_class, model_class, as_processes(processes)).taking_keywords(settings)
    plan = classes.plan(load(source, **settings))
    experiment = plan.experiment
    if pattern is not None:
        checks.choice("pattern", pattern, experiment.model.patterns)
    if sum(map(bool, (kinds or nodes or pairs, start_of, vary))) > 1:
        raise InputError("a screen varies perturbations, initial states or a grid of settings; choose one")
    grid = Grid(experiment, vary, classes) if vary else None
    replaced = [
        *(grid.replaced_settings() if grid else ()),
        *replaced_settings(experiment, start_of or (), nodes or ()),
    ]
    method: dict[str, Any]
    if grid:
        variants, method = grid.variants, {"vary": grid.axes}
    elif start_of:
        variants, method = list(initial_patterns(experiment, start_of)), {"start_of": checks.names(start_of)}
    else:
        kinds, nodes = perturbed(experiment, kinds, nodes)
        variants = list(perturbations(experiment, kinds, nodes, pairs))
        method = {"kinds": kinds, "nodes": nodes, "pairs": bool(pairs)}
    if replaced:
        notify(f"in its variants the screen replaces these: {'; '.join(replaced)}")
    work = _Work(experiment, 1, classes, as_measuring(measure, len(variants)))
    if grid and grid.free_factors:
        sampler = work.sampler(grid.slowest)
        check_measures(sampler, map(work.sampler, variants), grid.may_divide)
    else:
        sampler = sampler_for(plan, classes, measuring=work.measuring)
        check_measures(sampler)
    if sampler.is_random or (grid and grid.is_random):
        experiment = replace(experiment, seed=plan.seed)
        work = replace(work, experiment=experiment, runs=RUNS_OF_A_RANDOM_VARIANT)
    work = replace(work, runs=as_runs(work.runs if runs is None else runs))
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
    note_stopped(sum(found.stopped for _, found in done))
    note_undefined([found for _, found in done])
    if grid and not budget.interrupted:
        _note_idle_factors(grid, [found for _, found in done])
    method = {"grid": as_json(method), "runs": work.runs, **classes.to_json()}
    return Screen(experiment, tuple(done), pattern, budget.interrupted, work.measuring.names, method)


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


def _apart(factors: Mapping[str, Any], columns: Container[str]) -> dict[str, Any]:
    """A variant's factors, renamed where a user's keyword has the name of one of the table's own columns."""
    return {f"varied {key}" if key in columns else key: value for key, value in factors.items()}


def _note_idle_factors(grid: Grid, samples: Sequence[Sample]) -> None:
    """All variants have the same seed, so a value that no run reads leaves every count as it was."""
    shape, idle = [len(values) for values in grid.axes.values()], []
    for axis, factor in enumerate(grid.axes):
        if factor in grid.free_factors and shape[axis] > 1:
            stride = math.prod(shape[axis + 1 :])
            firsts = (samples[n - n // stride % shape[axis] * stride] for n in range(len(samples)))
            if all(map(_are_alike, samples, firsts)):
                idle.append(factor)
    if idle:
        notify(f"{listed(idle)} made no difference to any outcome, number of steps or measure")


def _are_alike(one: Sample, other: Sample) -> bool:
    sums = [found._measured and found._measured.sums for found in (one, other)]
    return (one.outcomes, one.steps, sums[0]) == (other.outcomes, other.steps, sums[1])


def _commonest(found: Sample, has_fraction: bool) -> Commonest:
    from segpol_abm.plots.screens import Commonest

    number, row = max(enumerate(found.rows()), key=lambda each: each[1]["count"])
    attractor = found.outcomes[number].attractor if number < len(found.outcomes) else None
    return Commonest(row["description"], attractor, row["share"] if has_fraction else None)


def _mean_steps(found: Sample) -> float:
    finished = sum(found.steps.values())
    return sum(step * runs for step, runs in found.steps.items()) / finished if finished else math.nan
