"""A screen's grid: every combination of the values of some factors."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from segpol_abm.base import checks, limits
from segpol_abm.base.errors import InputError, at, collecting_notices, notify, unknown
from segpol_abm.base.formatting import as_json, listed, shortened
from segpol_abm.ensembles.idle_paths import why_idle
from segpol_abm.ensembles.paths import ROOTS, KeyPath, from_experiment, tied_paths, with_values
from segpol_abm.ensembles.sample_result import Sample
from segpol_abm.ensembles.variants import Variant
from segpol_abm.experiment.event_labels import event_words
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.initial_state import Noise
from segpol_abm.experiment.schemes import flag_for_rates
from segpol_abm.network.expression import leaves
from segpol_abm.network.variables import note_dropped_rates
from segpol_abm.subclasses import Subclasses

SHORT_GROUPS = ("range", "decay", "rate_up", "rate_down", "tension", "temperature")

Values = Sequence[Any] | Mapping[str, Any]
"""A factor's values. In a mapping, each has a label by which tables and figures show it."""


class Target(NamedTuple):
    """Where a factor's value goes: under some keys, in a `Variant`'s settings, paths or keywords."""

    part: str
    keys: KeyPath


class Grid:
    """The variants that `vary` asks for. A bad one is reported now, not after those before it have run.

    Attributes:
        axes: Each factor's values, by label if they have labels.
        free_factors: Those with a path or a keyword, which may turn out to have no effect.
        is_random: Whether any variant is.
        may_divide: Whether cells divide in any.
        slowest: A variant that must be run one at a time if any must, so that its needs stand for all.
    """

    def __init__(self, experiment: Experiment, vary: Mapping[str, Values], classes: Subclasses) -> None:
        self._experiment, self._classes = experiment, classes
        self._short_names = _short_names(experiment)
        with at("vary"):
            self.axes = checks.table(vary, _values_to_try)
            self._paths = {factor: tied_paths(factor, experiment.model) for factor in self.axes}
            self._targets = {factor: [*self._targets_of(factor)] for factor in self.axes}
            self._check_no_overlap()
        self.free_factors = [
            factor for factor, paths in self._paths.items() if not self._short_names.keys() >= set(paths)
        ]
        limits.within(limits.VARIANTS, math.prod(map(len, self.axes.values())), "variants")
        self.variants = [self._variant(values) for values in product(*self.axes.values())]
        self.slowest, self.is_random, self.may_divide = self.variants[0], False, False
        self._try_variants()
        self._note_surprises()

    def replaced_settings(self) -> Iterator[str]:
        """The experiment's own settings that the factors replace."""
        experiment, noise = self._experiment, self._experiment.noise or Noise()
        is_set: dict[KeyPath, Any] = {("noise", key): getattr(noise, key) for key in ("drop", "add")}
        is_set["jagged",] = experiment.jagged
        for event in experiment.events:
            is_set |= {("range", node): True for node in event.signals}
            is_set |= {("decay", node): True for node in event.decay}
        by_flags = experiment.origin.overridden if experiment.origin else ()
        for path in (path for paths in self._paths.values() for path in paths):
            if is_set.get(path):
                yield f"--{' '.join(path).removeprefix('noise ')}"
            elif path in by_flags:
                yield ".".join(path)

    def note_idle_factors(self, samples: Sequence[Sample]) -> None:
        """All variants have the same seed, so a value that no run reads leaves every count as it was."""
        numbers = np.arange(len(samples)).reshape([len(values) for values in self.axes.values()])
        idle = []
        for axis, (factor, values) in enumerate(self.axes.items()):
            if factor in self.free_factors and len(values) > 1:
                lines = np.moveaxis(numbers, axis, -1).reshape(-1, len(values))
                if all(_are_alike(samples[line[0]], samples[n]) for line in lines for n in line[1:]):
                    idle.append(factor)
        if idle:
            notify(f"{listed(idle)} made no difference to any outcome, number of steps or measure")

    def _targets_of(self, factor: str) -> Iterator[Target]:
        keywords = self._classes.keyword_defaults
        for path in self._paths[factor]:
            name = ".".join(path)
            if self._short_names.get(path):
                if name in keywords:
                    notify(f"the screen varies the experiment's {name}, and not the model's keyword")
                yield from self._short_names[path]
            elif name in keywords:
                yield Target("keywords", path)
            elif path in self._short_names:
                raise InputError("a tension or a temperature needs an experiment with a 'sort' event")
            elif path[0] in ROOTS and path[0] not in SHORT_GROUPS:
                yield Target("paths", from_experiment(path))
            else:
                known = [*map(".".join, self._short_names), *keywords]
                if path[0] not in SHORT_GROUPS:
                    known += [".".join((root, *path[1:])) for root in ROOTS]
                raise unknown("setting", name, known)

    def _check_no_overlap(self) -> None:
        aimed = [(factor, target) for factor, targets in self._targets.items() for target in targets]
        for (first, one), (second, other) in combinations(aimed, 2):
            if one.part == other.part and all(a == b for a, b in zip(one.keys, other.keys, strict=False)):
                raise InputError(f"{first!r} and {second!r} would both change the same value")

    def _variant(self, values: Sequence[Any]) -> Variant:
        factors = dict(zip(self.axes, values, strict=True))
        parts: dict[str, dict[Any, Any]] = {"settings": {}, "paths": {}, "keywords": {}}
        for factor, shown in factors.items():
            value = axis[shown] if isinstance(axis := self.axes[factor], Mapping) else shown
            for part, keys in self._targets[factor]:
                table = parts[part]
                for key in keys[:-1] if part == "settings" else ():
                    table = table.setdefault(key, {})
                table[keys if part == "paths" else keys[-1]] = value
        return Variant(factors, **parts)

    def _try_variants(self) -> None:
        """Build each variant, and give what notes they add to the experiment's."""
        idle = {keys: "" for factor in self.free_factors for keys in self._keys(factor, "paths")}
        notes, uses_rates = dict[str, None](), False
        for variant in self.variants:
            with collecting_notices() as given:
                experiment = self._tried(variant)
            notes |= dict.fromkeys(given if self.free_factors else ())
            if idle:
                unflagged = with_values(self._experiment, variant.paths) if variant.settings else experiment
                idle = {keys: reason for keys in idle if (reason := why_idle(unflagged, keys))}
            uses_rates |= experiment._scheme.uses_rates
            self.is_random |= experiment.uses_chance
            self.may_divide |= any(event.divide for event in experiment.events)
            if experiment.has_random_events or experiment.reads_state or experiment._has_forces:
                self.slowest = variant
        with at("vary"):
            if "rates" in self.variants[0].settings and not uses_rates:
                raise InputError(f"rates are used only in continuous time; add {flag_for_rates()}")
            for keys, reason in idle.items():
                written = keys[1:] if from_experiment(keys[1:] or keys) == keys else keys
                raise InputError(f"{'.'.join(written)} would have no effect: {reason}")
        if notes:
            with collecting_notices() as known:
                self._classes.plan(self._experiment)
            for note in (note for note in notes if note not in known):
                notify(note)

    def _tried(self, variant: Variant) -> Experiment:
        try:
            experiment = variant.of(self._experiment)
            note_dropped_rates(self._experiment.model.variables, experiment.model.variables)
            # The short names' values are checked in full without a plan, which takes longer to make.
            return self._classes.plan(experiment).experiment if self.free_factors else experiment
        except InputError as error:
            values = ", ".join(f"{factor}={as_json(value)}" for factor, value in variant.factors.items())
            raise InputError(f"with {shortened(values, 200)}: {error}") from None

    def _keys(self, factor: str, part: str) -> list[KeyPath]:
        return [target.keys for target in self._targets[factor] if target.part == part]

    def _note_surprises(self) -> None:
        """Say where a path may not mean what it does in the file."""
        experiment, network = self._experiment, self._experiment.model
        by_flags = experiment.origin.overridden if experiment.origin else ()
        paths = [keys for factor in self.free_factors for keys in self._keys(factor, "paths")]
        for number in sorted({int(keys[1]) for keys in paths if keys[0] == "events" and keys[1:]}):
            if ("events", number - 1) in by_flags:
                words = event_words(experiment.events[number - 1])
                notify(f"flags have changed the list of events, so events.{number} is now: {words}")
        for keys in (keys for keys in paths if keys[:2] == ("model", "variables") and len(keys) == 5):
            _, _, name, key, rule = keys
            rates = network.variables[name]._by_rule(key) if name in network.variables else {}
            if rule not in rates and (others := listed([repr(each) for each in rates if rates[each]])):
                notify(
                    f"the {key} of {name} has no rate under {rule!r}, so one is added to that under {others}"
                )
        for node in (network.node(keys[2]) for keys in paths if keys[:2] == ("model", "rules") and keys[2:]):
            read = leaves(network.rules[node]) if node in network.rules else ()
            if any(leaf.node in network.types for leaf in read):
                notify(f"the rule of {node} reads the cell type, and each value replaces it in all types")


def _short_names(experiment: Experiment) -> dict[KeyPath, list[Target]]:
    """Those of signals and decay times act as flags do, and so replace what events say too."""
    network = experiment.model
    events = [str(number) for number, event in enumerate(experiment.events, 1) if event.sort]

    def in_each_sort(*keys: str) -> list[Target]:
        return [Target("paths", ("events", number, "sort", *keys)) for number in events]

    names: dict[KeyPath, list[Target]] = {
        ("range", node): [Target("settings", ("ranges", node))] for node in experiment.signal_nodes
    }
    for node in network.timed_rules:
        names["decay", node] = [Target("settings", ("decay", node))]
        for way in ("up", "down"):
            names[f"rate_{way}", node] = [Target("settings", ("rates", node, way))]
    names |= {("noise", key): [Target("paths", ("noise", key))] for key in ("drop", "add")}
    names["jagged",] = [Target("paths", ("jagged", "amplitude"))]
    names["temperature",] = in_each_sort("temperature")
    return names | {("tension", node): in_each_sort("tension", node) for node in network.nodes}


def _are_alike(one: Sample, other: Sample) -> bool:
    sums = [found._measured and found._measured.sums for found in (one, other)]
    return (one.outcomes, one.steps, sums[0]) == (other.outcomes, other.steps, sums[1])


def _values_to_try(values: Any) -> Values:
    checked = (
        checks.table(values) if isinstance(values, Mapping) else checks.items(values, lambda value: value)
    )
    if not checked:
        raise InputError("give at least one value to try")
    return checked
