"""How a result is made: `show`, and the text that it gives."""

import copy
from collections.abc import Iterable, Iterator
from typing import Any, Unpack

from segpol_abm.base.errors import notify
from segpol_abm.base.formatting import aligned, plural, shortened
from segpol_abm.experiment.events import Event
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.in_force import network_in_force, settings_in_force
from segpol_abm.experiment.settings import Settings
from segpol_abm.experiment.size import filled_in
from segpol_abm.network.listing import LONGEST_PATTERN, Row, heading, setting_rows, table_lines
from segpol_abm.network.plain_data import plain, words
from segpol_abm.results.answer import Answer
from segpol_abm.results.result import Result
from segpol_abm.storage.load import Source, load
from segpol_abm.storage.saved_methods import Record, record_of, saved_record

INITIAL_KEYS = ("start", "blank", "initial", "random", "jagged", "noise")
IN_OTHER_SECTIONS = ("name", "description", "model", "tissue", *INITIAL_KEYS, "mechanics", "events")
TITLES = {"update": "update scheme", "max_steps": "step limit"}
SOFTWARE = {"python": "Python", "mesa": "Mesa", "numpy": "NumPy", "scipy": "SciPy"}
MOST_EVENTS, LONGEST_EVENT = 100, 1000


class Methods:
    """All that a methods section needs: the model, every setting in force, and a result's software.

    `show` makes one. Print it for the text of `segpol show`.

    Examples:
        >>> import segpol_abm as sp
        >>> "wingless mRNA" in str(sp.show("segment-polarity"))
        True
    """

    def __init__(self, experiment: Experiment, record: Record | None = None) -> None:
        if record and record.experiment != experiment:
            notify(f"the settings differ from those of the {record.kind}, so its record is left out")
            record = None
        self._experiment, self._network = experiment, network_in_force(experiment)
        self._settings = settings_in_force(experiment, self._network)
        self._facts = {"result": record.kind, **record.facts} if record else {}

    def to_json(self) -> dict[str, Any]:
        """What `segpol show --json` prints."""
        return copy.deepcopy(self._settings | self._facts)

    def __str__(self) -> str:
        network, settings = self._network, self._settings
        model_rows = [*setting_rows(network), *self._model_rows()]
        sections = {
            f"Model {heading(network)}": [*table_lines(network), *aligned(model_rows)],
            "Tissue": aligned(self._tissue_rows()),
            **({"Mechanics": aligned(self._mechanics_rows())} if settings["mechanics"] else {}),
            "Initial state": aligned(self._initial_rows()),
            "Settings": aligned(self._run_rows()),
            "Events": aligned(_event_rows(self._experiment.events, settings["events"])) or ["none"],
        }
        if self._facts:
            sections[f"Result of {self._facts['result']}"] = aligned(self._fact_rows())
        blocks = (
            "\n".join([title, *(line and f"  {line}" for line in lines)]) for title, lines in sections.items()
        )
        # A plain run of a model bears that model's name.
        name = heading(self._experiment)
        return "\n\n".join(blocks if name == heading(network) else [f"Experiment {name}", *blocks])

    def __repr__(self) -> str:
        return str(self)

    def _model_rows(self) -> Iterator[Row]:
        model = self._settings["model"]
        if self._experiment._scheme.uses_rates and not self._network.rates:
            yield "rates", "1 for every node"
        yield "parasegment", plural(model["unit"], "cell")
        yield "marker nodes", words(model["show"]) + (", and thresholds" if model["show_thresholds"] else "")
        for key, title in (("starts", "initial states"), ("patterns", "patterns"), ("perturbations",) * 2):
            if model[key]:
                yield f"named {title}", words(list(model[key]), "; ")

    def _tissue_rows(self) -> Iterator[Row]:
        depends_on_command = filled_in(self._experiment, 1) != filled_in(self._experiment, 2)
        for key, value in self._settings["tissue"].items():
            if key == "parasegments" and depends_on_command:
                yield key, f"{value} (the default for one run; samples, screens and exact answers take 1)"
            elif value is not None:
                yield key, words(value)

    def _mechanics_rows(self) -> Iterator[Row]:
        for key, value in self._settings["mechanics"].items():
            for entry in value if value and isinstance(value, list) else [value]:
                yield key.replace("_", " "), words(entry)

    def _initial_rows(self) -> Iterator[Row]:
        settings = self._settings
        yield "name", words(settings["start"]) + (", inputs only (blank)" if settings["blank"] else "")
        for name, value in settings["initial"].items():
            if value != "0":
                yield name, shortened(words(value), LONGEST_PATTERN)
        yield "off", words([node for node, pattern in settings["initial"].items() if pattern == "0"])
        for node, probability in settings["random"].items():
            drawn = "levels with the weights" if node in self._network.levels else "on with probability"
            yield node, f"random: {drawn} {words(probability)}"
        yield "jagged borders", words(settings["jagged"])
        yield "noise", words(settings["noise"])

    def _run_rows(self) -> Iterator[Row]:
        for key, value in self._settings.items():
            if key == "seed" and value is None:
                yield key, "drawn anew each time" if self._experiment.uses_chance else "none needed"
            elif key not in IN_OTHER_SECTIONS:
                yield TITLES.get(key, key), words(value)

    def _fact_rows(self) -> Iterator[Row]:
        for key, value in self._facts.items():
            if key == "runs" and "grid" in self._facts:
                yield key, f"{words(value)} for each condition"
            elif value and key not in ("result", "versions"):
                yield key.replace("_", " "), words(value, "; " if key == "notes" else ", ")
        if "model_class" in self._facts:
            yield "note", "the class was given the settings above, and may have changed them"
        versions = [f"{SOFTWARE.get(name, name)} {each}" for name, each in self._facts["versions"].items()]
        yield "versions", ", ".join(versions) or "not recorded"


def _event_rows(events: Iterable[Event], tables: list[dict[str, Any]]) -> Iterator[Row]:
    defaults = plain(Event())
    for event, table in zip(events, tables[:MOST_EVENTS], strict=False):
        when = f"step {event.step}"
        if event.until is not None:
            when = f"steps {event.step} to {event.until}, every {event.every}"
        changed = {key: value for key, value in table.items() if value != defaults[key]}
        actions = {key: value for key, value in changed.items() if key not in ("step", "until", "every")}
        if event.cells is None and (event.acts_on_cells or event.sort):
            actions["cells"] = "all"
        yield when, shortened(words(actions), LONGEST_EVENT)
    if len(tables) > MOST_EVENTS:
        yield "...", f"and {len(tables) - MOST_EVENTS:,} more, which the JSON lists"


def show(source: Source | Result | Answer = None, **settings: Unpack[Settings]) -> Methods:
    """Describe an experiment or a saved result in full, without running anything.

    Args:
        source: An experiment, a model, a result, or the folder of any saved result.
        **settings: Changes to the experiment, from `Settings`.

    Returns:
        The description, to print or to take as JSON.

    Raises:
        InputError: If the source or a setting cannot be used.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.show("wild-type", rows=2).to_json()["tissue"]["cells"]
        24
    """
    record: Record | None
    if isinstance(source, Result):
        record = record_of("run", source.experiment, vars(source))
    elif isinstance(source, Answer):
        record = record_of(source.stem, source.experiment, source._saved_json())
    elif not (record := saved_record(source)):
        return Methods(load(source, **settings))
    return Methods(load(record.experiment, **settings), record)
