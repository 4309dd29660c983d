"""Making the cells of an image into a mesh that forces can move. No cell is ever dropped."""

from collections import defaultdict
from typing import NoReturn

import numpy as np

from segpol_abm.base.arrays import Array, Bools, Ints
from segpol_abm.base.errors import InputError
from segpol_abm.base.formatting import plural, some_of
from segpol_abm.base.groups import groups
from segpol_abm.tissue.mesh.editing import untangle
from segpol_abm.tissue.mesh.mesh import Mesh, compacted, from_corners
from segpol_abm.tissue.pixels.cell_image import CellImage
from segpol_abm.tissue.pixels.regions import Runs, grow_over
from segpol_abm.tissue.pixels.tracing import Tracing, straightened, trace

# In cell widths.
NEW_JUNCTION = 0.08
EDGE_TOLERANCE = 0.15
# Corners lie on the grid of pixels, so one may lie on a side but for rounding.
CLEARANCE = 1e-6
# As multiples of the median cell's area.
LARGEST_FRAGMENT = 0.5
LARGEST_HOLE = 10
LEAVE_OUT = "Mend the image, or leave a cell out by adding its label to `background`"


def mesh_of_image(image: CellImage) -> tuple[Mesh, str]:
    """The mesh, in cell widths, and what had to be changed to make it.

    Raises:
        InputError: If the cells are no single sheet. It names them.
    """
    if len(image.labels) < 3:
        raise InputError(f"a vertex sheet needs at least 3 cells, and the image has {len(image.labels)}")
    changes = ["junctions were straightened and the edge was smoothed"]
    numbers = _without_holes(image, _without_fragments(image, changes), changes)
    exact = trace(numbers)
    is_free = (exact.cell == 0) | (exact.beyond == 0)
    _check_one_sheet(image, exact, ~is_free)
    outlines = straightened(exact, np.where(is_free, EDGE_TOLERANCE / image.pixel_width, np.inf))
    sides = EditableSides(outlines._replace(points=outlines.points * image.pixel_width))
    if fourfold := sides.part_fourfold_vertices(image.centroids):
        changes.append(f"at {plural(fourfold, 'fourfold junction')}, two of the cells got a short side")
    if twice := sides.exchange_second_meetings():
        changes.append(f"{_cells(image, twice)} met a neighbour or the edge twice, and kept the longer side")
    mesh = sides.mesh(len(image.labels))
    before, crossing = mesh.vertices.copy(), np.flatnonzero(untangle(mesh, CLEARANCE))
    if len(crossing):
        _refuse(f"with straight sides, {_cells(image, crossing)} would cross")
    if moved := int((mesh.vertices != before).sum()):
        changes.append(f"{plural(moved, 'corner')} moved so that no sides cross")
    return mesh, "; ".join(changes)


def _cells(image: CellImage, cells: Ints | list[int]) -> str:
    labels = image.labels[np.unique(cells)]
    return f"the cell{'s' * (len(labels) > 1)} {some_of(labels)}"


def _refuse(cause: str, advice: str = LEAVE_OUT) -> NoReturn:
    raise InputError(f"the image cannot become a vertex sheet: {cause}. {advice}")


def _without_fragments(image: CellImage, changes: list[str]) -> Ints:
    runs = Runs(image.numbers)
    pieces = runs.pieces()
    cell = runs.values[pieces.first_run] - 1
    is_fragment = (cell >= 0) & ~pieces.is_largest
    if (is_large := is_fragment & (pieces.size > LARGEST_FRAGMENT * image.median_pixels)).any():
        _refuse(f"there are several large pieces of {_cells(image, cell[is_large])}")
    if is_fragment.any():
        changes.append(f"only the largest piece of {_cells(image, cell[is_fragment])} was kept")
    return runs.painted(runs.values * ~is_fragment[pieces.of_run])


def _without_holes(image: CellImage, numbers: Ints, changes: list[str]) -> Ints:
    runs = Runs(padded := np.pad(numbers, 1))
    pieces = runs.pieces()
    is_hole = (runs.values[pieces.first_run] == 0) & (pieces.first_run > 0)
    beside = runs.values[pieces.first_run - 1] - 1
    if (is_large := is_hole & (pieces.size > LARGEST_HOLE * image.median_pixels)).any():
        cause = f"beside {_cells(image, beside[is_large])} is a hole as large as over {LARGEST_HOLE} cells"
        _refuse(cause, "Give the cells in it labels, or crop the image")
    if holes := int(is_hole.sum()):
        changes.append(
            f"neighbours closed over {plural(holes, 'hole')} beside {_cells(image, beside[is_hole])}"
        )
        grow_over(padded, np.flatnonzero(runs.painted(is_hole[pieces.of_run])))
    return padded[1:-1, 1:-1]


def _check_one_sheet(image: CellImage, exact: Tracing, is_junction: Bools) -> None:
    group = groups(len(image.labels), exact.cell[is_junction] - 1, exact.beyond[is_junction] - 1)
    if len(apart := np.flatnonzero(group != np.bincount(group).argmax())):
        _refuse(f"no contact joins {_cells(image, apart)} to the others")
    is_enclosing = (exact.loop_areas() < 0)[exact.loop] & (exact.cell > 0)
    if is_enclosing.any():
        outer, inner = (_cells(image, each[is_enclosing] - 1) for each in (exact.cell, exact.beyond))
        _refuse(f"{outer} would have a hole, with {inner} in it")


class EditableSides:
    """The sides from vertex to vertex, as lists that are easy to edit. The outside is the cell 0.

    Attributes:
        cell: The number of each side's own cell.
        twin: The same side as the cell beyond it has it, going the other way.
        following: The next side of the same cell.
        start: The side's first corner, as an index into `points`.
        bends: Its further corners, which only a free side has.
    """

    def __init__(self, outlines: Tracing) -> None:
        points, corners = np.unique(outlines.points, return_inverse=True)
        firsts = np.flatnonzero(outlines.is_vertex)
        sides = outlines.only(outlines.is_vertex)
        self.points: list[complex] = points.tolist()
        self.cell: list[int] = sides.cell.tolist()
        self.following: list[int] = sides.following.tolist()
        self.start: list[int] = corners[firsts].tolist()
        self.bends = [each[1:].tolist() for each in np.split(corners, firsts[1:])]
        ends, beyond = corners[firsts[sides.following]].tolist(), sides.beyond.tolist()
        index = {key: side for side, key in enumerate(zip(self.cell, beyond, self.start, ends, strict=True))}
        self.twin = [index[key] for key in zip(beyond, self.cell, ends, self.start, strict=True)]

    def part_fourfold_vertices(self, centroids: Array) -> int:
        """Give two of the four cells at each such vertex a short junction. Returns how many there were."""
        neighbours = {(self.cell[side], self.cell[twin]) for side, twin in enumerate(self.twin)}

        def cost(arms: list[int]) -> tuple[bool, bool, float]:
            one, other = self.cell[arms[1]], self.cell[arms[3]]
            apart = abs(centroids[one - 1] - centroids[other - 1]) if one and other else np.inf
            return one == other, (one, other) in neighbours, round(apart, 9)

        _, sides, arms_at = np.unique(self.start, return_index=True, return_counts=True)
        for side in sides[arms_at == 4].tolist():
            arms = self._leaving(side)
            arms = min(arms, [*arms[1:], side], key=cost)
            new = len(self.cell), len(self.cell) + 1
            self.twin += reversed(new)
            self.bends += [[], []]
            for table in (self.cell, self.following, self.start):
                table += [0, 0]
            self._part(arms, new, self.points[self.start[side]])
            neighbours |= {(self.cell[each], self.cell[self.twin[each]]) for each in new}
        return int((arms_at == 4).sum())

    def exchange_second_meetings(self) -> list[int]:
        """Where two cells share several sides, exchange all but the longest. Returns those cells' indices.

        Two such sides cut the sheet in two, so the cells at the ends of either do not touch yet.
        """
        shared = defaultdict(list)
        for side, twin in enumerate(self.twin):
            if self.cell[side] > self.cell[twin]:
                shared[self.cell[side], self.cell[twin]].append(side)
        repeated = {pair: sides for pair, sides in shared.items() if len(sides) > 1}
        for sides in repeated.values():
            for side in sorted(sides, key=self._length)[:-1]:
                self._exchange(side)
        return [cell - 1 for pair in repeated for cell in pair if cell]

    def mesh(self, cells: int) -> Mesh:
        """The mesh of all cells but the outside."""
        first, outlines = {cell: side for side, cell in enumerate(self.cell)}, []
        for cell in range(1, cells + 1):
            side, corners = first[cell], list[int]()
            while side != first[cell] or not corners:
                corners += [self.start[side], *self.bends[side]]
                side = self.following[side]
            outlines.append(corners)
        sides = np.array(list(map(len, outlines)))
        mesh = from_corners(np.array(self.points), sides, np.concatenate(outlines), np.zeros(2))
        return compacted(mesh, np.arange(cells))

    def _leaving(self, side: int) -> list[int]:
        """The sides that leave a side's first corner. Each one's cell lies between it and the last."""
        arms = [side]
        while (arm := self.following[self.twin[arms[-1]]]) != side:
            arms.append(arm)
        return arms

    def _path(self, side: int) -> Array:
        corners = self.start[side], *self.bends[side], self.start[self.twin[side]]
        return np.array([self.points[corner] for corner in corners])

    def _length(self, side: int) -> float:
        return round(np.abs(np.diff(self._path(side))).sum(), 9)

    def _exchange(self, side: int) -> None:
        """Shrink a side to a fourfold vertex, and part that the other way."""
        twin, middle = self.twin[side], self._path(side).mean()
        arms = [*self._leaving(side)[1:], *self._leaving(twin)[1:]]
        self.following[self.twin[arms[1]]], self.following[self.twin[arms[3]]] = arms[2], arms[0]
        self.bends[side], self.bends[twin] = [], []
        self._part(arms, (side, twin), middle)

    def _part(self, arms: list[int], new: tuple[int, int], middle: complex) -> None:
        """Put a junction, between the cells of the second and the last, where four sides leave a point."""
        ways = np.exp(1j * np.angle([self._path(arm)[1] - middle for arm in arms]))
        half = NEW_JUNCTION / 2 * np.exp(1j * np.angle(ways @ [-1, 1, 1, -1]))
        one, other = len(self.points), len(self.points) + 1
        self.points += [middle + half, middle - half]
        for arm, corner in zip(arms, (other, one, one, other), strict=True):
            self.start[arm] = corner
        for side, before, after, corner in zip(new, arms[::2], arms[1::2], (other, one), strict=True):
            self.cell[side], self.start[side] = self.cell[after], corner
            self.following[self.twin[before]], self.following[side] = side, after
