"""A run's first few iterations, which today's code must repeat if the run is to be reused."""

import math
from collections.abc import Sequence

import numpy as np

from solvers.core.history import TraceRow

FirstIterations = dict[str, list[float]]  # prox_evals, objective and residual, at each iteration

LENGTH = 4  # how many iterations are kept; momentum first has an effect in the third
# An iteration is left out if getting there took over this share of the run, and over a second.
MOST_SHARE, ALWAYS_CHEAP = 0.2, 1.0
# Relative tolerances. They are far above the effect of rounding, and far below that of a new step.
SHARES = {"prox_evals": 0.0, "objective": 1e-7, "residual": 1e-4}
NEAR_ZERO = 1e-10  # the absolute tolerance, as a share of the largest value in the column


def first_iterations_of(
    trace: Sequence[TraceRow], cpu_seconds: float = math.inf
) -> FirstIterations:
    """The first iterations of a trace, less any that would take too long to replay.

    `cpu_seconds` is the time of the whole run.
    """
    rows = [
        row
        for number, row in enumerate(trace[:LENGTH], start=1)
        if row.iteration == number and is_affordable(row.cpu_seconds, cpu_seconds)
    ]
    values = np.array([[getattr(row, name) for row in rows] for name in SHARES], float)
    return dict(zip(SHARES, np.nan_to_num(values).tolist(), strict=True))


def is_affordable(seconds: float, whole_run: float) -> bool:
    """Whether a replay of this many seconds is short, or at least far shorter than its run."""
    return seconds <= max(MOST_SHARE * whole_run, ALWAYS_CHEAP)


def agree(stored: FirstIterations, now: FirstIterations) -> bool:
    """Whether two runs began alike, up to rounding. Only the stored run's columns are compared."""
    for name in SHARES.keys() & stored.keys():
        if len(stored[name]) != len(now[name]):
            return False
        near_zero = NEAR_ZERO * max(map(abs, now[name]), default=0)
        if not np.allclose(now[name], stored[name], SHARES[name], near_zero):
            return False
    return True
