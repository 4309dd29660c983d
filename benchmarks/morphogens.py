"""What one morphogen adds to a step of the Mesa model, in plain agent steps of the same tissue."""

import math
import tempfile
from pathlib import Path

from timing import peak_megabytes, print_table, seconds_each, side_by_side

import segpol_abm as sp

STEPS = 4
SHAPES = [(100, 100), (250, 400)]
# A node that blinks in a random half of the cells keeps the rates changing, as a settled pattern would not.
PLAIN = sp.load_model("segment-polarity")
BLINKING = sp.Network(
    {**PLAIN.nodes, "clock": "protein"},
    {**PLAIN.rules, "clock": "!clock"},
    PLAIN.inputs,
    PLAIN.instantaneous,
    starts=PLAIN.starts,
)


def experiment(shape: tuple[int, int], morphogen: dict | None) -> sp.Experiment:
    """Segment polarity on hexagons. If there is a morphogen, the rule of en reads it."""
    rows, columns = shape
    settings = {"rows": rows, "columns": columns, "lattice": "hex", "random": ["clock"], "seed": 1}
    if morphogen:
        settings |= {"variables": {"M": morphogen}, "rules": {"en": "near(WG) & !SLP & M >= 0.001"}}
    return sp.load(BLINKING, **settings)


def model(shape: tuple[int, int], morphogen: dict | None) -> sp.TissueModel:
    """The model once its caches are warm."""
    made = sp.TissueModel(experiment(shape, morphogen), keep="ends")
    for _ in range(3):
        made.step()
    return made


def morphogen(steady: bool, changing: bool, length: float = 1) -> dict:
    """Its production changes at every step, and its degradation does if it is `changing`."""
    degradation = {"true": 1, "clock": 3} if changing else 1
    return {"production": {"clock": 1}, "degradation": degradation, "diffusion": length**2, "steady": steady}


def added_steps(plain: sp.TissueModel, shape: tuple[int, int], keys: dict) -> str:
    """The time that a morphogen adds, in steps of the plain model."""
    other = model(shape, keys)
    with_it, without = side_by_side(
        lambda: seconds_each(other.step, STEPS), lambda: seconds_each(plain.step, STEPS)
    )
    return f"{with_it / without - 1:.2f}"


def megabytes(shape: tuple[int, int], keys: dict | None) -> str:
    """The peak memory of a short run from the command line."""
    with tempfile.TemporaryDirectory() as folder:
        sp.convert(experiment(shape, keys), Path(folder, "sheet.toml"))
        return f"{peak_megabytes('run sheet.toml --engine mesa --max-steps 4 --json', Path(folder)):.0f} MB"


if __name__ == "__main__":
    table = []
    for shape, lengths in zip(SHAPES, [(1, 5, 20), (1, 5)], strict=True):
        plain = model(shape, None)
        for length in lengths:
            cases = [
                morphogen(steady, changing, length) for steady in (False, True) for changing in (False, True)
            ]
            table.append(
                [f"{len(plain.cells):,}", str(length), *(added_steps(plain, shape, keys) for keys in cases)]
            )
    headings = ["In time", "In time, changing degradation", "Steady", "Steady, changing degradation"]
    print_table(["Cells", "Decay length", *headings], table)
    cases = [None, morphogen(False, True, 5), morphogen(True, False, 5)]
    table = [[f"{math.prod(shape):,}", *(megabytes(shape, keys) for keys in cases)] for shape in SHAPES]
    print_table(["Cells", "Peak memory", "With a morphogen in time", "With a steady one"], table)
