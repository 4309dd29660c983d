"""Experiment files: TOML whose keys are the fields of `Experiment`."""

from pathlib import Path, PurePath
from typing import Any, cast

from segpol_abm.base import checks
from segpol_abm.base.archives import Content
from segpol_abm.base.errors import InputError, at
from segpol_abm.base.locations import SourceFile
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.initial_state import joined_starts
from segpol_abm.experiment.overrides import EXPERIMENT_KEYS
from segpol_abm.experiment.tissue_table import DATA_KEYS, gives_data, read_tissue
from segpol_abm.formats.csv import read_grid, read_numbers
from segpol_abm.formats.format import check_no_cfg
from segpol_abm.formats.model_file import KEYS as MODEL_KEYS
from segpol_abm.formats.model_file import beside, find_model, parse_model
from segpol_abm.formats.table import recognise
from segpol_abm.formats.toml import EXPERIMENT_VERSION, parse_toml, without_version
from segpol_abm.network.network import Network
from segpol_abm.tissue.geometries.lattice import SHEET_KEYS


def parse_experiment(
    content: Content,
    file: str,
    folder: Path | None = None,
    epithelium: str | None = None,
    cfg: Path | None = None,
) -> Experiment:
    """The experiment in a file's content. A model file stands for a plain run of that model.

    Without a folder, the text can refer to bundled models but to no file.
    """
    found = recognise(content, file, has_cfg=cfg is not None, as_experiment=True)
    if found.read_experiment:
        check_no_cfg(cfg, file)
        return cast(Experiment, found.read_experiment(content, epithelium, Experiment))
    check_no_epithelium(epithelium)
    if found.read:
        return plain_run(parse_model(content, file, folder, cfg=cfg))
    text = cast(str, content)
    settings = parse_toml(text, file)
    has_experiment_keys = settings.keys() & {"model", "events", "tissue", "initial"}
    if not has_experiment_keys or settings.keys() & {"nodes", "extends"}:
        return plain_run(parse_model(text, file, folder, cfg=cfg))
    origin = SourceFile(file, text)
    with origin.locating_errors():
        settings = without_version(settings, EXPERIMENT_VERSION)
        for key in (key for key in settings if key in MODEL_KEYS and key not in EXPERIMENT_KEYS):
            with at(key):
                raise InputError(
                    f"unknown key {key!r} for an experiment: it belongs to the model. To change that here, "
                    f'write model.extends = "NAME" and model.{key}'
                )
        given = checks.keys(settings, EXPERIMENT_KEYS)
        if "model" not in given:
            raise InputError('an experiment must name its model, as in model = "segment-polarity"')
        with at("model"):
            given["model"] = find_model(given["model"], folder, cfg=cfg)
        with at("initial"):
            given["initial"] = with_grids(given.get("initial", {}), folder, given["model"])
        if isinstance(given.get("start"), list):
            with at("start"):
                given["start"], inputs = joined_starts(given["start"], given["model"])
            given["initial"] = inputs | given["initial"]
        with at("tissue"):
            shape = checks.keys(given.get("tissue", {}), [*SHEET_KEYS, *DATA_KEYS])
            if gives_data(shape):
                given["tissue"], given["initial"] = read_tissue(
                    shape, given["model"], folder, given["initial"]
                )
        return Experiment(**{"name": PurePath(file).stem, **given}, origin=origin)


def check_no_epithelium(epithelium: str | None) -> None:
    """Raise an error if an epithelium is named for a source that is not an EpiLog project."""
    if epithelium is not None:
        raise InputError("only an EpiLog project (.peps) has epithelia to choose from")


def plain_run(network: Network) -> Experiment:
    """An experiment from a model's default initial state, with no events."""
    return Experiment(network, name=network.name, description=network.description)


def with_grids(initial: Any, folder: Path | None, network: Network) -> dict[str, Any]:
    """An experiment's `initial`, with each CSV file's name replaced by the pattern or the numbers in it."""
    starts = checks.table(initial)
    for node, value in starts.items():
        if isinstance(value, Path) or (isinstance(value, str) and PurePath(value).suffix[1:].isalpha()):
            with at(node):
                path, top = beside(folder, str(value)), network.levels.get(node, 1)
                starts[node] = read_numbers(path) if node in network.variables else read_grid(path, top)
    return starts
