"""Writing a model or an experiment in the format that a file's extension names."""

from dataclasses import replace
from pathlib import Path
from typing import Unpack

from segpol_abm.base import checks
from segpol_abm.base.errors import InputError, notify
from segpol_abm.circuit.plain_network import plain_network
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.plan import Plan, foreseen_plan, make_plan
from segpol_abm.experiment.settings import Settings
from segpol_abm.experiment.size import check_unrolled_size, fewest_cells
from segpol_abm.formats.maboss.writer import maboss_texts, rule_text
from segpol_abm.storage.atomic_writing import text_writer, write_files
from segpol_abm.storage.experiment_file import plain_run
from segpol_abm.storage.load import Source, load
from segpol_abm.storage.toml_writer import experiment_text, model_text


def convert(
    source: Source,
    target: str | Path,
    *,
    overwrite: bool = False,
    readouts: bool = True,
    **settings: Unpack[Settings],
) -> list[Path]:
    """Write .toml, .bnet, SBML-qual (.sbml or .xml), or MaBoSS (.bnd, with a .cfg beside it).

    TOML holds everything. For the others the tissue is unrolled, with one parasegment unless the
    source or the settings say otherwise, and a `Notice` tells of each thing that they cannot hold.

    Args:
        source: An experiment or a model.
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
    path, experiment = Path(target), load(source, **settings)
    extension = path.suffix.lower()
    if extension != ".toml":
        check_unrolled_size(experiment.model, fewest_cells(experiment))
    plan = (
        make_plan(experiment, 1) if extension == ".toml" else foreseen_plan(experiment, "another tool's file")
    )
    if extension == ".toml":
        if not checks.flag(readouts):
            raise InputError(
                "TOML keeps instantaneous nodes as they are, so it has no read-outs to leave out"
            )
        texts = {path.name: _toml(experiment)}
    elif extension in (".bnet", ".bn"):
        texts = {path.name: _bnet(plan, readouts)}
    elif extension in (".sbml", ".xml"):
        from segpol_abm.formats.sbml.writer import sbml_text

        if plan.start.random:
            notify("nodes that start at random are written without an initial level")
        texts = {path.name: sbml_text(plain_network(plan, True, readouts, keeps_levels=True))}
    elif extension in (".bnd", ".cfg"):
        pair = maboss_texts(plain_network(plan, synchronous=False, readouts=readouts))
        texts = dict(zip((f"{path.stem}.bnd", f"{path.stem}.cfg"), pair, strict=True))
    else:
        raise InputError("the name must end in .toml, .bnet, .sbml, .xml or .bnd", file=str(path))
    if extension != ".toml":
        _note_rates_and_chances(plan, are_written=extension in (".bnd", ".cfg"))
    return write_files(path.parent, {name: text_writer(text) for name, text in texts.items()}, overwrite)


def _toml(experiment: Experiment) -> str:
    plain = plain_run(experiment.model)
    is_model_alone = replace(experiment, name=plain.name, description=plain.description) == plain
    return model_text(experiment.model) if is_model_alone else experiment_text(experiment)


def _bnet(plan: Plan, readouts: bool) -> str:
    network = plain_network(plan, synchronous=True, readouts=readouts)
    if network.is_initial_state_given:
        notify("a .bnet file holds no start, so it is left out")
    return "targets, factors\n" + "".join(
        f"{name}, {rule_text(rule)}\n" for name, rule in network.rules.items()
    )


def _note_rates_and_chances(plan: Plan, are_written: bool) -> None:
    network = plan.experiment.model
    if network.approximated:
        notify("some rates or starts of the imported file were approximated, so the new file differs from it")
    if network.rates and not are_written:
        has_zero = any(0 in rates for rates in network.rates.values())
        notify(f"the format holds no rates{', so moves with a rate of 0 can happen' if has_zero else ''}")
    if plan.start.chances and not are_written:
        notify("the format holds no start probabilities, so they are left out")
