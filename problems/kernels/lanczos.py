"""A cheap improvement of a guess at the top eigenvector, for a caller that checks the result.

A step of Lanczos's recurrence costs little more than its product. Orthogonality is lost only as
the vector converges, which is where this stops.
"""

import math

import numpy as np
from scipy.linalg import blas, lapack

from solvers.core.arrays import Array, norm

FIRST_LOOK = 5  # steps before the residual is first estimated
MAX_STEPS = 48  # beyond which preconditioning is quicker


def sharpen(matrix: Array, guess: Array, tolerance: float) -> tuple[Array, float]:
    """A unit vector, whose residual is below the tolerance if few steps promise that.

    With it comes a high estimate of the second eigenvalue, which is no bound.
    """
    basis = np.empty((MAX_STEPS, len(matrix)))
    diagonal, off_diagonal = np.empty((2, MAX_STEPS))
    following, length = guess, norm(guess)
    steps, look = 0, FIRST_LOOK
    while length > tolerance:
        vector = np.divide(following, length, out=basis[steps])
        following = blas.dsymv(1.0, matrix.T, vector, lower=1)
        if steps:
            blas.daxpy(basis[steps - 1], following, a=-length)
        diagonal[steps] = blas.ddot(vector, following)
        blas.daxpy(vector, following, a=-diagonal[steps])
        off_diagonal[steps] = length = math.sqrt(blas.ddot(following, following))
        steps += 1
        if steps > 1 and (steps == look or length <= tolerance):
            values, coordinates, _ = lapack.dstev(diagonal[:steps], off_diagonal[: steps - 1])
            residuals = length * np.abs(coordinates[-1])
            needed = _steps_needed(steps, off_diagonal[0], residuals[-1], tolerance)
            if not steps < needed <= MAX_STEPS:
                top = coordinates[:, -1] @ basis[:steps]
                return top / norm(top), values[-2] + residuals[-2]
            look = math.ceil(needed)
    return guess / norm(guess), math.inf


def _steps_needed(steps: int, first: float, residual: float, tolerance: float) -> float:
    """In all, if the residual goes on falling as it has since the first."""
    if residual <= tolerance:
        return steps
    if not residual < first:
        return math.inf
    return steps * math.log(first / tolerance) / math.log(first / residual)
