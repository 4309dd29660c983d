"""Numba's cache on disk is only ever a saving."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

KERNEL = """
from helper import factor
from segpol_abm.base.machine_code import cached_njit

@cached_njit()
def scaled(number):
    return factor() * number

print(scaled(7), sum(scaled.stats.cache_hits.values()))
"""


def write_helper(factor):
    Path("helper.py").write_text(f"from numba import njit\nfactor = njit(lambda: {factor})\n")


def value_and_hits():
    # No folder can be made below a file, not even by root.
    nowhere = str(Path("kernel.py", "home").absolute())
    settings = os.environ | dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], nowhere)
    done = subprocess.run([sys.executable, "-B", "kernel.py"], env=settings, capture_output=True, text=True)
    assert done.stderr == ""
    return tuple(map(int, done.stdout.split()))


@pytest.mark.skipif(os.name == "nt", reason="Windows keeps its cache elsewhere")
def test_a_stale_damaged_or_unwritable_cache_means_compiling_again():
    Path("kernel.py").write_text(KERNEL)
    write_helper(2)
    assert [value_and_hits(), value_and_hits()] == [(14, 0), (14, 1)]
    write_helper(3)
    assert value_and_hits() == (21, 0)
    for file in Path("__pycache__").iterdir():
        file.write_bytes(file.read_bytes()[:40])
    assert value_and_hits() == (21, 0)
    shutil.rmtree("__pycache__")
    Path("__pycache__").touch()
    assert value_and_hits() == (21, 0)


# Numba's own modules are loaded first, as they would fit the change.
CHANGED_NUMBA = """
import numba
from numba.core import caching
numba.njit(lambda: 0)()
{change}
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        "del caching.CompileResultCacheImpl",
        "caching.FunctionCache.__init__ = lambda self, function, options: None",
        "caching.Cache.flush = caching.Cache.load_overload = lambda self, a, b, c, d: None",
        # Our class of stored code, which carries the stamp, would go unused.
        "plain = caching.FunctionCache; "
        "caching.FunctionCache = type('New', (plain,), {'__new__': lambda _, function: plain(function)})",
    ],
)
def test_a_change_in_numbas_private_classes_means_compiling_again(change):
    Path("kernel.py").write_text(CHANGED_NUMBA.format(change=change) + KERNEL)
    for factor in (2, 3):
        write_helper(factor)
        assert value_and_hits() == (7 * factor, 0)
