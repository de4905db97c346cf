"""The search for a step size that covers the observed curvature, and a first guess of one."""

import math

from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point
from solvers.core.stopping.scales import just_downhill

RETREAT = 0.5  # the factor that shortens a step that overflowed or left f's domain


def backtrack(
    oracle: Oracle, u: Point, L: float, increase: float, share: float = 1.0
) -> tuple[Step, float]:
    """Raise L until the step of size share/L from u shows C ≤ L; return the step and that L.

    A step that is not finite is shortened without raising L. increase=1 never raises it.
    """
    trial = L
    while True:
        step = oracle.prox_step(u, share / trial)
        curvature = oracle.curvature(step.y, u)
        accepted = curvature <= trial or increase == 1
        if oracle.must_retreat(step, curvature, accepted):
            trial /= RETREAT
        elif accepted:
            return step, L
        else:
            L = trial = trial * increase


def first_slope(oracle: Oracle, z0: Point) -> float:
    """A first estimate of the curvature, ‖∇f(p) - ∇f(z0)‖/‖p - z0‖ for a point p near z0.

    If that is zero or not finite, it is `oracle.unit`.
    """
    probe = oracle.probe or Point(just_downhill(z0, oracle.gradient(z0)))
    slope = oracle.gradient_slope(probe, z0)
    return slope if 0 < slope < math.inf else oracle.unit
