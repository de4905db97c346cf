"""Naming what has gone wrong with a run: a wrong M or gradient, rounding, or an endless fall."""

import math
from dataclasses import replace

import numpy as np

from solvers.core import checks
from solvers.core.arrays import EPSILON, Array, norm
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point, Problem

TELLING_MOVE = 1e-9  # relative; over a shorter one, the change of the gradient may be rounding
M_MARGIN = 1.01  # so that an exact M is not blamed for the rounding that is left
LOCAL = 100  # a probe is local if the point is this many times as long as the way to it
DEEP = 1e20  # times 1 + |φ(z0)|; so low that hardly any bounded problem pays for a closer look
DOUBLINGS = 53  # the bits of a double: after so many, the run's own way is lost in rounding
LEAST_FALL = 1e-6  # of φ, in each doubling; a logarithm falls by more, a plateau does not
SETTLED = math.sqrt(EPSILON)  # an entry that moved by less than this share of the longest move
NEAR_OVERFLOW = 1e100  # a φ this low is taken to have overflowed if its next value is NaN
GATHERED_ERROR = 1e3 * EPSILON  # relative; what a run may have gathered in x


def peek_objective(problem: Problem, point: Point) -> float:
    """φ at a point, without counting the work or leaving the value for the method to use."""
    if point.f is None:
        point = replace(point)
    return Oracle(problem, forgiving=True).objective(point)


def contradicts_M(problem: Problem, step: Step) -> bool:
    """Whether the gradient changed faster than M allows along the step."""
    if problem.M is None or norm(step.y.x - step.u.x) <= TELLING_MOVE * norm(step.u.x):
        return False
    return (
        Oracle(problem, forgiving=True).gradient_slope(replace(step.y), replace(step.u))
        > M_MARGIN * problem.M
    )


def gradient_is_wrong(
    problem: Problem, point: Point, tolerance: float, probe: Point | None = None
) -> bool:
    if problem.gradient_is_tested:
        return False
    point = replace(point)
    # In small units a given probe overshoots, and f's bending would excuse any error.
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


def estimate_hides(problem: Problem, step: Step, error: Array, allowance: float) -> bool:
    """Whether an estimated gradient may be off by more than the allowance, where h lets it act."""
    if norm(error) <= allowance:
        return False
    shift = step.size * error
    shifted = (problem.prox(w, step.size, step.y) for w in (step.w + shift, step.w - shift))
    return any(norm(point.x - step.y.x) > allowance * step.size for point in shifted)


def looks_unbounded(problem: Problem, point: Point, first_objective: float) -> bool:
    """Whether φ is very low, and goes on falling as the way from the start is doubled in dom h."""
    objective = peek_objective(problem, point)
    if not objective < -DEEP * (1 + abs(first_objective)):
        return False
    way = point.x - problem.start
    # Entries that have found their place would be pushed up the side of their valley.
    way = np.where(abs(way) < SETTLED * abs(way).max(), 0.0, way)
    for _ in range(DOUBLINGS):
        if objective == -math.inf:
            break
        beyond = checks.nearest_feasible(problem, point.x + way, point)
        value = peek_objective(problem, beyond)
        if math.isnan(value):
            return objective < -NEAR_OVERFLOW
        if value > (1 + LEAST_FALL) * objective:
            return _is_too_narrow(problem, point, objective, way)
        point, objective, way = beyond, value, 2 * way
    return True


def _is_too_narrow(problem: Problem, point: Point, objective: float, way: Array) -> bool:
    """Whether rounding in the way undoes most of the fall, as at a pole or far down a trough."""
    noise = np.random.default_rng(0).standard_normal(way.shape)
    beside = checks.nearest_feasible(problem, point.x + GATHERED_ERROR * way * noise, point)
    return peek_objective(problem, beside) > objective / 2
