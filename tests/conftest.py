import gc
import json
import os
import signal
import warnings
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from segpol_abm import Notice
from segpol_abm.cli import main

# Seeded and quick. SEGPOL_EXAMPLES=2000 searches harder.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("SEGPOL_EXAMPLES", "100")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# A job that a shell starts in the background ignores Ctrl-C, which some tests press.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection():
    # By default the garbage collector walks through all the imported libraries again and again,
    # which takes a fifth of the time.
    gc.set_threshold(100_000)


def pytest_collection_finish():
    gc.freeze()


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    warnings.simplefilter("ignore", Notice)


@pytest.fixture
def segpol(capsys):
    """Runs the command line in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(each) for each in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run
