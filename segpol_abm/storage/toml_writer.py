"""Models and experiments as TOML that needs no other file."""

from dataclasses import MISSING, fields, is_dataclass
from typing import Any

import tomli_w

from segpol_abm.base import checks
from segpol_abm.base.errors import InputError
from segpol_abm.experiment.choice import Choice
from segpol_abm.experiment.events import Event
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.image_table import source_of
from segpol_abm.formats.model_file import FIELDS
from segpol_abm.network.expression import ByLevel, Expr, format_rule, written_rule
from segpol_abm.network.network import Network
from segpol_abm.network.perturbations import Hold
from segpol_abm.network.signals import range_table
from segpol_abm.tissue.geometries.lattice import Sheet
from segpol_abm.tissue.geometry import ALREADY_CHANGED, geometry_of
from segpol_abm.tissue.regions import Ids
from segpol_abm.tissue.tissue import Tissue


def model_table(network: Network) -> dict[str, Any]:
    """A network as a file's settings, needing no other file."""
    written = {key: getattr(network, key) for key in ("name", "description", *FIELDS)}
    written["rules"] = {node: written_rule(rule) for node, rule in network.rules.items()}
    written["signals"] = {node: range_table(signal) for node, signal in network.signals.items()}
    written["rates"] = {node: rates._asdict() for node, rates in network.rates.items()}
    written["approximated"] = _written(network.approximated)
    for key in ("perturbations", "types", "variables"):
        written[key] = checks.table(written[key], _written)
    return {key: value for key, value in written.items() if value}


def model_text(network: Network) -> str:
    """A network as a model file."""
    version = max(3 if network.tissue else 1, _model_version(network))
    return tomli_w.dumps({"version": version, **model_table(network)})


def experiment_text(experiment: Experiment) -> str:
    """An experiment as a file that needs no other: its model is written into it."""
    version = max(_least_version(experiment), geometry_of(experiment.tissue).experiment_version)
    written = {"version": version, "name": experiment.name, **_written(experiment)}
    # The experiment's tissue is written whole, so the model's default must not fill in its gaps.
    written["model"] = {key: value for key, value in written.pop("model").items() if key != "tissue"}
    if not written["tissue"]:
        del written["tissue"]
    return tomli_w.dumps(written)


def _model_version(network: Network) -> int:
    if network.labels or network.variables or network._comparisons:
        return 4
    new_keys = ("levels", "show_thresholds", "perturbations", "types", "priorities", "rates", "approximated")
    has_new_keys = any(getattr(network, key) for key in new_keys) or isinstance(network.random, dict)
    return 2 if has_new_keys or any(each.band for each in network.heard) else 1


def _least_version(experiment: Experiment) -> int:
    """The oldest format that holds all but the geometry, so that earlier releases open all that they can."""
    events, jagged = experiment.events, experiment.jagged
    if experiment.mechanics or any(event.mechanics for event in events) or (jagged and jagged.half_cells):
        return 6
    if _model_version(experiment.model) > 3 or experiment._numbers:
        return 5
    has_levels = any(isinstance(rule, ByLevel) for event in events for rule in event.rules.values())
    has_new_rules = has_levels or any(each.band for each in experiment.heard)
    has_new_sheet = experiment.tissue.boundary == "rings"
    if _model_version(experiment.model) > 1 or has_new_rules or has_new_sheet or any(e.hold for e in events):
        return 4
    if experiment._scheme.uses_rates or isinstance(experiment.random, dict):
        return 4
    has_new_events = any(event.sort or isinstance(event.cells, Choice) for event in events)
    if has_new_events or (jagged and jagged.wander):
        return 3
    return 2 if any(e.swap or e.by_cells or e.cells == () or isinstance(e.cells, Ids) for e in events) else 1


def _written(value: Any) -> Any:
    if isinstance(value, Network):
        return model_table(value)
    if isinstance(value, Tissue):
        geometry = geometry_of(value)
        table = _written(_as_sheet(value)) if geometry.is_sheet else geometry.to_table(value)
        # The levels that they gave are in `initial`, but a comparison needs them again.
        thresholds = source_of(value).thresholds
        return table | {"thresholds": thresholds} if thresholds else table
    if isinstance(value, Expr):
        return format_rule(value)
    if isinstance(value, tuple):
        return [_written(item) for item in value]
    if not is_dataclass(value):
        return value
    table = {}
    for each in fields(value):
        default = each.default if each.default_factory is MISSING else each.default_factory()
        if each.compare and getattr(value, each.name) != default:
            table[each.name] = _written(getattr(value, each.name))
    for key, write in (("rules", written_rule), ("signals", range_table), ("hold", _written_hold)):
        if key in table:
            table[key] = checks.table(table[key], write)
    if isinstance(value, Event):
        table = {"step": value.step, **table}
        if value.mechanics:
            table["mechanics"] = checks.table(value.mechanics, _written)
    return table


def _written_hold(hold: Hold) -> int | list[int]:
    return hold[0] if hold[0] == hold[1] else list(hold)


def _as_sheet(tissue: Tissue) -> Sheet:
    if not tissue.regular:
        raise InputError(ALREADY_CHANGED)
    rows, columns = tissue.shape
    relax = tissue.relax if geometry_of(tissue).relaxes else None
    return Sheet(None, columns, rows, tissue.lattice, tissue.boundary, relax)
