"""The quadratic penalty framework for min f + h subject to Ax = b (Kong, section 4)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from solvers.core.arrays import Array, inner, norm
from solvers.core.checks import certificate_holds, nearest_feasible
from solvers.core.conversion import finite_array, real_array
from solvers.core.errors import InputError, check_number
from solvers.core.oracle import Oracle
from solvers.core.problem import Point, Problem
from solvers.frameworks.framework import Assessment, Framework

# Infeasible means that no move within dom h lowers ‖Ax - b‖ at this share of the rate ‖A‖.
STUCK = 1e-6


class QuadraticPenalty(Framework):
    """Adds c·‖Ax - b‖²/2 for a growing c. The multiplier is c·(Ax - b)."""

    residual_name = "constraint_residual"

    def __init__(
        self, problem: Problem, A: Any, b: ArrayLike, constraint_tol: float = 1e-5
    ) -> None:
        check_number("constraint_tol", constraint_tol, above=0)
        self.base, self.instance = problem, problem.instance
        self.b = finite_array("b", b).reshape(-1)
        if scipy.sparse.issparse(A):
            self.A = scipy.sparse.csr_array(A, copy=True)
            self.A.data = real_array("A", self.A.data)
            self.A_norm = math.sqrt(abs(self.A).sum(axis=0).max() * abs(self.A).sum(axis=1).max())
        else:
            self.A = np.atleast_2d(finite_array("A", A))
            self.A = self.A.reshape(len(self.A), -1)
            self.A_norm = float(np.linalg.norm(self.A, 2))
        if self.A.shape != (len(self.b), problem.start.size):
            raise InputError(
                f"A has shape {self.A.shape}, but b and x0 need {(len(self.b), problem.start.size)}"
            )
        check_number("the norm of A", self.A_norm, above=0)
        self.bound = constraint_tol * (1 + norm(self.b))

    def violation(self, x: Array) -> Array:
        return self.A @ x.reshape(-1) - self.b

    def pull_back(self, multiplier: Array) -> Array:
        return (self.A.T @ multiplier).reshape(self.base.start.shape)

    def first_weight(self) -> float:
        """Makes the penalty's curvature comparable to the slope of f over the size of x."""
        x = self.base.start
        return (1 + norm(self.base.gradient(Point(x)))) / (1 + norm(x)) / self.A_norm**2

    def stage(self, weight: float, x: Array, duals: dict[str, Array]) -> Problem:
        return _Penalised(self, weight, x)

    def assess(self, weight: float, x: Array, duals: dict[str, Array]) -> Assessment:
        violation = self.violation(x)
        downhill = x - self.pull_back(violation) / self.A_norm**2
        stuck = np.isfinite(downhill).all() and (
            self.A_norm * norm(nearest_feasible(self.base, downhill, Point(x)).x - x)
            <= STUCK * norm(violation)
        )
        objective = Oracle(self.base).objective(Point(x))
        return Assessment(
            objective, norm(violation), {"multiplier": weight * violation}, bool(stuck)
        )

    def holds(self, x: Array, v: Array, duals: dict[str, Array], tolerance: float) -> bool:
        stationary = certificate_holds(
            self.base, x, v - self.pull_back(duals["multiplier"]), tolerance
        )
        return stationary and norm(self.violation(x)) <= self.bound


class _Penalised(Problem):
    """A point's memo is the same point as the base problem sees it."""

    def __init__(self, penalty: QuadraticPenalty, weight: float, start: Array) -> None:
        self.penalty, self.weight, self.start = penalty, weight, start
        self.base = penalty.base
        self.oracle = Oracle(self.base)
        self.gradient_is_tested, self.convex_h = self.base.gradient_is_tested, self.base.convex_h
        self.may_be_noisy = self.base.may_be_noisy
        if self.base.M is not None:
            self.M, self.m = self.base.M + weight * penalty.A_norm**2, self.oracle.m

    def _base_point(self, point: Point) -> Point:
        if point.memo is None:
            point.memo = Point(point.x)
        return point.memo

    def f(self, point: Point) -> float:
        violation = self.penalty.violation(point.x)
        return self.oracle.f(self._base_point(point)) + self.weight / 2 * inner(
            violation, violation
        )

    def gradient(self, point: Point) -> Array:
        multiplier = self.weight * self.penalty.violation(point.x)
        return self.oracle.gradient(self._base_point(point)) + self.penalty.pull_back(multiplier)

    def gradient_uncertainty(self, point: Point) -> Array | None:
        return self.base.gradient_uncertainty(self._base_point(point))

    def gap(self, y: Point, u: Point, move: Array) -> float:
        image = self.penalty.A @ move.reshape(-1)
        gap = self.oracle.gap(self._base_point(y), self._base_point(u))[0]
        return gap + self.weight / 2 * inner(image, image)

    def h(self, point: Point) -> float:
        return self.oracle.h(self._base_point(point))

    def prox(self, w: Array, step: float, near: Point) -> Point:
        result = self.base.prox(w, step, self._base_point(near))
        return Point(result.x, result)

    def combine_memos(self, points: Sequence[Point], weights: Sequence[float]) -> Point:
        return self.oracle.combine([self._base_point(point) for point in points], weights)
