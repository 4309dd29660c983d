"""What a saved result records of how it was made. Its history and its tables are not read."""

import json
import os
from pathlib import Path
from typing import Any, NamedTuple

from segpol_abm.base import checks
from segpol_abm.base.errors import InputError, at, notify
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.formats.common.importing import in_file
from segpol_abm.formats.model_file import bundled_experiments, bundled_models
from segpol_abm.formats.toml import check_version
from segpol_abm.storage.atomic_writing import RUN_FILES, answer_files
from segpol_abm.storage.load import load

ANSWER_VERSION = 1


class Record(NamedTuple):
    """A result's kind, such as run or sample, its experiment, and what else it holds, by JSON's keys."""

    kind: str
    experiment: Experiment
    facts: dict[str, Any]


def saved_record(source: Any) -> Record | None:
    """The record in a result's folder, in a `run.nc` or in an answer's JSON. Other sources have none."""
    if not isinstance(source, str | os.PathLike) or source in bundled_models() | bundled_experiments():
        return None
    file = _result_in(Path(source)) if os.path.isdir(source) else Path(source)  # noqa: PTH112 - never raises
    if file.suffix == ".nc":
        from segpol_abm.storage.saved_run import read_attributes

        return Record("run", *read_attributes(file))
    return _of_answer(file) if file.suffix == ".json" else None


def _result_in(folder: Path) -> Path:
    answers = (file for file in sorted(folder.glob("*.json")) if _experiment_beside(file).is_file())
    files = [*folder.glob(RUN_FILES[0]), *answers]
    if not files:
        raise InputError("this folder holds no saved result", file=str(folder))
    if others := ", ".join(map(str, files[1:])):
        notify(f"this is {files[0]}. For another of the folder's results, name its file: {others}")
    return files[0]


def _experiment_beside(file: Path) -> Path:
    _, _, _, name, *_ = answer_files(file.stem)
    return file.with_name(name)


def _of_answer(file: Path) -> Record:
    with in_file(str(file)):
        try:
            facts = checks.table(json.loads(file.read_bytes()))
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"this is not a saved result, or it is damaged ({error})") from None
        if not (experiment := _experiment_beside(file)).is_file():
            raise InputError(f"a saved result needs its experiment, {experiment.name}, beside it")
        with at("version"):
            check_version(facts.get("version", 1), ANSWER_VERSION)
        with at("versions"):
            checks.table(facts.get("versions", {}), checks.text)
    return Record(file.stem, load(experiment), facts)
