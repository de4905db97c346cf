"""Tests of whether linear constraints are infeasible, or the objective is unbounded under them."""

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
NEGLIGIBLE = 1e-8  # a row whose weight is below this share of the largest is taken for rounding
SHORT_RUN = 500  # iterations
# Infeasibility is tested only once a projected gradient step on ‖violation‖²/2 is shorter than this
# share of ‖violation‖.
STUCK = 1e-3
SEARCH_RADIUS = 1e6  # the radius within which that test rules out a feasible point, in lengths of x


@dataclass(frozen=True)
class Domain:
    """A box that contains dom h, for flat arrays."""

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
    """The least violation over the domain of one inequality: the rows' sum with these weights.

    A positive value proves that the rows are infeasible, by Farkas's lemma. The rows must have unit
    norms.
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
    stop = Stop(1 / FAR, SHORT_RUN, relative=False)  # so small that it ends at the rounding level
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


def is_infeasible_near(problem: Problem, rows: Polyhedron, x: Array) -> bool:
    """Whether no point of a convex dom h within SEARCH_RADIUS lengths of x meets the rows.

    Let r be the violation at x. Any feasible z has ⟨Aᵀr, x - z⟩ ≥ ‖r‖². If one lay within the
    radius, the projection of a long enough step along -Aᵀr would reach at least half of that.
    """
    violation, point = rows.violation(x), Point(x)
    normal, size = rows.pull_back(violation).reshape(x.shape), norm(violation)
    if not 0 < size < math.inf:
        return False
    if distance(nearest_feasible(problem, x - normal, point).x, x) > STUCK * size:
        return False
    step = (SEARCH_RADIUS * (rows.length(x) + norm(x)) / size) ** 2
    far = nearest_feasible(problem, x - step * normal, point)
    # Project again, to remove the rounding error of the long step.
    far = nearest_feasible(problem, far.x, point)
    return inner(normal, x - far.x) < size**2 / 2


def blocks_descent_at_zero(rows: Polyhedron, descent: Array) -> bool:
    """Whether `descent` projects to zero on the rows' tangent cone at zero. Rows have norm 1."""
    sides = (np.where(side == 0, 0.0, side * np.inf) for side in (rows.lower, rows.upper))
    cone = Projector(Polyhedron(rows.A, *sides))
    left = cone.project(lambda z: z, descent.ravel(), np.zeros(len(rows.lower))).y
    return norm(left) <= LAST_DIGITS * norm(descent)


def falls_while_feasible(problem: Problem, rows: Polyhedron, x: Array) -> bool:
    """Whether a very negative objective stays at least half as low when x is made feasible."""
    unit, oracle = rows.scaled(rows.unit_scales), Oracle(problem, forgiving=True)
    found = Projector(unit).project(lambda z: z, x.ravel(), np.zeros(len(rows.lower)))
    point = nearest_feasible(problem, found.y.reshape(x.shape), Point(x))
    is_feasible = norm(unit.violation(point.x)) <= CANCELLED * norm(point.x)
    return is_feasible and oracle.objective(point) <= oracle.objective(Point(x)) / 2 < 0
