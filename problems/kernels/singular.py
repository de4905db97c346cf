"""Singular value decompositions through the Gram matrix, and of sums of low-rank matrices.

Squaring loses singular values below 1e-8 of the largest. Each function here is told the scale
at which its caller stops caring, and uses a full SVD if that scale is too fine.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import scipy.linalg

from problems.kernels.subspace import LARGEST_BLOCK, block_size, refine_block
from problems.kernels.tridiagonal import Tridiagonal
from solvers.core.arrays import Array, norm

# At this share of the matrix's norm, squaring costs a relative error of about 1e-11.
FINEST_SCALE = 1e-5
# Past this share of the shorter side, a sum of factors is no cheaper than the matrix.
LOW_RANK_SHARE = 0.8
SMALLEST_ITERATIVE = 200  # the order below which LAPACK is always quicker


class Spectrum(Protocol):
    """The singular values σ of some Z = U·diag(σ)·Vᵀ."""

    @property
    def values(self) -> Array: ...

    def damped(self, weight: float, shift: float) -> Array:
        """U·diag(weight·σ/(shift + σ))·Vᵀ for weight ≤ 0 < shift."""

    def total(self) -> float:
        """The nuclear norm, which needs the small values too."""


@dataclass(eq=False)
class Factors:
    """left·diag(values)·right, with orthonormal columns on the left and rows on the right."""

    left: Array
    values: Array
    right: Array
    block: Array | None = None  # on the shorter side, a guess for shrinking a nearby matrix

    @classmethod
    def of(cls, matrix: Array) -> Factors:
        return cls(*np.linalg.svd(matrix, full_matrices=False))

    def compose(self, values: Array) -> Array:
        return (self.left * values) @ self.right

    def damped(self, weight: float, shift: float) -> Array:
        return self.compose(weight * self.values / (shift + self.values))

    def total(self) -> float:
        return float(self.values.sum())


def shrink_plain(matrix: Array, threshold: float) -> Factors:
    """Soft-threshold the singular values, by a full SVD."""
    full = Factors.of(matrix)
    kept = full.values > threshold
    return Factors(full.left[:, kept], full.values[kept] - threshold, full.right[kept])


def shrink_fast(matrix: Array, threshold: float, guess: Array | None = None) -> Factors:
    """Soft-threshold the singular values, computing only the vectors that survive."""
    if matrix.shape[0] > matrix.shape[1]:
        wide = shrink_fast(matrix.T, threshold, guess)
        return Factors(wide.right.T.copy(), wide.values, wide.left.T.copy(), wide.block)
    squared = matrix @ matrix.T
    if threshold**2 < FINEST_SCALE**2 * squared.trace():
        return shrink_plain(matrix, threshold)
    left, block = _surviving_vectors(squared, threshold**2, guess)
    right = left.T @ matrix
    values = np.sqrt(np.einsum("ij,ij->i", right, right))
    right /= values[:, None]
    return Factors(left, np.maximum(values - threshold, 0.0), right, block)


def _surviving_vectors(
    gram: Array, level: float, guess: Array | None
) -> tuple[Array, Array | None]:
    """The eigenvectors above the level, and the block to start from next time."""
    order = len(gram)
    if pairs := None if guess is None else refine_block(gram, level, guess):
        values, vectors = pairs
        count, size = int(np.count_nonzero(values > level)), block_size(values, level, order)
    else:
        reduced = Tridiagonal(gram)
        count, size = reduced.count_above(level), 0
        if order >= SMALLEST_ITERATIVE and count <= LARGEST_BLOCK * order:
            size = block_size(reduced.largest(order), level, order)
        vectors = reduced.leading(max(count, size), grouped=True)[1]
    return vectors[:, :count].copy(), vectors[:, :size].copy() if size else None


class _GramSpectrum:
    """The spectrum of basis·core·right, where the basis is orthonormal and None is identity."""

    def __init__(self, basis: Array | None, core: Array, right: Array | None) -> None:
        self.basis, self.core, self.right = basis, core, right
        self.gram = Tridiagonal(
            core @ core.T if right is None else core @ (right @ right.T) @ core.T
        )

    @cached_property
    def _pairs(self) -> tuple[Array, Array]:
        squares, vectors = self.gram.leading(self.gram.size)
        return np.sqrt(np.maximum(squares, 0.0)), vectors

    @property
    def values(self) -> Array:
        if "_pairs" in vars(self):
            return self._pairs[0]
        return np.sqrt(np.maximum(self.gram.largest(self.gram.size), 0.0))

    def damped(self, weight: float, shift: float) -> Array:
        values, vectors = self._pairs
        root = vectors / np.sqrt(shift + values)
        operator = root @ root.T  # symmetric, so BLAS does half the work
        operator *= weight
        result = operator @ self.core
        if self.basis is None or self.right is None:
            return result
        return (self.basis @ result) @ self.right

    def total(self) -> float:
        values, vectors = self._pairs
        small = values < 3 * FINEST_SCALE * values[0]
        # With the large values projected out, squaring resolves the rest.
        rest = vectors[:, small].T @ self.core
        if self.right is not None:
            rest = rest @ self.right
        refined = np.sqrt(np.maximum(np.linalg.eigvalsh(rest @ rest.T), 0.0))
        return float(values[~small].sum() + refined.sum())


@dataclass
class _Transposed:
    spectrum: Spectrum

    @property
    def values(self) -> Array:
        return self.spectrum.values

    def damped(self, weight: float, shift: float) -> Array:
        return np.ascontiguousarray(self.spectrum.damped(weight, shift).T)

    def total(self) -> float:
        return self.spectrum.total()


def is_low_rank(terms: Mapping[Factors, float], shape: tuple[int, ...]) -> bool:
    return sum(len(factors.values) for factors in terms) <= LOW_RANK_SHARE * min(shape)


def spectrum_of(matrix: Array, terms: Mapping[Factors, float] | None, scale: float) -> Spectrum:
    """The spectrum of a matrix, which is the weighted sum of `terms` if those are given."""
    nonzero = {factors: weight for factors, weight in (terms or {}).items() if len(factors.values)}
    size = max((norm(factors.values) for factors in nonzero), default=None) or norm(matrix)
    if scale < FINEST_SCALE * size:
        return Factors.of(matrix)
    if nonzero:
        return _sum_spectrum(nonzero)
    if matrix.shape[0] > matrix.shape[1]:
        return _Transposed(_GramSpectrum(None, matrix.T, None))
    return _GramSpectrum(None, matrix, None)


def _sum_spectrum(terms: Mapping[Factors, float]) -> Spectrum:
    first, *others = sorted(terms, key=lambda factors: -len(factors.values))
    basis, core = first.left, np.eye(len(first.values))
    if others:
        extra = np.hstack([factors.left for factors in others])
        overlap = basis.T @ extra
        extra -= basis @ overlap
        # Successive iterates share most of their range, so one pass leaves mostly rounding.
        extra -= basis @ (basis.T @ extra)
        new, triangle = scipy.linalg.qr(extra, mode="economic", check_finite=False)
        core = np.block([[core, overlap], [np.zeros(overlap.T.shape), triangle]])
        basis = np.hstack([basis, new])
    ordered = [first, *others]
    core *= np.concatenate([terms[factors] * factors.values for factors in ordered])
    return _GramSpectrum(basis, core, np.vstack([factors.right for factors in ordered]))
