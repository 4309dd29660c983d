"""The config.txt of an EpiLog project, as plain data."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from segpol_abm.base import checks, limits
from segpol_abm.base.archives import base_name
from segpol_abm.base.errors import InputError
from segpol_abm.formats.common.importing import in_file
from segpol_abm.tissue.geometries.lattice import Sheet, check_closes

LATTICES = {
    "HexagonOddR": "hex",
    "HexagonEvenR": "hex-shifted",
    "HexagonOddQ": "hex-columns",
    "HexagonEvenQ": "hex-columns-shifted",
}
BOUNDARIES = {
    **dict.fromkeys(["Rectangular_(no_wrap)", "Rectangular", "NoRollover"], "open"),
    **dict.fromkeys(["Cylinder_(horizontal_wrap)", "Horizontal"], "rings"),
    **dict.fromkeys(["Cylinder_(vertical_wrap)", "Vertical"], "cylinder"),
    **dict.fromkeys(["Torus_(both_wraps)", "Torus", "Horizontal&Vertical"], "torus"),
}
# Colours play no part, and nor do the seed and the pool of cells when every cell is updated.
IGNORED_KINDS = ("CC", "SD", "CU")
KINDS = ("GD", "RL", "GM", "AS", "IC", "IF", "IT", "PR", "PT")


class Line(NamedTuple):
    """A line's number, and what follows its kind."""

    number: int
    text: str

    def fields(self, count: int) -> list[str]:
        """The given number of fields, the last of which is the rest of the line."""
        found = self.text.split(None, count - 1)
        if len(found) < count:
            raise InputError(f"expected {count} fields after the line's kind, got {self.text[:60]!r}")
        return found


@dataclass
class Epithelium:
    """One experiment's lines, by their kind."""

    line: int
    lines: dict[str, list[Line]] = field(default_factory=lambda: {kind: [] for kind in KINDS})
    unknown: list[int] = field(default_factory=list)


class Project(NamedTuple):
    """The member that holds each cellular model, by its key, and the epithelia by name."""

    models: dict[str, str]
    epithelia: dict[str, Epithelium]


def read_config(text: str, file: str) -> Project:
    """Sort a project's lines. What they say is read only for the epithelium that is wanted."""
    project, current = Project({}, {}), None
    for number, written in enumerate(text.split("\n"), 1):
        kind, line = written.strip()[:2], Line(number, written.strip()[2:].strip())
        with in_file(file, number):
            if kind == "SB":
                key, rest = line.fields(2)
                project.models[key] = base_name(re.sub(r"(\s+\d+){3}$", "", rest))
            elif kind == "SN":
                if line.fields(1)[0] in project.epithelia:
                    raise InputError(f"there are two epithelia called {line.text!r}")
                current = project.epithelia[line.text] = Epithelium(number)
            elif kind in KINDS:
                if current is None:
                    raise InputError(f"{kind} belongs to an epithelium, so an SN line must come first")
                if kind == "IT":
                    kind, line = "IF", Line(number, line.fields(2)[1])
                current.lines[kind].append(line)
            elif current and kind and kind[0] != "#" and kind not in IGNORED_KINDS:
                current.unknown.append(number)
    if not project.epithelia:
        raise InputError("this project has no epithelium", file=file)
    return project


def sheet_of(epithelium: Epithelium, file: str) -> Sheet:
    """An epithelium's grid. A setting that is not supported is an error."""
    boundary = "open"
    for line in epithelium.lines["RL"]:
        with in_file(file, line.number):
            boundary = BOUNDARIES[checks.choice("rollover", line.text, BOUNDARIES)]
    for line in epithelium.lines["AS"]:
        if not re.fullmatch(r"1([.,]0*)?", line.text):
            cause = (
                f"alpha is {line.text[:20]}, but only 1, which updates every cell in each step, is supported"
            )
            raise InputError(cause, file=file, line=line.number)
    if len(epithelium.lines["GD"]) != 1:
        raise InputError("an epithelium needs one GD line", file=file, line=epithelium.line)
    with in_file(file, epithelium.lines["GD"][0].number):
        width, height, topology = epithelium.lines["GD"][0].fields(3)
        lattice = LATTICES[checks.choice("topology", topology, LATTICES)]
        sheet = Sheet(None, whole(width), whole(height), lattice, boundary)
        limits.within(limits.MESA_CELLS, whole(width) * whole(height), "cells")
        check_closes(whole(height), whole(width), lattice, boundary)
    return sheet


def whole(text: str) -> int:
    """A field that must be a whole number."""
    if not re.fullmatch("[0-9]{1,9}", text):
        raise checks.expected("a whole number", text)
    return int(text)


def cells_in(text: str, cells: int) -> list[slice]:
    """The cells in a list such as `0-7,9`."""
    stretches = []
    for part in filter(None, "".join(text.split()).split(",")):
        first, _, last = part.partition("-")
        if not whole(first) <= whole(last or first) < cells:
            raise InputError(f"{part!r} is not among the cells, which run from 0 to {cells - 1}")
        stretches.append(slice(whole(first), whole(last or first) + 1))
    return stretches
