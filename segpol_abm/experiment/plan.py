"""An experiment worked out in full: its tissue built, its start laid out, its events resolved."""

import secrets
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from segpol_abm.base import checks, limits
from segpol_abm.base.arrays import Bools
from segpol_abm.base.errors import InputError, at, notify
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.phases import Phase, first_phase, phase_after
from segpol_abm.experiment.start import Start
from segpol_abm.network.signals import Range
from segpol_abm.tissue.lattice import Sheet, lattice_tissue
from segpol_abm.tissue.tissue import Tissue

RUN_PARASEGMENTS = 3
STEPS_AFTER_LAST_EVENT = 1000

# Each use of chance has its own stream, so that adding an event leaves the run before it unchanged.
START_STREAM, EVENT_STREAM, TIMING_STREAM, CHUNK_STREAM = range(4)


@dataclass(frozen=True, eq=False)
class Plan:
    """What every engine runs.

    Attributes:
        experiment: The experiment, with the tissue's size and any seed that matters filled in.
        phases: The conditions before any event, and then after each. Several may share a step.
    """

    experiment: Experiment
    seed: int
    start: Start
    phases: tuple[Phase, ...]

    @property
    def last_event(self) -> int:
        """The step from which an attractor is looked for."""
        return self.phases[-1].step

    @property
    def max_steps(self) -> int:
        """The step at which a run is given up."""
        chosen = self.experiment.max_steps
        return self.last_event + STEPS_AFTER_LAST_EVENT if chosen is None else chosen

    @cached_property
    def memory(self) -> dict[str, int]:
        """For each node that any phase reads at earlier steps, how many steps back."""
        depth: dict[str, int] = {}
        for phase in self.phases:
            for node, steps in phase.network.memory.items():
                depth[node] = max(depth.get(node, 0), steps)
        return depth

    @cached_property
    def depth(self) -> int:
        """The longest time lag."""
        return max(self.memory.values(), default=0)

    @property
    def python_signals(self) -> list[str]:
        """Signals whose range is a Python object, which only the Mesa engine can run."""
        ranges = (item for phase in self.phases for item in phase.network.signals.items())
        return sorted({node for node, signal in ranges if not isinstance(signal, Range)})

    @property
    def fixed_inputs(self) -> set[str]:
        """The inputs that the model or the experiment gives a value. The others are free to take both."""
        experiment, network = self.experiment, self.experiment.model
        named = network.inputs if experiment.start is None else network.start_bits(experiment.start)
        return {*named, *experiment.initial}.intersection(network.input_nodes).difference(self.start.random)

    def need_synchronous(self, what: str) -> None:
        """Refuse a question that has an exact answer only under synchronous timing."""
        if self.experiment.update != "synchronous":
            raise InputError(
                f"{what} are defined for synchronous timing; use --update synchronous, or sample instead"
            )

    def need_fixed_start(self, what: str) -> None:
        """Refuse a question whose answer would hold for only one draw of the start."""
        if self.start.random or self.start.jagged or self.start.noise:
            raise InputError(f"{what} need a start without chance in it")

    def draw_start(self) -> Bools:
        """This seed's start, as nodes by cells."""
        return self.start.draw(np.random.default_rng([self.seed, START_STREAM]))

    def timing_rng(self) -> np.random.Generator:
        """This seed's generator for the order of updates."""
        return np.random.default_rng([self.seed, TIMING_STREAM])


def make_plan(experiment: Experiment, parasegments: int = RUN_PARASEGMENTS, seed: int | None = None) -> Plan:
    """Work an experiment out. `parasegments` and `seed` apply only where it leaves them open."""
    if experiment.seed is not None:
        seed = experiment.seed
    elif seed is None:
        seed = secrets.randbits(32)
    shape = experiment.tissue
    if isinstance(shape, Sheet) and not (shape.parasegments or shape.columns):
        shape = replace(shape, parasegments=parasegments if experiment.signal_nodes else 1)
    experiment = replace(experiment, tissue=shape, seed=seed if experiment.uses_chance else experiment.seed)
    with experiment.locating_errors():
        with at("tissue"):
            tissue = _tissue(experiment)
        phases = _phases(experiment, tissue, seed)
        start = _start(experiment, tissue)
    _remark_on(experiment, start)
    return Plan(experiment, seed, start, phases)


def _tissue(experiment: Experiment) -> Tissue:
    shape, network = experiment.tissue, experiment.model
    if isinstance(shape, Tissue):
        return shape
    columns = shape.columns or (shape.parasegments or 1) * network.stripe_unit
    limits.within(limits.CELLS, shape.rows * columns, "cells")
    return lattice_tissue(shape.rows, columns, shape.lattice, shape.boundary)


def _start(experiment: Experiment, tissue: Tissue) -> Start:
    network = experiment.model
    named = network.start_bits(experiment.start)
    if experiment.blank:
        named = {node: bits for node, bits in named.items() if node in network.input_nodes}
    random, noise = experiment.random_nodes, experiment.noise
    if noise and not noise.nodes:
        noise = replace(noise, nodes=tuple(network.timed_rules))
    if experiment.jagged and not tissue.regular:
        with at("jagged"):
            raise InputError("jagged borders shift rows, and a contact graph has none")

    base = np.zeros((len(network.nodes), len(tissue)), bool)
    for index, node in enumerate(network.nodes):
        if node in random and node in experiment.initial:
            with at("initial", node):
                raise InputError(f"{node!r} is given a start and is also random")
        bits = "0" if node in random else experiment.initial.get(node, named.get(node, "0"))
        with at("initial" if node in experiment.initial else "start", node):
            base[index] = tissue.tile(bits)
    return Start(network, tissue, base, random, experiment.jagged, noise)


def _remark_on(experiment: Experiment, start: Start) -> None:
    network, tissue = start.network, start.tissue
    chosen = {*experiment.initial, *start.random, *(start.noise.nodes if start.noise else ())}
    for node in sorted(chosen.intersection(network.instantaneous)):
        notify(f"{node} is instantaneous: it follows its rule at step 0 too, so its start has no effect")
    if tissue.is_graph:
        bits = network.start_bits(experiment.start) | dict(experiment.initial)
        striped = (
            node for node, cells in zip(network.nodes, start.base, strict=True) if cells.any() != cells.all()
        )
        if repeated := [node for node in striped if len(bits[node]) < len(tissue)]:
            notify(f"the patterns of {', '.join(repeated)} are repeated over the graph's cells as listed")


def _phases(experiment: Experiment, tissue: Tissue, seed: int) -> tuple[Phase, ...]:
    events = experiment.events
    with at("events"):
        limits.within(limits.EVENTS, sum(len(event.steps) for event in events), "events, repeats included")
        if not any(event.remove for event in events):
            rounds = sum(len(event.steps) for event in events if event.divide and event.cells is None)
            limits.within(limits.CELLS, len(tissue) << min(rounds, 40), "cells after the divisions")
    phases = [first_phase(experiment.model, tissue)]
    _check(phases[0])
    heard, cells = experiment.signal_nodes, 0
    for step, number in sorted((step, number) for number, event in enumerate(events) for step in event.steps):
        if phases[-1].brief_holds and phases[-1].step + 1 < step:
            phases.append(phases[-1].continued(phases[-1].step + 1))
        with at("events", number):
            with at("signals"):
                checks.keys(events[number].signals, heard, "signal")
            rng = np.random.default_rng([seed, EVENT_STREAM, step, number])
            phases.append(phase_after(phases[-1], events[number], step, rng))
            _check(phases[-1])
            cells += len(phases[-1].tissue) * (1 if phases[-1].mothers is None else 10)
            limits.within(limits.EVENT_CELLS, cells, "cells summed over events (division counts ten times)")
    if phases[-1].brief_holds:
        phases.append(phases[-1].continued(phases[-1].step + 1))
    return tuple(phases)


def _check(phase: Phase) -> None:
    stored = len(phase.network.nodes) + sum(phase.network.memory.values())
    limits.within(
        limits.CELL_NODES, stored * len(phase.tissue), "nodes over all cells, earlier steps included"
    )
    for node, signal in phase.network.signals.items():
        if isinstance(signal, Range) and signal.is_directed:
            with at("signals", node):
                phase.tissue.need_positions("a range that differs along and across the stripes")
