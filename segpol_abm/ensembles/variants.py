"""The variants that a screen tries."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, combinations, product
from typing import Any, NamedTuple

from segpol_abm.base import checks, limits
from segpol_abm.base.errors import InputError, at
from segpol_abm.base.formatting import DIGITS
from segpol_abm.experiment.events import Event
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.initial_state import Jagged, Noise
from segpol_abm.experiment.schemes import flag_for_rates
from segpol_abm.storage.load import load

KINDS = ("knockout", "overexpress", "heat_shock")


class Variant(NamedTuple):
    """One variant of a screen: what it is called, and the settings and changes to sorting that make it."""

    factors: dict[str, Any]
    settings: dict[str, Any]
    sorting: Mapping[str, Any] = {}

    def of(self, experiment: Experiment) -> Experiment:
        """This variant of an experiment."""
        if self.sorting:
            experiment = replace(experiment, events=tuple(map(self._resorted, experiment.events)))
        return load(experiment, **self.settings)

    def _resorted(self, event: Event) -> Event:
        if not event.sort:
            return event
        tension = {**event.sort.tension, **self.sorting.get("tension", {})}
        return replace(event, sort=replace(event.sort, **{**self.sorting, "tension": tension}))


def replaced_settings(
    experiment: Experiment, vary: Iterable[str], start_of: Any, nodes: Any
) -> Iterator[str]:
    """The experiment's own settings that the screen replaces by varying them."""
    noise = experiment.noise or Noise()
    is_set = {"noise.drop": noise.drop, "noise.add": noise.add, "jagged": experiment.jagged}
    for event in experiment.events:
        is_set |= {f"range.{node}": True for node in event.signals}
        is_set |= {f"decay.{node}": True for node in event.decay}
    for key in filter(is_set.get, vary):
        yield f"--{key.removeprefix('noise.').replace('.', ' ')}"
    for node in checks.names(start_of):
        if node in experiment.initial or node in experiment.random_nodes:
            yield f"the initial state of {node} (--start, --random)"
    for node in checks.names(nodes):
        if experiment.model.node(node) not in experiment.free_nodes:
            yield f"the clamp on {node} (--knockout, --overexpress)"


def perturbations(experiment: Experiment, kinds: Any, nodes: Any, pairs: bool) -> Iterator[Variant]:
    """No perturbation, each single one, and perhaps every two."""
    with at("kinds"):
        kinds = [
            checks.choice("kind", kind.replace("-", "_"), KINDS) for kind in checks.names(kinds or KINDS)
        ]
    with at("nodes"):
        # X_b2 stays as it is, to clamp X below level 2 or from there up.
        nodes = checks.names(nodes or experiment.free_nodes)
        owner = {name: experiment.model.node(name) for name in nodes}
    singles = list(product(kinds, nodes))
    limits.within(limits.VARIANTS, len(singles) + pairs * math.comb(len(singles), 2), "variants")
    doubles = (
        (pair for pair in combinations(singles, 2) if owner[pair[0][1]] != owner[pair[1][1]]) if pairs else ()
    )
    for chosen in chain([()], ((single,) for single in singles), doubles):
        labels = [f"{kind.replace('_', ' ')} {node}" for kind, node in chosen] + ["none", "none"]
        factors = {"perturbation": labels[0]} | ({"second": labels[1]} if pairs else {})
        yield Variant(factors, {kind: [node for each, node in chosen if each == kind] for kind in kinds})


def initial_patterns(experiment: Experiment, nodes: Any) -> Iterator[Variant]:
    """Every initial pattern of one parasegment, for each node in turn."""
    with at("start_of"):
        nodes = experiment.model.node_names(nodes)
    unit = experiment.model.stripe_unit
    digits = {node: DIGITS[: experiment.model.thresholds.top(node) + 1] for node in nodes}
    limits.within(limits.VARIANTS, sum(len(each) ** min(unit, 64) for each in digits.values()), "variants")
    for node in nodes:
        for bits in map("".join, product(digits[node], repeat=unit)):
            yield Variant({"node": node, "start": bits}, {"initial": {node: bits}})


def grid(experiment: Experiment, vary: Mapping[str, Sequence[Any]]) -> Iterator[Variant]:
    """Every combination of some settings' values."""
    known = [f"range.{node}" for node in experiment.signal_nodes]
    known += [f"decay.{node}" for node in experiment.model.timed_rules]
    known += ["noise.drop", "noise.add", "jagged"]
    sorting_keys = [*(f"tension.{node}" for node in experiment.model.nodes), "temperature"]
    rate_keys = [f"rate_{way}.{node}" for node in experiment.model.timed_rules for way in ("up", "down")]
    known += sorting_keys + rate_keys
    with at("vary"):
        if vary.keys() & sorting_keys and not any(event.sort for event in experiment.events):
            raise InputError("a tension or a temperature needs an experiment with a 'sort' event")
        if vary.keys() & rate_keys and not experiment._scheme.uses_rates:
            raise InputError(f"rates are used only in continuous time; add {flag_for_rates()}")
        axes = checks.table(checks.keys(vary, known, "setting"), _values_to_try)
    limits.within(limits.VARIANTS, math.prod(map(len, axes.values())), "variants")
    for values in product(*axes.values()):
        factors = dict(zip(axes, values, strict=True))
        settings: dict[str, Any] = {}
        sorting: dict[str, Any] = {}
        for key, value in factors.items():
            group, _, name = key.partition(".")
            if group == "noise":
                noise = settings.get("noise") or experiment.noise or Noise()
                settings["noise"] = replace(noise, **{name: value})
            elif group == "tension":
                sorting.setdefault("tension", {})[name] = value
            elif group == "temperature":
                sorting["temperature"] = value
            elif group in ("rate_up", "rate_down"):
                settings.setdefault("rates", {}).setdefault(name, {})[group.removeprefix("rate_")] = value
            elif group == "jagged":
                settings["jagged"] = replace(experiment.jagged or Jagged(), amplitude=value)
            else:
                settings.setdefault("ranges" if group == "range" else group, {})[name] = value
        # A bad value is reported now, not after the variants before it have run.
        (variant := Variant(factors, settings, sorting)).of(experiment)
        yield variant


def _values_to_try(values: Any) -> Sequence[Any]:
    if not (listed := checks.items(values, lambda value: value)):
        raise InputError("give at least one value to try")
    return listed
