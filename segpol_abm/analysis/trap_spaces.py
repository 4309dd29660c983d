"""The minimal trap spaces of a tissue."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Unpack

from segpol_abm.analysis.aeon import unsteady_trap_spaces
from segpol_abm.analysis.attractors import Listing, decoded, find_cycles, listing_order, state_space_for
from segpol_abm.analysis.symmetry import Grouping, Groups, groups_of
from segpol_abm.base import limits
from segpol_abm.base.budget import Budget
from segpol_abm.base.errors import notify
from segpol_abm.base.formatting import plural
from segpol_abm.base.progress import Progress, silent
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.settings import Settings
from segpol_abm.storage.load import Source
from segpol_abm.trajectory.subspaces import Subspace


@dataclass(frozen=True, repr=False)
class TrapSpaces(Listing[Subspace]):
    """Minimal trap spaces, which can be counted, indexed and iterated over.

    Attributes:
        trap_spaces: Steady states first.
        groups: If grouping was asked for, the indices of the trap spaces in each group.

    Examples:
        >>> import segpol_abm as sp
        >>> found = sp.trap_spaces()
        >>> len(found), found.complete, found[0].name
        (10, True, 'wild type')
    """

    experiment: Experiment
    trap_spaces: tuple[Subspace, ...]
    stopped: str | None
    groups: Groups | None = None
    stem = "trap-spaces"

    @property
    def _members(self) -> Sequence[Subspace]:
        return self.trap_spaces

    @property
    def count(self) -> int:
        """How many there are, or if the answer is incomplete, how many were found."""
        return len(self)

    @property
    def summary(self) -> str:
        """The answer in one line."""
        steady = sum(each.size == 1 for each in self)
        found = f"{plural(self.count, 'minimal trap space')}, {steady:,} of them steady"
        return self._summary_of(found)

    def to_json(self) -> dict[str, Any]:
        """What `segpol attractors --trap-spaces --json` prints."""
        lists: dict[str, Any] = {
            "trap_spaces": [each.state for each in self],
            "names": [each.name for each in self],
            "descriptions": [each.description for each in self],
        }
        if self.experiment.model.levels:
            lists["bounds"] = [each.bounds for each in self]
        if self.groups is not None:
            lists["groups"] = self.groups
        return {"count": self.count, **self.verdict, **lists}


def trap_spaces(
    source: Source = None,
    *,
    group: str | None = None,
    group_by: str | Sequence[str] | None = None,
    limit: int = limits.LISTED_OUTCOMES,
    time_limit: float | None = limits.SEARCH_SECONDS,
    progress: Progress = silent,
    **settings: Unpack[Settings],
) -> TrapSpaces:
    """Find the smallest subspaces that no update leaves. Each contains an attractor under every scheme.

    A subspace gives each node of each cell one level, or a range of levels.

    Args:
        source: An experiment or a model. One parasegment is used unless it says otherwise.
        group: Group trap spaces that differ only by a "rotation" or by any "symmetry" of the tissue.
        group_by: Instead, group the trap spaces that agree in these nodes.
        limit: The largest number of trap spaces to list.
        time_limit: Seconds after which to return what is found.
        progress: A function that is called as the search goes on.
        **settings: Changes to the experiment, from `Settings`.

    Returns:
        The minimal trap spaces. If a limit came first, `complete` is False.

    Raises:
        InputError: If the source or a setting cannot be used.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.trap_spaces().summary
        '10 minimal trap spaces, 10 of them steady (complete)'
    """
    space = state_space_for(source, settings)
    space.remark()
    if space.circuit.network.has_priorities:
        notify("the model has priority classes, so a move that must wait does not leave a trap space")
    grouping = Grouping(space, group, group_by)
    budget = Budget(time_limit, progress)
    steady = sorted(decoded(space, find_cycles(space, budget, limit, fixed_points=True)), key=listing_order)
    larger = unsteady_trap_spaces(space, budget, limit, len(steady))
    found = [Subspace(each.frames[0], each.frames[0]) for each in steady]
    found += sorted(larger, key=lambda each: (each.size, each.key))
    groups = groups_of(grouping.key(each.frames) for each in found) if grouping else None
    return TrapSpaces(space.plan.experiment, tuple(found), budget.stopped, groups)
