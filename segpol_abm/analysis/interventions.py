"""The smallest sets of knockouts and overexpressions that give a wanted outcome."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from typing import Any, Unpack

import numpy as np

from segpol_abm.analysis.minimal_sets import MinimalSets, wanted_values
from segpol_abm.base import checks, limits
from segpol_abm.base.arrays import FREE, Bools, Ints, PartialValues, pack, unpack
from segpol_abm.base.budget import Budget, LimitReached
from segpol_abm.base.errors import InputError, at
from segpol_abm.base.progress import Progress, silent
from segpol_abm.circuit import evaluate
from segpol_abm.circuit.circuit import Register
from segpol_abm.compiled.batches import Batches, words_for
from segpol_abm.ensembles.workers import Workers
from segpol_abm.experiment.plan import foreseen_plan
from segpol_abm.experiment.settings import Settings
from segpol_abm.plots.style import Figure, Style
from segpol_abm.running import run
from segpol_abm.storage.load import Source, load

ACTIONS = ("knockout", "overexpress")


class Interventions(MinimalSets):
    """The smallest sets. Each solution can be passed to `run` as keywords.

    Examples:
        >>> import segpol_abm as sp
        >>> rescue = sp.minimal_interventions("wild type", "knockout-hh").solutions[0]
        >>> sp.run("knockout-hh", parasegments=1, **rescue).state["wg"]
        '0001'
    """

    stem = "interventions"

    def rows(self) -> list[dict[str, Any]]:
        """A row for each set."""
        return [{action: ", ".join(each[action]) or "none" for action in ACTIONS} for each in self.solutions]

    def _make_figure(self, style: Style) -> Figure:
        """The steady state that each set leads to."""
        from segpol_abm.plots.gallery import MOST_PANELS, gallery

        panels = []
        for solution in self.solutions[: MOST_PANELS + 1]:
            caption = "; ".join(f"{action} {', '.join(nodes)}" for action, nodes in solution.items() if nodes)
            panels.append((caption or "none", [run(self.experiment, **solution).frame()]))
        return gallery(panels, self.title, style=style)


def minimal_interventions(
    pattern: str,
    source: Source = None,
    *,
    nodes: str | Sequence[str] | None = None,
    among: str | Sequence[str] | None = None,
    max_size: int | None = None,
    time_limit: float | None = limits.SEARCH_SECONDS,
    progress: Progress = silent,
    **settings: Unpack[Settings],
) -> Interventions:
    """Find all smallest sets of knockouts and overexpressions with which an experiment ends in a pattern.

    They act in every cell from step 0. Every set of each size is simulated, thousands at a time.

    Args:
        pattern: The name of the wanted pattern.
        source: An experiment, such as a mutant. One parasegment is used unless it says otherwise.
        nodes: The nodes that must match. The default is the model's shown nodes, since a mutant
            can rarely match in all.
        among: The nodes that may be clamped. The default is all that the experiment does not clamp.
        max_size: The largest sets to try.
        time_limit: Seconds after which to return what is found.
        progress: A function that is called with the number of sets tried.
        **settings: Changes to the experiment, from `Settings`.

    Returns:
        The sets. If a limit came first, `complete` is False.

    Raises:
        InputError: If the source or a setting cannot be used, the initial state is random,
            or the update scheme is not synchronous.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.minimal_interventions("wild type", knockout="hh").summary
        '3 ways of size 1 to reach wild type in wg, en (complete)'
    """
    plan = foreseen_plan(load(source, **settings), "the search for interventions")
    plan.need_synchronous("minimal interventions")
    plan.need_fixed_initial_state("minimal interventions")
    experiment = plan.experiment
    wanted = wanted_values(plan.all_conditions[-1], pattern, nodes or experiment.model.shown_nodes)
    with at("among"):
        switches = experiment.model.node_names(among or experiment.free_nodes)
        if held := set(switches) - set(experiment.free_nodes):
            raise InputError(f"the experiment already clamps {', '.join(sorted(held))}")
    with at("max_size"):
        largest = len(switches) if max_size is None else min(checks.whole(max_size), len(switches))
    trial = _Trial(Batches(plan, switches), switches, wanted)
    found: list[PartialValues] = []
    unfinished = 0
    with Budget(time_limit, progress) as budget, Workers(None, check=budget.check) as workers:
        for size in range(largest + 1):
            done = 0
            chunks = _sets(len(switches), size, trial.batches.chunk_runs)
            for tried, hits, undecided in workers.map(trial, chunks):
                found += list(hits)
                done, unfinished = done + tried, unfinished + undecided
                progress(f"sets of {size}", done, math.comb(len(switches), size) * 2**size)
            if found:
                break
        if unfinished:
            raise LimitReached(f"{unfinished:,} runs met the step limit")
        if not found and largest < len(switches):
            raise LimitReached(f"no set of up to {largest} works, and larger ones were not tried")
    names = np.array(switches, object)
    solutions = tuple({action: list(names[each == n]) for n, action in enumerate(ACTIONS)} for each in found)
    smallest = int((found[0] != FREE).sum()) if found else None
    matched = experiment.model.node_names(list(wanted))
    return Interventions(experiment, pattern, matched, smallest, solutions, budget.stopped)


def _sets(count: int, size: int, at_once: int) -> Iterator[PartialValues]:
    """Every way to clamp `size` of `count` nodes, as arrays of sets by nodes."""
    chosen = combinations(range(count), size)
    while block := list(islice(chosen, max(1, at_once >> size))):
        for first in range(0, 2**size, at_once):
            values = np.arange(first, min(first + at_once, 2**size))[:, None] >> np.arange(size) & 1
            holds = np.full((len(block), len(values), count), FREE, np.int8)
            np.put_along_axis(holds, np.array(block, int).reshape(len(block), 1, size), values, axis=2)
            yield holds.reshape(len(block) * len(values), count)


class _Trial:
    """Runs the experiment once under each of many sets."""

    def __init__(self, batches: Batches, switches: Sequence[str], wanted: dict[str, Bools]) -> None:
        self.batches, self.switches, self.wanted = batches, switches, wanted

    def __call__(self, sets: PartialValues, stop: Ints) -> tuple[int, PartialValues, int]:
        """How many sets were tried, those that work, and how many were left undecided."""
        circuit, runs, rng = self.batches.circuit, len(sets), np.random.default_rng(0)
        state = self.batches.initial_states(rng, runs)
        padded = np.pad(sets.T, ((0, 0), (0, 64 * words_for(runs) - runs)))
        for node, holds in zip(self.switches, padded, strict=True):
            for value in (False, True):
                row = circuit.registers.index(Register(node, holds_at=value))
                state[row] = pack(holds == value).view(np.uint64)
        finished = self.batches.run(state, runs, rng, stop, count_outcomes=False)
        works = finished.steady
        if finished.steps:
            wires = [circuit.visible[node] for node in self.wanted]
            shown = evaluate.evaluate(circuit, finished.state, wires)
            matches = np.where(np.array(list(self.wanted.values()))[:, :, None], shown, ~shown)
            works = works & np.bitwise_and.reduce(matches, axis=(0, 1))
        return runs, sets[unpack(works.view(np.uint8), runs)], runs - finished.steps.total()
