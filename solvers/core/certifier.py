"""A certificate for an iterate of a solver that owns its loop."""

import math
from dataclasses import replace

from solvers.core.arrays import EPSILON, norm
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point, Problem
from solvers.core.status import Halt, Status

# The step that certifies an iterate is this share of 1/L, so that it does the solver no favour.
CERTIFYING_SHARE = 0.01
ROUNDING_MARGIN = 1e3  # but long enough, if 1/L is, to keep its rounding this far below the goal
# The prox that gave an iterate may not have been a step downhill. Its certificate is then poor, and
# is passed over once it is this many times as long as that of the short step.
POOR = 10.0


class Certifier:
    """Its work is not counted, and it leaves no value on a point for the solver to use."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._curvature = problem.M or 1.0  # L, raised wherever a larger one is seen

    def certify(self, iterate: Point, own: Step | None, tolerance: float) -> Step:
        """The solver's `own` proximal step to the iterate, as for a Method, or else a short one."""
        spare, iterate = Oracle(self._problem, forgiving=True), replace(iterate)
        if not (math.isfinite(norm(iterate.x)) and math.isfinite(norm(spare.gradient(iterate)))):
            raise Halt(Status.NON_FINITE)
        if own is None or own.size < _least_size(norm(own.w), tolerance):
            return self._short_step(spare, iterate, tolerance)
        own = replace(own, y=iterate)
        if spare.residual(own) <= tolerance:
            return own
        short = self._short_step(spare, iterate, tolerance)
        return own if spare.residual(own) <= POOR * spare.residual(short) else short

    def _short_step(self, spare: Oracle, u: Point, tolerance: float) -> Step:
        least = _least_size(norm(u.x), tolerance)
        while True:
            known = self._curvature
            step = spare.prox_step(u, max(CERTIFYING_SHARE / known, min(least, 1 / known)))
            seen = spare.gradient_slope(step.y, u)
            if seen <= 2 * known:
                spare.residual(step)
                return step
            self._curvature = seen if math.isfinite(seen) else 10 * known


def _least_size(length: float, tolerance: float) -> float:
    """A certificate divides a point's rounding by the step size, and this size keeps that small."""
    return ROUNDING_MARGIN * EPSILON * length / tolerance
