"""The outcomes of many variants of one experiment."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, combinations, product, takewhile
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

from segpol_abm.base import checks, limits
from segpol_abm.base.arrays import Ints
from segpol_abm.base.budget import Budget
from segpol_abm.base.errors import InputError, at, collecting_notices, notify
from segpol_abm.base.progress import Progress, silent
from segpol_abm.ensembles.samplers import sampler_for
from segpol_abm.ensembles.sampling import Sample, announce, as_runs, collect, tasks
from segpol_abm.ensembles.subclasses import Subclasses
from segpol_abm.ensembles.workers import Workers
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.settings import Settings
from segpol_abm.experiment.start import Jagged, Noise
from segpol_abm.files.sources import Source, load
from segpol_abm.results.answer import Answer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from segpol_abm.simulation.agents import Cell
    from segpol_abm.simulation.model import TissueModel

KINDS = ("knockout", "overexpress", "heat_shock")
RUNS_OF_A_RANDOM_VARIANT = 1000


class Variant(NamedTuple):
    """One line of a screen: what it is called, and the settings that make it."""

    factors: dict[str, Any]
    settings: dict[str, Any]


@dataclass(frozen=True, repr=False)
class Screen(Answer):
    """Outcomes over many variants.

    Attributes:
        variants: For each variant, its factors and its sample.
        pattern: The pattern whose share the heat map shows. Without one it shows the commonest outcome.
        interrupted: Whether Ctrl-C ended the screen before its last variant.

    Example:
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
        if any(
            found.runs > 1 or found.experiment.uses_chance or found.last_states for _, found in self.variants
        ):
            return rows
        # One run without chance in it is exact, and has no shares to estimate.
        return [
            {key: row[key] for key in row if key not in ("count", "share", "low", "high")} for row in rows
        ]

    def to_json(self) -> dict[str, Any]:
        """What `segpol screen --json` prints."""
        variants = [
            {"factors": factors} | {key: value for key, value in found.to_json().items() if key != "seconds"}
            for factors, found in self.variants
        ]
        return {"count": len(variants), "interrupted": self.interrupted, "variants": variants}

    def figure(self) -> Figure:
        """The heat map."""
        from segpol_abm.plots.ensembles import screen_figure

        factors = [each for each, _ in self.variants]
        tables = [found.rows() for _, found in self.variants]
        return screen_figure(factors, tables, list(self.experiment.model.patterns), self.pattern, self.title)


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
        nodes: The nodes to perturb. The default is all that the experiment does not hold already.
        pairs: Try every two perturbations of different nodes as well.
        start_of: Instead, try every start of one parasegment for each of these nodes.
        vary: Instead, try a grid, such as `{"range.WG": [0, 1, 2], "noise.drop": [0, 0.1]}`.
            The keys are range.SIGNAL, decay.NODE, noise.drop, noise.add and jagged.
        pattern: Colour the heat map by this pattern's share.
        runs: Runs of each variant. The default is 1, or 1,000 if there is chance in them.
        threads: The default is one for each core.
        client: A Dask client, or its scheduler's address, to use instead of threads.
        cell_class: A subclass of `Cell` to use, on the Mesa engine.
        model_class: A subclass of `TissueModel` to use. It must take `source` and keywords, and pass them on.
        progress: Told how many variants are done. Ctrl-C returns those.
        **settings: Changes to the experiment, from `Settings`.

    Returns:
        A sample for each variant.

    Raises:
        InputError: If the source or a setting cannot be used, or more than one kind of screen is asked for.

    Example:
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
        raise InputError("a screen is over perturbations, or over starts, or over a grid; choose one")
    if vary:
        variants = list(_grid(experiment, vary))
    elif start_of:
        variants = list(_starts(experiment, start_of))
    else:
        variants = list(_perturbations(experiment, kinds, nodes, pairs))
    if replaced := list(_replaced(experiment, vary or {}, start_of or (), nodes or ())):
        notify(f"in its variants the screen replaces these: {'; '.join(replaced)}")
    sampler, default_runs = sampler_for(plan, classes), 1
    if sampler.uses_chance or any({"noise", "jagged"} & set(variant.settings) for variant in variants):
        experiment, default_runs = replace(experiment, seed=plan.seed), RUNS_OF_A_RANDOM_VARIANT
    work = _Work(experiment, as_runs(default_runs if runs is None else runs), classes)
    announce(sampler)
    # Compiling in this thread, where Ctrl-C can reach it.
    sampler.warm_up()
    done = []
    with Budget() as budget, Workers(threads, client) as workers:
        for variant, found in zip(variants, workers.map(work, variants), strict=True):
            done.append((variant.factors, found))
            progress("variants", len(done), len(variants))
    return Screen(experiment, tuple(done), pattern, budget.interrupted)


@dataclass(frozen=True)
class _Work:
    experiment: Experiment
    runs: int
    classes: Subclasses

    def __call__(self, variant: Variant, stop: Ints) -> Sample:
        with collecting_notices():
            sampler = sampler_for(self.classes.plan(load(self.experiment, **variant.settings)), self.classes)
        sampler.expect(self.runs)
        going_on = takewhile(lambda task: not stop[0], tasks(self.runs, sampler.chunk_runs))
        return collect(sampler, self.runs, (sampler(task, stop) for task in going_on))


def _replaced(experiment: Experiment, vary: Iterable[str], start_of: Any, nodes: Any) -> Iterator[str]:
    """What the experiment sets and the screen varies."""
    noise = experiment.noise or Noise()
    is_set = {"noise.drop": noise.drop, "noise.add": noise.add, "jagged": experiment.jagged}
    for event in experiment.events:
        is_set |= {f"range.{node}": True for node in event.signals}
        is_set |= {f"decay.{node}": True for node in event.decay}
    for key in filter(is_set.get, vary):
        yield f"--{key.removeprefix('noise.').replace('.', ' ')}"
    for node in checks.names(start_of):
        if node in experiment.initial or node in experiment.random_nodes:
            yield f"the start of {node} (--start, --random)"
    for node in checks.names(nodes):
        if node not in experiment.free_nodes:
            yield f"the hold of {node} (--knockout, --overexpress)"


def _perturbations(experiment: Experiment, kinds: Any, nodes: Any, pairs: bool) -> Iterator[Variant]:
    with at("kinds"):
        kinds = [
            checks.choice("kind", kind.replace("-", "_"), KINDS) for kind in checks.names(kinds or KINDS)
        ]
    with at("nodes"):
        nodes = experiment.model.node_names(nodes or experiment.free_nodes)
    singles = list(product(kinds, nodes))
    limits.within(limits.VARIANTS, len(singles) + pairs * math.comb(len(singles), 2), "variants")
    doubles = (pair for pair in combinations(singles, 2) if pair[0][1] != pair[1][1]) if pairs else ()
    for chosen in chain([()], ((single,) for single in singles), doubles):
        labels = [f"{kind.replace('_', ' ')} {node}" for kind, node in chosen] + ["none", "none"]
        factors = {"perturbation": labels[0]} | ({"second": labels[1]} if pairs else {})
        yield Variant(factors, {kind: [node for each, node in chosen if each == kind] for kind in kinds})


def _starts(experiment: Experiment, nodes: Any) -> Iterator[Variant]:
    with at("start_of"):
        nodes = experiment.model.node_names(nodes)
    unit = experiment.model.stripe_unit
    limits.within(limits.VARIANTS, len(nodes) * 2 ** min(unit, 64), "variants")
    for node, bits in product(nodes, map("".join, product("01", repeat=unit))):
        yield Variant({"node": node, "start": bits}, {"initial": {node: bits}})


def _grid(experiment: Experiment, vary: Mapping[str, Sequence[Any]]) -> Iterator[Variant]:
    known = [f"range.{node}" for node in experiment.signal_nodes]
    known += [
        *(f"decay.{node}" for node in experiment.model.timed_rules),
        "noise.drop",
        "noise.add",
        "jagged",
    ]
    with at("vary"):
        axes = checks.table(
            checks.keys(vary, known, "setting"), lambda values: checks.items(values, lambda v: v)
        )
    limits.within(limits.VARIANTS, math.prod(map(len, axes.values())), "variants")
    for values in product(*axes.values()):
        factors = dict(zip(axes, values, strict=True))
        settings: dict[str, Any] = {}
        for key, value in factors.items():
            group, _, name = key.partition(".")
            if group == "noise":
                settings["noise"] = replace(
                    settings.get("noise") or experiment.noise or Noise(), **{name: value}
                )
            elif group == "jagged":
                settings["jagged"] = replace(experiment.jagged or Jagged(), amplitude=value)
            else:
                settings.setdefault("ranges" if group == "range" else group, {})[name] = value
        # A bad value is refused now, not after the variants before it have run.
        load(experiment, **settings)
        yield Variant(factors, settings)


def _mean_steps(found: Sample) -> float:
    finished = sum(found.steps.values())
    return sum(step * runs for step, runs in found.steps.items()) / finished if finished else math.nan
