"""A run's last tissue as the two CSV files of a contact graph, and a third with the junctions of polygons."""

import tomllib
from pathlib import Path

from segpol_abm.base.errors import notify
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.formats.csv import ID_HEADERS, ID_QUOTING, POSITION_HEADERS
from segpol_abm.storage.atomic_writing import RUN_FILES, Writer, csv_writer
from segpol_abm.tissue.geometries.lattice import Sheet
from segpol_abm.tissue.geometry import geometry_of
from segpol_abm.trajectory.history import History

GRAPH_FILES = ("cells.csv", "contacts.csv")
JUNCTIONS_FILE = "junctions.csv"


def tissue_writers(run: History, folder: Path) -> dict[str, Writer]:
    """Those of the files that the tissue has. A plain lattice has none."""
    frame, writers = run.frame(), _graph_writers(run, folder)
    if geometry_of(frame.tissue).has_extent:
        return writers | {JUNCTIONS_FILE: csv_writer(frame.junctions)}
    if (folder / RUN_FILES[0]).exists() and (folder / JUNCTIONS_FILE).exists():
        notify(f"{JUNCTIONS_FILE} in {folder} is not from this run, whose cells are not polygons")
    return writers


def _graph_writers(run: History, folder: Path) -> dict[str, Writer]:
    import pandas as pd

    frame, names = run.frame(), " and ".join(GRAPH_FILES)
    tissue, nodes = frame.tissue, frame.network._names
    if _would_replace_input(run.experiment, folder):
        notify(
            f"{names} in {folder} are this experiment's own input, so the last tissue is not written there"
        )
        return {}
    if tissue.regular and geometry_of(tissue).has_rows:
        if all((folder / name).exists() for name in (RUN_FILES[0], *GRAPH_FILES)):
            notify(f"{names} in {folder} are not from this run, whose tissue is a plain lattice")
        return {}
    labels = [ID_QUOTING.added(label) for label in tissue.labels or ()]
    ids = pd.Series(labels if len(set(labels)) == len(tissue) else frame.ids).to_numpy()
    # A node may itself be called id, x or y.
    places = [(next((name for name in ID_HEADERS if name not in nodes), "id"), ids)]
    if geometry_of(tissue).has_positions:
        xy = next((pair for pair in POSITION_HEADERS if not nodes.keys() & pair), ("x", "y"))
        places += zip(xy, tissue.positions.T, strict=True)
    levels = dict(zip(frame.network.nodes, frame.values.view("int8"), strict=True))
    # The files are the start of another run, which works steady variables out by itself.
    numbers = {name: frame[name] for name in frame.network._settable}
    cells = pd.DataFrame(dict(places) | levels | numbers)
    contacts = pd.DataFrame({"source": ids[tissue.pairs[0]], "target": ids[tissue.pairs[1]]})
    return dict(zip(GRAPH_FILES, map(csv_writer, (cells, contacts)), strict=True))


def expected_graph_files(experiment: Experiment, folder: Path) -> tuple[str, ...]:
    """The files that a run may come to write, so that their places can be checked before it."""
    sheet = experiment.tissue
    stays_plain = isinstance(sheet, Sheet) and geometry_of(sheet).has_rows
    if isinstance(sheet, Sheet) and (sheet.rows > 1 or any(e.divide == "along" for e in experiment.events)):
        stays_plain &= not any(e.cells is not None and (e.divide or e.remove) for e in experiment.events)
    graph = () if stays_plain or _would_replace_input(experiment, folder) else GRAPH_FILES
    return (*graph, JUNCTIONS_FILE) if geometry_of(sheet).has_extent else graph


def _would_replace_input(experiment: Experiment, folder: Path) -> bool:
    if experiment.origin is None:
        return False
    given = tomllib.loads(experiment.origin.text).get("tissue", {})
    names = [given[key] for key in ("cells", "contacts") if isinstance(given.get(key), str)]
    inputs = {(Path(experiment.origin.file).parent / name).resolve() for name in names}
    return any((folder / name).resolve() in inputs for name in GRAPH_FILES)
