"""A saved run's `history`: steps by nodes by every cell that ever lives.

Where cells keep dividing and dying most of that array is empty, and it grows with the square of the
steps. So it is written and read in chunks, and a chunk without a living cell is never stored.
"""

from collections.abc import Iterator, Sequence

import h5netcdf
import numpy as np
import xarray as xr

from segpol_abm.base.arrays import Ints
from segpol_abm.trajectory.frame import Frame

ABSENT = -1
CHUNK_STEPS = 16
CHUNK_VALUES = 2**18


def append_history(file: h5netcdf.File, frames: Sequence[Frame], ids: Ints) -> None:
    """Add the history to a file that has its coordinates."""
    nodes = len(frames[0].network.nodes)
    steps, width = _chunk(len(frames), nodes, len(ids))
    history = file.create_variable(
        "history",
        ("step", "node", "cell"),
        np.int8,
        fillvalue=np.int8(ABSENT),
        chunks=(steps, nodes, width),
        compression="gzip",
        compression_opts=1,
    )
    for when, columns, stretches in _blocks([frame.ids for frame in frames], ids, steps, width):
        block = np.full((len(columns), nodes, stretches[-1][1].stop), ABSENT, np.int8)
        for layer, frame, places in zip(block, frames[when], columns, strict=True):
            layer[:, places] = frame.values
        for in_file, in_block in stretches:
            history[when, :, in_file] = block[:, :, in_block]


def read_history(history: xr.DataArray, ids_by_step: Sequence[Ints]) -> Iterator[Ints]:
    """At each step, the levels of the cells that live then."""
    for when, columns, stretches in _blocks(ids_by_step, history["cell"].values, *_chunk(*history.shape)):
        parts = [history.variable[when, :, in_file].values for in_file, _ in stretches]
        block = np.concatenate(parts, axis=2)
        for layer, places in zip(block, columns, strict=True):
            yield layer.take(places, axis=1)


def _chunk(steps: int, nodes: int, cells: int) -> tuple[int, int]:
    """A chunk's steps and cells. A small tissue gets more steps, so that a long run has few chunks."""
    width = min(cells, max(CHUNK_VALUES // (min(steps, CHUNK_STEPS) * nodes), 1))
    return min(steps, max(CHUNK_VALUES // (nodes * width), 1)), width


def _blocks(
    ids_by_step: Sequence[Ints], ids: Ints, steps: int, width: int
) -> Iterator[tuple[slice, list[Ints], list[tuple[slice, slice]]]]:
    """Each chunk of steps, with the empty chunks of cells left out.

    Yields:
        The steps; each step's cells as columns of what is left; and each unbroken stretch of that,
        as columns of the file and of what is left.
    """
    for first in range(0, len(ids_by_step), steps):
        when = slice(first, min(first + steps, len(ids_by_step)))
        columns = [np.searchsorted(ids, living) for living in ids_by_step[when]]
        is_used = np.zeros(-(-len(ids) // width), bool)
        for living, places in zip(ids_by_step[when], columns, strict=True):
            if not np.array_equal(ids[places], living):
                raise ValueError("the history lacks some of its cells")
            is_used[places // width] = True
        left_out = np.cumsum(~is_used) * width
        stretches = []
        edges = np.flatnonzero(np.diff(is_used, prepend=False, append=False))
        for start, end in edges.reshape(-1, 2).tolist():
            low, high, shift = start * width, min(end * width, len(ids)), int(left_out[start])
            stretches.append((slice(low, high), slice(low - shift, high - shift)))
        yield when, [places - left_out[places // width] for places in columns], stretches
