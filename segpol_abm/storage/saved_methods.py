"""What a saved result records of how it was made. Its history and its tables are not read."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from segpol_abm.base import checks
from segpol_abm.base.errors import InputError, at, notify
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.formats.common.importing import in_file
from segpol_abm.formats.model_file import bundled_experiments, bundled_models
from segpol_abm.formats.toml import check_version
from segpol_abm.network.plain_data import plain
from segpol_abm.storage.atomic_writing import RUN_FILES, answer_files
from segpol_abm.storage.load import load

ANSWER_VERSION = 1
# What a result records of its making, as opposed to what it found.
FACTS = (
    "engine", "runs", "grid", "measures", "pattern", "cell_class", "model_class", "processes", "keywords",
    "interrupted", "stopped", "notes",
)  # fmt: skip


class Record(NamedTuple):
    """A result's kind, such as run or sample, its experiment, and its `FACTS` and `versions`."""

    kind: str
    experiment: Experiment
    facts: dict[str, Any]


def record_of(kind: str, experiment: Experiment, data: Mapping[str, Any]) -> Record:
    """The record among a result's data. What an earlier release did not record is never today's value."""
    known = {**_of_variants(data.get("variants", ())), **data}
    facts = {key: plain(known[key]) for key in FACTS if key in known}
    if "measures" in facts:
        facts["measures"] = list(facts["measures"])
    with at("versions"):
        facts["versions"] = checks.table(data.get("versions", {}), checks.text)
    return Record(kind, experiment, facts)


def _of_variants(variants: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """What a screen's samples say of it. The screens of early releases say nothing themselves."""
    if not variants:
        return {}
    factors: dict[str, dict[str, Any]] = {}
    for variant in variants:
        for name, value in variant["factors"].items():
            factors.setdefault(name, {})[repr(value)] = value
    return {
        "engine": ", ".join(dict.fromkeys(variant["engine"] for variant in variants)),
        "runs": max(variant["runs"] for variant in variants),
        "grid": {"factors": {name: list(values.values()) for name, values in factors.items()}},
    }


def saved_record(source: Any) -> Record | None:
    """The record in a result's folder, in a `run.nc` or in an answer's JSON. Other sources have none."""
    if not isinstance(source, str | os.PathLike) or source in bundled_models() | bundled_experiments():
        return None
    file = _result_in(Path(source)) if os.path.isdir(source) else Path(source)  # noqa: PTH112 - never raises
    if file.suffix == ".nc":
        from segpol_abm.storage.saved_run import read_attributes

        return record_of("run", *read_attributes(file))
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
            data = checks.table(json.loads(file.read_bytes()))
            with at("version"):
                check_version(data.get("version", 1), ANSWER_VERSION)
            if not (experiment := _experiment_beside(file)).is_file():
                raise InputError(f"a saved result needs its experiment, {experiment.name}, beside it")
            return record_of(file.stem, load(experiment), data)
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(f"this is not a saved result, or it is damaged ({error})") from None
