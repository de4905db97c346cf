"""The two terms of the default tolerance, tol·(‖∇f(x)‖ + min(1, s)), under linear constraints."""

from __future__ import annotations

from solvers.core.arrays import Array, norm
from solvers.core.oracle import Oracle
from solvers.core.problem import Point, Problem
from solvers.core.stopping.scales import slope_nearby
from solvers.frameworks.linear.polyhedron import Polyhedron


def slope_of_h(problem: Problem, point: Point) -> float:
    """A rough size of h's subgradient, which is a lower bound if h is a norm."""
    size = norm(point.x)
    return abs(Oracle(problem).h(point)) / size if size else 0.0


def first_order_scale(problem: Problem, point: Point, rows: Polyhedron, multiplier: Array) -> float:
    """‖∇f‖, or h's slope as far as the rows hold against it; f is zero in basis pursuit."""
    held = min(slope_of_h(problem, point), norm(rows.pull_back(multiplier)))
    return max(norm(Oracle(problem, forgiving=True).gradient(point)), held)


def second_order_scale(problem: Problem, point: Point, rows: Polyhedron, v: Array) -> float:
    """The change of ∇f along -v over one unit of x, or 1 if that is less."""
    return min(1.0, rows.length(point.x) * slope_nearby(problem, point, v))
