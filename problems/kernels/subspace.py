"""The eigenpairs of a Gram matrix above a level, by subspace iteration, and proved complete.

Late in a low-rank problem the spectrum is a block of large values over a bulk far below the level.
A few products then carry the last iterate's block to this one's, at half the cost of LAPACK.
"""

import math

import numpy as np
from scipy.linalg import lapack

from solvers.core.arrays import EPSILON, Array, norm

BULK = 0.04  # values below this share of the level are left out of the block
SPARE = 4  # but for this many, which show where the bulk ends
LARGEST_BLOCK = 0.24  # share of the order beyond which LAPACK is quicker
ACCURACY = 1e-11  # of the soft-thresholded matrix, relative to its norm
WIDE = 100  # times the level, for the block's largest value
MAX_CYCLES = 3


def block_size(values: Array, level: float, order: int) -> int:
    """How many of the descending values to carry to the next matrix; zero if that won't pay."""
    size = int(np.count_nonzero(values > BULK * level)) + SPARE
    small_bulk = norm(values[size:]) < level / 3
    return min(size, len(values)) if small_bulk and size <= LARGEST_BLOCK * order else 0


def refine_block(gram: Array, level: float, block: Array) -> tuple[Array, Array] | None:
    """Ritz pairs, descending, that include every eigenpair above the level; None if not proved."""
    image = gram @ block
    quotients = np.einsum("ij,ij->j", block, image)
    if not (np.isfinite(quotients).all() and level > 0):
        return None
    bulk = min(max(quotients.min(), 0.0), BULK * level)
    # Most of a wide block is far above the bulk and converges sooner, but it is also distorted
    # more by each product.
    wide = quotients.max() > WIDE * level
    degree, orthogonalise_every = (3, 1) if wide else (4, 2)
    for _ in range(MAX_CYCLES):
        # The roots of the Chebyshev polynomial that is least on [0, bulk].
        roots = bulk * np.cos(np.arange(1, 2 * degree, 2) * math.pi / (4 * degree)) ** 2
        for left, root in zip(reversed(range(degree)), roots, strict=True):
            block = image - root * block
            if left % orthogonalise_every == 0 and not _orthonormalise(block):
                return None
            image = gram @ block
        values, rotation = np.linalg.eigh(block.T @ image)
        values, rotation = values[::-1], np.ascontiguousarray(rotation[:, ::-1])
        block, image = block @ rotation, image @ rotation
        residuals = image - block * values
        lengths = np.sqrt(np.einsum("ij,ij->j", residuals, residuals))

        kept = values > level
        shrunk = np.sqrt(values[kept]) - math.sqrt(level)
        if norm(shrunk * lengths[kept] / values[kept]) <= ACCURACY * norm(shrunk):
            return (values, block) if _complete(gram, level, values, block, lengths) else None
        degree = 2
    return None


def _orthonormalise(block: Array) -> bool:
    """Cholesky QR in place, repeated if the columns were far from orthogonal."""
    block /= np.sqrt(np.einsum("ij,ij->j", block, block))
    for _ in range(3):
        factor, info = lapack.dpotrf(block.T @ block)
        if info or not np.isfinite(factor).all():
            return False
        inverse = lapack.dtrtri(factor)[0]
        block[:] = block @ inverse
        if np.abs(inverse).max() < 10:
            return True
    return False


def _complete(gram: Array, level: float, values: Array, block: Array, lengths: Array) -> bool:
    """Whether the matrix is below the level on the complement of the kept vectors.

    Outside the block its Frobenius norm must be under half the level. By a Schur complement, the
    Ritz pairs below the level may then use up the other half.
    """
    below = values <= level
    if (
        np.any(values == level)
        or np.sum(lengths[below] ** 2 / (level - values[below])) >= level / 2
    ):
        return False
    whole = norm(gram) ** 2
    if whole - norm(values) ** 2 + 500 * EPSILON * whole < (level / 2) ** 2:
        return True
    return norm(gram - (block * values) @ block.T) < level / 2
