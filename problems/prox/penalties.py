"""The prox operators of convex penalties."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from problems.kernels.singular import shrink_fast
from solvers.core.arrays import Array
from solvers.core.errors import InputError, check_number


class L1:
    """h(x) = Σ weight·|x|; the weight is a number or an array."""

    def __init__(self, weight: ArrayLike = 1.0) -> None:
        self.weight = np.array(weight, dtype=float)
        if not np.all((self.weight >= 0) & np.isfinite(self.weight)):
            raise InputError("the weight of L1 must be finite and at least 0")

    def __call__(self, x: ArrayLike, step: float = 1.0) -> Array:
        point, threshold = np.asarray(x, dtype=float), step * self.weight
        return point - np.clip(point, -threshold, threshold)

    def value(self, x: ArrayLike) -> float:
        return float(np.sum(self.weight * np.abs(x)))


@dataclass(frozen=True)
class NuclearNorm:
    """h(X) = weight·(the sum of the singular values of X)."""

    weight: float = 1.0

    def __post_init__(self) -> None:
        check_number("weight", self.weight, at_least=0)

    def __call__(self, x: ArrayLike, step: float = 1.0) -> Array:
        factors = shrink_fast(_matrix(x), step * self.weight)
        return factors.compose(factors.values)

    def value(self, x: ArrayLike) -> float:
        return self.weight * float(np.linalg.norm(_matrix(x), "nuc"))


def _matrix(x: ArrayLike) -> Array:
    matrix = np.asarray(x, dtype=float)
    if matrix.ndim != 2:
        raise InputError(f"NuclearNorm needs a matrix, got shape {matrix.shape}")
    return matrix
