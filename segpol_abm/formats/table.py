"""Telling other tools' model formats apart, by their content."""

import re
from collections.abc import Callable
from functools import partial
from importlib import import_module
from itertools import chain
from pathlib import Path, PurePath
from typing import NamedTuple

from segpol_abm.base.errors import InputError
from segpol_abm.formats.importing import statements
from segpol_abm.network.network import Network

Reader = Callable[[str, str, Path | None], Network]
"""Takes a file's text, its name, and the folder whose other files it may read."""


class Format(NamedTuple):
    """A reader, and how to know its files.

    Attributes:
        sign: What the text begins with, once comments are gone.
        extensions: These decide where no format's sign is found, so that errors are in the right terms.
        shared_sign: A beginning that another format has too. It counts only under one of the extensions.
    """

    reader: str
    sign: str
    extensions: tuple[str, ...] = ()
    shared_sign: str | None = None


ANY_LINE = r"(?:.*\n)*?"
OUR_OWN = (
    rf"(version|model|extends)\s*=\s*(?:[\"'{{\d]|[\w-]+$)|{ANY_LINE}(\[[^\]\n]+\]\]?$|[\w.-]+ *= *[\"'\[{{])"
)
AEON_ARROW = r"\w+\s*-[>|?]\??\s*\w+$"
MABOSS = Format(
    "maboss.reader.read", r"(\w+\s*:[^{}]*?\b)?(?i:node)\s+\w+\s*\{", (".bnd",), r"\w+\s*(,|:(?!=))"
)
FORMATS = (
    Format("ginsim.reader.read", r"(?=<)[\s\S]{0,2000}?<gxl\b", (".ginml", ".zginml")),
    Format("sbml.reader.read", "<", (".sbml", ".xml")),
    Format("cnet.read", r"\.v\s", (".cnet",)),
    MABOSS,
    Format(
        "maboss.reader.read_configuration",
        rf"{ANY_LINE}(\$\w+|[\w\[\], ]+\.istate|max_time) *=.*;",
        (".cfg",),
    ),
    # Plain arrows are BoolSim's too. Only AEON has functions, after a `$`, and arrows with a `?`.
    Format(
        "aeon.read", rf"\$\s*\w+\s*:|(?=[\s\S]*[$?]){AEON_ARROW}", (".aeon",), rf"(?![\s\S]*[&^]){AEON_ARROW}"
    ),
    Format("boolsim.read", r"[\w^][\w^&.+/ \t-]*-[>|][ \t]*[\w.+/-]+$"),
    Format("", OUR_OWN),
    Format("booleannet.read", rf"{ANY_LINE}[^=,\n]*\*\s*=", (".booleannet",)),
    Format("rule_list.read", r"[^\s,;:=<]+\s*(<-|=|:\s|:[^,;\t\n]*;?$)"),
    Format("bnet.read", r"[^\s,;]+ *[,;\t]", (".bnet", ".bn", ".txt")),
)


def foreign_reader(text: str, file: str, cfg: Path | None = None) -> Reader | None:
    """The function that turns this text into a network, unless it is one of our own files.

    A MaBoSS network's reader takes the .cfg file that is given. Other tools' files refuse one.
    """
    found = _format(text, PurePath(file).suffix.lower(), has_cfg=cfg is not None)
    if not found or not found.reader:
        return None
    module, function = found.reader.rsplit(".", 1)
    reader = getattr(import_module(f"{__package__}.{module}"), function)
    if found is MABOSS:
        return partial(reader, cfg=cfg)
    refuse_cfg(cfg, file)
    return reader


def refuse_cfg(cfg: Path | None, source: str) -> None:
    """For every source but a MaBoSS network."""
    if cfg is not None:
        raise InputError(f"--cfg sets up a MaBoSS network (a .bnd file), and {source} is not one")


def _format(text: str, extension: str, has_cfg: bool) -> Format | None:
    # A slip in our own file, such as a colon for an equals sign, must not make it another tool's.
    if extension == ".toml":
        return None
    body = "\n".join(statement for _, statement in statements(text))
    body = body[re.match(r"(?:\s+|//.*|/\*[\s\S]*?\*/)*+", body).end() :]  # type: ignore[union-attr]
    if has_cfg and re.match(r"\w+\s*:(?!=)", body):
        return MABOSS
    by_extension = [each for each in FORMATS if extension in each.extensions]
    by_both = (each for each in by_extension if each.shared_sign and re.match(each.shared_sign, body, re.M))
    by_content = (each for each in FORMATS if re.match(each.sign, body, re.M))
    return next(chain(by_both, by_content, by_extension), None)
