"""Tests of a problem's oracles against each other, and of a certificate against the prox."""

import math

import numpy as np

from solvers.core.arrays import EPSILON, Array, inner, norm
from solvers.core.oracle import Oracle
from solvers.core.problem import Point, Problem

SCREENING_STEP = 1e-5  # relative; about ε^(1/3), which suits the mean of two slopes
DECADES = 9  # of the steps over which slopes are compared
# So short a prox step leaves a point of dom h almost where it is, and projects any other.
PROJECTION_STEP = 1e-12
# What a right gradient may be off by: a share of the change of slope along the probe in the
# screening, a share of the slope itself, for single precision, and some last digits of f.
BEND_SHARE, SLOPE_SHARE, F_ROUNDING = 0.05, 1e-4, 100 * EPSILON
# A wrong one shows an error that is the same, to a tenth, at this many steps in a row,
STREAK, SAME_ERROR = 3, 0.1
# and never below this share of that at a longer step.
REFUTING_SHARE = 0.3
# The prox is tried at steps on both sides of one, none of them one, which would hide a forgotten
# step; from near and far; and against rivals at these shares of the way to its other results.
PROX_STEPS, PROX_REACHES, RIVAL_SHARES = (0.01, 0.3, 2.0), (0.1, 1.0, 10.0), (1.0, 1e-2, 1e-4)
PROX_ROUNDING = 1e-9  # relative; leaves room for a prox that factorises or iterates
CERTIFICATE_SHARE = 0.1  # of the tolerance, that a certificate may be off by


def nearest_feasible(problem: Problem, x: Array, near: Point) -> Point:
    return problem.prox(x, PROJECTION_STEP, near)


def gradient_error(problem: Problem, x: Array, seed: int = 0) -> float:
    """By how much ∇f misjudges the slope of f near x, or zero if no error shows.

    Truncation error shrinks with the step and rounding error grows; only a wrong gradient
    leaves the same discrepancy at three step sizes in a row. The probes stay in dom h.
    """
    oracle, point = Oracle(problem, forgiving=True), Point(x)
    return max(_slope_error(oracle, point, way) for way in _ways(problem, point, seed))


def random_probe(problem: Problem, point: Point) -> Point:
    """A point of dom h close by, in a direction that leaves no coordinate out."""
    # Unequal shares, so that the two cancel nowhere, and one of them leads away from any bound.
    forth, back = _ways(problem, point, 0)
    return Point(point.x + SCREENING_STEP * (0.75 * forth + 0.25 * back))


def gradient_looks_right(problem: Problem, point: Point, probe: Point, tolerance: float) -> bool:
    """A screening that costs one evaluation. Only `gradient_error` can tell that it is wrong."""
    error, bend, rounding = _compare_slopes(Oracle(problem, forgiving=True), point, probe)
    return abs(error) <= tolerance + BEND_SHARE * bend + rounding


def _ways(problem: Problem, point: Point, seed: int) -> list[Array]:
    """Two opposed random moves that stay in dom h."""
    noise = np.random.default_rng(seed).standard_normal(point.x.shape)
    noise *= (1 + norm(point.x)) / norm(noise)
    return [nearest_feasible(problem, point.x + way, point).x - point.x for way in (noise, -noise)]


def _compare_slopes(oracle: Oracle, point: Point, probe: Point) -> tuple[float, float, float]:
    """f's slope towards a probe less the gradient's, and what bending and rounding can explain."""
    move = probe.x - point.x
    values = oracle.f(point), oracle.f(probe)
    if values[0] == values[1] or not (length := norm(move)):
        return 0.0, 0.0, 0.0
    slopes = [inner(oracle.gradient(end), move) / length for end in (point, probe)]
    rounding = (
        SLOPE_SHARE * abs(slopes[0]) + F_ROUNDING * (abs(values[0]) + abs(values[1])) / length
    )
    return (values[1] - values[0]) / length - sum(slopes) / 2, abs(slopes[1] - slopes[0]), rounding


def _slope_error(oracle: Oracle, point: Point, way: Array) -> float:
    errors: list[float] = []
    streak = 0
    # A point near zero may be in small units, which only shorter steps resolve.
    decades = DECADES + min(DECADES, int(-math.log10(min(norm(point.x) or 1.0, 1.0))))
    for t in 10.0 ** -np.arange(1, decades + 1):
        error, bend, rounding = _compare_slopes(oracle, point, Point(point.x + t * way))
        agrees = streak and math.isclose(error, errors[-1], rel_tol=SAME_ERROR)
        streak = (streak + 1 if agrees else 1) if abs(error) > bend + rounding else 0
        errors.append(error)
        if streak == STREAK:
            # Between the stairs of a rounded f any slope looks wrong, but a longer step agrees.
            refuted = any(0 < abs(longer) < REFUTING_SHARE * abs(error) for longer in errors)
            return 0.0 if refuted else abs(error)
    return 0.0


def prox_fault(problem: Problem, x: Array, seed: int = 0) -> str | None:
    """How the prox contradicts h near x, or None.

    y = prox(w, s) must beat other results of the prox, and points on the way to them, in
    s·h + ‖· - w‖²/2. That holds for a nonconvex h too.
    """
    generator = np.random.default_rng(seed)
    oracle = Oracle(problem)
    spread = (1 + norm(x)) / math.sqrt(x.size)
    steps = [
        oracle.prox_step(Point(x), size, generator.standard_normal(x.shape) * spread * reach / size)
        for size in PROX_STEPS
        for reach in PROX_REACHES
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
    # Long enough that the test's own rounding is 1e-5 of the tolerance. Under a nonconvex h,
    # a point is fixed only for short steps, so there it is no longer than that.
    least = 1e5 * EPSILON * norm(y) / tolerance
    size = max(least, 1 / (problem.M or 1.0) if problem.convex_h else PROJECTION_STEP)
    return certificate_error(problem, y, v, size) <= CERTIFICATE_SHARE * tolerance
