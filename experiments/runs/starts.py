"""A problem again, from a start that differs in its last digits."""

import math
from collections.abc import Callable
from copy import copy
from typing import TypeVar

import numpy as np

from solvers.core.arrays import EPSILON, Array
from solvers.core.checks import nearest_feasible
from solvers.core.oracle import Oracle
from solvers.core.problem import Point, Problem
from solvers.frameworks.framework import Framework

P = TypeVar("P", bound=Problem | Framework)

NUDGE = 4 * EPSILON  # enough to change every nonzero entry, and to part one repeat from the next


def restarted(problem: P, start_of: Callable[[Problem], Array]) -> P:
    moved = copy(problem)
    if isinstance(moved, Framework):
        moved.base = restarted(moved.base, start_of)
    elif isinstance(moved, Problem):
        moved.start = start_of(moved)
    return moved


def start_of_repeat(problem: Problem, repeat: int) -> Array:
    """The start, scaled by a hair. A start of zeros stays, so its repeats vary only in time.

    Noise would part equal entries, and nmf's published start would then leave its saddle point.
    """
    moved = Point(problem.start * (1 - repeat * NUDGE))
    with np.errstate(all="ignore"):
        if math.isfinite(Oracle(problem, forgiving=True).objective(moved)):
            return moved.x
    return nearest_feasible(problem, moved.x, Point(problem.start)).x
