"""Why varying a value would change nothing, where that can be told before any run."""

from collections.abc import Iterator

from segpol_abm.ensembles.paths import KeyPath
from segpol_abm.experiment.events import Event
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.image_table import source_of
from segpol_abm.experiment.schemes import flag_for_rates

ONLY_FOR_SHOW = ("name", "description", "labels", "show_thresholds")
USED_ON_LOADING = {
    "tissue": "the experiment already has its tissue; vary that, without `model.` before it",
    "perturbations": "a named perturbation becomes an event on loading; vary that event",
}
SHORT_NAMES = {"signals": "range", "decay": "decay"}


def why_idle(experiment: Experiment, path: KeyPath) -> str | None:
    """The reason why the value at a path plays no part in an experiment's runs, or None."""
    if path[0] == "model" and path[1:]:
        return next(_in_model(experiment, *path[1:4]), None)
    return next(_in_experiment(experiment, path), None)


def _in_model(experiment: Experiment, table: str, key: str | None = None, part: str = "") -> Iterator[str]:
    network = experiment.model
    if table in ONLY_FOR_SHOW:
        yield "no run reads it"
    if table in USED_ON_LOADING:
        yield USED_ON_LOADING[table]
    if table == "rates" and not experiment._scheme.uses_rates:
        yield f"rates are used only in continuous time; add {flag_for_rates()}"
    if table == "default_start" and experiment.start is not None:
        yield "the experiment names its own start; vary `start`"
    start = experiment.start or network._default_start
    if table == "starts" and key not in (None, start):
        yield f"the experiment starts from {start!r}"
    if table == "variables" and key and part == "initial" and network.variables[key].division != "reset":
        if key in experiment.initial:
            yield f"the experiment gives {key} its own initial values; vary initial.{key}"
        yield from _overwritten(experiment, key)
    if key is None or table not in ("rules", "signals", "decay", "rates", "inputs"):
        return
    node = network.node(key)
    if table == "signals" and node not in experiment.signal_nodes:
        yield f"no rule reads near({node})"
    if table == "inputs":
        if node in experiment.initial or node in {**network.patterns, **network.starts}.get(start or "", ()):
            yield f"the initial state gives {node} its pattern; vary initial.{node}"
        yield from _overwritten(experiment, node)
    elif table != "rates":
        yield from _replaced(experiment, table, key, after=0)
    if table in ("rules", "decay", "rates") and _is_always_clamped(experiment, node):
        yield f"{node} is clamped in every cell from step 0"


def _in_experiment(experiment: Experiment, path: KeyPath) -> Iterator[str]:
    if path[0] in ONLY_FOR_SHOW:
        yield "no run reads it"
    if path[0] in ("initial", "random") and path[1:]:
        if path[1] in experiment.model.instantaneous:
            yield f"{path[1]} is instantaneous, so its rule sets it at step 0 too"
        yield from _overwritten(experiment, path[1])
    if path[:2] == ("tissue", "thresholds") and path[2:]:
        measured = source_of(experiment.tissue).initial
        if measured.get(path[2]) not in (None, experiment.initial.get(path[2])):
            yield f"a flag or `initial` takes the place of the column {path[2]}"
        yield from _in_experiment(experiment, ("initial", path[2]))
    if path[0] == "mechanics" and path[1:]:
        for number, event in reversed(_at_step_0(experiment)):
            # The first line tension and contractility also give the sheet its size.
            if path[1] in event.mechanics.keys() - {"line_tension", "contractility"}:
                yield f"an event at step 0 replaces it; vary events.{number}.{'.'.join(path)}"
    if path[0] == "events" and path[2:]:
        number = int(path[1])
        step, limit = experiment.events[number - 1].step, experiment.max_steps
        if limit is not None and step > limit:
            yield f"the runs end at step {limit}, before that event"
        if path[2] in ("rules", "signals", "decay") and path[3:] and step == 0:
            yield from _replaced(experiment, path[2], path[3], after=number)


def _at_step_0(experiment: Experiment) -> list[tuple[int, Event]]:
    """The events that act on every cell before the first step, with their numbers."""
    numbered = enumerate(experiment.events, 1)
    return [(number, event) for number, event in numbered if event.step == 0 and event.cells is None]


def _replaced(experiment: Experiment, table: str, key: str, after: int) -> Iterator[str]:
    for number, event in reversed(_at_step_0(experiment)):
        if number > after and {key, experiment.model.node(key)} & getattr(event, table).keys():
            instead = f"{SHORT_NAMES.get(table, f'events.{number}.{table}')}.{key}"
            yield f"a flag or an event at step 0 replaces it; vary {instead}"


def _overwritten(experiment: Experiment, name: str) -> Iterator[str]:
    for _, event in _at_step_0(experiment):
        if event.reads_state:
            return
        if name in (*event.set, *event.heat_shock, *_fixed_by(event)):
            yield f"a flag or an event sets {name} in every cell at step 0"


def _is_always_clamped(experiment: Experiment, node: str) -> bool:
    is_clamped = any(node in _fixed_by(event) for _, event in _at_step_0(experiment))
    return is_clamped and not any(
        node in event.release or (node in event.hold and node not in _fixed_by(event))
        for event in experiment.events
    )


def _fixed_by(event: Event) -> tuple[str, ...]:
    """The nodes that an event clamps at one level."""
    return (
        *event.knockout,
        *event.overexpress,
        *(node for node, (low, high) in event.hold.items() if low == high),
    )
