"""Writing a model, an experiment or a run's cells in the format that a file's extension names."""

from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np

from segpol_abm.base import checks
from segpol_abm.base.errors import InputError, notify
from segpol_abm.circuit.plain_network import plain_network
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.plan import Plan, foreseen_plan, make_plan
from segpol_abm.experiment.settings import Settings
from segpol_abm.experiment.size import check_unrolled_size, fewest_cells
from segpol_abm.formats import images
from segpol_abm.formats.format import Feature, Format, PlainNetwork
from segpol_abm.formats.table import format_to_write
from segpol_abm.results.result import Result
from segpol_abm.running import saved_or_new_run
from segpol_abm.storage.atomic_writing import Writer, check_free, text_writer, write_file, write_files
from segpol_abm.storage.experiment_file import plain_run
from segpol_abm.storage.load import Source, load
from segpol_abm.storage.toml_writer import experiment_text, model_text
from segpol_abm.tissue.tissue import note_numbering


def convert(
    source: Source | Result,
    target: str | Path,
    *,
    overwrite: bool = False,
    readouts: bool = True,
    **settings: Unpack[Settings],
) -> list[Path]:
    """Write .toml, .bnet, SBML-qual (.sbml or .xml), MaBoSS (.bnd, with a .cfg), or a label image.

    TOML keeps everything. Other tools get one flat network with a node for each node of each cell, in one
    parasegment unless the source or the settings say otherwise. A label image (.tif, .png or .npy) has
    the cells' ids at the last step of the run. A `Notice` reports each thing that is lost.

    Args:
        source: An experiment or a model, or for a label image also a run.
        target: The file to write. Its extension names the format.
        overwrite: Whether files may be replaced.
        readouts: Whether instantaneous nodes stay in another tool's file, where each doubles every basin.
        **settings: Changes to the experiment, from `Settings`.

    Returns:
        The files that were written.

    Raises:
        InputError: If the source or a setting cannot be used, or the file cannot be written.

    Examples:
        >>> import segpol_abm as sp
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     [file.name for file in sp.convert("stage-11", f"{folder}/whole.toml")]
        ['whole.toml']
    """
    path = Path(target)
    experiment = load(source.experiment if isinstance(source, Result) else source, **settings)
    if path.suffix.lower() in images.SUFFIXES:
        if not checks.flag(readouts):
            raise InputError("a label image holds no nodes, so it has no read-outs to leave out")
        check_free(path.parent, [path.name], overwrite)
        return [write_file(path, _label_image_writer(saved_or_new_run(source, experiment)), overwrite)]
    if path.suffix.lower() == ".toml":
        texts = {path.name: _own_text(experiment, readouts)}
    else:
        texts = _other_tools_texts(experiment, path, readouts)
    return write_files(path.parent, {name: text_writer(text) for name, text in texts.items()}, overwrite)


def _label_image_writer(run: Result) -> Writer:
    from segpol_abm.tissue.pixels.drawing import cell_pixels

    frame = run.frame()
    ids = np.append(0, frame.ids).astype(np.uint32)[cell_pixels(frame.tissue, ~frame.vacant)]
    if frame.tissue.labels not in (None, tuple(map(str, frame.ids.tolist()))):
        notify("the image has the cells' ids, not their labels; a saved run's history.csv lists both")
    return lambda path: path.write_bytes(images.label_image_bytes(ids, path.suffix.lower()))


def _own_text(experiment: Experiment, readouts: bool) -> str:
    # Planning finds the errors that would stop the written file from running.
    make_plan(experiment, 1)
    if not checks.flag(readouts):
        raise InputError("TOML keeps instantaneous nodes as they are, so it has no read-outs to leave out")
    plain = plain_run(experiment.model)
    is_model_alone = replace(experiment, name=plain.name, description=plain.description) == plain
    return model_text(experiment.model) if is_model_alone else experiment_text(experiment)


def _other_tools_texts(experiment: Experiment, path: Path, readouts: bool) -> dict[str, str]:
    check_unrolled_size(experiment.model, fewest_cells(experiment))
    plan = foreseen_plan(experiment, "another tool's file")
    target = format_to_write(path)
    assert target.write
    holds_only_values = Feature.INITIAL_STATE in target.holds and Feature.PROBABILITIES not in target.holds
    if plan.start.random and holds_only_values:
        notify("nodes that start at random are written without an initial level")
    network = plain_network(plan, target, readouts)
    texts = target.write(network, path)
    _note_losses(plan, network, target)
    note_numbering(plan.start.tissue, "the nodes' names")
    return texts


def _note_losses(plan: Plan, network: PlainNetwork, target: Format) -> None:
    model = plan.experiment.model
    if network.is_initial_state_given and Feature.INITIAL_STATE not in target.holds:
        notify(f"a {target.written_as[0]} file holds no initial state, so it is left out")
    if model.approximated:
        notify("some imported rates or initial states were approximated, so the new file is not exact")
    if model.rates and Feature.RATES not in target.holds:
        has_zero = any(0 in rates for rates in model.rates.values())
        notify(f"the format holds no rates{', so moves with a rate of 0 can happen' if has_zero else ''}")
    if plan.start.probabilities and Feature.PROBABILITIES not in target.holds:
        notify("the format holds no initial probabilities, so they are left out")
    if network.labels and Feature.LABELS not in target.holds:
        notify("the format holds no labels, so the nodes' full names are left out")
