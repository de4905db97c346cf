"""The usual late case of a projection onto the spectraplex: a single eigenpair is kept."""

from __future__ import annotations

import math

from problems.kernels.lanczos import sharpen
from problems.kernels.leading import residual_tolerance
from problems.kernels.proof import Guess, ceiling_below
from solvers.core.arrays import Array, inner, norm


def lone_pair(matrix: Array, gap: float, guess: Guess) -> Guess:
    """A better guess. It has a ceiling if it is proved the top vector, the rest `gap` below it."""
    if not math.isfinite(scale := norm(matrix)):
        return Guess(guess.vectors)
    tolerance = residual_tolerance(scale)
    vector, runner_up = sharpen(matrix, guess.vectors[:, 0], tolerance / 2)
    image = matrix @ vector
    value = inner(vector, image)
    if not norm(image - value * vector) <= tolerance:
        return Guess(vector[:, None])
    found = Guess(vector[:, None], guess.ceiling)
    return Guess(found.vectors, ceiling_below(matrix, scale, value - gap, found, runner_up))
