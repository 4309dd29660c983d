"""What an uploaded file stands for. It has no folder, so it can name no other file."""

from dataclasses import replace
from pathlib import PurePath

from segpol_abm.base import limits
from segpol_abm.base.archives import content_of
from segpol_abm.base.errors import InputError
from segpol_abm.base.text import Upload
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.image_table import Segmentation, source_of
from segpol_abm.formats.cell_table import OTSU, CellTable
from segpol_abm.formats.images import is_image
from segpol_abm.storage.experiment_file import parse_experiment
from segpol_abm.storage.load import load


def uploaded_experiment(file: Upload, present: Experiment) -> Experiment:
    """An image is a tissue for the present model, and a CSV file then gives its cells' measurements."""
    if len(file.data) > limits.UPLOAD_BYTES:
        raise InputError(
            f"the web app accepts files of up to {limits.UPLOAD_BYTES // 2**20} MB", file=file.name
        )
    path, network = PurePath(file.name), present.model
    if is_image(file.name):
        return Experiment(network, tissue=Segmentation(file), update=present.update, name=path.stem)
    if path.suffix.lower() == ".csv" and (image := source_of(present.tissue).given):
        table = CellTable(file, network, network.variables)
        intensities = [node for node in table.columns if node in network.nodes and not table.has_levels(node)]
        return load(present, tissue=replace(image, cells=file, thresholds=dict.fromkeys(intensities, OTSU)))
    return parse_experiment(content_of(file.data, file.name), file.name, folder=None)
