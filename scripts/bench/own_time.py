"""The time that `minimize` and SciPy's L-BFGS-B spend outside f, on Rosenbrock's function."""

from collections.abc import Callable
from statistics import median
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize
from scipy.optimize import Bounds

from experiments.report.text import markdown_table
from solvers import minimize
from solvers.core.arrays import Array

LARGE = 100_000
SIZES = 2, 100, 1000, LARGE
ITERATIONS, ITERATIONS_IF_LARGE = 1000, 60
REPEATS, REPEATS_IF_LARGE = 15, 5


class Cost(NamedTuple):
    calls: int
    seconds: float
    own_seconds_per_call: float


class TimedRosenbrock:
    """The value and the gradient in one call, with the time that those calls took."""

    def __init__(self) -> None:
        self.calls = 0
        self.seconds = 0.0

    def __call__(self, x: Array) -> tuple[float, Array]:
        began = perf_counter()
        valley = x[1:] - x[:-1] ** 2
        rest = 1 - x[:-1]
        gradient = np.zeros(len(x))
        gradient[:-1] = -400 * x[:-1] * valley - 2 * rest
        gradient[1:] += 200 * valley
        value = 100 * valley @ valley + rest @ rest
        self.calls += 1
        self.seconds += perf_counter() - began
        return float(value), gradient


def table() -> str:
    header = (
        *("variables", "bounds", "calls, ours", "calls, its"),
        *("own time per call, ours (µs)", "its (µs)", "ratio", "whole time, ours / its"),
    )
    rows = (_row(size, has_bounds) for has_bounds in (False, True) for size in SIZES)
    return markdown_table(header, rows)


def _row(size: int, has_bounds: bool) -> list[str]:
    generator = np.random.default_rng(0)
    start = np.resize([-1.2, 1.0], size)
    # Entries keep meeting and leaving bounds such as these, so that the free ones change.
    bounds = Bounds(-2.0, generator.uniform(0.0, 2.0, size)) if has_bounds else None
    limit = {"maxiter": ITERATIONS_IF_LARGE if size >= LARGE else ITERATIONS}
    shared = {"x0": start, "jac": True, "bounds": bounds}
    its_options = limit | {"ftol": 0.0, "gtol": 1e-7}

    pairs = []
    for _ in range(REPEATS_IF_LARGE if size >= LARGE else REPEATS):
        ours = _cost(minimize, **shared, options=limit)
        its = _cost(scipy.optimize.minimize, **shared, method="L-BFGS-B", options=its_options)
        pairs.append((ours, its))

    sides = list(zip(*pairs, strict=True))
    own_times = (median(cost.own_seconds_per_call for cost in side) for side in sides)
    own_ratio = median(a.own_seconds_per_call / b.own_seconds_per_call for a, b in pairs)
    whole_ratio = median(a.seconds / b.seconds for a, b in pairs)
    return [
        f"{size:,}",
        "yes" if has_bounds else "no",
        *(f"{side[0].calls:,}" for side in sides),
        *(f"{1e6 * seconds:,.0f}" for seconds in own_times),
        f"{own_ratio:.2f}×",
        f"{whole_ratio:.2f}×",
    ]


def _cost(solver: Callable[..., Any], **arguments: Any) -> Cost:
    fun = TimedRosenbrock()
    began = perf_counter()
    solver(fun, **arguments)
    seconds = perf_counter() - began
    return Cost(fun.calls, seconds, (seconds - fun.seconds) / fun.calls)
