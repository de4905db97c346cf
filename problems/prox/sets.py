"""Projections onto sets."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from problems.kernels.fantope import project_fast
from problems.kernels.levels import simplex_level
from solvers.core.arrays import Array, norm
from solvers.core.errors import InputError, check_number

# How far outside a set rounding may leave a point, relative to its size.
FEASIBILITY = 1e-9


class Projection(ABC):
    """The prox of a convex set's indicator function, which ignores the step."""

    is_indicator = True

    @abstractmethod
    def project(self, x: Array) -> Array: ...

    def __call__(self, x: ArrayLike, step: float = 1.0) -> Array:
        return self.project(np.asarray(x, dtype=float))

    def value(self, x: ArrayLike) -> float:
        point = np.asarray(x, dtype=float)
        inside = norm(self.project(point) - point) <= FEASIBILITY * (1 + norm(point))
        return 0.0 if inside else math.inf


class Box(Projection):
    """lower ≤ x ≤ upper; the bounds are numbers or arrays, and may be infinite."""

    def __init__(self, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> None:
        self.lower, self.upper = np.array(lower, dtype=float), np.array(upper, dtype=float)
        if not np.all(self.lower <= self.upper):
            raise InputError("a box needs lower ≤ upper everywhere, and no NaN")

    def project(self, x: Array) -> Array:
        return np.clip(x, self.lower, self.upper)


class Orthant(Projection):
    """x ≥ 0."""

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
    """x ≥ 0 with Σx = total, over all entries."""

    total: float = 1.0

    def __post_init__(self) -> None:
        check_number("total", self.total, above=0)

    def project(self, x: Array) -> Array:
        shifted = x - x.max()  # so that huge entries can't swallow the total
        # Entries further down than the total can't be positive in the result.
        candidates = np.sort(shifted[~(shifted <= -self.total)])[::-1]
        shifted -= simplex_level(candidates, self.total)
        return np.maximum(shifted, 0.0)


@dataclass(frozen=True)
class Fantope(Projection):
    """Symmetric X with 0 ⪯ X ⪯ I and tr X = rank."""

    rank: float = 1

    def __post_init__(self) -> None:
        check_number("rank", self.rank, above=0)

    def project(self, x: Array) -> Array:
        if x.ndim != 2 or x.shape[0] != x.shape[1] or len(x) < self.rank:
            raise InputError(
                f"{type(self).__name__} needs a square matrix of order at least {self.rank:g}, "
                f"got shape {x.shape}"
            )
        return project_fast(x, self.rank)[0]


class Spectraplex(Fantope):
    """Positive semidefinite X with tr X = 1."""

    def __init__(self) -> None:
        super().__init__(1)
