"""How large f's gradient is near a point, and how much of it is rounding."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.arrays import EPSILON, Array, add_scaled, norm
from solvers.core.checks import nearest_feasible
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point, Problem

SHORT_PROBE = 1e-4  # relative; local, yet long enough for a difference in single precision
PROBE_LENGTHS = (1.0, 1e-2, 1e-4, 1e-8)  # the first at which f is defined is taken
NOISE_SPACING = 1e-6  # relative; wider than single precision's rounding
FOURTH_DIFFERENCE = np.array([1.0, -4, 6, -4, 1])


def just_downhill(point: Point, gradient: Array) -> Array:
    reach = SHORT_PROBE * (1 + norm(point.x))
    return add_scaled(point.x, -reach / (norm(gradient) or 1.0), gradient)


def slope_nearby(problem: Problem, point: Point, uphill: Array) -> float:
    """The change of ∇f per unit length, going down from a point whose gradient is known."""
    oracle, length = Oracle(problem, forgiving=True), norm(uphill)
    for reach in PROBE_LENGTHS if length else ():
        probe = nearest_feasible(problem, add_scaled(point.x, -reach / length, uphill), point)
        if math.isfinite(slope := oracle.gradient_slope(probe, point)):
            return slope
    return 0.0


def certificate_noise(problem: Problem, step: Step) -> float:
    """The rounding error of v. A fourth difference leaves nothing else of a smooth gradient.

    The idea is that of Moré and Wild, SIAM J. Scientific Computing 33 (2011).
    """
    oracle, y = Oracle(problem, forgiving=True), step.y
    draw = np.random.default_rng(0).standard_normal(y.x.shape)
    noise = 0.0
    for size in (abs(y.x), 1 + abs(y.x)):  # the second is for a point at zero
        way = nearest_feasible(problem, y.x + size * draw, y).x - y.x
        probes = [y, *(Point(y.x + k * NOISE_SPACING * way) for k in range(1, 5))]
        changes = np.array([oracle.gradient(probe) - oracle.gradient(y) for probe in probes])
        if changes.any():
            noise = norm(np.tensordot(FOURTH_DIFFERENCE, changes, 1)) / norm(FOURTH_DIFFERENCE)
            break
    return noise + EPSILON * norm(oracle.gradient(y))
