"""Tests of a problem's oracles against each other, and of a certificate against the prox."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.arrays import EPSILON, Array, inner, norm
from solvers.core.oracle import Oracle
from solvers.core.problem import Point, Problem

DIFFERENCE_STEPS = 10.0 ** -np.arange(1, 10)
# So short a prox step leaves a point of dom h almost where it is, and projects any other.
PROJECTION_STEP = 1e-12


def gradient_error(problem: Problem, x: Array, seed: int = 0) -> float:
    """By how much ∇f misjudges the slope of f near x, or zero if no error shows.

    Truncation error shrinks with the step and rounding error grows; only a wrong gradient
    leaves the same discrepancy at three step sizes in a row. The probes stay in dom h.
    """
    oracle = Oracle(problem)
    point = Point(x)
    noise = np.random.default_rng(seed).standard_normal(x.shape)
    noise *= (1 + norm(x)) / norm(noise)
    targets = (problem.prox(x + sign * noise, PROJECTION_STEP, point) for sign in (1, -1))
    return max(_slope_error(oracle, point, target) for target in targets)


def _slope_error(oracle: Oracle, point: Point, target: Point) -> float:
    streak: list[float] = []
    for t in DIFFERENCE_STEPS:
        probe = Point(point.x + t * (target.x - point.x))
        move = probe.x - point.x
        values = oracle.f(point), oracle.f(probe)
        slopes = inner(oracle.gradient(point), move), inner(oracle.gradient(probe), move)
        discrepancy = values[1] - values[0] - sum(slopes) / 2
        explained = (
            abs(slopes[1] - slopes[0])
            + 1e-4 * abs(slopes[0])
            + 100 * EPSILON * (abs(values[0]) + abs(values[1]))
        )
        if values[0] == values[1] or not abs(discrepancy) > explained:
            streak = []
            continue
        error = discrepancy / norm(move)
        agrees = bool(streak) and math.isclose(error, streak[-1], rel_tol=0.1)
        streak = [*streak, error] if agrees else [error]
        if len(streak) == 3:
            return abs(error)
    return 0.0


def prox_fault(problem: Problem, x: Array, seed: int = 0) -> str | None:
    """How the prox contradicts h near x, or None.

    y = prox(w, s) means that (w - y)/s is a subgradient of h at y. That inequality is tested
    against other results of the prox, and against nearby points at which h is finite.
    """
    generator = np.random.default_rng(seed)
    oracle = Oracle(problem)
    spread = (1 + norm(x)) / math.sqrt(x.size)
    steps = [
        oracle.prox_step(Point(x), size, generator.standard_normal(x.shape) * spread * reach / size)
        for size in (0.01, 0.3, 2.0)
        for reach in (0.1, 1.0, 10.0)
        for _ in range(2)
    ]
    for step in steps:
        if not math.isfinite(oracle.h(step.y) + norm(step.y.x)):
            return f"prox(x, {step.size:g}) returned a point at which h is not finite"
    for step in steps:
        subgradient = (step.w - step.y.x) / step.size
        for other in steps:
            for t in (1.0, 1e-2):
                rival = oracle.blend(step.y, other.y, t)
                h_y, h_rival = oracle.h(step.y), oracle.h(rival)
                violation = h_y + inner(subgradient, rival.x - step.y.x) - h_rival
                size = abs(h_y) + abs(h_rival) + norm(step.w) * norm(rival.x) / step.size
                if violation > 1e-9 * size:
                    return f"prox(x, {step.size:g}) does not minimise step·h(y) + ‖y - x‖²/2"
    return None


def certificate_error(problem: Problem, y: Array, v: Array, size: float) -> float:
    """‖prox(y + s(v - ∇f(y)), s) - y‖/s, which is zero exactly if v is in ∇f(y) + ∂h(y)."""
    point = Point(y)
    moved = problem.prox(y + size * (v - problem.gradient(point)), size, point)
    return norm(moved.x - y) / size


def certificate_holds(problem: Problem, y: Array, v: Array, tolerance: float) -> bool:
    """Whether v is a certificate for y, to a tenth of the tolerance."""
    # Long enough that the test's own rounding is far below the tolerance.
    size = max(1 / (problem.M or 1.0), 1e5 * EPSILON * norm(y) / tolerance)
    return certificate_error(problem, y, v, size) <= 0.1 * tolerance
