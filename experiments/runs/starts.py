"""The start of a repeat, which differs from the true one in its last digits."""

import math

import numpy as np

from solvers.core.arrays import EPSILON, Array
from solvers.core.checks import nearest_feasible
from solvers.core.oracle import Oracle
from solvers.core.problem import Point, Problem

NUDGE = 4 * EPSILON  # enough to change every nonzero entry, and differently for each repeat


def start_of_repeat(problem: Problem, repeat: int) -> Array:
    """The start point times 1 - repeat·NUDGE. Repeats from a start of zeros differ only in time.

    We scale it because noise would make equal entries unequal, and nmf's published start would then
    leave its saddle point.
    """
    moved = Point(problem.start * (1 - repeat * NUDGE))
    with np.errstate(all="ignore"):
        if math.isfinite(Oracle(problem, forgiving=True).objective(moved)):
            return moved.x
    return nearest_feasible(problem, moved.x, Point(problem.start)).x
