"""Loading an experiment from a name, a file, a saved run or an object."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from segpol_abm.base import checks
from segpol_abm.base.archives import content_of
from segpol_abm.base.errors import InputError, at, notify, unknown
from segpol_abm.base.text import read_bytes
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.image_table import Segmentation
from segpol_abm.experiment.initial_state import joined_starts
from segpol_abm.experiment.overrides import override, with_variables
from segpol_abm.experiment.settings import Settings
from segpol_abm.formats.format import check_no_cfg
from segpol_abm.formats.images import is_image
from segpol_abm.formats.model_file import bundled_experiments, bundled_models, cfg_path, load_model
from segpol_abm.network.network import Network
from segpol_abm.storage.experiment_file import check_no_epithelium, parse_experiment, plain_run, with_grids

DEFAULT_EXPERIMENT, DEFAULT_MODEL = "wild-type", "segment-polarity"
Source = str | os.PathLike[str] | Network | Experiment | None


def load(source: Source = None, **settings: Unpack[Settings]) -> Experiment:
    """An experiment, with any settings changed as the command line's flags would change them.

    Args:
        source: A bundled experiment's or model's name, the path of an experiment, a model, a
            segmented image or a saved run, or the object itself. The default is the paper's wild-type run.
        **settings: Changes to the experiment, from `Settings`.

    Returns:
        The experiment, which has not been run.

    Raises:
        InputError: If the source or a setting cannot be used.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.load("stage-11", rows=4).tissue.rows
        4
    """
    cfg, model = cfg_path(settings.pop("cfg", None)), settings.get("model")
    # A .cfg file belongs to the model that will run.
    source, epithelium = DEFAULT_EXPERIMENT if source is None else source, settings.pop("epithelium", None)
    experiment = _experiment(source, epithelium, cfg if model is None else None)
    if isinstance(model, Network):
        check_no_cfg(cfg, "a Network that is already loaded")
    elif model is not None:
        with at("model"):
            settings["model"] = model = load_model(model, cfg=cfg)
    network = model or experiment.model
    if settings.get("variables") is not None:
        network = with_variables(network, settings["variables"])
        if model:
            settings["model"] = network
        else:
            experiment = replace(experiment, model=network)
    if initial := settings.get("initial"):
        with at("initial"):
            settings["initial"] = with_grids(initial, Path(), network)
    if isinstance(settings.get("start"), list | tuple):
        with at("start"):
            settings["start"], inputs = joined_starts(settings["start"], network)
        settings["initial"] = inputs | dict(settings.get("initial") or {})
    return override(experiment, **settings) if settings else experiment


def is_saved_run(source: str | os.PathLike[str]) -> bool:
    """Whether a source names a saved run or its folder. A bundled name comes before a folder's."""
    if source in bundled_experiments() or source in bundled_models():
        return False
    return Path(source).suffix == ".nc" or os.path.isfile(Path(source, "run.nc"))  # noqa: PTH113 - never raises


def _experiment(source: Any, epithelium: str | None, cfg: Path | None) -> Experiment:
    if not isinstance(source, str | os.PathLike) or is_saved_run(source):
        check_no_epithelium(epithelium)
        check_no_cfg(cfg, "a saved run or an object that is already loaded")
    if isinstance(source, Experiment):
        return source
    if isinstance(source, Network):
        return plain_run(source)
    if isinstance(source, type):
        raise InputError("a class is not a source; pass it as `model_class=` or `cell_class=`")
    if not isinstance(source, str | os.PathLike):
        raise checks.expected("a name, a path, a Network or an Experiment", source)
    if is_saved_run(source):
        from segpol_abm.storage.saved_run import read_run

        saved = read_run(Path(source))
        for note in saved.notes:
            notify(f"in the saved run {note}, which its experiment does not repeat")
        return saved.experiment
    bundled: dict[Any, Path] = bundled_models() | bundled_experiments()
    if source in bundled:
        check_no_cfg(cfg, str(source))
    path = bundled.get(source, Path(source))
    if len(path.parts) < 2 and not path.suffix and not os.path.isfile(path):  # noqa: PTH113 - never raises
        raise unknown("experiment or model", source, bundled)
    if is_image(path):
        check_no_epithelium(epithelium)
        check_no_cfg(cfg, "an image")
        return Experiment(DEFAULT_MODEL, tissue=Segmentation(path), name=path.stem)
    return parse_experiment(content_of(read_bytes(path), str(path)), str(path), path.parent, epithelium, cfg)
