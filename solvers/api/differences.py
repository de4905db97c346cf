"""A gradient from values of f alone."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from solvers.api.bounds import Limits
from solvers.core.arrays import EPSILON, Array, is_single
from solvers.core.errors import DOMAIN_ERRORS, may_be_domain_error

# The cube root of the precision balances truncation against rounding in a second-order formula.
SPACING = EPSILON ** (1 / 3)
SINGLE_SPACING = float(np.finfo(np.float32).eps) ** (1 / 3)


def differences(f: Callable[[Array], float], x: Array, limits: Limits | None) -> Array:
    """Central differences, or one-sided ones of second order at a bound or the domain's edge."""
    centre = cache(lambda: f(x))
    values: list[float] = []

    def moved(index: int, offset: float) -> float:
        point = x.copy()
        point.flat[index] += offset
        if limits and not limits.lower.flat[index] <= point.flat[index] <= limits.upper.flat[index]:
            return math.nan
        try:
            values.append(f(point))
        except DOMAIN_ERRORS as error:
            if not may_be_domain_error(error):
                raise
            return math.nan
        return values[-1]

    def derivative(index: int, spacing: float) -> float:
        entry = float(x.flat[index])
        room = limits.upper.flat[index] - limits.lower.flat[index] if limits else math.inf
        size = (entry + min(spacing * max(1.0, abs(entry)), room / 4)) - entry
        if size == 0:  # the bounds hold it fixed
            return 0.0
        ahead, behind = moved(index, size), moved(index, -size)
        if math.isfinite(ahead - behind):
            return (ahead - behind) / (2 * size)
        near, size = (ahead, size) if math.isfinite(ahead) else (behind, -size)
        return (4 * near - moved(index, 2 * size) - 3 * centre()) / (2 * size)

    gradient = [derivative(index, SPACING) for index in range(x.size)]
    if all(map(is_single, values)):
        gradient = [derivative(index, SINGLE_SPACING) for index in range(x.size)]
    return np.reshape(gradient, x.shape)
