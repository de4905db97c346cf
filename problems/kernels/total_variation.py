"""The prox of a vector's total variation, exactly and in linear time.

This is the dynamic programme of Johnson, J. Comput. Graphical Statistics 22 (2013). The best
cost of the entries so far, as a function of the last one, has a piecewise linear derivative.
Passing to the next entry clips that derivative to ±threshold, and adds the new entry's own.
"""

from collections import deque

import numpy as np

from solvers.core.arrays import Array


def denoise(x: Array, threshold: float) -> Array:
    """The y that minimises threshold·Σ|y[i + 1] - y[i]| + ‖y - x‖²/2."""
    if len(x) < 2 or threshold == 0:
        return x.copy()
    mean = x.mean()
    if threshold >= abs((x - mean).cumsum()).max():  # also keeps a huge threshold from rounding
        return np.full(x.shape, mean)

    # A knot is (where, the change of slope there, the change of intercept), going right.
    knots: deque[tuple[float, float, float]] = deque()

    def from_left(intercept: float, level: float) -> tuple[float, float, float]:
        """Where the derivative reaches a level, and its line there. Knots passed are dropped."""
        slope = 1.0
        while knots and slope * knots[0][0] + intercept < level:
            _, more_slope, more_intercept = knots.popleft()
            slope, intercept = slope + more_slope, intercept + more_intercept
        return (level - intercept) / slope, slope, intercept

    *entries, last = (x - mean).tolist()
    ranges, outer = [], 0.0  # beyond the knots, the clipped derivative is ±outer
    for entry in entries:
        low, slope, intercept = from_left(-outer - entry, -threshold)
        left = low, slope, intercept + threshold
        slope, intercept = 1.0, outer - entry
        while knots and slope * knots[-1][0] + intercept > threshold:
            _, more_slope, more_intercept = knots.pop()
            slope, intercept = slope - more_slope, intercept - more_intercept
        high = (threshold - intercept) / slope
        knots.appendleft(left)
        knots.append((high, -slope, threshold - intercept))
        ranges.append((low, high))
        outer = threshold

    backwards = [from_left(-outer - last, 0.0)[0]]
    for low, high in reversed(ranges):
        backwards.append(min(max(backwards[-1], low), high))
    return np.array(backwards[::-1]) + mean
