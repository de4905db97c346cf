"""Smoothing for a payoff of any unit and any zero, from any start.

Every scale is read from a difference of gradients, or from the part of one that moves y within Y.
A constant in the payoff changes neither, and a factor changes them in proportion.
"""

from __future__ import annotations

import numpy as np

from solvers.core.arrays import EPSILON, Array, distance, norm
from solvers.core.checks import nearest_feasible
from solvers.core.oracle import Oracle
from solvers.core.problem import Point, Problem
from solvers.frameworks.framework import Assessment, Duals
from solvers.frameworks.minimax.smoothing import Smoothing

PROBE = 0.1  # the length over which the change of the gradient is taken
SHORT_MOVE = 1e-3  # long enough to outlast rounding, and short enough to stay on a face
PAYOFF_ERROR = 100 * EPSILON  # of a gradient, whose constant part may dwarf what matters


class RelativeSmoothing(Smoothing):
    enough_progress = 0.25
    looseness = 0.01
    may_be_noisy = True

    def unit_weight(self, x: Array, duals: Duals) -> float:
        """The ξ at which y answers the payoffs at x, or beside it, by a move of about 1."""
        y = duals.get("y", self.saddle.y0)
        spread = max(_spread(self.saddle.in_y(each), y) for each in (x, *self._beside(x)))
        return 1 / spread if spread else 1.0

    def is_met(self, x: Array, found: Assessment) -> bool:
        """The rule of v, where the scale is how fast the payoffs in play change with x."""
        y, w = found.duals["y"], found.duals["w"]
        ahead, behind = (each - x for each in self._beside(x))
        # An entry that can move one way only is held, and may have any price.
        way = np.where(ahead * behind < 0, np.sign(ahead) * np.minimum(abs(ahead), abs(behind)), 0)
        payoffs, nearby = (_gradient(self.saddle.in_y(each), y) for each in (x, x + way))
        scale = norm(np.nan_to_num((nearby - payoffs) * (y != 0), posinf=0, neginf=0)) / PROBE
        rounding = PAYOFF_ERROR * (norm(payoffs * y) + scale * norm(x))
        rest = norm(np.where(abs(w) <= PAYOFF_ERROR * abs(payoffs), 0, w))
        return rest <= self.bound * min(1.0, scale) + rounding

    def _beside(self, x: Array) -> list[Array]:
        way = np.random.default_rng(0).standard_normal(x.shape)
        way *= PROBE / norm(way)
        return [nearest_feasible(self.base, x + each, Point(x)).x for each in (way, -way)]


def _gradient(problem: Problem, x: Array) -> Array:
    return Oracle(problem, forgiving=True).gradient(Point(x))


def _spread(problem: Problem, x: Array) -> float:
    """The size of the gradient, without the part that dom h blocks in both directions."""
    point, gradient = Point(x), _gradient(problem, x)
    if not 0 < norm(gradient) < np.inf:
        return 0.0
    step = SHORT_MOVE / norm(gradient)
    ends = (nearest_feasible(problem, x + sign * step * gradient, point).x for sign in (1, -1))
    return distance(*ends) / step
