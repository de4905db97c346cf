"""Proofs that a symmetric matrix has no more than k eigenvalues above a bound.

If bound·I - A + c·UUᵀ has a Cholesky factor for k vectors U, that follows by interlacing. A proof
made with room to spare covers the next few matrices too, by Weyl's inequality.
"""

import math
from dataclasses import dataclass

from scipy.linalg import blas, lapack

from solvers.core.arrays import EPSILON, Array, inner


@dataclass(frozen=True, eq=False)
class Ceiling:
    """A proved bound on all but the largest `count` eigenvalues of a matrix."""

    matrix: Array
    scale: float  # its norm
    count: int
    bound: float

    def carried_to(self, other: Array, scale: float) -> float:
        """A bound for another matrix, of norm `scale`, from the nearest multiple of this one."""
        along = inner(other, self.matrix) / self.scale
        if not along > 0:
            return math.inf
        rounding = 4 * other.size * EPSILON * scale**2
        return along / self.scale * self.bound + math.sqrt(scale**2 - along**2 + rounding)


@dataclass(frozen=True, eq=False)
class Guess:
    """What one projection passes to the next."""

    vectors: Array  # the eigenvectors kept, as columns
    ceiling: Ceiling | None = None


def ceiling_below(
    matrix: Array, scale: float, level: float, found: Guess, runner_up: float
) -> Ceiling | None:
    """A proof that only the vectors found lie above the level: their own if it holds, or a new one.

    `runner_up` estimates the next eigenvalue. A wrong estimate can only lose the proof.
    """
    known, count = found.ceiling, found.vectors.shape[1]
    if known and known.count <= count and known.carried_to(matrix, scale) < level:
        return known
    bound = (runner_up + level) / 2
    if not bound < level or deflated_cholesky(matrix, found.vectors.T, bound, scale) is None:
        return None
    return Ceiling(matrix.copy(), scale, count, bound)


def deflated_cholesky(matrix: Array, vectors: Array, level: float, scale: float) -> Array | None:
    """A factor that proves no more eigenvalues above the level than there are rows of `vectors`."""
    push = 4 * (scale + abs(level))
    shifted = blas.dsyrk(push, vectors.T, beta=-1.0, c=matrix.T, lower=1)
    shifted.T.reshape(-1)[:: len(matrix) + 1] += level
    factor, info = lapack.dpotrf(shifted, lower=1, clean=0, overwrite_a=1)
    return None if info else factor
