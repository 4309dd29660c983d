"""The equation of a variable, du/dt = p - A u, in which A takes away what is degraded or flows out.

A is the degradation on a diagonal, plus D L / a. L is the Laplacian of the junctions, weighted by length over
distance, and a is the cells' areas. Since a A is symmetric and has no negative eigenvalue, conjugate
gradients, Chebyshev series and a factorisation without pivoting all apply.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.sparse import coo_array, csr_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from segpol_abm.base.arrays import Bools, Floats, Ints
from segpol_abm.tissue.geometry import geometry_of
from segpol_abm.tissue.tissue import Tissue

Operator = Callable[[Floats], Floats]

# Far finer than users need, so that a value that should equal a threshold is found to.
PRECISION = 1e-14
# Against the flow between cells. With less, a resting solution would be wrong by over a millionth.
LEAST_DEGRADATION = 1e-10
# Below this many cells, a factorisation costs too little to be worth avoiding.
FEW_CELLS = 500
# One solution with a factorisation costs about as much as this many iterations.
QUICK_ITERATIONS = 60
# Beyond this rate a series in A needs hundreds of terms, and one in (1 + A / SHIFT)^-1 is cheaper.
STIFF_RATE = 5000
SHIFT = 25


class Flow:
    """How freely a substance passes from cell to cell. Nothing crosses a corner or an empty place.

    Attributes:
        areas: Each cell's area.
        laplacian: Gives what leaves each cell, for a diffusion coefficient of 1.
    """

    def __init__(self, tissue: Tissue, vacant: Bools) -> None:
        self.tissue, self.vacant = tissue, vacant
        self.areas = geometry_of(tissue).areas(tissue)

    @cached_property
    def laplacian(self) -> csr_array:
        first, second, length, distance = geometry_of(self.tissue).junctions(self.tissue)
        is_open = (length > 0) & ~self.vacant[first] & ~self.vacant[second]
        pairs, cells = np.array([first[is_open], second[is_open]], np.int32), len(self.tissue)
        one_way = coo_array((length[is_open] / distance[is_open], tuple(pairs)), shape=(cells, cells))
        both_ways = one_way + one_way.T
        return csr_array(diags_array(both_ways.sum(axis=1)) - both_ways)

    @cached_property
    def piece(self) -> Ints:
        """For each cell, the number of the connected piece of tissue that it is in."""
        return connected_components(self.laplacian, directed=False)[1]


class Equation:
    """A variable's equation, for as long as the tissue and the degradation stay as they are."""

    def __init__(self, flow: Flow, diffusion: float, degradation: Floats) -> None:
        self.flow, self.diffusion, self.degradation = flow, diffusion, degradation
        self._iterations = 0

    @cached_property
    def undegraded(self) -> Bools:
        """The cells in whose piece of tissue nothing is degraded, or so little that rounding hides it."""
        if not self.diffusion:
            return self.degradation == 0
        flow = self.flow
        margin = (
            flow.areas * self.degradation - LEAST_DEGRADATION * self.diffusion * flow.laplacian.diagonal()
        )
        return margin <= 0 if margin.min() > 0 else np.bincount(flow.piece, margin)[flow.piece] <= 0

    def at_rest(self, production: Floats) -> Floats:
        """The solution of A u = p. Nothing may be produced in `undegraded` cells, and there it is 0."""
        if not self.diffusion:
            return production / (self.degradation + self.undegraded)
        # Squares of the source are taken, which must neither overflow nor vanish.
        scale = production.max() or 1.0
        source = self.flow.areas * production / scale
        solution = self._iterated(source)
        return scale * np.maximum(self._resting_factors(source) if solution is None else solution, 0)

    def after_a_step(self, values: Floats, production: Floats) -> Floats:
        """The values one step on: exp(-A) u + (1 - exp(-A)) p / A."""
        if not self.diffusion:
            return np.exp(-self.degradation) * values + _kept(self.degradation) * production
        doubled, coefficients = self._series
        after = _summed(coefficients, doubled, np.array([values, production]))
        return np.maximum(after, 0) if values.min() >= 0 else after

    def _matrix(self, diagonal: Floats) -> csr_array:
        """The symmetric a A, with another diagonal in place of the degradation."""
        return csr_array(self.diffusion * self.flow.laplacian + diags_array(self.flow.areas * diagonal))

    @cached_property
    def _resting_matrix(self) -> csr_array:
        # Any degradation keeps a piece without production at 0, and makes the matrix regular.
        return self._matrix(self.degradation + self.undegraded)

    @cached_property
    def _resting_factors(self) -> Operator:
        return _factorised(self._resting_matrix)

    def _iterated(self, source: Floats) -> Floats | None:
        """The resting solution by conjugate gradients, unless a factorisation is the cheaper way.

        A factorisation costs hundreds of iterations, so it pays only for a slow equation that comes again.
        """
        if len(source) <= FEW_CELLS or self._iterations > QUICK_ITERATIONS:
            return None
        most = int(6 * len(source) ** 0.5)
        solution, self._iterations = _conjugate_gradients(self._resting_matrix, source, most)
        return solution if self._iterations < most else None

    @cached_property
    def _series(self) -> tuple[Operator, Floats]:
        """Twice an operator with eigenvalues from -1 to 1, and both functions of A as Chebyshev series in it.

        SciPy's `expm_multiply` would take time in proportion to the fastest rate, which grows fourfold
        whenever cells are halved. It also draws from NumPy's global random numbers.
        """
        # Degradation that all cells share is taken out exactly, so a fading variable keeps its precision.
        areas, least = self.flow.areas, float(self.degradation.min())
        excess = self.degradation - least
        # Gershgorin's bound, rounded up so that the same coefficients serve many equations.
        bound = (excess + 2 * self.diffusion * self.flow.laplacian.diagonal() / areas).max()
        fastest = float(np.ceil(max(bound, 1)))
        if fastest <= STIFF_RATE:
            scaled = csr_array(diags_array(4 / fastest / areas) @ self._matrix(excess - fastest / 2))
            return scaled.dot, _coefficients(least, fastest)
        solve = _factorised(self._matrix(excess + SHIFT))
        return (lambda u: 4 * SHIFT * solve(areas * u) - 2 * u), _coefficients(least, None)


def _factorised(matrix: csr_array) -> Operator:
    options = {"SymmetricMode": True}
    return splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).solve


def _conjugate_gradients(matrix: csr_array, source: Floats, most: int) -> tuple[Floats, int]:
    """A solution, scaled by the diagonal, and the iterations that it took. With `most`, it is unfinished.

    SciPy's `cg` takes its sums with BLAS, whose threads make it 30 times slower when every core has a run.
    """
    solution, residual, diagonal = np.zeros_like(source), source.copy(), matrix.diagonal()
    direction = residual / diagonal
    first = error = np.einsum("i,i", residual, direction)
    for iteration in range(most):
        if error <= PRECISION**2 * first:
            return solution, iteration
        image = matrix @ direction
        length = error / np.einsum("i,i", direction, image)
        solution += length * direction
        residual -= length * image
        scaled, before = residual / diagonal, error
        error = np.einsum("i,i", residual, scaled)
        direction = scaled + error / before * direction
    return solution, most


def _kept(rate: Floats) -> Floats:
    """The fraction of what is produced during a step that is left at its end: (1 - exp(-rate)) / rate."""
    return np.divide(-np.expm1(-rate), rate, out=np.ones_like(rate), where=rate > 0)


@lru_cache(64)
def _coefficients(least: float, fastest: float | None) -> Floats:
    """The series for what is left of the old values, and for what is kept of the production, as columns.

    The operator's eigenvalues stand for the rates from 0 to `fastest`, or else for all rates.
    """

    def rate(x: Any) -> Any:
        return SHIFT * (1 - x) / (1 + x) if fastest is None else fastest * (1 + x) / 2

    degree = 45 if fastest is None else int(6 * fastest**0.5) + 9
    left = Chebyshev.interpolate(lambda x: np.exp(-least - rate(x)), degree)
    kept = Chebyshev.interpolate(lambda x: _kept(least + rate(x)), degree)
    return np.column_stack([left.coef, kept.coef])


def _summed(coefficients: Floats, doubled: Operator, vectors: Floats) -> Floats:
    """The sum of Chebyshev series in one operator, each applied to its vector, by Clenshaw's recurrence."""
    later = last = np.zeros(vectors.shape[1])
    for row in coefficients[:0:-1]:
        later, last = row @ vectors + doubled(later) - last, later
    return coefficients[0] @ vectors + doubled(later) / 2 - last
