"""The Mesa engine's time and memory for each cell, beside Mesa's own Game of Life."""

import gc
import tracemalloc
from statistics import median

from mesa.examples.basic.conways_game_of_life.model import ConwaysGameOfLife
from timing import print_table, seconds, seconds_each, side_by_side

import segpol_abm as sp

STEPS = 4


def microseconds(model: object, cells: int) -> float:
    """The time of one agent's step."""
    return seconds_each(model.step, STEPS) / cells * 1e6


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


def stochastic(update: str) -> list[str]:
    """The first steps from a random initial state, when the most nodes change."""

    def cell_step(update: str) -> float:
        model = sp.TissueModel(rows=25, columns=40, random=True, seed=1, update=update)
        return microseconds(model, len(model.cells))

    ours, synchronous = side_by_side(lambda: cell_step(update), lambda: cell_step("synchronous"))
    return [update, f"{ours:.0f} µs", f"{synchronous:.1f} µs", f"{ours / synchronous:.0f}x"]


def division_cost(earlier: int) -> float:
    """Milliseconds for one more division, after so many. A removal follows each, so the size stays."""
    model = sp.TissueModel(parasegments=25)
    times = []
    for _ in range(earlier + 9):
        model.step()
        times.append(seconds(lambda: model.apply(sp.Event(divide=True, cells=[1]))))
        model.apply(sp.Event(remove=True, cells=[1]))
    return median(times[-9:]) * 1e3


if __name__ == "__main__":
    table = [measure(*shape) for shape in [(25, 40), (100, 100), (250, 400)]]
    print_table(["Cells", "An agent step", "Game of Life", "Ratio", "Memory a cell"], table)
    table = [stochastic(update) for update in ("random-order", "asynchronous", "continuous")]
    print_table(["Update scheme", "An agent step", "Synchronous", "Ratio"], table)
    first, late = side_by_side(lambda: division_cost(0), lambda: division_cost(120))
    row = [f"{first:.1f} ms", f"{late:.1f} ms", f"{late / first:.1f}x"]
    print_table(["The first divisions", "After 120", "Ratio"], [row])
