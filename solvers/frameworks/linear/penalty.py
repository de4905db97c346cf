"""Linear constraints by the quadratic penalty (Kong, section 4) or the augmented Lagrangian."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
import scipy.sparse

from solvers.core.arrays import EPSILON, Array, inner, norm
from solvers.core.checks import certificate_holds, nearest_feasible, random_probe
from solvers.core.errors import check_number
from solvers.core.oracle import Oracle
from solvers.core.problem import Point, Problem
from solvers.core.stopping.scales import (
    BESIDE_ZERO,
    SHORT_PROBE,
    curvature_between,
    slope_nearby,
    slope_of_h,
)
from solvers.frameworks.framework import Assessment, Duals, Framework
from solvers.frameworks.linear.feasibility import (
    blocks_descent_at_zero,
    falls_while_feasible,
    is_infeasible_near,
)
from solvers.frameworks.linear.polyhedron import Polyhedron
from solvers.frameworks.linear.wrapped import Wrapped


class QuadraticPenalty(Framework):
    """Adds c·‖Ax - b‖²/2 for a growing c. The multiplier is c·(Ax - b).

    For an inequality, b is the nearest value that the row may take.
    """

    residual_name = "constraint_residual"
    may_be_infeasible = True

    def __init__(self, problem: Problem, rows: Polyhedron, constraint_tol: float = 1e-5) -> None:
        check_number("constraint_tol", constraint_tol, above=0)
        self.base, self.instance = problem, problem.instance
        self.rows, self.constraint_tol = rows, constraint_tol
        self.scales = self.row_scales()
        self.scaled = rows.scaled(self.scales)

    def row_scales(self) -> Array:
        """The factor by which each row enters the penalty."""
        return np.ones(len(self.rows.lower))

    def shift(self, weight: float, duals: Duals) -> Array | float:
        """The shift that is added to the scaled Ax before it is penalised."""
        return 0.0

    @cached_property
    def A_norm(self) -> float:
        """The spectral norm of the scaled A, or an upper bound on it if A is sparse."""
        A, sizes = self.scaled.A, self.scaled.magnitudes
        if scipy.sparse.issparse(A):
            return math.sqrt(sizes.sum(axis=0).max() * sizes.sum(axis=1).max(initial=0)) or 1.0
        return float(np.linalg.norm(A, 2)) if A.any() else 1.0

    def unit_weight(self, x: Array, duals: Duals) -> float:
        """The c at which the penalty's curvature c·‖A‖² is (1 + ‖∇f(x0)‖)/(1 + ‖x0‖)."""
        start = self.base.start
        return (1 + norm(self.base.gradient(Point(start)))) / (1 + norm(start)) / self.A_norm**2

    def stage(self, weight: float, x: Array, duals: Duals) -> _Penalised:
        return _Penalised(self, weight, self.shift(weight, duals), x)

    def assess(self, stage: _Penalised, point: Point) -> Assessment:
        multiplier, rows = self.scales * stage.multiplier(point), self.rows
        objective = Oracle(self.base, forgiving=True).objective(stage.memo(point).base)
        error = norm(self.scales * rows.gaps(point.x, multiplier))
        return Assessment(
            objective, norm(rows.violation(point.x)), error, {"multiplier": multiplier}
        )

    def is_met(self, x: Array, found: Assessment) -> bool:
        return self.rows.is_met(x, found.duals["multiplier"], self.constraint_tol)

    def is_infeasible(self, x: Array) -> bool:
        # Under a nonconvex h, the test would show only that no feasible point is near.
        in_doubt = self.may_be_infeasible and self.base.convex_h
        return in_doubt and is_infeasible_near(self.base, self.scaled, x)

    def is_unbounded(self, x: Array) -> bool:
        return falls_while_feasible(self.base, self.rows, x)

    def holds(self, x: Array, v: Array, duals: Duals, tolerance: float) -> bool:
        multiplier = duals["multiplier"]
        rest = v - self.rows.pull_back(multiplier).reshape(x.shape)
        return certificate_holds(self.base, x, rest, tolerance) and self.rows.is_met_in_norm(
            x, multiplier, self.constraint_tol
        )


class ScaledPenalty(QuadraticPenalty):
    """A penalty on rows of norm 1, with a weight relative to f's curvature at a stage's start."""

    def row_scales(self) -> Array:
        return self.rows.unit_scales

    def unit_weight(self, x: Array, duals: Duals) -> float:
        oracle, point = Oracle(self.base, forgiving=True), Point(x)
        size = self.rows.length(x) + norm(x)
        slope = norm(oracle.gradient(point)) + slope_of_h(self.base, point)
        return (slope / size + self._curvature(point)) or 1 / size

    def stiffest(self, x: Array, duals: Duals) -> float:
        """The curvature of f near x. If f is linear, ‖Aᵀp‖ over the length of x stands in."""
        point = Point(x)
        # Each entry is perturbed in proportion to its size. Otherwise a tiny variable with a huge
        # curvature would dominate.
        shares = 1 + SHORT_PROBE * np.random.default_rng(0).standard_normal(x.shape)
        curvature = curvature_between(
            self.base, point, nearest_feasible(self.base, shares * x, point)
        )
        if not curvature > 0:
            curvature = self._curvature(point)
        normal = norm(self.rows.pull_back(duals["multiplier"])) if duals else 0.0
        return curvature or normal / (self.rows.length(x) + norm(x))

    def least_unit(self, x: Array, duals: Duals) -> float:
        return self._unit_at_zero

    @cached_property
    def _unit_at_zero(self) -> float:
        """A lower bound on the length scale of x, which is positive only if zero is feasible.

        A relative error means nothing at a solution of zero, so there the start's length is used.
        """
        zero = nearest_feasible(self.base, 0 * self.base.start, Point(self.base.start))
        if zero.x.any() or self.rows.violation(zero.x).any():
            return 0.0
        first_length = min(1.0, norm(self.base.start)) or 1.0
        gradient = Oracle(self.base, forgiving=True).gradient(zero)
        descent = self.base.prox(-BESIDE_ZERO * gradient, BESIDE_ZERO, zero).x / BESIDE_ZERO
        if blocks_descent_at_zero(self.scaled, descent):
            return first_length
        # Zero may still be the solution, through h and the rows together. So the tolerance on the
        # rows is kept above the rounding error of the start.
        return first_length * 4 * EPSILON / self.constraint_tol

    def is_accurate(self, x: Array, found: Assessment, tol: float) -> bool:
        unit = max(norm(x), self._unit_at_zero)
        return self.rows.is_met_by_terms(x, found.duals["multiplier"], self.constraint_tol, unit)

    def _curvature(self, point: Point) -> float:
        curvature = Oracle(self.base, forgiving=True).gradient_slope(
            random_probe(self.base, point), point
        )
        return curvature if curvature > 0 else 0.0  # it may be NaN


class AugmentedLagrangian(ScaledPenalty):
    """The method of Hestenes and Powell: Ax is shifted by the last multiplier over the weight.

    With that shift, the stages converge while the weight stays moderate.
    """

    enough_progress = 0.25
    looseness = 0.01

    def gradient_scale(self, stage: Problem, v: Array) -> float:
        base, point = self.base, Point(stage.start)
        slope = norm(Oracle(base, forgiving=True).gradient(point)) + slope_of_h(base, point)
        return slope + min(1.0, self.rows.length(point.x) * slope_nearby(base, point, v))

    def shift(self, weight: float, duals: Duals) -> Array | float:
        return duals["multiplier"] / self.scales / weight if duals else 0.0


class _Penalised(Wrapped):
    """A stage: f + weight·‖excess‖²/2, where excess = Ax + shift - clip(Ax + shift).

    The clip is to the rows' bounds. A point's memo caches the excess and the clipped value.
    """

    def __init__(
        self, penalty: QuadraticPenalty, weight: float, shift: Array | float, start: Array
    ) -> None:
        super().__init__(penalty.base, start)
        self.rows, self.weight, self.shift = penalty.scaled, weight, shift
        if self.base.M is not None:
            self.M, self.m = self.base.M + weight * penalty.A_norm**2, self.oracle.m

    def _excess(self, point: Point) -> tuple[Array, Array]:
        memo = self.memo(point)
        if memo.added is None:
            shifted = self.rows.image(point.x) + self.shift
            nearest = np.clip(shifted, self.rows.lower, self.rows.upper)
            memo.added = shifted - nearest, nearest
        return memo.added

    def multiplier(self, point: Point) -> Array:
        return self.weight * self._excess(point)[0]

    def f(self, point: Point) -> float:
        excess = self._excess(point)[0]
        return super().f(point) + self.weight / 2 * inner(excess, excess)

    def gradient(self, point: Point) -> Array:
        normal = self.rows.pull_back(self.multiplier(point))
        return super().gradient(point) + normal.reshape(point.x.shape)

    def gap(self, y: Point, u: Point, move: Array) -> float:
        excess, nearest = self._excess(u)
        bound_change = self._excess(y)[1] - nearest  # zero for an equality
        change = self.rows.image(move) - bound_change
        gap = self.oracle.gap(self.memo(y).base, self.memo(u).base)[0]
        return gap + self.weight * (inner(change, change) / 2 - inner(excess, bound_change))
