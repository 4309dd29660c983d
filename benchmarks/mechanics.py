"""The vertex model beside tyssue, and a whole step with mechanics beside one on hexagons."""

import runpy
import tempfile
from pathlib import Path

import numpy as np
from timing import print_table, seconds, seconds_each, side_by_side

import segpol_abm as sp
from segpol_abm.base.arrays import as_xy
from segpol_abm.tissue.geometries.vertex import mesh_of
from segpol_abm.tissue.geometry import geometry_of
from segpol_abm.tissue.mesh.energy import JunctionKinds, Material, line_tensions
from segpol_abm.tissue.mesh.mesh import OUTSIDE, Mesh, editable, scaled
from segpol_abm.tissue.mesh.relaxation import Relaxation

Peer = runpy.run_path(str(Path(__file__).parent.parent / "tests" / "support" / "tyssue_peer.py"))["Peer"]
DEFAULTS = sp.Mechanics()
TIME_STEPS, STEPS = round(DEFAULTS.time / DEFAULTS.time_step), 4
# The cable's tension and the noise. The last two destroy the pattern and make the sheet flow.
LOADS = [(2, 0.1), (3, 0.1), (2, 0.2), (3, 0.2), (2, 0.3)]


def shaken(rows: int, columns: int) -> Mesh:
    """An open sheet of hexagons, with every vertex out of place."""
    sheet = sp.Sheet(columns=columns, rows=rows, lattice="vertex", boundary="open")
    mesh = scaled(mesh_of(geometry_of(sheet).build(sheet, columns)), DEFAULTS._resting.cell_width)
    mesh.vertices[:] += np.random.default_rng(1).normal(0, 0.03, (len(mesh.vertices), 2)) @ [1, 1j]
    return mesh


def relaxed(start: Mesh) -> Mesh:
    """One step's relaxation, with its set-up and all its checks for exchanges and crossings."""
    mesh, cells = editable(start), len(start.sides)
    kinds = JunctionKinds(np.zeros((0, 2, cells), bool), np.zeros(0), DEFAULTS.line_tension)
    material = Material(np.ones(cells), np.full(cells, DEFAULTS.contractility), line_tensions(mesh, kinds))
    shortest = DEFAULTS.exchange_length * DEFAULTS._resting.cell_width
    Relaxation(mesh, material, kinds, DEFAULTS.time_step, shortest, box_is_free=False).run(DEFAULTS.time)
    return mesh


def relaxing_time(start: Mesh, repeats: int) -> float:
    """The mean over a stretch as long as the other side's, so that a busy moment weighs alike on both."""
    return seconds_each(lambda: relaxed(start), repeats)


def beside_tyssue(start: Mesh, method: str) -> list[str]:
    """Both make the same Euler steps, and must end in the same place."""
    shares, ends = DEFAULTS.line_tension * np.where(start.across == OUTSIDE, 1, 0.5), []

    def theirs() -> float:
        peer = Peer(as_xy(start.vertices), start.corners, shares, 1.0, DEFAULTS.contractility)
        taken = seconds(lambda: getattr(peer, method)(DEFAULTS.time_step, TIME_STEPS))
        ends.append(peer.vertices)
        return taken

    own, other = side_by_side(lambda: relaxing_time(start, 50), theirs)
    np.testing.assert_allclose(as_xy(relaxed(start).vertices), ends[-1], rtol=0, atol=1e-11)
    return [f"{1000 * own:.0f} ms", f"tyssue {1000 * other:,.0f} ms", f"{other / own:.0f}x"]


def model(
    rows: int, columns: int, load: tuple[float, float] | None = None, **settings: object
) -> sp.TissueModel:
    """The wild type on hexagons, or on a vertex sheet under a load, once its caches are warm."""
    if load:
        settings["mechanics"] = sp.Mechanics(
            noise=load[1], junctions=[sp.JunctionRule(("wg", "EN"), load[0])]
        )
    lattice = "vertex" if load else "hex"
    made = sp.TissueModel(start="wild type", rows=rows, columns=columns, lattice=lattice, seed=1, **settings)
    made.step()
    return made


def beside_hexagons(rows: int, columns: int, load: tuple[float, float]) -> list[str]:
    """A whole step of the Mesa model."""
    moving, still = model(rows, columns, load, keep="ends"), model(rows, columns, keep="ends")
    own, other = side_by_side(
        lambda: seconds_each(moving.step, STEPS), lambda: seconds_each(still.step, STEPS)
    )
    exchanges = moving.result().measures()["neighbour exchanges"].iloc[-1] / moving.now
    work = (
        f"A step of {rows * columns:,} cells, cable {load[0]}, noise {load[1]} ({exchanges:,.0f} exchanges)"
    )
    return [work, f"{1000 * own:,.0f} ms", f"hexagons {1000 * other:,.0f} ms", f"{own / other:.1f}x"]


def saved_bytes(rows: int, steps: int) -> float:
    """The size of run.nc for each cell at each step."""
    result = model(rows, rows, LOADS[0], max_steps=steps).run()
    with tempfile.TemporaryDirectory() as folder:
        result.save(folder, overwrite=True)
        return Path(folder, "run.nc").stat().st_size / sum(len(frame.ids) for frame in result.frames)


if __name__ == "__main__":
    small, large = shaken(100, 100), shaken(250, 400)
    table = [
        ["Relaxing 10,000 cells with an open edge, beside `EulerSolver`", *beside_tyssue(small, "solve")],
        ["The same, beside a bare loop", *beside_tyssue(small, "move")],
    ]
    few, many = side_by_side(lambda: relaxing_time(small, 10), lambda: relaxing_time(large, 1))
    table.append(
        [
            "Relaxing 100,000 cells",
            f"{1000 * many:.0f} ms",
            f"10,000 cells {1000 * few:.0f} ms",
            f"{many / few:.1f}x",
        ]
    )
    table += [beside_hexagons(100, 100, load) for load in LOADS]
    table.append(beside_hexagons(250, 400, LOADS[0]))
    long, short = saved_bytes(100, 40), saved_bytes(32, 10)
    work = "A saved run of 10,000 cells and 40 steps, for each cell and step"
    table.append(
        [work, f"{long:.0f} bytes", f"1,024 cells and 10 steps {short:.0f} bytes", f"{long / short:.2f}x"]
    )
    print_table(["Work", "Ours", "Beside", "Result"], table)
