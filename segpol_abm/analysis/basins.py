"""Basins of attraction: exactly how many initial states reach each attractor."""

from dataclasses import dataclass
from typing import Any, Unpack

from segpol_abm.analysis.attractors import decoded, find_cycles, listing_order, state_space_for
from segpol_abm.analysis.preimages import BasinSearch
from segpol_abm.base import checks, limits
from segpol_abm.base.budget import Budget
from segpol_abm.base.formatting import plural
from segpol_abm.base.progress import Progress, silent
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.settings import Settings
from segpol_abm.plots.style import Figure, Style
from segpol_abm.results.answer import ExactAnswer
from segpol_abm.storage.load import Source
from segpol_abm.trajectory.attractor import Attractor

METHODS = ("auto", "enumerate", "diagrams")
MOST_STATES_ENUMERATED = 2**30


@dataclass(frozen=True, repr=False)
class Basins(ExactAnswer):
    """Exact basin sizes.

    Attributes:
        total: The number of initial states: all combinations of the levels that are not clamped or fixed.
        sizes: The size of each attractor's basin, or None where a limit came first.
        longest_transient: The most steps that any initial state takes, or None if a limit came first.

    Examples:
        >>> import segpol_abm as sp
        >>> found = sp.basins(sp.Network({"a": "protein"}, {"a": "!a"}))
        >>> found.total, found.sizes
        (2, {<Attractor: cycle of 2>: 2})
    """

    experiment: Experiment
    total: int
    sizes: dict[Attractor, int | None]
    longest_transient: int | None
    stopped: str | None
    stem = "basins"

    @property
    def summary(self) -> str:
        """The answer in one line."""
        steps = self.longest_transient
        longest = "" if steps is None else f", reached in at most {plural(steps, 'step')}"
        is_power = self.total.bit_count() == 1
        starts = f"2^{self.total.bit_length() - 1} starts" if is_power else f"{self.total:,} starts"
        return f"{plural(len(self.sizes), 'attractor')} from {starts}{longest} ({self.completeness})"

    def rows(self) -> list[dict[str, Any]]:
        """A row for each attractor."""
        return [
            attractor.columns() | {"basin": size, "share": None if size is None else size / self.total}
            for attractor, size in self.sizes.items()
        ]

    def to_json(self) -> dict[str, Any]:
        """What `segpol basins --json` prints."""
        listed = [attractor.to_json() | {"basin": size} for attractor, size in self.sizes.items()]
        found = {"total": self.total, "attractors": listed, "longest_transient": self.longest_transient}
        return found | self.verdict

    def _make_figure(self, style: Style) -> Figure:
        """The fraction of all initial states that lies in each basin."""
        from segpol_abm.plots.ensembles import shares_figure

        known = (pair for pair in zip(self.rows(), self.sizes, strict=True) if pair[0]["share"])
        ranked = sorted(known, key=lambda pair: -pair[0]["share"])
        rows, attractors = [row for row, _ in ranked], [each for _, each in ranked]
        return shares_figure(rows, attractors, "fraction of all initial states", self.title, style)


def basins(
    source: Source = None,
    *,
    method: str = "auto",
    limit: int = limits.LISTED_OUTCOMES,
    time_limit: float | None = limits.SEARCH_SECONDS,
    progress: Progress = silent,
    **settings: Unpack[Settings],
) -> Basins:
    """Find the exact size of each attractor's basin, and the longest transient.

    Args:
        source: An experiment or a model. One parasegment is used unless it says otherwise.
        method: "enumerate" runs every initial state, "diagrams" works back from each attractor, and "auto"
            enumerates up to 2^30 initial states.
        limit: The largest number of attractors to list.
        time_limit: Seconds after which to return what is found.
        progress: A function that is called as the search goes on.
        **settings: Changes to the experiment, from `Settings`.

    Returns:
        The basins. If a limit came first, `complete` is False.

    Raises:
        InputError: If the source or a setting cannot be used, or the update scheme is not synchronous.

    Examples:
        >>> import segpol_abm as sp
        >>> switch = sp.Network({"a": "protein", "b": "protein"}, {"a": "a | b", "b": "a & b"})
        >>> sorted(sp.basins(switch).sizes.values())
        [1, 1, 2]
    """
    checks.choice("method", method, METHODS)
    space = state_space_for(source, settings)
    space.plan.need_synchronous("exact basins")
    space.remark()
    budget = Budget(time_limit, progress)
    sizes: dict[Attractor, int | None] = {}
    longest = None
    if method == "enumerate" or (method == "auto" and space.initial_states <= MOST_STATES_ENUMERATED):
        from segpol_abm.analysis.enumeration import enumerate_basins

        sizes, longest = enumerate_basins(space, budget, checks.whole(limit, 1))
        if space.plan.timeline.depth and not budget.stopped:
            # With time lags, an attractor may need a past that no initial state has.
            sizes = dict.fromkeys(decoded(space, find_cycles(space, budget, limit)), 0) | sizes
    else:
        cycles = find_cycles(space, budget, limit)
        search = BasinSearch(space, cycles)
        if not budget.stopped:
            with budget:
                search.run(budget)
        sizes = dict(zip(decoded(space, cycles), search.sizes, strict=True))
        longest = search.longest_transient
    ordered = {attractor: sizes[attractor] for attractor in sorted(sizes, key=listing_order)}
    return Basins(space.plan.experiment, space.initial_states, ordered, longest, budget.stopped)
