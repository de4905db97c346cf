"""Telling an objective that falls without end from one whose minimum is merely deep."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.arrays import EPSILON, Array
from solvers.core.checks import nearest_feasible
from solvers.core.problem import Point, Problem
from solvers.core.stopping.diagnosis import peek_objective

DEEP = 1e20  # times 1 + |φ(z0)|; so low that hardly any bounded problem pays for a closer look
DOUBLINGS = 53  # the bits of a double: after so many, the run's own way is lost in rounding
LEAST_FALL = 1e-6  # of φ, in each doubling; a logarithm falls by more, a plateau does not
SETTLED = math.sqrt(EPSILON)  # an entry that moved by less than this share of the longest move
NEAR_OVERFLOW = 1e100  # a φ this low is taken to have overflowed if its next value is NaN
GATHERED_ERROR = 1e3 * EPSILON  # relative; what a run may have gathered in x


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
        beyond = nearest_feasible(problem, point.x + way, point)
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
    beside = nearest_feasible(problem, point.x + GATHERED_ERROR * way * noise, point)
    return peek_objective(problem, beside) > objective / 2
