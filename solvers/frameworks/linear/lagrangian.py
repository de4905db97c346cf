"""The penalty in units of its own, and the augmented Lagrangian of Hestenes and Powell."""

from __future__ import annotations

from solvers.core.arrays import Array, norm
from solvers.core.checks import random_probe
from solvers.core.oracle import Oracle
from solvers.core.problem import Point
from solvers.frameworks.framework import Duals
from solvers.frameworks.linear.local_scale import slope_of_h
from solvers.frameworks.linear.penalty import QuadraticPenalty


class ScaledPenalty(QuadraticPenalty):
    """Every row has norm 1, and the weight is in units of f's curvature where the stage starts."""

    def row_scales(self) -> Array:
        return self.rows.unit_scales

    def unit_weight(self, x: Array, duals: Duals) -> float:
        oracle, point = Oracle(self.base, forgiving=True), Point(x)
        size = self.rows.length(x) + norm(x)
        slope = norm(oracle.gradient(point)) + slope_of_h(self.base, point)
        bend = oracle.gradient_slope(random_probe(self.base, point), point)
        return (slope / size + (bend if bend > 0 else 0.0)) or 1 / size  # bend may be NaN


class AugmentedLagrangian(ScaledPenalty):
    """Each stage is shifted by the last one's multiplier, so the weight can stay moderate."""

    enough_progress = 0.25
    looseness = 0.01

    def shift(self, weight: float, duals: Duals) -> Array | float:
        return duals["multiplier"] / self.scales / weight if duals else 0.0
