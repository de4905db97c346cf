"""The evidence on which linear constraints are called infeasible, or f unbounded under them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from solvers.auto import Auto
from solvers.core.arrays import Array, distance, inner, norm
from solvers.core.checks import nearest_feasible
from solvers.core.driver import solve
from solvers.core.oracle import Oracle
from solvers.core.problem import Point, Problem
from solvers.core.stopping import Stop
from solvers.frameworks.linear.polyhedron import Polyhedron
from solvers.frameworks.linear.projection import LAST_DIGITS, Projector

FAR = 1e150  # stands for infinity in a prox, and its square does not overflow
CANCELLED = 1e-11  # a sum this small, relative to its terms, counts as zero
NEGLIGIBLE = 1e-8  # a row with this share of a direction may be there by rounding alone
SHORT_RUN = 500  # iterations
STUCK = 1e-3  # the rate at which the violation can still fall, when a look far ahead is taken
REACH = 1e6  # how far that look goes, in lengths of x


@dataclass(frozen=True)
class Domain:
    """A box that holds dom h, for flat arrays."""

    lower: Array
    upper: Array

    @classmethod
    def around(cls, problem: Problem, is_separable: bool) -> Domain:
        """dom h if h is separable, and otherwise all of space."""
        far, near = np.full(problem.start.shape, FAR), Point(problem.start)
        ends = [nearest_feasible(problem, w, near).x if is_separable else w for w in (-far, far)]
        return cls(*(np.where(abs(end) > FAR**0.5, end * np.inf, end).ravel() for end in ends))

    def clip(self, x: Array) -> Array:
        return np.clip(x, self.lower, self.upper)


def contradiction(rows: Polyhedron, domain: Domain, weights: Array) -> float:
    """By how much the rows, added up with these weights, miss every point of the domain.

    A positive value is Farkas's proof that they are infeasible. The rows have unit norms.
    """
    sides = np.where(weights > 0, rows.upper, rows.lower)
    counts = np.isfinite(sides) & (abs(weights) > NEGLIGIBLE * abs(weights).max())
    weights = np.where(counts, weights, 0)
    normal = rows.pull_back(weights)
    uncancelled = abs(normal) > CANCELLED * (abs(weights) @ rows.magnitudes)
    corner = np.where(normal > 0, domain.lower, domain.upper)
    terms = np.r_[normal[uncancelled] * corner[uncancelled], -weights[counts] * sides[counts]]
    return float(terms.sum() - CANCELLED * abs(terms).sum())


def least_violating(rows: Polyhedron, domain: Domain, start: Array) -> Array:
    """A point of the domain that comes nearest to meeting the rows, as far as a short run gets."""
    stop = Stop(1 / FAR, SHORT_RUN, relative=False)  # in any units, it ends at the rounding level
    return solve(_Violation(rows, domain, start), Auto(), stop).x


class _Violation(Problem):
    gradient_is_tested = may_be_noisy = True

    def __init__(self, rows: Polyhedron, domain: Domain, start: Array) -> None:
        self.rows, self.domain, self.start = rows, domain, start

    def f(self, point: Point) -> float:
        return norm(self.rows.violation(point.x)) ** 2 / 2

    def gradient(self, point: Point) -> Array:
        return self.rows.pull_back(self.rows.violation(point.x))

    def prox(self, w: Array, step: float, near: Point) -> Point:
        return Point(self.domain.clip(w))


def is_out_of_reach(problem: Problem, rows: Polyhedron, x: Array) -> bool:
    """Whether no point of a convex dom h within REACH lengths of x meets the rows.

    Any such point lowers the linearised ‖violation‖² by all of its value. So the projection of a
    long enough gradient step would lower it by half.
    """
    violation, point = rows.violation(x), Point(x)
    normal, size = rows.pull_back(violation).reshape(x.shape), norm(violation)
    if not 0 < size < math.inf:
        return False
    if distance(nearest_feasible(problem, x - normal, point).x, x) > STUCK * size:
        return False
    step = (REACH * (rows.length(x) + norm(x)) / size) ** 2
    far = nearest_feasible(problem, x - step * normal, point)
    far = nearest_feasible(problem, far.x, point)  # from so far, the first was rounded
    return inner(normal, x - far.x) < size**2 / 2


def holds_at_zero(rows: Polyhedron, descent: Array) -> bool:
    """Whether the rows through zero, which have unit norms, block all of a descent from there."""
    sides = (np.where(side == 0, 0.0, side * np.inf) for side in (rows.lower, rows.upper))
    cone = Projector(Polyhedron(rows.A, *sides))
    left = cone.project(lambda z: z, descent.ravel(), np.zeros(len(rows.lower))).y
    return norm(left) <= LAST_DIGITS * norm(descent)


def falls_while_feasible(problem: Problem, rows: Polyhedron, x: Array) -> bool:
    """Whether a point with a very low objective keeps half of its depth when made feasible."""
    unit, oracle = rows.scaled(rows.unit_scales), Oracle(problem, forgiving=True)
    found = Projector(unit).project(lambda z: z, x.ravel(), np.zeros(len(rows.lower)))
    point = nearest_feasible(problem, found.y.reshape(x.shape), Point(x))
    is_feasible = norm(unit.violation(point.x)) <= CANCELLED * norm(point.x)
    return is_feasible and oracle.objective(point) <= oracle.objective(Point(x)) / 2 < 0
