"""A certificate for an iterate of a solver that owns its loop."""

import math
from dataclasses import replace

from solvers.core.arrays import EPSILON, norm
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point, Problem
from solvers.core.status import Halt, Status

# An iterate is certified by a proximal gradient step of this share of 1/L. The step is short so
# that it does not improve on the solver's iterate.
CERTIFYING_SHARE = 0.01
# The step is lengthened, up to 1/L, until its rounding error is this far below the tolerance.
ROUNDING_MARGIN = 1e3
# The solver's own prox call also gives a certificate, but a poor one if it was no gradient step. It
# is not used if its norm is over this many times that of the short step's.
POOR = 10.0


class Certifier:
    """Certifies an outside solver's iterates. Its work is neither counted nor cached for reuse."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._curvature = problem.M or 1.0  # L, raised wherever a larger one is seen

    def certify(self, iterate: Point, own: Step | None, tolerance: float) -> Step:
        """A step that certifies the iterate: the solver's `own` if that will do, or a short one."""
        uncounted, iterate = Oracle(self._problem, forgiving=True), replace(iterate)
        if not (
            math.isfinite(norm(iterate.x)) and math.isfinite(norm(uncounted.gradient(iterate)))
        ):
            raise Halt(Status.NON_FINITE)
        if own is None or own.size < _least_size(norm(own.w), tolerance):
            return self._short_step(uncounted, iterate, tolerance)
        own = replace(own, y=iterate)
        if uncounted.residual(own) <= tolerance:
            return own
        short = self._short_step(uncounted, iterate, tolerance)
        return own if uncounted.residual(own) <= POOR * uncounted.residual(short) else short

    def _short_step(self, uncounted: Oracle, u: Point, tolerance: float) -> Step:
        least = _least_size(norm(u.x), tolerance)
        while True:
            known = self._curvature
            step = uncounted.prox_step(u, max(CERTIFYING_SHARE / known, min(least, 1 / known)))
            seen = uncounted.gradient_slope(step.y, u)
            if seen <= 2 * known:
                uncounted.residual(step)
                return step
            self._curvature = seen if math.isfinite(seen) else 10 * known


def _least_size(length: float, tolerance: float) -> float:
    """The least step size at which v's rounding error, ε·length/size, is well below tolerance."""
    return ROUNDING_MARGIN * EPSILON * length / tolerance
