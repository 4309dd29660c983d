"""Minimal prepatterns: the initial states with the fewest nodes on that still reach a pattern."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
from pysat.card import ITotalizer

from segpol_abm.analysis.minimal_sets import MinimalSets, wanted_values
from segpol_abm.analysis.sat_search import CycleSearch
from segpol_abm.analysis.state_space import StateSpace, are_levels, with_past_as_present
from segpol_abm.base import checks, limits
from segpol_abm.base.arrays import Bools
from segpol_abm.base.budget import Budget, over_the_limit
from segpol_abm.base.progress import Progress, silent
from segpol_abm.circuit import evaluate
from segpol_abm.circuit.circuit import Circuit
from segpol_abm.circuit.sat import Sat
from segpol_abm.circuit.unroll import Unrolled, constant
from segpol_abm.experiment.conditions import first_conditions
from segpol_abm.experiment.ignored_settings import Uses, note_ignored
from segpol_abm.experiment.plan import Plan, foreseen_plan
from segpol_abm.experiment.settings import Settings
from segpol_abm.plots.style import Figure, Style
from segpol_abm.running import run
from segpol_abm.storage.load import Source, load


class Prepatterns(MinimalSets):
    """The minimal prepatterns. Each solution can be passed as `initial=`, with `blank=True`.

    Examples:
        >>> import segpol_abm as sp
        >>> start = sp.minimal_prepatterns("wild type").solutions[0]
        >>> sp.run(blank=True, initial=start).name
        'wild type'
    """

    stem = "prepatterns"

    def rows(self) -> list[dict[str, Any]]:
        """A row for each prepattern."""
        starts = (", ".join(f"{node} {bits}" for node, bits in each.items()) for each in self.solutions)
        return [{"start": start or "blank"} for start in starts]

    def _make_figure(self, style: Style) -> Figure:
        """Each prepattern, as nodes by cells."""
        from segpol_abm.plots.gallery import MOST_PANELS, gallery

        panels = [
            (f"prepattern {number}", run(self.experiment, blank=True, initial=start, max_steps=0).frames)
            for number, start in enumerate(self.solutions[: MOST_PANELS + 1], 1)
        ]
        return gallery(panels, self.title, style=style)


def minimal_prepatterns(
    pattern: str,
    source: Source = None,
    *,
    nodes: str | Sequence[str] | None = None,
    limit: int = limits.LISTED_OUTCOMES,
    time_limit: float | None = limits.SEARCH_SECONDS,
    progress: Progress = silent,
    **settings: Unpack[Settings],
) -> Prepatterns:
    """Find all initial states with the fewest nodes on from which an experiment settles in a pattern.

    A node at level n counts n times. Inputs keep the experiment's values and are not counted. The search for
    cycles first proves how many steps any run can take. A SAT solver then follows all initial states at once
    for that long, so no slow way to the pattern is missed.

    Args:
        pattern: The name of the wanted pattern.
        source: An experiment or a model. One parasegment is used unless it says otherwise.
        nodes: The nodes that must match. The default is all but the inputs.
        limit: The largest number of initial states to list.
        time_limit: Seconds after which to return what is found.
        progress: A function that is called as the search goes on.
        **settings: Changes to the experiment, from `Settings`.

    Returns:
        The initial states. If a limit came first, `complete` is False.

    Raises:
        InputError: If the source or a setting cannot be used, the initial state is random,
            or the update scheme is not synchronous.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.minimal_prepatterns("wild type").solutions[0]
        {'wg': '0001', 'ptc': '0010'}
    """
    plan = foreseen_plan(load(source, **settings), "the search for prepatterns")
    plan.need_synchronous("minimal prepatterns")
    plan.need_fixed_initial_state("minimal prepatterns")
    uses = ~(Uses.INITIAL_STATE | Uses.STEP_LIMIT)
    note_ignored(plan.experiment, uses, "the initial state is what is searched for")
    network, checked_limit = plan.experiment.model, checks.whole(limit, 1)
    with_rules = [node for node in network.nodes if node in network.rules]
    wanted = wanted_values(plan.all_conditions[-1], pattern, nodes or with_rules)
    found: list[Bools] = []
    with Budget(time_limit, progress) as budget:
        search = CycleSearch(StateSpace(plan), budget)
        for _ in search:
            pass
        sat, timed = Sat(budget), network.thresholds.of(*network.timed_rules)
        bits = [sat.variable() for _ in range(len(timed) * len(plan.start.tissue))]
        last_step = plan.timeline.last_event + plan.timeline.depth + search.horizon
        _require_ending(sat, plan, bits, last_step, wanted)
        if (best := sat.solve(bits)) is not None:
            too_many = _count(sat, bits, int(best.sum()))
            size = next(size for size in range(len(too_many)) if sat.solve(bits, -too_many[size]) is not None)
            for start in sat.solutions(bits, -too_many[size]):
                if len(found) == checked_limit:
                    raise over_the_limit(limit)
                found.append(start)
    found.sort(key=np.ndarray.tobytes, reverse=True)
    solutions = tuple(_as_initial(plan, start) for start in found)
    smallest = int(found[0].sum()) if found else None
    matched = network.node_names(list(wanted))
    return Prepatterns(plan.experiment, pattern, matched, smallest, solutions, budget.stopped)


def _require_ending(sat: Sat, plan: Plan, bits: list[int], last_step: int, wanted: dict[str, Bools]) -> None:
    """Follow the initial states through every event, and require a steady state with the wanted values."""
    circuits = [Circuit(conditions, plan.timeline.memory) for conditions in plan.all_conditions]
    base = evaluate.stored(circuits[0], plan.start.base).ravel()
    state = bits + [constant(sat, value) for value in base[len(bits) :]]
    before_events = Circuit(first_conditions(plan.start.network, plan.start.tissue), plan.timeline.memory)
    sat.require(are_levels(before_events, sat, bits))
    durations = [*plan.durations[:-1], last_step - plan.all_conditions[-1].step]
    cells = len(plan.start.tissue)
    for circuit, steps in zip(circuits, durations, strict=True):
        rows = np.array(state, int).reshape(-1, cells)
        state = circuit.conditions.enter(rows, circuit.row_of_node, sat.false, sat.true).ravel().tolist()
        if circuit.conditions.step == 0:
            state = with_past_as_present(circuit, sat, state)
        step, cells = Unrolled(circuit, circuit.next, sat), circuit.cells
        for _ in range(steps):
            sat.budget.check()
            state = step(state)
    sat.require(sat.equal(state, step(state)))
    shown = Unrolled(circuit, [circuit.visible[node] for node in wanted], sat)(state)
    for literal, value in zip(shown, np.concatenate(list(wanted.values())), strict=True):
        sat.require(literal if value else -literal)


def _count(sat: Sat, bits: list[int], most: int) -> list[int]:
    """For each size up to `most`, a literal that is true whenever more bits than that are on."""
    if not bits:
        return [sat.false]
    with ITotalizer(bits, ubound=most, top_id=sat.variables) as counter:
        sat.variables = max(sat.variables, counter.top_id)
        for clause in counter.cnf.clauses:
            sat.require(*clause)
        return [*counter.rhs, sat.false][: most + 1]


def _as_initial(plan: Plan, start: Bools) -> dict[str, str]:
    tissue, network = plan.start.tissue, plan.experiment.model
    rows = iter(start.reshape(-1, len(tissue)))
    levels = {
        node: np.sum([next(rows) for _ in network.thresholds.of(node)], axis=0)
        for node in network.timed_rules
    }
    return {node: tissue.bits(cells) for node, cells in levels.items() if cells.any()}
