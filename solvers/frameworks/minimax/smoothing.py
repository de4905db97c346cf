"""The smoothing framework for min over x, max over y of φ(x, y) + h(x) (Kong, section 4).

In the terms of a game, the *payoffs* are the entries of ∇_y φ, and a player's *best reply* is their
optimal point while the other's is fixed.
"""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np

from solvers.auto import Auto
from solvers.core.arrays import EPSILON, Array, distance, inner, norm
from solvers.core.checks import certificate_holds, gradient_error, nearest_feasible
from solvers.core.clock import check_time
from solvers.core.driver import solve
from solvers.core.errors import InputError, check_number
from solvers.core.oracle import Oracle
from solvers.core.problem import Point, Problem
from solvers.core.stopping import Stop
from solvers.core.stopping.scales import SHORT_PROBE
from solvers.frameworks.framework import Assessment, Duals, Framework

INNER_ITERATIONS = 1000
PROBE = 0.1  # the length of the move over which a change of the gradient is measured
SHORT_MOVE = 1e-3  # long enough to exceed rounding, and short enough to stay on a face of Y
# As shares of the largest ‖x‖ so far: below NEAR_ZERO, x may be converging to zero, and below
# AT_ZERO it counts as zero.
NEAR_ZERO, AT_ZERO = 1e-3, 1e-11
# The x player may gain this many times tol. A stage's tolerance uses the payoff scale at its start,
# which may have been larger than at its end.
REPLY_MARGIN = 4.0
PAYOFF_ERROR = 100 * EPSILON  # the relative rounding of a payoff, which a large constant inflates


class Saddle(Protocol):
    """φ(x, y), as a problem in x for a fixed y, and as one in y for a fixed x."""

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
            check_time()  # the time limit may have cut that solve short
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
        in_y = certificate_holds(self._loss_of_y(x, y), y, w, self.bound)
        return (
            in_y
            and norm(w) <= self.bound
            and certificate_holds(self.saddle.in_x(y), x, v, tolerance)
        )

    def _loss_of_y(self, x: Array, y: Array) -> Problem:
        """A minimisation problem on Y whose gradient at y is -∇_y φ(x, y)."""
        return _Response(self.saddle.in_y(x), 1.0, y)


class RelativeSmoothing(Smoothing):
    """The smoothing of `minimax`, which adapts to the scale of φ and ignores a constant in it.

    Every scale is read from a difference of gradients, or from the part of a gradient that moves y
    within Y. A constant in the payoffs changes neither, and a factor changes them in proportion.
    Success also needs each player's best reply to gain little, a test that does not depend on ξ.
    """

    enough_progress = 0.25
    looseness = 0.01
    may_be_noisy = True
    _longest_x = _longest_y = 0.0  # the largest norms at the start of any stage, capped at 1

    def unit_weight(self, x: Array, duals: Duals) -> float:
        """The ξ for which the payoffs at x, or near x, move y by a length of about 1."""
        y = duals.get("y", self.saddle.y0)
        slope = max(
            _free_gradient_norm(self.saddle.in_y(each), y) for each in (x, *self._points_near(x))
        )
        return 1 / slope if slope else 1.0

    def is_met(self, x: Array, found: Assessment) -> bool:
        """Whether ‖w‖ ≤ y_tol, leaving out the entries of w that are within rounding error."""
        y, w = found.duals["y"], found.duals["w"]
        payoffs = _gradient(self.saddle.in_y(x), y)
        terms = inner(abs(_gradient(self.saddle.in_x(y), x)), abs(x)) + inner(abs(payoffs), abs(y))
        rounding = PAYOFF_ERROR * (abs(payoffs) + terms / (norm(y) or 1.0))
        return norm(w * (abs(w) > rounding)) <= self.bound

    def stage(self, weight: float, x: Array, duals: Duals) -> Problem:
        self._longest_x = max(self._longest_x, min(1.0, norm(x)))
        self._longest_y = max(self._longest_y, min(1.0, norm(duals.get("y", self.saddle.y0))))
        return super().stage(weight, x, duals)

    def least_unit(self, x: Array, duals: Duals) -> float:
        """A small share of x's length scale, so that a stage can end at a solution of zero."""
        return NEAR_ZERO * self._least_length(x, duals.get("y", self.saddle.y0))

    def stiffest(self, x: Array, duals: Duals) -> float:
        """The curvature that φ itself suggests: the payoff scale over the squared length of x.

        A stage's own curvature is no guide, as it grows with ξ and with the largest payoff squared.
        """
        scale, length = self._payoff_scale(x, duals.get("y", self.saddle.y0))
        return scale / length / length if scale and length else math.inf

    def is_accurate(self, x: Array, found: Assessment, tol: float) -> bool:
        """Whether neither player's best reply gains more than a small share of the payoff scale."""
        y = found.duals["y"]
        scale, x_length = self._payoff_scale(x, y)
        y_length = max(norm(y), self._longest_y)
        if not _gains_little(self._loss_of_y(x, y), y, y_length, self.bound * scale):
            return False
        # Under a nonconvex h a stationary x need not be the best reply, even to a linear payoff.
        allowed = REPLY_MARGIN * tol * scale
        return not self.base.convex_h or _gains_little(self.saddle.in_x(y), x, x_length, allowed)

    def _payoff_scale(self, x: Array, y: Array) -> tuple[float, float]:
        """The scale of the payoffs, and the length of x that it was measured over.

        The scale is how much the gradients change when each entry of x or y moves by its own size.
        Each entry of a gradient is weighted by that entry of the point, so a huge payoff that the
        players avoid adds nothing.
        """
        in_x, in_y = self.saddle.in_x, self.saddle.in_y
        x_units, y_units = _units(x, self._least_length(x, y)), _units(y, self._longest_y)
        slopes, payoffs = _gradient(in_x(y), x), _gradient(in_y(x), y)

        def change(other_x: Array, other_y: Array) -> float:
            of_slopes = x_units * (_gradient(in_x(other_y), other_x) - slopes)
            of_payoffs = y_units * (_gradient(in_y(other_x), other_y) - payoffs)
            return (norm(of_slopes) + norm(of_payoffs)) / PROBE

        # We take the smaller change of two opposite moves, since one of them may lift an entry off
        # its bound, into a huge payoff.
        by_x = [change(other, y) for other in _perturbed(self.base, x, x_units)]
        by_y = [change(x, other) for other in _perturbed(in_y(x), y, y_units)]
        scale = sum(min(filter(math.isfinite, each), default=0.0) for each in (by_x, by_y))
        return scale, norm(x_units)

    def _least_length(self, x: Array, y: Array) -> float:
        """A lower bound on the length scale of x, for the case that x converges to zero.

        If x is near zero and y is a best reply to zero, it is the length over which the payoffs
        change by their own size, but at most the largest ‖x‖ so far. Otherwise it is negligible.
        """
        longest, at_zero = self._longest_x, self._loss_of_y(0 * x, y)
        if not (norm(x) < NEAR_ZERO * longest and _gains_little(at_zero, y, norm(y), 0.0)):
            return AT_ZERO * longest
        payoffs = y * _gradient(at_zero, y)
        change = distance(y * _gradient(self._loss_of_y(x, y), y), payoffs)
        return min(longest, norm(x) * norm(payoffs) / (change or math.inf) or longest)

    def _points_near(self, x: Array) -> list[Array]:
        move = np.random.default_rng(0).standard_normal(x.shape)
        move *= PROBE / norm(move)
        return [nearest_feasible(self.base, x + each, Point(x)).x for each in (move, -move)]


def _gradient(problem: Problem, x: Array) -> Array:
    return Oracle(problem, forgiving=True).gradient(Point(x))


def _units(x: Array, least: float) -> Array:
    """The length scale of each entry: |xᵢ|, after x is scaled up to a norm of at least `least`.

    A scale is capped at 1, or at SHORT_PROBE·|xᵢ| if that is larger.
    """
    sizes = abs(x) * max(1.0, least / (norm(x) or 1.0))
    return np.asarray(np.clip(1.0, SHORT_PROBE * sizes, sizes))


def _perturbed(problem: Problem, x: Array, lengths: Array) -> list[Array]:
    """Two points of dom h, at opposite random moves from x whose entries scale with `lengths`."""
    move = PROBE * lengths * np.random.default_rng(0).standard_normal(x.shape)
    return [nearest_feasible(problem, x + each, Point(x)).x for each in (move, -move)]


def _gains_little(problem: Problem, x: Array, length: float, allowed: float) -> bool:
    """Whether a best reply lowers h plus the linearisation of f at x by at most `allowed`.

    The reply is the end of a very long proximal step. A slope of allowed/length moves it by about
    `length`.
    """
    oracle, point = Oracle(problem, forgiving=True), Point(x)
    gradient, length = oracle.gradient(point), length or 1.0
    allowed += 4 * EPSILON * inner(abs(gradient), abs(x))
    least_slope = allowed / length + EPSILON * norm(gradient)
    size = length / (least_slope or 1.0)
    far = problem.prox(x - size * gradient, size, point)
    # Project again, to remove the rounding error of the long step.
    reply = nearest_feasible(problem, far.x, point)
    gain = inner(gradient, x - reply.x) + oracle.h(point) - oracle.h(reply)
    return abs(gain) <= allowed  # a negative gain means that rounding has spoilt x or the reply


def _free_gradient_norm(problem: Problem, x: Array) -> float:
    """The size of the gradient, without the part that dom h blocks in both directions."""
    point, gradient = Point(x), _gradient(problem, x)
    if not 0 < norm(gradient) < np.inf:
        return 0.0
    step = SHORT_MOVE / norm(gradient)
    ends = (nearest_feasible(problem, x + sign * step * gradient, point).x for sign in (1, -1))
    return distance(*ends) / step


class _Response(Problem):
    """min over Y of -φ(x, y) + ‖y - centre‖²/(2ξ), for one x."""

    gradient_is_tested = True  # Smoothing has tested it once

    def __init__(self, in_y: Problem, xi: float, centre: Array) -> None:
        self.in_y, self.xi, self.start = in_y, xi, centre

    def f(self, point: Point) -> float:
        return norm(point.x - self.start) ** 2 / (2 * self.xi) - self.in_y.f(point)

    def gradient(self, point: Point) -> Array:
        return (point.x - self.start) / self.xi - self.in_y.gradient(point)

    def prox(self, w: Array, step: float, near: Point) -> Point:
        return self.in_y.prox(w, step, near)


class _Smoothed(Problem):
    """A stage: the smoothed maximum as a function of x. A point's memo is its (y, w)."""

    def __init__(self, smoothing: Smoothing, xi: float, centre: Array, start: Array) -> None:
        self.smoothing, self.xi, self.centre, self.start = smoothing, xi, centre, start
        base = smoothing.base
        self.data = base.data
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
