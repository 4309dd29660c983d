"""Work under a limit on address space, as clusters set with `ulimit -v`."""

import random
import subprocess
import sys
from pathlib import Path

import pytest

import segpol_abm as sp

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")

# The limit is counted from what the libraries take, which grows with the machine's cores.
LIMITED = """
import resource
import segpol_abm as sp
sp.convert, sp.basins
with open("/proc/self/statm") as sizes:
    limit = int(sizes.read().split()[0]) * resource.getpagesize() + 2**30
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
"""


def printed_within_a_gigabyte(program):
    done = subprocess.run(
        [sys.executable, "-c", LIMITED + program], capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.slow
def test_an_export_of_many_rules_that_repeat_their_regulators():
    rng, names = random.Random(1), [f"n{k}" for k in range(60)]

    def rule():
        return " | ".join("{} & !{}".format(*rng.choices(names[:5], k=2)) for _ in range(4))

    Path("m.bnet").write_text("\n".join(f"{name}, {rule()}" for name in names))
    printed_within_a_gigabyte("sp.convert('m.bnet', 'limited.sbml')")
    assert Path("limited.sbml").read_text() == sp.convert("m.bnet", "free.sbml")[0].read_text()


def test_decision_diagrams_take_only_the_room_that_there_is():
    Path("m.bnet").write_text("\n".join(f"n{k}, n{k} & n{k + 1} | n{k}" for k in range(40)))
    assert printed_within_a_gigabyte("print(sp.count_steady_states('m.bnet').count)") == str(2**41)
