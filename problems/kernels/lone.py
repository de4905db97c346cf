"""The usual late case of a projection onto the spectraplex: a single eigenpair is kept.

The proof that no second eigenvalue reaches the level is made with room to spare, so that by Weyl's
inequality it covers the next few matrices too.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from problems.kernels.lanczos import sharpen
from problems.kernels.leading import deflated_cholesky, residual_tolerance
from solvers.arrays import EPSILON, Array, inner, norm


@dataclass(frozen=True, eq=False)
class Ceiling:
    """A proved bound on a matrix's second eigenvalue."""

    matrix: Array
    scale: float  # its norm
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


def lone_pair(matrix: Array, gap: float, guess: Guess) -> tuple[bool, Guess]:
    """Whether the improved guess is proved the top eigenvector, with all others `gap` below it."""
    if not math.isfinite(scale := norm(matrix)):
        return False, guess
    tolerance = residual_tolerance(scale)
    vector, runner_up = sharpen(matrix, guess.vectors[:, 0], tolerance / 2)
    image = matrix @ vector
    value = inner(vector, image)
    level, ceiling = value - gap, guess.ceiling
    if not norm(image - value * vector) <= tolerance:
        return False, Guess(vector[:, None])
    if ceiling is None or not ceiling.carried_to(matrix, scale) < level:
        bound = (runner_up + level) / 2
        if not bound < level or deflated_cholesky(matrix, vector[None], bound, scale) is None:
            return False, Guess(vector[:, None])
        ceiling = Ceiling(matrix.copy(), scale, bound)
    return True, Guess(vector[:, None], ceiling)
