"""The TOML of our own files: how it is parsed, and its format versions."""

import re
import tomllib
from typing import Any

from segpol_abm.base import checks
from segpol_abm.base.errors import InputError, at

MODEL_VERSION = 4
EXPERIMENT_VERSION = 7


def parse_toml(text: str, file: str) -> dict[str, Any]:
    """A file's settings, or an error with the line and the cause."""
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("lists or tables are nested too deeply", file=file) from None
    except ValueError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = int(found[1]) if found else text.count("\n") + 1
        hint = _hint(text.split("\n")[line - 1])
        raise InputError(f"not valid TOML: {error}{hint}", file=file, line=line) from None


def _hint(line: str) -> str:
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        return '; use straight quotes ("), not curly ones'
    if re.search("[\u200b\ufeff]", line):
        return "; the line contains an invisible space"
    if re.search(r"=\s*(True|False|TRUE|FALSE)\b", line):
        return "; write true and false in lower case"
    if re.search(r'".*\\', line):
        return "; write a path with / or in single quotes"
    if re.search(r"=\s*(0\d|(?!true|false)[^\W\d]|!)", line):
        return '; text and bits go in quotes, as in "0001"'
    return ""


def without_version(settings: dict[str, Any], newest: int) -> dict[str, Any]:
    """The settings without their format version, which is checked. A file without one is version 1."""
    with at("version"):
        check_version(settings.get("version", 1), newest)
    return {key: value for key, value in settings.items() if key != "version"}


def check_version(version: Any, newest: int) -> None:
    """Raise an error for a file from a later release."""
    if checks.whole(version, 1) > newest:
        raise InputError(
            f"the file has format version {version}, and this release reads up to version {newest}; "
            "upgrade segpol-abm to open it"
        )
