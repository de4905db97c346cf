"""Projection onto the Fantope {0 ⪯ X ⪯ I, tr X = rank}; rank 1 gives the spectraplex."""

import math

import numpy as np

from problems.kernels.lanczos import sharpen
from problems.kernels.leading import leading_from_guess, residual_tolerance
from problems.kernels.levels import capped_level
from problems.kernels.proof import Guess, ceiling_below
from problems.kernels.tridiagonal import Tridiagonal
from solvers.core.arrays import Array, inner, norm

LONE_FROM = 300  # the order from which a single pair is worth its own method
TILE = 128
PANEL = 16  # columns that LAPACK reduces at a time; the best for orders in the hundreds


def project_plain(matrix: Array, rank: float) -> Array:
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    weights = _weights(values[::-1], rank)
    return _compose(vectors[:, ::-1][:, : len(weights)], weights)


def project_fast(
    matrix: Array, rank: float, guess: Guess | None = None, out: Array | None = None
) -> tuple[Array, Guess]:
    """The projection, and the guess for a nearby matrix."""
    # The result's memory serves as workspace first.
    symmetric = _symmetric_part(matrix, np.empty(matrix.shape) if out is None else out)
    if guess and rank <= guess.vectors.shape[1] == 1 and len(matrix) >= LONE_FROM:
        guess = lone_pair(symmetric, rank, guess)
        if guess.ceiling:
            return _compose(guess.vectors, np.array([rank]), symmetric), guess
    if pairs := leading_from_guess(symmetric, rank, guess):
        weights, found = _weights(pairs[0], rank), pairs[1]
    else:
        weights, found = _by_lapack(symmetric, rank, guess)
    vectors = np.ascontiguousarray(found.vectors[:, : len(weights)])
    return _compose(vectors, weights, symmetric), Guess(vectors, found.ceiling)


def _by_lapack(symmetric: Array, rank: float, guess: Guess | None) -> tuple[Array, Guess]:
    """The projection's nonzero eigenvalues, and their vectors. Overwrites the matrix."""
    reduced = Tridiagonal(symmetric, PANEL)
    # One value more than is kept shows that the level has been found.
    count = 1 + max(math.ceil(rank), 0 if guess is None else guess.vectors.shape[1])
    while True:
        values = reduced.largest(count)
        weights = _weights(values, rank)
        if len(weights) < len(values) or len(values) == len(symmetric):
            return weights, Guess(reduced.leading(len(weights))[1])
        count *= 2


def _weights(descending: Array, rank: float) -> Array:
    """The nonzero eigenvalues of the projection."""
    # Measured from a value near the level, so that a huge spectrum can't swallow the trace.
    shifted = descending - descending[math.ceil(rank) - 1]
    weights = np.minimum(shifted - capped_level(np.minimum(shifted, 2.0), rank), 1.0)
    if not math.isfinite(weights[0]):
        raise np.linalg.LinAlgError("the matrix is not finite")
    return weights[weights > 0]


def _compose(vectors: Array, weights: Array, out: Array | None = None) -> Array:
    root = vectors * np.sqrt(weights)
    # Given a copy, BLAS multiplies in full, which beats mirroring a triangle of a thin product.
    # Unlike matmul, dot calls it for a single column too.
    return np.dot(root, root.T.copy(), out=out)


def _symmetric_part(matrix: Array, result: Array) -> Array:
    for start in range(0, len(matrix), TILE):  # in strips, to transpose within the cache
        strip = result[start : start + TILE]
        np.add(matrix[start : start + TILE], matrix[:, start : start + TILE].T, out=strip)
        strip *= 0.5
    return result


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
