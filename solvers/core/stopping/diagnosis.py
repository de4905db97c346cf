"""Tests for the cause of a failure: a wrong M or gradient, rounding, or an unbounded objective."""

import math
from dataclasses import replace

import numpy as np

from solvers.core import checks
from solvers.core.arrays import EPSILON, Array, norm
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point, Problem

LEAST_MOVE = 1e-9  # relative to x; over a shorter move, the change of ∇f may be rounding
M_MARGIN = 1.01  # so that an exact M is not blamed for the rounding that is left
LOCAL = 100  # a probe is local if its distance from x is at most ‖x‖ over this
# Unboundedness is tested only once φ < -DEEP·(1 + |φ(z0)|), so hardly any bounded problem pays for
# the test.
DEEP = 1e20
DOUBLINGS = 53  # the bits of a double; after so many, the first move is lost in rounding
# Each doubling must lower φ by this share. A logarithm does so, and a plateau does not.
LEAST_DECREASE = 1e-6
# An entry has settled if it has moved by less than this share of the largest move.
SETTLED = math.sqrt(EPSILON)
NEAR_OVERFLOW = 1e100  # a φ this low is taken to have overflowed if its next value is NaN
ACCUMULATED_ERROR = 1e3 * EPSILON  # the relative rounding error that x may have built up


def peek_objective(problem: Problem, point: Point) -> float:
    """φ at a point, without counting the work or leaving the value for the method to use."""
    if point.f is None:
        point = replace(point)
    return Oracle(problem, forgiving=True).objective(point)


def contradicts_M(problem: Problem, step: Step) -> bool:
    """Whether the gradient changed faster than M allows along the step."""
    if problem.M is None or norm(step.y.x - step.u.x) <= LEAST_MOVE * norm(step.u.x):
        return False
    return (
        Oracle(problem, forgiving=True).gradient_slope(replace(step.y), replace(step.u))
        > M_MARGIN * problem.M
    )


def gradient_is_wrong(
    problem: Problem, point: Point, tolerance: float, probe: Point | None = None
) -> bool:
    """Whether ∇f disagrees with differences of f near a point. A cheap screening comes first."""
    if problem.gradient_is_tested:
        return False
    point = replace(point)
    # If x is tiny, the given probe is too far away, and f's curvature would excuse any error.
    overshoots = probe is not None and 0 < norm(point.x) < LOCAL * norm(probe.x - point.x)
    probe = probe or checks.random_probe(problem, point)
    if checks.gradient_looks_right(problem, point, probe, tolerance) and not overshoots:
        return False
    return checks.gradient_error(problem, point.x) > tolerance


def surely_meets(problem: Problem, step: Step, tolerance: float) -> bool:
    """Whether ‖v‖ meets the tolerance, and not only through rounding in the step."""
    oracle = Oracle(problem)
    if not oracle.residual(step) <= tolerance:
        return False
    if EPSILON * norm(step.w) / step.size <= checks.CERTIFICATE_SHARE * tolerance:
        return True
    v = oracle.certificate(step)
    return tolerance > 0 and checks.certificate_holds(problem, step.y.x, v, tolerance)


def gradient_error_matters(problem: Problem, step: Step, error: Array, allowance: float) -> bool:
    """Whether the `error` of an estimated gradient may change v by more than `allowance`.

    Error that the prox absorbs, as at an active bound, does not count.
    """
    if norm(error) <= allowance:
        return False
    shift = step.size * error
    shifted = (problem.prox(w, step.size, step.y) for w in (step.w + shift, step.w - shift))
    return any(norm(point.x - step.y.x) > allowance * step.size for point in shifted)


def looks_unbounded(problem: Problem, point: Point, first_objective: float) -> bool:
    """Whether φ is very low, and keeps decreasing as the move from z0 is doubled within dom h."""
    objective = peek_objective(problem, point)
    if not objective < -DEEP * (1 + abs(first_objective)):
        return False
    move = point.x - problem.start
    # Entries that have settled are held fixed, since extrapolating them would raise φ.
    move = np.where(abs(move) < SETTLED * abs(move).max(), 0.0, move)
    for _ in range(DOUBLINGS):
        if objective == -math.inf:
            break
        beyond = checks.nearest_feasible(problem, point.x + move, point)
        value = peek_objective(problem, beyond)
        if math.isnan(value):
            return objective < -NEAR_OVERFLOW
        if value > (1 + LEAST_DECREASE) * objective:
            return _is_too_narrow(problem, point, objective, move)
        point, objective, move = beyond, value, 2 * move
    return True


def _is_too_narrow(problem: Problem, point: Point, objective: float, move: Array) -> bool:
    """Whether perturbing the point by its rounding error undoes half of the decrease of φ.

    That happens at a pole, or far along a narrow valley. A failed doubling is then no evidence that
    φ is bounded.
    """
    noise = np.random.default_rng(0).standard_normal(move.shape)
    beside = checks.nearest_feasible(problem, point.x + ACCUMULATED_ERROR * move * noise, point)
    return peek_objective(problem, beside) > objective / 2
