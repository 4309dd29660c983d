"""The manual's examples run, in order, each page in an empty folder."""

import re
import shlex
from pathlib import Path

import pytest

import segpol_abm as sp
from segpol_abm.base import limits
from segpol_abm.cli import segpol as group

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, segpol, capsys):
    text, names, printed = page.read_text("utf-8"), {}, ""
    for language, file, code in re.findall(r'^```(\w*)(?: title="(.*?)")?\n(.*?)^```', text, re.M | re.S):
        if file:
            Path(file).write_text(code, "utf-8")
        elif language == "python":
            exec(code, names)  # noqa: S102 - our own manual
            printed = capsys.readouterr().out
        elif language == "sh":
            commands = [shlex.split(line, comments=True) for line in code.splitlines()]
            outcomes = [
                segpol(*words[1:]) for words in commands if words[0] == "segpol" and words[1] != "serve"
            ]
            assert [each.err for each in outcomes if each.status] == []
            printed = "".join(each.out for each in outcomes)
        elif language == "output":
            assert code in printed
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists(), link


def test_the_reference_names_every_command_flag_and_public_name():
    text = (ROOT / "docs" / "reference.md").read_text("utf-8")
    flags = {name for command in group.commands.values() for option in command.params for name in option.opts}
    wanted = [*group.commands, *(flag for flag in flags if flag.startswith("--")), *sp.__all__]
    assert [name for name in wanted if not re.search(rf"`{name}\b", text)] == []


def test_the_stated_limits_are_those_in_force():
    text = (ROOT / "docs" / "formats.md").read_text("utf-8").partition("## Limits")[2]
    for limit in (limits.RULE_NESTING, limits.RULE_TERMS, limits.NODES, limits.CELLS, limits.KEPT_VALUES):
        assert f"| {limit:,}" in text
