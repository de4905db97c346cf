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
    """The projection onto lower ≤ x ≤ upper.

    Parameters
    ----------
    lower, upper
        Numbers or arrays. A bound that is infinite or None is left out.

    Examples
    --------
    >>> Box(0, [1, None])([2.0, 5.0]).tolist()
    [1.0, 5.0]
    """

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
    """The projection onto x ≥ 0. It takes no parameters.

    Examples
    --------
    >>> Orthant()([-1.0, 2.0]).tolist()
    [0.0, 2.0]
    """

    is_separable = True

    def project(self, x: Array) -> Array:
        return np.maximum(x, 0.0)


@dataclass(frozen=True)
class Ball(Projection):
    """The projection onto ‖x‖ ≤ radius, in the Euclidean (Frobenius) norm.

    Parameters
    ----------
    radius
        A positive number.

    Examples
    --------
    >>> Ball(2.5)([3.0, 4.0]).tolist()
    [1.5, 2.0]
    """

    radius: float = 1.0

    def __post_init__(self) -> None:
        check_number("radius", self.radius, above=0)

    def project(self, x: Array) -> Array:
        return x * (self.radius / max(norm(x), self.radius))


@dataclass(frozen=True)
class Simplex(Projection):
    """The projection onto x ≥ 0 with Σx = total.

    Parameters
    ----------
    total
        A positive number.
    axis
        The axis along which the entries are summed, so that 1 makes a simplex of each row. By
        default the sum is over all entries.

    Examples
    --------
    >>> Simplex()([1.0, 0.5, -1.0]).tolist()
    [0.75, 0.25, 0.0]
    """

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
    """The projection onto Σ|x| ≤ radius.

    Parameters
    ----------
    radius
        A positive number.

    Examples
    --------
    >>> L1Ball(1.0)([1.0, -0.5]).tolist()
    [0.75, -0.25]
    """

    radius: float = 1.0

    def __post_init__(self) -> None:
        check_number("radius", self.radius, above=0)

    def project(self, x: Array) -> Array:
        sizes = abs(x)
        if sizes.sum() <= self.radius:
            return x.copy()
        return np.sign(x) * Simplex(self.radius).project(sizes)


class Affine(Projection):
    """The projection onto A·x = b, by a dense singular value decomposition of A.

    Parameters
    ----------
    A
        A dense or sparse matrix that acts on the flattened x. Its rows may be dependent.
    b
        A vector with an entry for each row of A.

    Examples
    --------
    >>> Affine([[1, 1]], [2])([0.0, 0.0]).round(9).tolist()
    [1.0, 1.0]
    """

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
    """The projection onto the symmetric matrices X with 0 ⪯ X ⪯ I and tr X = rank.

    Parameters
    ----------
    rank
        A positive number, at most the order of X.

    Examples
    --------
    >>> Fantope(2)(np.diag([5.0, 3.0, 0.0])).diagonal().round(9).tolist()
    [1.0, 1.0, 0.0]
    """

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
    """The projection onto the positive semidefinite X with tr X = 1. It takes no parameters.

    Examples
    --------
    >>> Spectraplex()(np.eye(2)).diagonal().round(9).tolist()
    [0.5, 0.5]
    """

    def __init__(self) -> None:
        super().__init__(1)
