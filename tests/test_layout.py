"""A test is found where its subject is, and depends on no other test."""

import ast
from collections import Counter
from pathlib import Path

import segpol_abm

TESTS = Path(__file__).parent
PACKAGE = Path(segpol_abm.__file__).parent
TEST_FILES = sorted(TESTS.rglob("test_*.py"))


def imported_names(file):
    """Every part of every dotted name in a file's imports, including those inside functions."""
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module:
            yield from node.module.split(".")
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                yield from alias.name.split(".")


def test_no_file_imports_a_test():
    tests = {file.stem for file in TEST_FILES} | {"conftest"}
    imports = [(file.name, name) for file in TESTS.rglob("*.py") for name in imported_names(file)]
    assert [(file, name) for file, name in imports if name in tests] == []


def test_every_folder_of_tests_is_a_folder_of_the_package():
    folders = {file.parent.relative_to(TESTS) for file in TEST_FILES}
    assert [folder for folder in folders if not (PACKAGE / folder / "__init__.py").exists()] == []


def test_no_two_files_have_the_same_name():
    """Python imports each file by its bare name, so one would hide the other."""
    names = Counter(file.name for file in TESTS.rglob("*.py") if file.name != "conftest.py")
    assert [name for name, count in names.items() if count > 1] == []
