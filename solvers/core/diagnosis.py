"""Naming what has gone wrong with a run."""

from __future__ import annotations

import math
from dataclasses import replace

from solvers.core.arrays import EPSILON, Array, norm
from solvers.core.checks import certificate_holds, gradient_error
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point, Problem
from solvers.core.status import Status

UNBOUNDED_FACTOR = 1e20


def peek_objective(problem: Problem, point: Point) -> float:
    """φ at a point, without counting the work or leaving the value for the method to use."""
    if point.f is None:
        point = replace(point)
    return Oracle(problem).objective(point)


def looks_unbounded(objective: float, first_objective: float) -> bool:
    return objective < -UNBOUNDED_FACTOR * (1 + abs(first_objective))


def contradicts_M(problem: Problem, step: Step) -> bool:
    """Whether the gradient changed faster than M allows along the step."""
    if problem.M is None or norm(step.y.x - step.u.x) <= 1e-9 * norm(step.u.x):
        return False
    return Oracle(problem).gradient_slope(replace(step.y), replace(step.u)) > 1.01 * problem.M


def gradient_is_wrong(problem: Problem, x: Array, tolerance: float) -> bool:
    return not problem.gradient_is_tested and gradient_error(problem, x) > tolerance


def judge_convergence(problem: Problem, step: Step, v: Array, tolerance: float) -> Status:
    """The status of a run whose ‖v‖ has met the tolerance."""
    if not math.isfinite(peek_objective(problem, step.y)):
        return Status.NON_FINITE
    rounding = EPSILON * norm(step.w) / step.size
    if rounding > 0.1 * tolerance and not certificate_holds(problem, step.y.x, v, tolerance):
        return Status.PRECISION_LIMIT
    if gradient_is_wrong(problem, step.y.x, tolerance):
        return Status.WRONG_GRADIENT
    return Status.CONVERGED
