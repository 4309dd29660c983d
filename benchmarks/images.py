"""Reading a segmented image of up to 20,000 cells, and how that grows with the pixels."""

import tempfile
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from PIL import Image
from scipy.spatial import KDTree
from timing import peak_megabytes, print_table, seconds, side_by_side

import segpol_abm as sp

SIDES = (1024, 2048, 4096)
PIXELS_OF_A_CELL = 4096**2 / 20_000


def images(side: int) -> dict[str, np.ndarray]:
    """The Voronoi cells of random points, in the three ways in which tools save cells."""
    centres = np.random.default_rng(1).random((round(side**2 / PIXELS_OF_A_CELL), 2)) * side
    nearest = KDTree(centres).query(np.indices((side, side)).reshape(2, -1).T, workers=-1)[1]
    labels = nearest.reshape(side, side).astype(np.uint16) + 1
    lines = (labels != np.roll(labels, 1, 0)) | (labels != np.roll(labels, 1, 1))
    return {"Labels that touch": labels, "Labels parted by lines": labels * ~lines, "Outlines": lines}


def load(file: Path) -> None:
    """All that a run may need of the image: its contacts, its outlines and its junctions."""
    frame = sp.run(file, engine="compiled", max_steps=0).frame()
    assert len(frame.junctions) > len(frame.polygons)


if __name__ == "__main__":
    rows, by_side = [], {side: images(side) for side in SIDES}
    with tempfile.TemporaryDirectory() as name:
        for kind in by_side[SIDES[0]]:
            files = [Path(name, f"{side}.tif") for side in SIDES]
            for file, side in zip(files, SIDES, strict=True):
                Image.fromarray(by_side[side][kind]).save(file, compression="tiff_lzw")
            times = side_by_side(*(partial(seconds, partial(load, file)) for file in files), rounds=3)
            growth = [f"{later / earlier:.1f}x" for earlier, later in pairwise(times)]
            peak = peak_megabytes(f"run {files[-1]} --max-steps 0", Path(name))
            rows.append([kind, f"{times[-1]:.1f} s", f"{peak:,.0f} MB", ", ".join(growth)])
    print_table(
        ["4,096 x 4,096 pixels", "Loading", "Peak memory of `segpol run`", "Each fourfold rise in pixels"],
        rows,
    )
