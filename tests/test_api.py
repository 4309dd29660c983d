"""The public API is documented and typed."""

import doctest
import inspect
import re
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import segpol_abm as sp

FUNCTIONS = [name for name in sp.__all__ if inspect.isfunction(getattr(sp, name))]


@pytest.mark.slow
@pytest.mark.parametrize(
    "documented", [sp, *(getattr(sp, name) for name in sp.__all__)], ids=lambda x: x.__name__
)
def test_each_public_name_has_an_example_that_runs(documented):
    examples = doctest.DocTestParser().get_doctest(documented.__doc__, {}, documented.__name__, None, 0)
    outcome = doctest.DocTestRunner().run(examples)
    assert (outcome.failed, outcome.attempted > 1) == (0, True)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_its_arguments_and_returns_a_public_type(name):
    function = getattr(sp, name)
    signature = inspect.signature(function)
    wanted = ["Args", "Returns", "Raises", *signature.parameters]
    assert [word for word in wanted if f"{word}:" not in function.__doc__] == []
    returned = signature.return_annotation
    assert returned == list[Path] or getattr(returned, "__name__", returned) in sp.__all__


def test_every_setting_is_typed():
    fields = {*inspect.signature(sp.Experiment).parameters, *inspect.signature(sp.Sheet).parameters} - {
        "origin"
    }
    assert fields <= typing.get_type_hints(sp.Settings).keys()


PROGRAM = """\
import segpol_abm as sp

class Proliferating(sp.Cell):
    def step(self) -> None:
        if self["en"] and self.age >= 10:
            self.divide()

relay = sp.Network({"a": "protein"}, {"a": "near(a)"}, signals={"a": 2}, show="a")
late = sp.Experiment("segment-polarity", events=[sp.Event(step=10, knockout="hh", cells=[5])], jagged=1)
steps: int = sp.run(late, cell_class=Proliferating, ranges={"WG": sp.Range(2)}).steps
share: float = sp.sample(relay, 10, random=True, noise={"drop": 0.1}).outcomes[0].share
sp.run(knokout="hh")  # wrong
sp.attractors(rows="12")  # wrong
sp.TissueModel(update=3)  # wrong
sp.Event(step="10")  # wrong
name: str = sp.run().steps  # wrong
sp.rnu()  # wrong
"""


@pytest.mark.slow
def test_a_type_checker_passes_a_users_program_but_for_its_mistakes(cache):
    pytest.importorskip("mypy")
    Path("program.py").write_text(PROGRAM)
    # Nearly all the time goes on reading the libraries, which need not be done again in the next run.
    command = [sys.executable, "-m", "mypy", "--cache-dir", cache.mkdir("mypy"), "program.py"]
    found = subprocess.run(command, capture_output=True, text=True).stdout
    flagged = {int(line.split(":")[1]) for line in found.splitlines() if ": error:" in line}
    assert flagged == {n for n, line in enumerate(PROGRAM.splitlines(), 1) if line.endswith("# wrong")}, found


def test_the_constructors_declared_types_list_the_real_fields():
    for each in (sp.Event, sp.Experiment, sp.Network):
        declared = inspect.getsource(each).partition("def __init__(")[2].partition(") -> None")[0]
        assert re.findall(r"(\w+):", declared) == list(inspect.signature(each).parameters)
