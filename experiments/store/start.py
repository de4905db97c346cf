"""A problem's values at its start point, and the fingerprint that tells instances apart."""

import math
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from solvers.core.arrays import Array, distance, norm
from solvers.core.oracle import Oracle
from solvers.core.problem import Point, Problem
from solvers.frameworks.solvable import Solvable

T = TypeVar("T")

# The length of a prox-gradient step from z0, as a share of 1 + ‖z0‖. So short a move, divided by
# its step size, is about the least ‖v‖ at z0.
SHORT_STEP = 1e-6
# The fingerprint takes the prox at these distances from z0, and f at the nearest of them.
PROBE_SIZES = 0.01, 1.0, 100.0
PROBE_STEP = 0.01
SAME = 1e-8  # the share by which two fingerprints of one instance may differ


@dataclass(frozen=True)
class StartValues:
    objective: float | None = None  # φ(z0)
    residual: float | None = None  # about the least ‖v‖ at z0
    optimum: float | None = None  # φ*, if the problem states it
    watched: dict[str, float] | None = None  # the values of the functions in the problem's `watch`
    fingerprint: list[float] | None = None


@np.errstate(all="ignore")
def start_of(problem: Solvable, with_fingerprint: bool = False) -> StartValues:
    """Evaluate a problem at its start point.

    A problem that is solved in stages gets only a fingerprint, as each stage has its own objective.
    """
    base = problem.base
    oracle, z0 = Oracle(base, forgiving=True), Point(base.start.copy())
    fingerprint = _unless_it_raises(lambda: _fingerprint(oracle, z0)) if with_fingerprint else None
    if problem.has_stages:
        return StartValues(fingerprint=fingerprint)
    objective = _unless_it_raises(lambda: oracle.objective(z0))
    residual = _unless_it_raises(lambda: _residual(oracle, z0))
    watched = _unless_it_raises(lambda: {k: float(v) for k, v in base.watched(z0.x).items()})
    return StartValues(objective, residual, base.optimum, watched, fingerprint)


def are_alike(one: Sequence[float] | None, other: Sequence[float] | None) -> bool:
    """Whether two fingerprints may be of one instance. A missing one may be of any."""
    if one is None or other is None:
        return True
    pairs = zip(one, other, strict=False)
    return all(math.isclose(own, theirs, rel_tol=SAME) for own, theirs in pairs)


def _unless_it_raises(measure: Callable[[], T]) -> T | None:
    """The result of `measure`, or None if it raises. A real fault will show in the runs too."""
    try:
        return measure()
    except Exception:
        return None


def _residual(oracle: Oracle, z0: Point) -> float:
    size = SHORT_STEP * (1 + norm(z0.x)) / (norm(oracle.gradient(z0)) or 1.0)
    end = oracle.problem.prox(z0.x - size * oracle.gradient(z0), size, z0)
    return distance(end.x, z0.x) / size


def _fingerprint(oracle: Oracle, z0: Point) -> list[float]:
    """Numbers that tell a problem from others: f, its gradient, h and the prox at a few points.

    The optimum, the fit and the watched values follow. The watched ones come last, so that a
    problem still matches its old fingerprint if it only watches more.
    """
    generator = np.random.default_rng(0)
    way = generator.standard_normal(z0.x.shape) * (1 + abs(z0.x))
    weights = generator.uniform(1, 2, z0.x.shape)  # so that a change of order shows in a norm
    ends = [oracle.problem.prox(z0.x + size * way, PROBE_STEP, z0) for size in PROBE_SIZES]
    numbers = []
    for point in (z0, ends[0]):
        numbers += [oracle.f(point), norm(weights * oracle.gradient(point))]
    for point in (z0, *ends):
        numbers += [oracle.h(point), norm(weights * point.x)]
    problem, points = oracle.problem, [point.x for point in (z0, *ends)]
    numbers += [problem.optimum is not None, problem.optimum or 0.0]
    for x in points:
        fit = _unless_it_raises(partial(_fit_numbers, problem, x))
        numbers += fit or [0.0] * 3
    watched = [_unless_it_raises(partial(_watched_numbers, problem, x)) or {} for x in points]
    for name in watched[0]:
        numbers += [_number_for(name), *(each.get(name, 0.0) for each in watched)]
    return [float(number) if math.isfinite(number) else 0.0 for number in numbers]


def _fit_numbers(problem: Problem, x: Array) -> list[float] | None:
    fit = problem.fit(x)
    if fit is None:
        return None
    kind = _number_for(f"{fit.metric} {fit.higher_is_better}")
    return [kind, float(fit.value), float(fit.baseline or 0.0)]


def _watched_numbers(problem: Problem, x: Array) -> dict[str, float]:
    return {name: float(value or 0.0) for name, value in problem.watched(x).items()}


def _number_for(text: str) -> float:
    """A hash of the text. It is below 2**24, so `are_alike` tells any two different ones apart."""
    return zlib.crc32(ascii(text).encode()) % 2**24
