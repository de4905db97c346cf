"""The eigenpairs that a projection onto the Fantope keeps, found from a guess and proved complete.

Davidson's method improves the guess. Ritz values never exceed the eigenvalues, so the level θ
that they give is at most the true one. If k of them lie above θ, it remains to prove that no more
than k eigenvalues do. That proof's factor is an almost exact preconditioner for the pairs close
to θ, which are the slow ones.
"""

import math
from collections.abc import Iterable

import numpy as np
from scipy.linalg import blas, lapack

from problems.kernels.levels import capped_level
from problems.kernels.products import multiply_symmetric
from problems.kernels.proof import Guess, ceiling_below, deflated_cholesky
from solvers.core.arrays import EPSILON, Array, norm

# The projection is nonexpansive, so the residual's norm bounds its error.
RESIDUAL_TOLERANCE = 1e-13
MAX_ROUNDS = 40
MAX_PROOFS = 3
# Past this share of the dimension in wanted pairs, LAPACK is quicker.
WANTED_SHARE = 1 / 150
BASIS_PER_PAIR = 12
# A round that shrinks the residual by less than this asks for the preconditioner.
SLOW = 0.03
# With a rank above one it waits longer, since a carried proof may save the factor altogether.
SLOWER = 0.3
KRYLOV_DEPTH = 4  # products per pair and round, until there is a preconditioner


class _Subspace:
    """An orthonormal basis and its image under the matrix, both as rows."""

    def __init__(self, matrix: Array, capacity: int) -> None:
        self.matrix = matrix
        self.basis, self.image = np.empty((2, capacity, len(matrix)))
        self.used = 0

    def add(self, vectors: Iterable[Array]) -> Array:
        """Extend the basis by what it does not span yet; return the new rows' images."""
        first = self.used
        for vector in vectors:
            basis = self.basis[: self.used]
            vector = vector - (basis @ vector) @ basis
            before = norm(vector)
            vector -= (basis @ vector) @ basis  # removes the first pass's rounding
            length = norm(vector)
            if length > before / 2 and self.used < len(self.basis):
                np.divide(vector, length, out=self.basis[self.used])
                self.used += 1
        images = self.image[first : self.used]
        multiply_symmetric(self.matrix, self.basis[first : self.used], images)
        return images

    def ritz(self) -> tuple[Array, Array]:
        """The Ritz values, descending, and their coordinates as rows."""
        values, rotation, _ = lapack.dsyevd(self.basis[: self.used] @ self.image[: self.used].T)
        return values[::-1], rotation.T[::-1].copy()

    def rotated(self, rotation: Array) -> tuple[Array, Array]:
        return rotation @ self.basis[: self.used], rotation @ self.image[: self.used]

    def restart(self, rotation: Array) -> None:
        self.basis[: len(rotation)], self.image[: len(rotation)] = self.rotated(rotation)
        self.used = len(rotation)


def leading_from_guess(
    matrix: Array, rank: float, guess: Guess | None
) -> tuple[Array, Guess] | None:
    """All eigenpairs of a symmetric matrix above its `capped_level`, or None if not proved."""
    fewest, most = math.ceil(rank), int(WANTED_SHARE * len(matrix))
    wanted = fewest if guess is None else guess.vectors.shape[1]
    if not fewest <= wanted <= most or not math.isfinite(scale := norm(matrix)):
        return None
    tolerance = residual_tolerance(scale)
    space = _Subspace(matrix, BASIS_PER_PAIR * (wanted + 1))
    space.add(_cold_start(wanted, len(matrix)) if guess is None else guess.vectors.T)
    if space.used < fewest:
        return None

    slow, ceiling = SLOWER if fewest > 1 else SLOW, guess.ceiling if guess else None
    factor, proved, proofs, previous = None, 0, 0, math.inf
    for _ in range(MAX_ROUNDS):
        values, rotation = space.ritz()
        level = capped_level(values, rank)
        count = max(int(np.count_nonzero(values > level)), fewest)
        if count > most:
            return None
        vectors, residuals = space.rotated(rotation[:count])
        residuals -= values[:count, None] * vectors
        error = norm(residuals)

        converged = error <= tolerance
        margin = values[count - 1] - level
        if converged and count != proved and 1 < fewest <= count < len(values):
            ceiling = ceiling_below(matrix, scale, level, Guess(vectors.T, ceiling), values[count])
            proved = count if ceiling else 0
        if count != proved and (converged or slow * previous < error < margin):
            factor = deflated_cholesky(matrix, vectors, level, scale)
            proved, proofs = (0 if factor is None else count), proofs + 1
            if factor is None and (converged or proofs >= MAX_PROOFS):
                return None
        if converged and count == proved:
            return values[:count].copy(), Guess(vectors.T, ceiling)
        previous = error

        if space.used + KRYLOV_DEPTH * count > len(space.basis):
            space.restart(rotation[: 2 * count + 1])
        unconverged = [i for i in range(count) if norm(residuals[i]) > tolerance / math.sqrt(count)]
        if factor is None:
            images = space.add(residuals[unconverged])
            for _ in range(KRYLOV_DEPTH - 1):
                images = space.add(images)
        else:
            # Pairs beyond the cap are far from θ, and gain little from the preconditioner.
            near = [i for i in unconverged if values[i] - level <= 1 or i == count - 1]
            space.add([*residuals[unconverged], *(_solve(factor, residuals[i]) for i in near)])
    return None


def _solve(factor: Array, vector: Array) -> Array:
    return blas.dtrsv(factor, blas.dtrsv(factor, vector, lower=1), lower=1, trans=1)


def _cold_start(count: int, size: int) -> Array:
    """A fixed draw, so that runs repeat. Its mean is positive, like a Perron vector's."""
    return np.random.default_rng(0).standard_normal((count, size)) + 1.0


def residual_tolerance(scale: float) -> float:
    return RESIDUAL_TOLERANCE + 16 * EPSILON * scale
