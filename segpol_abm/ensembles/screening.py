"""The outcomes of many variants of one experiment."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice, takewhile, tee
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from segpol_abm.base import checks
from segpol_abm.base.arrays import Ints
from segpol_abm.base.budget import Budget
from segpol_abm.base.errors import InputError, collecting_notices, notify
from segpol_abm.base.progress import Progress, silent
from segpol_abm.ensembles.samplers import Sampler, Tally, sampler_for
from segpol_abm.ensembles.sampling import Sample, announce, as_runs, collect, note_stopped, tasks
from segpol_abm.ensembles.variants import Variant, grid, initial_patterns, perturbations, replaced_settings
from segpol_abm.ensembles.workers import Workers
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.settings import Settings
from segpol_abm.plots.style import PLAIN, Axes, Colours, Figure, Style
from segpol_abm.results.answer import Answer
from segpol_abm.running import Subclasses
from segpol_abm.storage.atomic_writing import HEAT_MAP_FILE, Writer
from segpol_abm.storage.load import Source, load

if TYPE_CHECKING:
    from segpol_abm.plots.screens import Commonest
    from segpol_abm.simulation.agents import Cell
    from segpol_abm.simulation.model import TissueModel

RUNS_OF_A_RANDOM_VARIANT = 1000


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
    stem = "screen"

    @property
    def summary(self) -> str:
        """The screen in one line."""
        return f"{len(self.variants):,} variants" + (", interrupted" if self.interrupted else "")

    def rows(self) -> list[dict[str, Any]]:
        """A row for each outcome of each variant. `steps` is the variant's mean over finished runs."""
        rows = [
            factors | row | {"steps": _mean_steps(found)}
            for factors, found in self.variants
            for row in found.rows()
        ]
        if self._has_fractions:
            return rows
        return [
            {key: row[key] for key in row if key not in ("count", "share", "low", "high")} for row in rows
        ]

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
            {"factors": factors} | {key: value for key, value in found.to_json().items() if key != "seconds"}
            for factors, found in self.variants
        ]
        return {"count": len(variants), "interrupted": self.interrupted, "variants": variants}

    def plot(
        self,
        path: str | Path | None = None,
        *,
        kind: str | None = None,
        title: str | None = None,
        size: tuple[float, float] | None = None,
        dpi: float | None = None,
        colours: Colours | None = None,
        ax: Axes | Sequence[Axes] | None = None,
        overwrite: bool = False,
    ) -> Figure:
        """Each variant's stripes, or a heat map.

        Args:
            path: Where to save it, as PNG, SVG or PDF.
            kind: "stripes" or "map". The default is "map" if there is a `pattern`, or too much to draw.
            title: As in `Result.plot`, and so are `size`, `dpi`, `colours` and `ax`.
            overwrite: Whether files may be replaced.

        Returns:
            A Matplotlib figure.

        Raises:
            InputError: If the options do not go together, or the file cannot be written.
        """
        from segpol_abm.plots.saving import saved

        style = Style(title, size, dpi, colours, ax)
        return saved(partial(self._make_figure, kind=kind), style, path, overwrite)

    def _make_figure(self, style: Style, kind: str | None = None) -> Figure:
        from segpol_abm.plots import screens
        from segpol_abm.plots.gallery import gallery
        from segpol_abm.plots.miniatures import fit_as_miniatures

        if not self.variants:
            return gallery([], self.title, style=style)
        factors, outcomes = [each for each, _ in self.variants], self._commonest_outcomes
        fits = fit_as_miniatures([each.attractor for each in outcomes if each.attractor])
        usual = "stripes" if fits and not self.pattern else "map"
        if checks.choice("kind of figure", kind or usual, ["stripes", "map"]) == "stripes":
            if not fits:
                raise InputError('there are too many cells to draw, or no run finished; use kind="map"')
            return screens.stripes_figure(factors, outcomes, self.title, style)
        if self.pattern:
            shares = [found.share(self.pattern) for _, found in self.variants]
            return screens.shares_map(factors, shares, self.pattern, self.title, style)
        return screens.outcomes_map(
            factors, outcomes, list(self.experiment.model.patterns), self.title, style
        )

    def _files(self) -> dict[str, Writer]:
        from segpol_abm.plots.saving import figure_writer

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
    vary: Mapping[str, Sequence[Any]] | None = None,
    pattern: str | None = None,
    runs: int | None = None,
    threads: int | None = None,
    client: Any = None,
    cell_class: type[Cell] | None = None,
    model_class: type[TissueModel] | None = None,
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
            The keys are range.SIGNAL, decay.NODE, rate_up.NODE, rate_down.NODE, noise.drop, noise.add
            and jagged, and for every sort event tension.NODE and temperature.
        pattern: Draw a heat map of the fraction of runs that reach this pattern.
        runs: Runs of each variant. The default is 1, or 1,000 if anything in them is random.
        threads: How many cores to use. The default is all.
        client: A Dask client, or its scheduler's address, to use instead of threads.
        cell_class: A subclass of `Cell` to use, on the Mesa engine.
        model_class: A subclass of `TissueModel` to use. It must take `source` and keywords, and pass them on.
        progress: A function that is called with the number of variants done. Ctrl-C returns those.
        **settings: Changes to the experiment, from `Settings`.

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
    classes = Subclasses(cell_class, model_class)
    plan = classes.plan(load(source, **settings))
    experiment = plan.experiment
    if pattern is not None:
        checks.choice("pattern", pattern, experiment.model.patterns)
    if sum(map(bool, (kinds or nodes or pairs, start_of, vary))) > 1:
        raise InputError("a screen varies perturbations, initial states or a grid of settings; choose one")
    if vary:
        variants = list(grid(experiment, vary))
    elif start_of:
        variants = list(initial_patterns(experiment, start_of))
    else:
        variants = list(perturbations(experiment, kinds, nodes, pairs))
    if replaced := list(replaced_settings(experiment, vary or {}, start_of or (), nodes or ())):
        notify(f"in its variants the screen replaces these: {'; '.join(replaced)}")
    sampler, default_runs = sampler_for(plan, classes), 1
    if sampler.is_random or any({"noise", "jagged"} & set(variant.settings) for variant in variants):
        experiment, default_runs = replace(experiment, seed=plan.seed), RUNS_OF_A_RANDOM_VARIANT
    work = _Work(experiment, as_runs(default_runs if runs is None else runs), classes)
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
    return Screen(experiment, tuple(done), pattern, budget.interrupted)


@dataclass(frozen=True)
class _Work:
    experiment: Experiment
    runs: int
    classes: Subclasses

    def __call__(self, variant: Variant, stop: Ints) -> Sample:
        sampler = self._sampler(variant)
        sampler.expect(self.runs)
        going_on = takewhile(lambda task: not stop[0], tasks(self.runs, sampler.chunk_runs))
        return collect(sampler, self.runs, (sampler(task, stop) for task in going_on))

    def in_chunks(self, variants: Iterable[Variant], workers: Workers) -> Iterator[Sample]:
        """The same samples, with each chunk of runs a task of its own."""
        dealt, collected = tee(map(self._sampler, variants))
        chunks = ((sampler, task) for sampler in dealt for task in tasks(self.runs, sampler.chunk_runs))
        tallies = workers.map(_tally_chunk, chunks)
        for sampler in collected:
            yield collect(sampler, self.runs, islice(tallies, math.ceil(self.runs / sampler.chunk_runs)))

    def _sampler(self, variant: Variant) -> Sampler:
        with collecting_notices():
            return sampler_for(self.classes.plan(variant.of(self.experiment)), self.classes)


def _tally_chunk(chunk: tuple[Sampler, tuple[int, int]], stop: Ints) -> Tally:
    sampler, task = chunk
    return sampler(task, stop)


def _commonest(found: Sample, has_fraction: bool) -> Commonest:
    from segpol_abm.plots.screens import Commonest

    number, row = max(enumerate(found.rows()), key=lambda each: each[1]["count"])
    attractor = found.outcomes[number].attractor if number < len(found.outcomes) else None
    return Commonest(row["description"], attractor, row["share"] if has_fraction else None)


def _mean_steps(found: Sample) -> float:
    finished = sum(found.steps.values())
    return sum(step * runs for step, runs in found.steps.items()) / finished if finished else math.nan
