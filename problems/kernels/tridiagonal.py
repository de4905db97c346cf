"""A symmetric eigenproblem reduced once, from which only the vectors wanted are computed."""

import math
from itertools import pairwise

import numpy as np
from scipy.linalg import lapack

from solvers.core.arrays import Array, norm

# The shares of the spectrum up to which it pays to compute only what is wanted.
INVERSE_ITERATION_SHARE = 1 / 3
GROUPED_SHARE = 2 / 3
BISECTION_SHARE = 1 / 30
# Vectors of eigenvalues this far apart, relative to the largest, come out orthogonal to 1e-10.
SEPARATION = 1e-6
SMALLEST_GROUP = 8
BLOCKED_FROM = 16  # vectors; for fewer, building blocked reflectors costs more than it saves


class Tridiagonal:
    """LAPACK's reduction of a symmetric matrix, which it overwrites. Values descend."""

    def __init__(self, matrix: Array, panel: int = 32) -> None:
        self.size = len(matrix)
        # The transpose is the same matrix in the order that LAPACK wants.
        self._reflectors, self._diagonal, self._off_diagonal, self._tau, _ = lapack.dsytrd(
            matrix.T, lower=1, lwork=panel * self.size, overwrite_a=1
        )
        if not math.isfinite(norm(self._diagonal) + norm(self._off_diagonal)):
            raise np.linalg.LinAlgError("the matrix is not finite")
        self._known = self._diagonal[: int(self.size == 1)]  # the largest values found so far

    def largest(self, count: int) -> Array:
        """At least the largest `count` eigenvalues, or all if there are no more."""
        if len(self._known) < min(count, self.size):
            bands = self._diagonal, self._off_diagonal
            info = 1
            if count <= BISECTION_SHARE * self.size:
                found, values, _, _, info = lapack.dstebz(
                    *bands, 2, 0, 0, self.size - count + 1, self.size, 0, "E"
                )
                values = values[:found]
            if info or len(values) < count:
                values, info = lapack.dsterf(*bands)
            _require_success(info)
            self._known = values[::-1].copy()
        return self._known

    def count_above(self, level: float) -> int:
        """A Sturm count, which costs far less than the values."""
        if self.size == 1:
            return int(self._diagonal[0] > level)
        top = abs(level) + 2 * (norm(self._diagonal) + norm(self._off_diagonal)) + 1
        # With so loose a tolerance, bisection stops as soon as it has counted.
        return int(
            lapack.dstebz(self._diagonal, self._off_diagonal, 1, level, top, 0, 0, top, "E")[0]
        )

    def leading(self, count: int, grouped: bool = False) -> tuple[Array, Array]:
        """The largest `count` eigenvalues, and their vectors as columns.

        `grouped` is quicker for many vectors, and leaves them orthogonal only to 1e-10.
        """
        if self.size == 1 or count == 0:
            return self._diagonal[:count], np.ones((self.size, count))
        values, vectors = self._inverse_iteration(count, grouped) or self._divide_and_conquer(count)
        return values, self._transform_back(vectors)

    def _transform_back(self, vectors: Array) -> Array:
        size, count = vectors.shape
        if count < BLOCKED_FROM:
            reflectors = self._reflectors[1:, :-1]
            lower_rows = lapack.dormqr("L", "N", reflectors, self._tau, vectors[1:], count)[0]
            return np.concatenate([vectors[:1], lower_rows])
        # The reflectors act on all rows but the first. Read from one element further on, they are
        # contiguous and need no copy; their last row is then the first, which is free to zero.
        self._reflectors[0] = 0.0
        reflectors = self._reflectors.T.reshape(-1)[1 : 1 + size * (size - 1)].reshape(-1, size).T
        rolled = np.roll(vectors, -1, axis=0)
        rolled = lapack.dormqr("L", "N", reflectors, self._tau, rolled, 64 * (count + 65), 1)[0]
        return np.roll(rolled, 1, axis=0)

    def _inverse_iteration(self, count: int, grouped: bool) -> tuple[Array, Array] | None:
        if count > (GROUPED_SHARE if grouped else INVERSE_ITERATION_SHARE) * self.size:
            return None
        values = self.largest(count)[:count]
        # Inverse iteration can lose accuracy in a cluster, or if the matrix splits into blocks.
        nearby = self._known[: count + 1]
        gaps = nearby[:-1] - nearby[1:]
        if not gaps.min(initial=np.inf) > 1e-13 * norm(self._diagonal):
            return None
        # LAPACK orthogonalises the vectors of one call, at a cost of their count squared.
        starts = [0]
        if grouped:
            separated = gaps[: count - 1] > SEPARATION * abs(values[0])
            for start in (1 + np.flatnonzero(separated)).tolist():
                if start - starts[-1] >= SMALLEST_GROUP:
                    starts.append(start)
        one_block = np.ones(self.size, np.int32), np.full(self.size, self.size, np.int32)
        vectors = np.empty((self.size, count), order="F")
        for start, end in pairwise([*starts, count]):
            found, info = lapack.dstein(
                self._diagonal, self._off_diagonal, values[start:end][::-1], *one_block
            )
            if info:
                return None
            vectors[:, start:end] = found[:, ::-1]
        return values, vectors

    def _divide_and_conquer(self, count: int) -> tuple[Array, Array]:
        values, vectors, info = lapack.dstevd(self._diagonal, self._off_diagonal)
        _require_success(info)
        return values[::-1][:count].copy(), vectors[:, ::-1][:, :count]


def _require_success(info: int) -> None:
    if info:
        raise np.linalg.LinAlgError("the eigenvalues did not converge")
