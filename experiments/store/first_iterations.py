"""A run's first few iterations, which today's code must repeat if the run is to be reused."""

import math
from collections.abc import Sequence

import numpy as np

from solvers.core.history import TraceRow

FirstIterations = dict[str, list[float]]  # prox_evals, objective and residual, at each iteration

LENGTH = 4  # momentum first shows in the third
# An iteration is left out if getting there took over this share of the run, and over a second.
MOST_SHARE, ALWAYS_CHEAP = 0.2, 1.0
# Far above what rounding does in a few iterations, and far below what a changed step does.
SHARES = {"prox_evals": 0.0, "objective": 1e-7, "residual": 1e-4}
NEAR_ZERO = 1e-10  # of the largest value of its kind


def first_iterations_of(
    trace: Sequence[TraceRow], cpu_seconds: float = math.inf
) -> FirstIterations:
    """Of a run that took `cpu_seconds` in all."""
    rows = [
        row
        for number, row in enumerate(trace[:LENGTH], start=1)
        if row.iteration == number and is_affordable(row.cpu_seconds, cpu_seconds)
    ]
    values = np.array([[getattr(row, name) for row in rows] for name in SHARES], float)
    return dict(zip(SHARES, np.nan_to_num(values).tolist(), strict=True))


def is_affordable(seconds: float, whole_run: float) -> bool:
    """Whether a replay that takes this long is far cheaper than its run."""
    return seconds <= max(MOST_SHARE * whole_run, ALWAYS_CHEAP)


def agree(stored: FirstIterations, now: FirstIterations) -> bool:
    """Whether two openings are the same up to rounding, in all that the stored one has."""
    for name in SHARES.keys() & stored.keys():
        if len(stored[name]) != len(now[name]):
            return False
        near_zero = NEAR_ZERO * max(map(abs, now[name]), default=0)
        if not np.allclose(now[name], stored[name], SHARES[name], near_zero):
            return False
    return True
