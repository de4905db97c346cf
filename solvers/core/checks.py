"""Tests of a problem's oracles against each other, and of a certificate against the prox."""

import math

import numpy as np

from solvers.core.arrays import EPSILON, Array, inner, norm
from solvers.core.oracle import Oracle
from solvers.core.problem import Point, Problem

SCREENING_STEP = 1e-5  # relative to x; about ε^(1/3), the best step for a second-order formula
DECADES = 9  # f and ∇f are compared at steps of 1e-1, 1e-2, …, over this many decades
# So short a prox step leaves a point of dom h almost where it is, and projects any other.
PROJECTION_STEP = 1e-12
# The error allowed in a correct gradient has three parts: a share of the change of slope along the
# probe (in the screening), a share of the slope itself (for single precision), and f's rounding.
CURVATURE_SHARE, SLOPE_SHARE, F_ROUNDING = 0.05, 1e-4, 100 * EPSILON
# A gradient is wrong if it shows the same error, to a tenth, at this many step sizes in a row,
STREAK, SAME_ERROR = 3, 0.1
# unless a longer step showed an error below this share of that one.
REFUTING_SHARE = 0.3
# `prox_fault` tries the prox with these steps, at arguments this far from x. No step is 1, which
# would hide a prox that ignores its step. Each result is compared with points at these shares of
# the distance to the other results.
PROX_STEPS, PROX_DISTANCES, RIVAL_SHARES = (0.01, 0.3, 2.0), (0.1, 1.0, 10.0), (1.0, 1e-2, 1e-4)
PROX_ROUNDING = 1e-9  # relative; leaves room for a prox that factorises or iterates
CERTIFICATE_SHARE = 0.1  # the error allowed in a certificate, as a share of the tolerance


def nearest_feasible(problem: Problem, x: Array, near: Point) -> Point:
    return problem.prox(x, PROJECTION_STEP, near)


def gradient_error(problem: Problem, x: Array, seed: int = 0) -> float:
    """By how much ∇f misjudges the slope of f near x, or zero if no error shows.

    Truncation error shrinks with the step and rounding error grows; only a wrong gradient
    leaves the same discrepancy at three step sizes in a row. The probes stay in dom h.
    """
    oracle, point = Oracle(problem, forgiving=True), Point(x)
    return max(
        _slope_error(oracle, point, direction) for direction in _random_moves(problem, point, seed)
    )


def random_probe(problem: Problem, point: Point) -> Point:
    """A point of dom h close by, in a direction that leaves no coordinate out."""
    # The weights are unequal so that the two moves cancel in no entry. At a bound, one of the two
    # leads into dom h.
    forth, back = _random_moves(problem, point, 0)
    return Point(point.x + SCREENING_STEP * (0.75 * forth + 0.25 * back))


def gradient_looks_right(problem: Problem, point: Point, probe: Point, tolerance: float) -> bool:
    """A quick test of ∇f at one probe. If it fails, `gradient_error` has to decide."""
    error, slope_change, rounding = _compare_slopes(Oracle(problem, forgiving=True), point, probe)
    return abs(error) <= tolerance + CURVATURE_SHARE * slope_change + rounding


def _random_moves(problem: Problem, point: Point, seed: int) -> list[Array]:
    """A random move from the point and its opposite, each projected so that it stays in dom h."""
    noise = np.random.default_rng(seed).standard_normal(point.x.shape)
    noise *= (1 + norm(point.x)) / norm(noise)
    return [
        nearest_feasible(problem, point.x + direction, point).x - point.x
        for direction in (noise, -noise)
    ]


def _compare_slopes(oracle: Oracle, point: Point, probe: Point) -> tuple[float, float, float]:
    """Compare f's difference quotient from a point to a probe with the mean slope that ∇f gives.

    Returns their difference, and the two things that may explain it: the change of slope between
    the two points, and rounding.
    """
    move = probe.x - point.x
    values = oracle.f(point), oracle.f(probe)
    if values[0] == values[1] or not (length := norm(move)):
        return 0.0, 0.0, 0.0
    slopes = [inner(oracle.gradient(end), move) / length for end in (point, probe)]
    rounding = (
        SLOPE_SHARE * abs(slopes[0]) + F_ROUNDING * (abs(values[0]) + abs(values[1])) / length
    )
    return (values[1] - values[0]) / length - sum(slopes) / 2, abs(slopes[1] - slopes[0]), rounding


def _slope_error(oracle: Oracle, point: Point, direction: Array) -> float:
    errors: list[float] = []
    streak = 0
    # A point near zero may be in small units, which only shorter steps resolve.
    decades = DECADES + min(DECADES, int(-math.log10(min(norm(point.x) or 1.0, 1.0))))
    for t in 10.0 ** -np.arange(1, decades + 1):
        error, slope_change, rounding = _compare_slopes(
            oracle, point, Point(point.x + t * direction)
        )
        agrees = streak and math.isclose(error, errors[-1], rel_tol=SAME_ERROR)
        streak = (streak + 1 if agrees else 1) if abs(error) > slope_change + rounding else 0
        errors.append(error)
        if streak == STREAK:
            # A coarsely rounded f is piecewise constant, so short steps make any gradient look
            # wrong. A longer step that agrees with the gradient overrules them.
            refuted = any(0 < abs(longer) < REFUTING_SHARE * abs(error) for longer in errors)
            return 0.0 if refuted else abs(error)
    return 0.0


def prox_fault(problem: Problem, x: Array, seed: int = 0) -> str | None:
    """A sentence on how the prox contradicts h near x, or None if it does not.

    y = prox(w, s) must have a lower s·h + ‖· - w‖²/2 than other results of the prox, and than
    points between y and those. That holds for a nonconvex h too.
    """
    generator = np.random.default_rng(seed)
    oracle = Oracle(problem)
    spread = (1 + norm(x)) / math.sqrt(x.size)
    steps = [
        oracle.prox_step(
            Point(x), size, generator.standard_normal(x.shape) * spread * radius / size
        )
        for size in PROX_STEPS
        for radius in PROX_DISTANCES
        for _ in range(2)
    ]
    for step in steps:
        if not math.isfinite(oracle.h(step.y) + norm(step.y.x)):
            return f"prox(x, {step.size:g}) returned a point at which h is not finite"
    for step in steps:
        subgradient = (step.w - step.y.x) / step.size
        for other in steps:
            for t in RIVAL_SHARES:
                rival = oracle.blend(step.y, other.y, t)
                h_y, h_rival = oracle.h(step.y), oracle.h(rival)
                move = rival.x - step.y.x
                violation = h_y + inner(subgradient - move / (2 * step.size), move) - h_rival
                size = abs(h_y) + abs(h_rival) + norm(step.w) * norm(rival.x) / step.size
                if violation > PROX_ROUNDING * size:
                    return f"prox(x, {step.size:g}) does not minimise step·h(y) + ‖y - x‖²/2"
    return None


def certificate_error(problem: Problem, y: Array, v: Array, size: float) -> float:
    """‖prox(y + s(v - ∇f(y)), s) - y‖/s, which is zero exactly if v is in ∇f(y) + ∂h(y)."""
    point = Point(y)
    moved = problem.prox(y + size * (v - problem.gradient(point)), size, point)
    return norm(moved.x - y) / size


def certificate_holds(problem: Problem, y: Array, v: Array, tolerance: float) -> bool:
    """Whether v is a certificate for y, to a tenth of the tolerance."""
    # The step must be long enough that the test's own rounding is 1e-5 of the tolerance. Under a
    # nonconvex h, y is a fixed point only for short steps, so we take the shortest such step.
    least = 1e5 * EPSILON * norm(y) / tolerance
    size = max(least, 1 / (problem.M or 1.0) if problem.convex_h else PROJECTION_STEP)
    return certificate_error(problem, y, v, size) <= CERTIFICATE_SHARE * tolerance
