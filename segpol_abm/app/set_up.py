"""The Set up tab: the tissue, initial state, ranges, update scheme and seed with which a run begins."""

from dataclasses import replace
from typing import Any

import solara

from segpol_abm.app.forms import Field, button, pairs
from segpol_abm.app.session import Session
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.image_table import source_of
from segpol_abm.experiment.initial_state import Jagged
from segpol_abm.experiment.schemes import SCHEMES
from segpol_abm.formats.cell_table import OTSU
from segpol_abm.network.signals import Range
from segpol_abm.plots.colours import PALETTE, overlay_colours
from segpol_abm.plots.subjects import MOST_VARIABLES, VARIABLES_BY_DEFAULT, variable_names
from segpol_abm.processes.mechanics.settings import Mechanics
from segpol_abm.storage.load import load
from segpol_abm.tissue.geometries.lattice import BOUNDARIES, Sheet
from segpol_abm.tissue.geometry import geometry_of, sheet_names

OWN_CLASSES, OWN_START, RANDOM = "the file's priority classes", "the file's own", "at random"


def _shown_field(session: Session) -> Field:
    """The nodes that are drawn in colour."""
    return Field(session, "Genes in colour", list(session.setup.model.shown_nodes[: len(PALETTE)]))


def colours_shown(session: Session) -> dict[str, str]:
    """Each of those nodes' colour, in every picture and download."""
    network = session.setup.model
    nodes = [node for node in _shown_field(session).value if node in network.nodes]
    return overlay_colours(network, nodes[-len(PALETTE) :], None)


def variables_field(session: Session) -> Field:
    """The variables that are drawn, in every picture and download."""
    return Field(session, "Variables shown", list(session.frame.variables)[:VARIABLES_BY_DEFAULT])


def variables_shown(session: Session) -> list[str]:
    """Those of them that fit, and that the model has."""
    known = variable_names(session.frame)
    return [name for name in variables_field(session).value if name in known][-MOST_VARIABLES:]


@solara.component
def SetUp(session: Session) -> None:
    """Only changed fields override the experiment."""
    session.revision.get()
    experiment, network = session.setup, session.setup.model
    before = _settings(experiment)
    fields = {label: Field(session, label, text, f"set-up {label}") for label, text in before.items()}
    choices: dict[str, Any] = {
        "Lattice": sheet_names(),
        "Boundary": BOUNDARIES,
        "Forces": ("off", "on"),
        "Update scheme": dict.fromkeys([*SCHEMES, before["Update scheme"]]),
        "Initial state": dict.fromkeys([before["Initial state"], RANDOM, *network.starts, *network.patterns]),
    }

    def restart() -> None:
        changed = {label: field for label, field in fields.items() if field.value != before[label]}
        words = {label[0].lower() + label[1:]: field.value for label, field in changed.items()}
        session.start(lambda: _changed(experiment, changed), words)

    with solara.Column(gap="10px"):
        with pairs():
            for label, field in fields.items():
                field.choice(choices[label]) if label in choices else field.text()
        button("Restart with these", restart)
        _shown_field(session).choice(network.nodes, multiple=True)


def _settings(experiment: Experiment) -> dict[str, str]:
    fields: dict[str, Any] = {}
    if isinstance(shape := experiment.tissue, Sheet):
        fields |= {"Columns": shape.columns} if shape.columns else {"Parasegments": shape.parasegments}
        fields |= {"Rows": shape.rows, "Lattice": shape.lattice, "Boundary": shape.boundary}
        fields["Jaggedness"] = experiment.jagged.amplitude if experiment.jagged else 0
    if geometry_of(shape).takes_forces:
        fields["Forces"] = "on" if experiment.mechanics else "off"
    if image := source_of(shape).given:
        if len(background := image._background) == 1:
            fields["Background label"] = background[0]
        fields["Frame"] = image.frame or 1
        cuts = image.thresholds.items()
        fields |= {f"Threshold of {node}": cut for node, cut in cuts if not isinstance(cut, tuple)}
    fields["Seed"] = experiment.seed
    ranges = {node: experiment.model.range_of(node) for node in experiment.signal_nodes}
    for event in experiment.events:
        ranges |= event.signals if event.step == 0 else {}
    fields |= {f"Range of {node}": each.radius for node, each in ranges.items() if isinstance(each, Range)}
    fields["Update scheme"] = experiment.update if isinstance(experiment.update, str) else OWN_CLASSES
    has_own_nodes = experiment.initial.keys() - experiment.model.variables.keys()
    is_named = not (experiment.blank or has_own_nodes or experiment.random)
    fields["Initial state"] = (
        RANDOM if experiment.random is True else (is_named and experiment.start) or OWN_START
    )
    return {label: str(value) for label, value in fields.items()}


def _changed_image(image: Any, field: Field) -> Any:
    if not field.label.startswith("Threshold of "):
        return replace(image, **{"frame" if field.label == "Frame" else "background": field.number()})
    cut = OTSU if field.value.strip().lower() == OTSU else field.number(float)
    return replace(image, thresholds={**image.thresholds, field.label.removeprefix("Threshold of "): cut})


def _changed(experiment: Experiment, changed: dict[str, Field]) -> Experiment:
    name, settings = experiment.name, dict[str, Any](ranges={})
    for label, field in changed.items():
        if label in ("Lattice", "Boundary", "Update scheme"):
            settings["update" if label == "Update scheme" else label.lower()] = field.value
        elif label == "Initial state" and field.value == RANDOM:
            settings["random"] = True
        elif label == "Initial state":
            # Inputs and variables are not part of a named state.
            rules = experiment.model.rules
            kept = {name: each for name, each in experiment.initial.items() if name not in rules}
            experiment = replace(experiment, start=field.value, blank=False, random=False, initial=kept)
        elif label.startswith("Range of "):
            settings["ranges"][label.removeprefix("Range of ")] = field.number()
        elif label == "Forces":
            experiment = replace(experiment, mechanics=Mechanics() if field.value == "on" else None)
        elif label in ("Background label", "Frame") or label.startswith("Threshold of "):
            settings["tissue"] = _changed_image(
                settings.get("tissue", source_of(experiment.tissue).given), field
            )
        elif label == "Jaggedness":
            jagged = replace(experiment.jagged or Jagged(), amplitude=field.number())
            experiment = replace(experiment, jagged=jagged if jagged.amplitude else None)
        else:
            settings[label.lower()] = field.number()
    return load(experiment, name=name, **settings)
