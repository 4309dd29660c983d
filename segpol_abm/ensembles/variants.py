"""The variants that a screen tries."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, combinations, product
from typing import Any, NamedTuple

from segpol_abm.base import checks, limits
from segpol_abm.base.errors import at
from segpol_abm.base.formatting import DIGITS
from segpol_abm.ensembles.paths import KeyPath, with_values
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.storage.load import load

KINDS = ("knockout", "overexpress", "heat_shock")


class Variant(NamedTuple):
    """One variant of a screen: what it is called, and what makes it.

    Attributes:
        settings: Changes as flags make them.
        paths: Values in place of the file's.
        keywords: Those for a user's class of model.
    """

    factors: dict[str, Any]
    settings: dict[str, Any]
    paths: Mapping[KeyPath, Any] = {}
    keywords: Mapping[str, Any] = {}

    def of(self, experiment: Experiment) -> Experiment:
        """This variant of an experiment."""
        return load(with_values(experiment, self.paths) if self.paths else experiment, **self.settings)


def replaced_settings(experiment: Experiment, start_of: Any, nodes: Any) -> Iterator[str]:
    """The experiment's own settings that the screen replaces by varying them."""
    for node in checks.names(start_of or ()):
        if node in experiment.initial or node in experiment.random_nodes:
            yield f"the initial state of {node} (--start, --random)"
    for node in checks.names(nodes or ()):
        if experiment.model.node(node) not in experiment.free_nodes:
            yield f"the clamp on {node} (--knockout, --overexpress)"


def listed_variants(
    experiment: Experiment, kinds: Any, nodes: Any, pairs: bool, start_of: Any
) -> tuple[list[Variant], dict[str, Any]]:
    """The variants of a screen without `vary`, and what defines them, with the defaults filled in."""
    if start_of:
        return list(_initial_patterns(experiment, start_of)), {"start_of": checks.names(start_of)}
    with at("kinds"):
        kinds = [
            checks.choice("kind", kind.replace("-", "_"), KINDS) for kind in checks.names(kinds or KINDS)
        ]
    with at("nodes"):
        # X_b2 stays as it is, to clamp X below level 2 or from there up.
        nodes = checks.names(nodes or experiment.free_nodes)
        experiment.model.node_names(nodes)
    defined_by = {"kinds": kinds, "nodes": nodes, "pairs": bool(pairs)}
    return list(_perturbations(experiment, kinds, nodes, pairs)), defined_by


def _perturbations(
    experiment: Experiment, kinds: Sequence[str], nodes: Sequence[str], pairs: bool
) -> Iterator[Variant]:
    """No perturbation, each single one, and perhaps every two."""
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


def _initial_patterns(experiment: Experiment, nodes: Any) -> Iterator[Variant]:
    """Every initial pattern of one parasegment, for each node in turn."""
    with at("start_of"):
        nodes = experiment.model.node_names(nodes)
    unit = experiment.model.stripe_unit
    digits = {node: DIGITS[: experiment.model.thresholds.top(node) + 1] for node in nodes}
    limits.within(limits.VARIANTS, sum(len(each) ** min(unit, 64) for each in digits.values()), "variants")
    for node in nodes:
        for bits in map("".join, product(digits[node], repeat=unit)):
            yield Variant({"node": node, "start": bits}, {"initial": {node: bits}})
