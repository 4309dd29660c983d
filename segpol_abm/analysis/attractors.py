"""Every attractor of a tissue."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, Generic, TypeVar, Unpack

import numpy as np

from segpol_abm.analysis.aeon import oscillations
from segpol_abm.analysis.bdd import with_diagrams
from segpol_abm.analysis.sat_search import CycleSearch, steady_states
from segpol_abm.analysis.state_space import StateSpace
from segpol_abm.analysis.symmetry import Grouping, Groups, groups_of
from segpol_abm.base import checks, limits
from segpol_abm.base.arrays import Bools
from segpol_abm.base.budget import Budget, over_the_limit
from segpol_abm.base.errors import InputError, at
from segpol_abm.base.formatting import plural
from segpol_abm.base.progress import Progress, silent
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.plan import foreseen_plan
from segpol_abm.experiment.schemes import Transitions
from segpol_abm.experiment.settings import Settings
from segpol_abm.plots.style import Figure, Style
from segpol_abm.results.answer import ExactAnswer
from segpol_abm.storage.load import Source, load
from segpol_abm.trajectory.attractor import Attractor, attractors_from
from segpol_abm.trajectory.subspaces import AsynchronousAttractor, Subspace

# Up to this many steady states are counted by listing, which copes with far larger networks.
COUNTED_BY_LISTING = 200
Member = TypeVar("Member", Attractor, Subspace)


class Listing(ExactAnswer, Generic[Member]):
    """Attractors or trap spaces, which may be grouped."""

    groups: Groups | None

    @property
    @abstractmethod
    def _members(self) -> Sequence[Member]: ...

    def __iter__(self) -> Iterator[Member]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)

    def __getitem__(self, index: int) -> Member:
        return self._members[index]

    def rows(self) -> list[dict[str, Any]]:
        """A row for each one, group by group if there are groups."""
        if self.groups is None:
            return [each.columns() for each in self]
        return [{"group": n} | self[i].columns() for n, group in enumerate(self.groups, 1) for i in group]

    def _summary_of(self, found: str) -> str:
        grouped = "" if self.groups is None else f", in {plural(len(self.groups), 'group')}"
        return f"{'' if self.complete else 'at least '}{found}{grouped} ({self.completeness})"

    def _make_figure(self, style: Style) -> Figure:
        """A gallery, with the first of each group if there are groups."""
        from segpol_abm.plots.gallery import attractor_gallery

        if self.groups is None:
            return attractor_gallery(self._members, [""] * len(self), self.title, style)
        notes = [f"group of {len(group)}" for group in self.groups]
        return attractor_gallery([self[group[0]] for group in self.groups], notes, self.title, style)


@dataclass(frozen=True, repr=False)
class Attractors(Listing[Attractor]):
    """Attractors, which can be counted, indexed and iterated over.

    Attributes:
        count: How many there are, or if the answer is incomplete, how many were found.
        attractors: Steady states first. It is empty if they were only counted. Under asynchronous or
            continuous updating, each is an `AsynchronousAttractor`.
        groups: If grouping was asked for, the indices of the attractors in each group.

    Examples:
        >>> import segpol_abm as sp
        >>> found = sp.attractors()
        >>> len(found), found.complete, found[0].name
        (10, True, 'wild type')
    """

    experiment: Experiment
    count: int
    attractors: tuple[Attractor, ...]
    stopped: str | None
    steady_only: bool
    groups: Groups | None = None
    stem = "attractors"

    @property
    def _members(self) -> Sequence[Attractor]:
        return self.attractors

    @property
    def summary(self) -> str:
        """The answer in one line."""
        cycles = sum(each.period != 1 for each in self)
        found = plural(self.count - cycles, "steady state")
        if not self.steady_only:
            kind = "oscillating attractor" if _is_asynchronous(self.experiment) else "cycle"
            found += f" and {plural(cycles, kind)}"
        return self._summary_of(found)

    def to_json(self) -> dict[str, Any]:
        """What `segpol attractors --json` prints."""
        grouped = {} if self.groups is None else {"groups": self.groups}
        listed = [each.to_json() for each in self]
        return {"count": self.count, **self.verdict, "attractors": listed, **grouped}


def attractors(
    source: Source = None,
    *,
    fixed_points: bool = False,
    group: str | None = None,
    group_by: str | Sequence[str] | None = None,
    limit: int = limits.LISTED_OUTCOMES,
    time_limit: float | None = limits.SEARCH_SECONDS,
    progress: Progress = silent,
    **settings: Unpack[Settings],
) -> Attractors:
    """Find all attractors, and prove that there are no more.

    Beside steady states, these are cycles under synchronous updating, and oscillating attractors
    under asynchronous or continuous updating.

    Args:
        source: An experiment or a model. One parasegment is used unless it says otherwise.
        fixed_points: Look for steady states only. They are the same under every scheme, unless a rate is 0.
        group: Group attractors that differ only by a "rotation" or by any "symmetry" of the tissue.
        group_by: Instead, group the attractors that agree in these nodes.
        limit: The largest number of attractors to list.
        time_limit: Seconds after which to return what is found.
        progress: A function that is called as the search goes on.
        **settings: Changes to the experiment, from `Settings`.

    Returns:
        The attractors. If a limit came first, `complete` is False.

    Raises:
        InputError: If the source or a setting cannot be used, or if more than steady states are sought under
            random-order updating, or under a stochastic scheme with time lags.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.attractors().summary
        '10 steady states and 0 cycles (complete)'
    """
    space = state_space_for(source, settings)
    experiment = space.plan.experiment
    if not fixed_points:
        _check_scheme(space)
    space.remark(uses_scheme=not fixed_points)
    grouping = Grouping(space, group, group_by)
    budget = Budget(time_limit, progress)
    is_asynchronous = _is_asynchronous(experiment)
    found = decoded(space, find_cycles(space, budget, limit, fixed_points or is_asynchronous))
    found.sort(key=listing_order)
    if not is_asynchronous:
        groups = groups_of(grouping.key(each.frames) for each in found) if grouping else None
        return Attractors(experiment, len(found), tuple(found), budget.stopped, fixed_points, groups)

    frames = (each.frames[0] for each in found)
    steady = [AsynchronousAttractor(frame, Subspace(frame, frame), 1) for frame in frames]
    orbits = {} if fixed_points else oscillations(space, budget, limit, len(steady), grouping.symmetries)
    every = (*steady, *sorted(orbits, key=lambda each: each.key))
    # Two oscillations may have the same span, so only their states can tell whether they are symmetric.
    keys = (
        orbits[each] if group and each in orbits else grouping.key(each.subspace.frames) for each in every
    )
    groups = groups_of(keys) if grouping else None
    return Attractors(experiment, len(every), every, budget.stopped, fixed_points, groups)


def _is_asynchronous(experiment: Experiment) -> bool:
    return experiment._scheme.transitions is Transitions.ASYNCHRONOUS


def _check_scheme(space: StateSpace) -> None:
    """Raise an error unless the scheme's attractors are the synchronous or the asynchronous ones."""
    experiment, instead = space.plan.experiment, "--fixed-points or --trap-spaces"
    update, scheme = experiment.update, experiment._scheme
    if scheme.transitions is None:
        raise InputError(
            "under this update scheme, the oscillating attractors may differ from both the synchronous and "
            f"the asynchronous ones; use --update synchronous, --update asynchronous, {instead}"
        )
    if _is_asynchronous(experiment) and space.plan.timeline.depth:
        raise InputError(
            f"time lags and decay times count whole steps, so {update} attractors, which go by single "
            f"updates, are not defined with them; use --update synchronous, {instead}"
        )


def count_steady_states(
    source: Source = None, *, time_limit: float | None = limits.SEARCH_SECONDS, **settings: Unpack[Settings]
) -> Attractors:
    """Count the steady states without listing them.

    Args:
        source: An experiment or a model. One parasegment is used unless it says otherwise.
        time_limit: Seconds after which to return what is found.
        **settings: Changes to the experiment, from `Settings`.

    Returns:
        An answer whose `count` is the number, or a lower bound if `complete` is False.

    Raises:
        InputError: If the source or a setting cannot be used.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.count_steady_states(parasegments=2).count
        100
    """
    space, count = state_space_for(source, settings), 0
    space.remark()
    with Budget(time_limit) as budget:
        for _ in islice(steady_states(space, budget), COUNTED_BY_LISTING):
            count += 1
        if count == COUNTED_BY_LISTING:
            count = with_diagrams(space, budget, lambda sets: sets.count(sets.agreeing(sets.next)))
    return Attractors(space.plan.experiment, count, (), budget.stopped, steady_only=True)


def state_space_for(source: Source, settings: Settings) -> StateSpace:
    """The state space to search."""
    return StateSpace(foreseen_plan(load(source, **settings), "an exact answer"))


def find_cycles(
    space: StateSpace, budget: Budget, limit: int, fixed_points: bool = False
) -> list[list[Bools]]:
    """The states of each attractor, for as long as the limits allow."""
    with at("limit"):
        checks.whole(limit, 1)
    cycles: list[list[Bools]] = []
    with budget:
        steady = ([state] for state in steady_states(space, budget))
        for cycle in chain(steady, () if fixed_points else CycleSearch(space, budget)):
            if len(cycles) == limit:
                raise over_the_limit(limit)
            cycles.append(cycle)
            if len(cycle) == 1:
                budget.progress("steady states", len(cycles), None)
    return cycles


def decoded(space: StateSpace, cycles: Sequence[Sequence[Bools]]) -> list[Attractor]:
    """The attractors that the solver's cycles stand for."""
    periods = np.array([len(cycle) for cycle in cycles], int)
    return attractors_from(space.circuit, space.shaped([cycle[0] for cycle in cycles]), periods)


def listing_order(attractor: Attractor) -> tuple[Any, ...]:
    """By period, with named patterns first and in the model's order."""
    names = [*attractor.frames[0].network.patterns, None]
    return attractor.period, names.index(attractor.name), attractor.key
