"""The prox operators of convex penalties."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from problems.kernels.singular import shrink_fast
from problems.kernels.total_variation import denoise
from problems.prox.base import Operator
from solvers.core.arrays import Array
from solvers.core.errors import InputError, check_flag, check_number


def soft_threshold(x: Array, threshold: Array | float) -> Array:
    return x - np.clip(x, -threshold, threshold)


class L1(Operator):
    """The prox of h(x) = Σ weight·|x|, which shrinks each entry towards zero.

    Parameters
    ----------
    weight
        A number, or an array with an entry for each entry of x. It must not be negative.
    nonnegative
        Whether h also keeps x ≥ 0.

    Examples
    --------
    >>> L1(2.0)([3.0, -0.5], step=0.5).tolist()
    [2.0, 0.0]
    >>> L1(2.0).value([3.0, -0.5])
    7.0
    """

    is_separable = True

    def __init__(self, weight: ArrayLike = 1.0, nonnegative: bool = False) -> None:
        check_flag("nonnegative", nonnegative)
        self.weight, self.nonnegative = self.checked_weight(weight), nonnegative

    def prox(self, x: Array, step: float) -> Array:
        self.check_fit(x, self.weight)
        if self.nonnegative:
            return np.maximum(x - step * self.weight, 0.0)
        return soft_threshold(x, step * self.weight)

    def h(self, x: Array) -> float:
        self.check_fit(x, self.weight)
        if self.nonnegative and (x < 0).any():
            return math.inf
        return (self.weight * abs(x)).sum()


class ElasticNet(Operator):
    """The prox of h(x) = Σ l1·|x| + l2·x²/2.

    Parameters
    ----------
    l1, l2
        The two weights. Each is a number or an array, and must not be negative.

    Examples
    --------
    >>> ElasticNet(l1=1, l2=1)([5.0, 0.5], step=1).tolist()
    [2.0, 0.0]
    """

    is_separable = True

    def __init__(self, l1: ArrayLike = 1.0, l2: ArrayLike = 1.0) -> None:
        self.l1, self.l2 = self.checked_weight(l1), self.checked_weight(l2)

    def prox(self, x: Array, step: float) -> Array:
        self.check_fit(x, self.l1, self.l2)
        return soft_threshold(x, step * self.l1) / (1 + step * self.l2)

    def h(self, x: Array) -> float:
        self.check_fit(x, self.l1, self.l2)
        return np.sum(self.l1 * abs(x) + self.l2 / 2 * x**2)


class GroupL2(Operator):
    """The prox of h(x) = Σ weight·‖x[group]‖, over disjoint groups of the flattened x.

    Parameters
    ----------
    groups
        A list of lists of indices, which leaves any other entries free; or a label for each entry.
    weight
        A number, or one for each group. For labels, they are in the labels' sorted order.

    Examples
    --------
    >>> GroupL2([[0, 1]], weight=2.5)([3.0, 4.0, 7.0], step=1).tolist()
    [1.5, 2.0, 7.0]
    """

    def __init__(self, groups: Any, weight: ArrayLike = 1.0) -> None:
        if not np.iterable(groups) or not (groups := list(groups)):
            raise InputError("groups must be lists of indices, or a label for each entry")
        self.size: int | None = None  # of x, if the groups fix it
        if all(np.ndim(group) == 0 for group in groups):
            labels, self.owners = np.unique(groups, return_inverse=True)
            self.members, self.size, count = np.arange(len(groups)), len(groups), len(labels)
        else:
            lists = [np.ravel(group) for group in groups]
            if any(each.size and (each.dtype.kind not in "iu" or each.min() < 0) for each in lists):
                raise InputError("the indices in groups must be whole numbers, at least 0")
            self.members, count = np.concatenate(lists).astype(np.intp), len(lists)
            self.owners = np.repeat(np.arange(count), [each.size for each in lists])
            if len(repeated := np.flatnonzero(np.bincount(self.members) > 1)):
                raise InputError(f"groups must not overlap, but index {repeated[0]} comes twice")
        weights = self.checked_weight(weight).reshape(-1)
        if len(weights) not in (1, count):
            raise InputError(f"there are {count} groups, but {len(weights)} weights")
        self.weight = np.broadcast_to(weights, count)

    def _norms(self, x: Array) -> Array:
        needed = self.members.max(initial=-1) + 1
        if x.size < needed or self.size not in (None, x.size):
            raise InputError(f"the groups cover {needed} entries, but x has {x.size}")
        squares = x.reshape(-1)[self.members] ** 2
        return np.sqrt(np.bincount(self.owners, squares, len(self.weight)), dtype=float)

    def prox(self, x: Array, step: float) -> Array:
        norms, flat = self._norms(x), x.flatten()
        shares = np.maximum(norms - step * self.weight, 0.0) / np.where(norms > 0, norms, 1.0)
        flat[self.members] *= shares[self.owners]
        return flat.reshape(x.shape)

    def h(self, x: Array) -> float:
        return float(self.weight @ self._norms(x))


@dataclass(frozen=True)
class TotalVariation(Operator):
    """The prox of h(x) = weight·Σ|x[i + 1] - x[i]|, for a vector x.

    Parameters
    ----------
    weight
        A number that is not negative.

    Examples
    --------
    >>> TotalVariation(1.0)([0.0, 4.0], step=1).tolist()
    [1.0, 3.0]
    """

    weight: float = 1.0

    def __post_init__(self) -> None:
        check_number("weight", self.weight, at_least=0)

    def prox(self, x: Array, step: float) -> Array:
        return denoise(self._vector(x), step * self.weight).reshape(x.shape)

    def h(self, x: Array) -> float:
        return self.weight * abs(np.diff(self._vector(x))).sum()

    def _vector(self, x: Array) -> Array:
        if x.squeeze().ndim > 1:
            raise InputError(f"TotalVariation needs a vector, got shape {x.shape}")
        return x.reshape(-1)


@dataclass(frozen=True)
class NuclearNorm(Operator):
    """The prox of h(X) = weight·(the sum of the singular values of X), for a matrix X.

    Parameters
    ----------
    weight
        A number that is not negative.

    Examples
    --------
    >>> NuclearNorm(1.0)([[3.0, 0.0], [0.0, 0.5]], step=1).diagonal().round(9).tolist()
    [2.0, 0.0]
    """

    weight: float = 1.0

    def __post_init__(self) -> None:
        check_number("weight", self.weight, at_least=0)

    def prox(self, x: Array, step: float) -> Array:
        factors = shrink_fast(self._matrix(x), step * self.weight)
        return factors.compose(factors.values)

    def h(self, x: Array) -> float:
        return self.weight * float(np.linalg.norm(self._matrix(x), "nuc"))

    def _matrix(self, x: Array) -> Array:
        if x.ndim != 2:
            raise InputError(f"NuclearNorm needs a matrix, got shape {x.shape}")
        return x
