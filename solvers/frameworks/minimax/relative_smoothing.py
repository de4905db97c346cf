"""Smoothing for a payoff of any unit and any zero, from any start.

Every scale is read from a difference of gradients, or from the part of one that moves y within Y.
A constant in the payoff changes neither, and a factor changes them in proportion.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from solvers.core.arrays import EPSILON, Array, distance, norm
from solvers.core.checks import nearest_feasible
from solvers.core.oracle import Oracle
from solvers.core.problem import Point, Problem
from solvers.frameworks.framework import Assessment, Duals
from solvers.frameworks.minimax.smoothing import Saddle, Smoothing

Y_TOL = 1e-5
FINEST = 1e-4  # unless y_tol is given, it stops being absolute at this share of the scale
PROBE = 0.1  # the length over which the change of the gradient is taken
SHORT_MOVE = 1e-3  # long enough to outlast rounding, and short enough to stay on a face
PAYOFF_ERROR = 100 * EPSILON  # of a gradient, whose constant part may dwarf what matters


class RelativeSmoothing(Smoothing):
    enough_progress = 0.25
    looseness = 0.01

    def __init__(self, saddle: Saddle, y_tol: float | None = None) -> None:
        super().__init__(saddle, Y_TOL if y_tol is None else y_tol)
        self.finest = FINEST if y_tol is None else 0.0

    def unit_weight(self, x: Array, duals: Duals) -> float:
        """The ξ at which y answers the payoffs at x, or beside it, by a move of about 1."""
        y = duals.get("y", self.saddle.y0)
        spread = max(_spread(self.saddle.in_y(each), y) for each in (x, *self._beside(x)))
        return 1 / spread if spread else 1.0

    def assess(self, weight: float, x: Array, v: Array, duals: Duals) -> Assessment:
        found = super().assess(weight, x, v, duals)
        oracle = Oracle(self.stage(weight, x, duals), forgiving=True)
        gradient = oracle.gradient(Point(x))
        changes = [distance(oracle.gradient(Point(each)), gradient) for each in self._beside(x)]
        scale = float(np.nan_to_num(changes, posinf=0).max()) + _spread(oracle.problem, x)
        payoffs = self.saddle.in_y(x).gradient(Point(found.duals["y"]))
        bound = self.bound * min(max(1.0, self.finest * scale), scale or 1.0)
        is_met = found.residual <= bound + PAYOFF_ERROR * norm(payoffs * found.duals["y"])
        return replace(found, scale=scale, is_met=is_met)

    def _beside(self, x: Array) -> list[Array]:
        way = np.random.default_rng(0).standard_normal(x.shape)
        way *= PROBE / norm(way)
        return [nearest_feasible(self.base, x + each, Point(x)).x for each in (way, -way)]


def _spread(problem: Problem, x: Array) -> float:
    """The size of the gradient, without the part that dom h blocks in both directions."""
    point = Point(x)
    gradient = Oracle(problem, forgiving=True).gradient(point)
    if not 0 < norm(gradient) < np.inf:
        return 0.0
    step = SHORT_MOVE / norm(gradient)
    ends = (nearest_feasible(problem, x + sign * step * gradient, point).x for sign in (1, -1))
    return distance(*ends) / step
