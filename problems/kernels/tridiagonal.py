"""A symmetric eigenproblem reduced once, from which only the vectors wanted are computed."""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import lapack

from solvers.arrays import Array, norm

# Inverse iteration costs the square of the count; past this share, divide and conquer wins.
INVERSE_ITERATION_SHARE = 1 / 3
BISECTION_SHARE = 1 / 30  # likewise for bisection against QR, for the values
BLOCKED_FROM = 16  # vectors; for fewer, building blocked reflectors costs more than it saves


class Tridiagonal:
    """LAPACK's reduction of a symmetric matrix, which it overwrites. Values descend."""

    def __init__(self, matrix: Array, panel: int = 32) -> None:
        if not math.isfinite(norm(matrix)):
            raise np.linalg.LinAlgError("the matrix is not finite")
        self.size = len(matrix)
        # The transpose is the same matrix in the order that LAPACK wants.
        self._reflectors, self._diagonal, self._off_diagonal, self._tau, _ = lapack.dsytrd(
            matrix.T, lower=1, lwork=panel * self.size, overwrite_a=1
        )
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

    def leading(self, count: int) -> tuple[Array, Array]:
        """The largest `count` eigenvalues, and their vectors as columns."""
        if self.size == 1 or count == 0:
            return self._diagonal[:count], np.ones((self.size, count))
        values, vectors = self._inverse_iteration(count) or self._divide_and_conquer(count)
        workspace = 64 * (count + 65) if count >= BLOCKED_FROM else count
        lower_rows = lapack.dormqr(
            "L", "N", self._reflectors[1:, :-1], self._tau, vectors[1:], workspace
        )[0]
        return values, np.concatenate([vectors[:1], lower_rows])

    def _inverse_iteration(self, count: int) -> tuple[Array, Array] | None:
        if count > INVERSE_ITERATION_SHARE * self.size:
            return None
        values = self.largest(count)[:count]
        # Inverse iteration can lose accuracy in a cluster, or if the matrix splits into blocks.
        nearby = self._known[: count + 1]
        if not (nearby[:-1] - nearby[1:]).min() > 1e-13 * norm(self._diagonal):
            return None
        one_block = np.ones(self.size, np.int32), np.full(self.size, self.size, np.int32)
        vectors, info = lapack.dstein(self._diagonal, self._off_diagonal, values[::-1], *one_block)
        return None if info else (values, vectors[:, ::-1])

    def _divide_and_conquer(self, count: int) -> tuple[Array, Array]:
        values, vectors, info = lapack.dstevd(self._diagonal, self._off_diagonal)
        _require_success(info)
        return values[::-1][:count].copy(), vectors[:, ::-1][:, :count]


def _require_success(info: int) -> None:
    if info:
        raise np.linalg.LinAlgError("the eigenvalues did not converge")
