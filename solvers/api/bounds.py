"""SciPy's `bounds`, as a prox."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from solvers.core.arrays import Array
from solvers.core.conversion import bound_array
from solvers.core.errors import InputError


@dataclass(frozen=True)
class Limits:
    lower: Array  # both in the shape of x
    upper: Array
    kept: Limits | None = None  # the bounds with keep_feasible, outside which f is never called

    @classmethod
    def of(cls, bounds: Any, shape: tuple[int, ...]) -> Limits:
        """From a `scipy.optimize.Bounds`, or a (lower, upper) pair per entry of x."""
        if isinstance(bounds, Bounds):
            sides, keep = (bounds.lb, bounds.ub), bounds.keep_feasible
        else:
            pairs = np.array(list(bounds) if np.iterable(bounds) else bounds, dtype=object)
            if pairs.ndim < 2 or pairs.shape[-1] != 2:
                raise InputError("bounds must be a (lower, upper) pair for each entry of x0")
            sides, keep = (pairs[..., 0], pairs[..., 1]), False
        lower = _fitted(bound_array("bounds", sides[0], -math.inf), shape)
        upper = _fitted(bound_array("bounds", sides[1], math.inf), shape)
        if not np.all((lower <= upper) & (lower < math.inf) & (upper > -math.inf)):
            raise InputError("bounds need lower ≤ upper everywhere, and no NaN")
        if not np.any(keep):
            return cls(lower, upper)
        keep = _fitted(np.asarray(keep), shape)
        kept = cls(np.where(keep, lower, -math.inf), np.where(keep, upper, math.inf))
        return cls(lower, upper, kept)

    def exclude(self, x: Array) -> bool:
        return bool(np.any((x < self.lower) | (x > self.upper)))

    def clip(self, x: Array) -> Array:
        return np.clip(x, self.lower, self.upper)


def _fitted(side: Array, shape: tuple[int, ...]) -> Array:
    if side.size == math.prod(shape):
        return side.reshape(shape)
    if side.size != 1:
        raise InputError(f"bounds has {side.size} pairs, but x0 has {math.prod(shape)} entries")
    return np.full(shape, side.item())
