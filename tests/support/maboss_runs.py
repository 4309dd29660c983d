"""A model in MaBoSS's files, and what MaBoSS itself makes of such files."""

import importlib.util
from collections import Counter
from pathlib import Path

from outside_tools import needs

BND = """
Node food { rate_up = 0; rate_down = $spoils; }
Node a { logic = food & !c; rate_up = @logic ? $u_a : 0; rate_down = @logic ? 0 : $d_a; }
Node b { logic = a; rate_up = @logic * 3 * $k; rate_down = (1 - @logic) / 4; }
Node c { rate_up = c ? 99 : (a & b) * 2 + (food & !a) * 2; rate_down = !b; }
Node d { rate_up = $High_d ? 1E308 / $nb_mutable : 0; rate_down = 0; }
"""


CFG = """
$spoils = 0.2; $k = 0.5; $u_a = 4 * $k; $d_a = 0.3; $High_d = 1; $nb_mutable = 2;
[food].istate = 0.3 [0], 0.7 [1];
[a, b].istate = 12 [0, 0], 3 [0, 1], 4 [1, 0], 1 [1, 1];
c.istate = 0;
"""


def write(bnd, cfg=""):
    Path("m.bnd").write_text(bnd)
    Path("m.cfg").write_text(cfg)
    return "m.bnd"


def maboss_counts(stem, time, names):
    """How many of MaBoSS's runs have each set of some nodes on, at a time."""
    needs(importlib.util.find_spec("cmaboss"), "cmaboss")
    import cmaboss

    settings = f"\nmax_time = {time}; time_tick = 0.5; sample_count = 50000; thread_count = 1;"
    Path("run.cfg").write_text(Path(f"{stem}.cfg").read_text() + settings)
    shares, _, states = (
        cmaboss.MaBoSSSim(f"{stem}.bnd", "run.cfg").run(only_last_state=True).get_last_probtraj()
    )
    counts = Counter()
    for share, state in zip(shares[0], states, strict=True):
        counts[frozenset(state.split(" -- ")).intersection(names)] += round(share * 50_000)
    return counts
