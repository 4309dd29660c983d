"""The one table of formats, and how to choose from it."""

import re
from itertools import chain
from pathlib import PurePath

from segpol_abm.base.archives import Archive, Content
from segpol_abm.base.errors import InputError
from segpol_abm.formats.common.importing import statements
from segpol_abm.formats.format import Format, Writer
from segpol_abm.formats.toml import OWN_FORMAT
from segpol_abm.formats.tools import (
    aeon,
    bnet,
    booleannet,
    boolsim,
    cnet,
    epilog,
    ginsim,
    maboss,
    rule_list,
    sbml,
)

# The first format whose sign fits is taken, so a loose sign must come after those that it would swallow.
FORMATS = (
    ginsim.FORMAT,
    epilog.FORMAT,
    sbml.FORMAT,
    cnet.FORMAT,
    maboss.FORMAT,
    maboss.CFG_FORMAT,
    aeon.FORMAT,
    boolsim.FORMAT,
    OWN_FORMAT,
    booleannet.FORMAT,
    rule_list.FORMAT,
    bnet.FORMAT,
)


def recognise(content: Content, file: str, has_cfg: bool = False, as_experiment: bool = False) -> Format:
    """A file's format. Its content counts for more than its name, and text that fits nothing is our own."""
    if isinstance(content, Archive):
        return _of_archive(content, as_experiment)
    body = "\n".join(statement for _, statement in statements(content))
    body = body[re.match(r"(?:\s+|//.*|/\*[\s\S]*?\*/)*+", body).end() :]  # type: ignore[union-attr]

    def fits(sign: str | None) -> bool:
        return bool(sign and re.match(sign, body, re.M))

    by_extension = [each for each in FORMATS if PurePath(file).suffix.lower() in each.extensions]
    by_cfg = (each for each in FORMATS if has_cfg and fits(each.sign_with_cfg))
    by_both = (each for each in by_extension if fits(each.shared_sign))
    by_content = (each for each in FORMATS if fits(each.sign))
    return next(chain(by_cfg, by_both, by_content, by_extension), OWN_FORMAT)


def _of_archive(archive: Archive, as_experiment: bool) -> Format:
    found = [each for each in FORMATS if any(member in archive for member in each.members)]
    if not found:
        tools = " or ".join(each.name for each in FORMATS if each.members)
        raise InputError(f"this is not a text file, nor an archive from {tools}", file=archive.file)
    return next((each for each in found if as_experiment and each.read_experiment), found[0])


def writer_for(path: PurePath) -> tuple[str, Writer]:
    """The name and the writer of the other tool's format that a file's extension stands for."""
    writers = {each.name: each.writer for each in FORMATS if each.writer}
    for name, writer in writers.items():
        if path.suffix.lower() in (*writer.extensions, *writer.rare_extensions):
            return name, writer
    simplest_first = sorted(writers.values(), key=lambda writer: len(writer.holds))
    *others, last = chain([".toml"], *(writer.extensions for writer in simplest_first))
    raise InputError(f"the name must end in {', '.join(others)} or {last}", file=str(path))
