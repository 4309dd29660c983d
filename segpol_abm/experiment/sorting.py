"""Cell sorting: neighbours swap places under a tension between unlike cells."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from segpol_abm.base import checks, limits
from segpol_abm.base.arrays import Bools, Ints
from segpol_abm.experiment.choice import RuleEvaluator
from segpol_abm.network.expression import Ref
from segpol_abm.network.network import Network
from segpol_abm.tissue.tissue import Tissue


@dataclass(frozen=True)
class Sort:
    """Touching cells swap places with the probability min(1, exp(-change in energy / temperature)).

    The energy is the sum, over touching pairs and over the nodes in which a pair differs, of that
    node's tension. The whole cell moves: its state, memory, inputs, mutations and id.

    Attributes:
        tension: A weight for each of some nodes. A negative one mixes unlike cells.
        temperature: At 0, exactly those swaps are made that cost nothing or less.
        sweeps: The number of sweeps. Each tries as many random contacts as there are, with replacement.

    Raises:
        InputError: If the temperature is negative, or another value cannot be used.

    Examples:
        >>> import segpol_abm as sp
        >>> sorting = sp.Event(sort=sp.Sort({"SLP": 2.0}, temperature=0, sweeps=50))
        >>> result = sp.run(parasegments=1, initial={"SLP": "0101"}, events=[sorting], seed=1)
        >>> "11" in result.state["SLP"] * 2
        True
    """

    tension: Mapping[str, float]
    temperature: float = 1.0
    sweeps: int = 1

    def __post_init__(self) -> None:
        checks.normalise(
            self,
            tension=lambda weights: checks.table(weights, checks.number),
            temperature=_as_temperature,
            sweeps=lambda count: checks.whole(count, 1, limits.SWEEPS),
        )

    def places(
        self, network: Network, tissue: Tissue, movable: Bools, read: RuleEvaluator, rng: np.random.Generator
    ) -> Ints:
        """Where the cell that ends in each place came from."""
        # Numba takes a while to load, and most runs never need it.
        from segpol_abm.tissue.swapping import sorted_places

        # In the order of their names, so that the sums do not depend on how a file lists them.
        nodes = sorted(self.tension)
        values = np.zeros((len(tissue), len(nodes)), np.uint8)
        for column, node in enumerate(nodes):
            for level in range(1, network.thresholds.top(node) + 1):
                values[:, column] += read(Ref(node, level=level))
        weights = np.array([self.tension[node] for node in nodes], float)
        return sorted_places(tissue, movable, values, weights, self.temperature, self.sweeps, rng)


def _as_temperature(value: object) -> float:
    if checks.number(value) < 0:
        raise checks.expected("a temperature of 0 or more", value)
    return checks.number(value)
