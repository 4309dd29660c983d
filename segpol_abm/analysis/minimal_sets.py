"""What minimal prepatterns and minimal interventions share: a wanted pattern, and the answer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from segpol_abm.base import checks
from segpol_abm.base.arrays import Bools
from segpol_abm.base.errors import at
from segpol_abm.base.formatting import plural
from segpol_abm.experiment.conditions import Conditions
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.results.answer import ExactAnswer
from segpol_abm.trajectory.patterns import pattern_thresholds


@dataclass(frozen=True, repr=False)
class MinimalSets(ExactAnswer):
    """All of the smallest ways to end in a pattern. If complete and empty, there is no way.

    Attributes:
        nodes: The nodes in which the steady state must match the pattern.
        size: The size of each solution, or None if none was found.
    """

    experiment: Experiment
    pattern: str
    nodes: tuple[str, ...]
    size: int | None
    solutions: tuple[dict[str, Any], ...]
    stopped: str | None

    @property
    def summary(self) -> str:
        """The answer in one line."""
        network = self.experiment.model
        judged = "" if set(network.rules) <= set(self.nodes) else f" in {', '.join(self.nodes)}"
        found = "no way" if self.size is None else f"{plural(len(self.solutions), 'way')} of size {self.size}"
        if not self.complete:
            found += " found"
        return f"{found} to reach {self.pattern}{judged} ({self.completeness})"

    def to_json(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return {key: getattr(self, key) for key in ("pattern", "nodes", "size", "solutions")} | self.verdict


def wanted_values(conditions: Conditions, pattern: str, nodes: str | Sequence[str]) -> dict[str, Bools]:
    """The values that a named pattern gives some nodes' thresholds, on the final tissue."""
    network = conditions.network
    with at("pattern"):
        checks.choice("pattern", pattern, network.patterns)
        chosen = network.node_names(nodes)
        return pattern_thresholds(network, conditions.tissue, conditions.vacant, pattern, chosen)
