"""Attractors beside BoolNet's SAT search, asynchronous answers, and the ten basins. Needs R with BoolNet."""

import runpy
import tempfile
from pathlib import Path

from timing import boolnet_seconds, export_for_peer, print_table, seconds, side_by_side

import segpol_abm as sp

REFERENCE = runpy.run_path(str(Path(__file__).parent.parent / "tests" / "support" / "reference.py"))["BASINS"]

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        network = export_for_peer(Path(scratch, "ring.bnet"))
        ours, theirs, ring = side_by_side(
            lambda: seconds(sp.attractors),
            lambda: boolnet_seconds(network, 'getAttractors(net, method = "sat.exhaustive")', 3),
            lambda: seconds(lambda: sp.attractors(parasegments=3)),
        )
    asynchronous, trap_spaces = side_by_side(
        lambda: seconds(lambda: sp.attractors(update="asynchronous")), lambda: seconds(sp.trap_spaces)
    )
    found = []
    basin_time = seconds(lambda: found.append(sp.basins()))
    sizes = {attractor.name: size for attractor, size in found[0].sizes.items()}
    print_table(
        ["Work", "Ours", "Beside"],
        [
            ["All attractors of one parasegment", f"{ours:.2f} s", f"BoolNet {theirs:.2f} s"],
            ["All 1,000 of the 12-cell ring, and no cycle", f"{ring:.1f} s", ""],
            ["The ten basins, over 2^48 starts", f"{basin_time:.1f} s", ""],
            ["All asynchronous attractors of one parasegment", f"{asynchronous:.1f} s", ""],
            ["Its minimal trap spaces", f"{trap_spaces:.1f} s", ""],
        ],
    )
    print_table(
        ["Attractor", "Basin", "Equals the reference"],
        [[name, f"{size:,}", "yes" if size == REFERENCE[name] else "NO"] for name, size in sizes.items()],
    )
    if sizes != REFERENCE:
        raise SystemExit("the basins differ from the reference")
