"""The Mesa engine's time and memory for each cell, beside Mesa's own Game of Life."""

import gc
import tracemalloc

from mesa.examples.basic.conways_game_of_life.model import ConwaysGameOfLife
from timing import print_table, seconds, side_by_side

import segpol_abm as sp

STEPS = 4


def microseconds(model: object, cells: int) -> float:
    """The time of one agent's step."""
    return seconds(lambda: [model.step() for _ in range(STEPS)]) / STEPS / cells * 1e6


def measure(rows: int, columns: int) -> list[str]:
    """Both on a torus with eight neighbours. Our steps include recording and the search for the attractor."""
    cells = rows * columns
    settings = {
        "rows": rows,
        "columns": columns,
        "lattice": "moore",
        "random": True,
        "seed": 1,
        "keep": "all",
    }
    gc.collect()
    tracemalloc.start()
    ours = sp.TissueModel(**settings)
    ours.step()
    memory = tracemalloc.get_traced_memory()[0] / cells
    tracemalloc.stop()
    life = ConwaysGameOfLife(columns, rows)
    our_time, life_time = side_by_side(lambda: microseconds(ours, cells), lambda: microseconds(life, cells))
    return [
        f"{cells:,}",
        f"{our_time:.1f} µs",
        f"{life_time:.1f} µs",
        f"{our_time / life_time:.1f}x",
        f"{memory / 1000:.1f} kB",
    ]


if __name__ == "__main__":
    table = [measure(*shape) for shape in [(25, 40), (100, 100), (250, 400)]]
    print_table(["Cells", "An agent step", "Game of Life", "Ratio (aim: 3x or less)", "Memory a cell"], table)
