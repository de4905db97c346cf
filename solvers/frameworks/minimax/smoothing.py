"""The smoothing framework for min over x, max over y of φ(x, y) + h(x) (Kong, section 4)."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from solvers.auto import Auto
from solvers.core.arrays import EPSILON, Array, distance, norm
from solvers.core.checks import certificate_holds, gradient_error, nearest_feasible
from solvers.core.clock import check_time
from solvers.core.driver import solve
from solvers.core.errors import InputError, check_number
from solvers.core.oracle import Oracle
from solvers.core.problem import Point, Problem
from solvers.core.stopping import Stop
from solvers.frameworks.framework import Assessment, Duals, Framework

INNER_ITERATIONS = 1000
PROBE = 0.1  # the length over which the change of the gradient is taken
SHORT_MOVE = 1e-3  # long enough to outlast rounding, and short enough to stay on a face
PAYOFF_ERROR = 100 * EPSILON  # of a gradient, whose constant part may dwarf what matters


class Saddle(Protocol):
    """φ(x, y), seen from either side."""

    y0: Array

    def in_x(self, y: Array) -> Problem:
        """φ(·, y) + h, from x0."""

    def in_y(self, x: Array) -> Problem:
        """φ(x, ·) on Y, from y0."""


class Smoothing(Framework):
    """Replaces the maximum by the smooth max over y of φ(x, y) - ‖y - centre‖²/(2ξ).

    ξ grows from stage to stage, so the diameter of Y is not needed. Each stage is centred at the
    last one's y, which reaches a given residual with a far smaller ξ than a fixed centre does.
    """

    residual_name = "y_residual"
    may_be_noisy = False  # as for a Problem

    def __init__(self, saddle: Saddle, y_tol: float = 1e-5, instance: str = "") -> None:
        check_number("y_tol", y_tol, above=0)
        self.saddle, self.bound, self.instance = saddle, y_tol, instance
        self.base = saddle.in_x(saddle.y0)
        in_y = saddle.in_y(self.base.start)
        slope = norm(in_y.gradient(Point(in_y.start)))
        if gradient_error(in_y, in_y.start) > 1e-7 * (1 + slope):
            raise InputError("jac_y disagrees with differences of fun in y")
        self._first_weight = 1 / (1 + slope)

    def best_response(self, x: Array, xi: float, centre: Array) -> tuple[Array, Array]:
        """The smoothed maximiser y, and w in -∇_y φ(x, y) + N_Y(y)."""
        inner_problem = _Response(self.saddle.in_y(x), xi, centre)
        oracle = Oracle(inner_problem)
        # One step of length ξ is exact if φ is linear in y.
        step = oracle.prox_step(Point(centre), xi)
        y, v = step.y.x, oracle.certificate(step)
        accuracy = 1e3 * EPSILON * (norm(step.w) + norm(centre)) / xi
        if norm(v) > accuracy:
            result = solve(inner_problem, Auto(), Stop(accuracy, INNER_ITERATIONS, relative=False))
            check_time()  # which may have cut it short
            y, v = result.x, result.v
        return y, v - (y - centre) / xi

    def unit_weight(self, x: Array, duals: Duals) -> float:
        return self._first_weight

    def stage(self, weight: float, x: Array, duals: Duals) -> Problem:
        return _Smoothed(self, weight, duals.get("y", self.saddle.y0), x)

    def assess(self, stage: _Smoothed, point: Point) -> Assessment:
        y, w = stage.response(point)
        objective = Oracle(self.saddle.in_x(y)).objective(Point(point.x))
        return Assessment(objective, norm(w), norm(w), {"y": y, "w": w})

    def is_met(self, x: Array, found: Assessment) -> bool:
        return found.residual <= self.bound

    def holds(self, x: Array, v: Array, duals: Duals, tolerance: float) -> bool:
        y, w = duals["y"], duals["w"]
        # Centred at y itself, the response problem has the gradient -∇_y φ there.
        in_y = certificate_holds(_Response(self.saddle.in_y(x), 1.0, y), y, w, self.bound)
        return (
            in_y
            and norm(w) <= self.bound
            and certificate_holds(self.saddle.in_x(y), x, v, tolerance)
        )


class RelativeSmoothing(Smoothing):
    """For a payoff of any unit and any zero, from any start.

    Every scale is read from a difference of gradients, or from the part of one that moves y within
    Y. A constant in the payoff changes neither, and a factor changes them in proportion.
    """

    enough_progress = 0.25
    looseness = 0.01
    may_be_noisy = True

    def unit_weight(self, x: Array, duals: Duals) -> float:
        """The ξ at which y answers the payoffs at x, or beside it, by a move of about 1."""
        y = duals.get("y", self.saddle.y0)
        spread = max(_spread(self.saddle.in_y(each), y) for each in (x, *self._beside(x)))
        return 1 / spread if spread else 1.0

    def is_met(self, x: Array, found: Assessment) -> bool:
        """The rule of v, where the scale is how fast the payoffs in play change with x."""
        y, w = found.duals["y"], found.duals["w"]
        payoffs, nearby = (_gradient(self.saddle.in_y(each), y) for each in (x, self._on_face(x)))
        scale = norm(np.nan_to_num((nearby - payoffs) * (y != 0), posinf=0, neginf=0)) / PROBE
        rounding = PAYOFF_ERROR * (norm(payoffs * y) + scale * norm(x))
        beyond_rounding = norm(np.where(abs(w) <= PAYOFF_ERROR * abs(payoffs), 0, w))
        return beyond_rounding <= self.bound * min(1.0, scale) + rounding

    def _on_face(self, x: Array) -> Array:
        """A point of dom h near x that lifts no entry off its bound, as that may have any price.

        It mirrors a feasible move, so that whatever that move lifted is pressed to its bound.
        """
        ahead = self._beside(x)[0]
        return nearest_feasible(self.base, 2 * x - ahead, Point(x)).x

    def _beside(self, x: Array) -> list[Array]:
        way = np.random.default_rng(0).standard_normal(x.shape)
        way *= PROBE / norm(way)
        return [nearest_feasible(self.base, x + each, Point(x)).x for each in (way, -way)]


def _gradient(problem: Problem, x: Array) -> Array:
    return Oracle(problem, forgiving=True).gradient(Point(x))


def _spread(problem: Problem, x: Array) -> float:
    """The size of the gradient, without the part that dom h blocks in both directions."""
    point, gradient = Point(x), _gradient(problem, x)
    if not 0 < norm(gradient) < np.inf:
        return 0.0
    step = SHORT_MOVE / norm(gradient)
    ends = (nearest_feasible(problem, x + sign * step * gradient, point).x for sign in (1, -1))
    return distance(*ends) / step


class _Response(Problem):
    """min over Y of -φ(x, y) + ‖y - centre‖²/(2ξ), for one x."""

    gradient_is_tested = True  # once, by Smoothing

    def __init__(self, in_y: Problem, xi: float, centre: Array) -> None:
        self.in_y, self.xi, self.start = in_y, xi, centre

    def f(self, point: Point) -> float:
        return norm(point.x - self.start) ** 2 / (2 * self.xi) - self.in_y.f(point)

    def gradient(self, point: Point) -> Array:
        return (point.x - self.start) / self.xi - self.in_y.gradient(point)

    def prox(self, w: Array, step: float, near: Point) -> Point:
        return self.in_y.prox(w, step, near)


class _Smoothed(Problem):
    """A point's memo is its best response y, with its w."""

    def __init__(self, smoothing: Smoothing, xi: float, centre: Array, start: Array) -> None:
        self.smoothing, self.xi, self.centre, self.start = smoothing, xi, centre, start
        base = smoothing.base
        self.convex_h, self.may_be_noisy = base.convex_h, smoothing.may_be_noisy
        if base.M is not None:
            # The best response is ξM-Lipschitz in x.
            self.M, self.m = base.M + xi * base.M**2, Oracle(base).m

    def response(self, point: Point) -> tuple[Array, Array]:
        if point.memo is None:
            point.memo = self.smoothing.best_response(point.x, self.xi, self.centre)
        return point.memo

    def f(self, point: Point) -> float:
        y = self.response(point)[0]
        return self.smoothing.saddle.in_x(y).f(point) - norm(y - self.centre) ** 2 / (2 * self.xi)

    def gradient(self, point: Point) -> Array:
        return self.smoothing.saddle.in_x(self.response(point)[0]).gradient(point)

    def h(self, point: Point) -> float:
        return self.smoothing.base.h(point)

    def prox(self, w: Array, step: float, near: Point) -> Point:
        return self.smoothing.base.prox(w, step, near)
