"""The paper's claims as one self-contained HTML report."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Template

from segpol_abm.base.errors import INTERRUPTED, collecting_notices
from segpol_abm.base.progress import Progress, silent
from segpol_abm.paper.claims import SECTIONS, Claim, Findings, own_variants
from segpol_abm.plots.saving import html_image
from segpol_abm.storage.atomic_writing import text_writer, write_file


class Section(NamedTuple):
    """The claims of one part of the paper, and its figures as HTML elements (`images`).

    Examples:
        >>> import segpol_abm as sp
        >>> claim = sp.Claim(paper="steady within 10 steps", ours="6 steps", agrees=True)
        >>> sp.Section("Wild type", [claim], images=[]).claims[0].ours
        '6 steps'
    """

    title: str
    claims: list[Claim]
    images: list[str]


@dataclass(frozen=True, repr=False)
class Report:
    """The paper's claims beside our values.

    Attributes:
        sections: The parts of the paper.
        own: Variants of our own, which are not among the `claims`. Their `paper` is our own statement.

    Examples:
        >>> import segpol_abm as sp
        >>> claim = sp.Claim(paper="steady within 10 steps", ours="6 steps", agrees=True)
        >>> sp.Report((sp.Section("Wild type", [claim], images=[]),)).claims == [claim]
        True
    """

    sections: tuple[Section, ...]
    own: tuple[Section, ...] = ()

    @property
    def claims(self) -> list[Claim]:
        """Every claim of the paper, in order."""
        return [claim for section in self.sections for claim in section.claims]

    @property
    def summary(self) -> str:
        """How many claims agree."""
        agreeing = sum(claim.agrees for claim in self.claims)
        differing = len(self.claims) - agreeing
        return f"Of {len(self.claims)} claims, {agreeing} agree with our results and {differing} differ."

    def to_json(self) -> dict[str, Any]:
        """What `segpol reproduce --json` prints."""
        return {
            "claims": [
                {"section": each.title, **claim._asdict()} for each in self.sections for claim in each.claims
            ],
            "own_variants": [
                {"variant": claim.paper, "ours": claim.ours, "holds": claim.agrees}
                for each in self.own
                for claim in each.claims
            ],
        }

    def html(self) -> str:
        """The report as HTML."""
        template = Template(Path(__file__).with_name("report.html").read_text("utf-8"), autoescape=True)
        return template.render(report=self, version=version("segpol-abm"))

    def save(self, path: str | Path, *, overwrite: bool = False) -> Path:
        """Write the report.

        Args:
            path: The HTML file.
            overwrite: Whether files may be replaced.

        Returns:
            The file that was written.

        Raises:
            InputError: If the file already exists.
            OSError: If it cannot be written, as on a full disk.
        """
        return write_file(path, text_writer(self.html()), overwrite)


def reproduce(*, progress: Progress = silent) -> Report:
    """Recompute the results of Albert and Othmer (2003), and compare each with the paper's claim.

    Args:
        progress: Called with the number of sections that are done.

    Returns:
        The claims, with figures.

    Raises:
        KeyboardInterrupt: After Ctrl-C, since a partial report would mislead.

    Examples:
        >>> import segpol_abm as sp
        >>> [claim.agrees for claim in sp.reproduce().claims].count(False)
        10
    """
    sections: list[Section] = []
    for title, compute in SECTIONS.items():
        progress("sections", len(sections), len(SECTIONS))
        sections.append(_section(title, compute))
    return Report(tuple(sections), (_section("Beyond the paper: a variant of our own", own_variants),))


def _section(title: str, compute: Callable[[], Findings]) -> Section:
    with collecting_notices() as notices:
        try:
            claims, figures = compute()
        finally:
            # Partial results would show up as differences from the paper.
            if INTERRUPTED in notices:
                raise KeyboardInterrupt
    return Section(title, claims, [html_image(each, each.get_suptitle()) for each in figures])
