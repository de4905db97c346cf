"""Projections onto convex sets."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from problems.kernels.fantope import project_fast
from problems.kernels.levels import simplex_level
from problems.prox.base import FEASIBILITY, Projection
from solvers.core.arrays import EPSILON, Array, norm
from solvers.core.conversion import bound_array, finite_array
from solvers.core.errors import InputError, check_integer, check_number


class Box(Projection):
    """lower ≤ x ≤ upper; the bounds are numbers or arrays, and may be infinite or None."""

    is_separable = True

    def __init__(self, lower: Any = -math.inf, upper: Any = math.inf) -> None:
        self.lower = bound_array("lower", lower, -math.inf)
        self.upper = bound_array("upper", upper, math.inf)
        try:
            ordered = np.all(self.lower <= self.upper)
        except ValueError:
            raise InputError(
                f"a box's lower has shape {self.lower.shape}, but its upper {self.upper.shape}"
            ) from None
        if not ordered:
            raise InputError("a box needs lower ≤ upper everywhere, and no NaN")

    def project(self, x: Array) -> Array:
        self.check_fit(x, self.lower, self.upper)
        return np.clip(x, self.lower, self.upper)


class Orthant(Projection):
    """x ≥ 0."""

    is_separable = True

    def project(self, x: Array) -> Array:
        return np.maximum(x, 0.0)


@dataclass(frozen=True)
class Ball(Projection):
    """‖x‖ ≤ radius, in the Euclidean (Frobenius) norm."""

    radius: float = 1.0

    def __post_init__(self) -> None:
        check_number("radius", self.radius, above=0)

    def project(self, x: Array) -> Array:
        return x * (self.radius / max(norm(x), self.radius))


@dataclass(frozen=True)
class Simplex(Projection):
    """x ≥ 0 with Σx = total, over all entries or along an axis (axis=1: in each row)."""

    total: float = 1.0
    axis: int | None = None

    def __post_init__(self) -> None:
        check_number("total", self.total, above=0)
        if self.axis is not None:
            check_integer("axis", self.axis, at_least=-64)  # NumPy's most dimensions

    def project(self, x: Array) -> Array:
        if self.axis is not None:
            return self._project_along(x, self.axis)
        shifted = x - x.max()  # so that huge entries can't swallow the total
        # Entries further down than the total can't be positive in the result.
        candidates = np.sort(shifted[~(shifted <= -self.total)])[::-1]
        shifted -= simplex_level(candidates, self.total)
        return np.maximum(shifted, 0.0)

    def _project_along(self, x: Array, axis: int) -> Array:
        if not -x.ndim <= axis < x.ndim:
            raise InputError(f"Simplex has axis={axis}, but x has shape {x.shape}")
        rows = np.moveaxis(x - x.max(axis, keepdims=True), axis, -1)
        sums = np.sort(rows)[..., ::-1].cumsum(-1)
        levels = ((sums - self.total) / np.arange(1, x.shape[axis] + 1)).max(-1, keepdims=True)
        return np.moveaxis(np.maximum(rows - levels, 0.0), -1, axis)


@dataclass(frozen=True)
class L1Ball(Projection):
    """Σ|x| ≤ radius."""

    radius: float = 1.0

    def __post_init__(self) -> None:
        check_number("radius", self.radius, above=0)

    def project(self, x: Array) -> Array:
        sizes = abs(x)
        if sizes.sum() <= self.radius:
            return x.copy()
        return np.sign(x) * Simplex(self.radius).project(sizes)


class Affine(Projection):
    """A·x = b for the flattened x. A is dense or sparse, and its rows may be dependent."""

    def __init__(self, A: Any, b: ArrayLike) -> None:
        matrix = np.atleast_2d(finite_array("A", A.toarray() if scipy.sparse.issparse(A) else A))
        matrix, target = matrix.reshape(len(matrix), -1), finite_array("b", b).reshape(-1)
        if len(target) != len(matrix):
            raise InputError(f"A has {len(matrix)} rows, but b has {len(target)} entries")
        # Rows of one length, so that a small one is not taken for rounding.
        lengths = np.linalg.norm(matrix, axis=1)
        lengths[lengths == 0] = 1
        matrix, target = matrix / lengths[:, None], target / lengths
        left, values, right = np.linalg.svd(matrix, full_matrices=False)
        kept = values > EPSILON * max(matrix.shape) * values[0]
        self.normals, self.offsets = right[kept], target @ left[:, kept] / values[kept]
        nearest = self.offsets @ self.normals
        if norm(matrix @ nearest - target) > FEASIBILITY * (norm(target) + norm(nearest)):
            raise InputError("Ax = b has no solution")

    def project(self, x: Array) -> Array:
        if x.size != self.normals.shape[1]:
            raise InputError(f"A has {self.normals.shape[1]} columns, but x has {x.size} entries")
        return x - ((self.normals @ x.reshape(-1) - self.offsets) @ self.normals).reshape(x.shape)


@dataclass(frozen=True)
class Fantope(Projection):
    """Symmetric X with 0 ⪯ X ⪯ I and tr X = rank."""

    rank: float = 1

    def __post_init__(self) -> None:
        check_number("rank", self.rank, above=0)

    def project(self, x: Array) -> Array:
        if x.ndim != 2 or x.shape[0] != x.shape[1] or len(x) < self.rank:
            raise InputError(
                f"{self.name} needs a square matrix of order at least {self.rank:g}, "
                f"got shape {x.shape}"
            )
        return project_fast(x, self.rank)[0]


class Spectraplex(Fantope):
    """Positive semidefinite X with tr X = 1."""

    def __init__(self) -> None:
        super().__init__(1)
