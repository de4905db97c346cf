"""A gradient from values of f alone, and how far it may be off."""

import math
from collections.abc import Callable
from functools import cache, cached_property, partial

import numpy as np

from solvers.api.bounds import Limits
from solvers.api.smooth_length import SPACING, smooth_length
from solvers.core.arrays import EPSILON, Array, is_single
from solvers.core.errors import DOMAIN_ERRORS, may_be_domain_error

SINGLE_EPSILON = float(np.finfo(np.float32).eps)
SINGLE_SPACING = SINGLE_EPSILON ** (1 / 3)  # as SPACING is for double precision
# The offsets, in multiples of the difference step, at which `_rounding_step` searches for the end
# of a flat stretch of f, and for a drop below its tangent.
FLAT_OFFSETS = np.outer([1e-6, 1e-3, 1.0, 1e2, 1e4, 1e6, 1e8], [1, -1]).ravel()
DROP_OFFSETS = np.outer([1e2, 1e3, 1e4, 5e4, 2e5], [1, -1]).ravel()
BISECTIONS = 50  # enough to shrink the change of a continuous f to its rounding
SMALL_JUMP = 100  # in units of f's last digit; any f that sums terms has jumps this small


class Differences:
    """Central differences, or one-sided ones of second order at a bound or the domain's edge."""

    def __init__(self, f: Callable[[Array], float], start: Array, limits: Limits | None) -> None:
        self._f, self._start, self._limits = f, start, limits

    def gradient(self, x: Array) -> Array:
        return self._at_own_precision(x)[0]

    def uncertainty(self, x: Array) -> Array:
        """The error of each entry of the gradient: truncation plus rounding.

        Truncation is estimated by halving the step. Rounding is f's resolution over the step.
        """
        gradient, sizes, last_digit = self._at_own_precision(x)
        finer = self._with_sizes(x, (x + sizes / 2) - x)[0]
        centre = self._f(x)
        jumps = [
            _rounding_step(partial(self._moved, x, i), centre, gradient.flat[i], size, last_digit)
            for i, size in enumerate(sizes.flat)
        ]
        last_digits = np.maximum(np.reshape(jumps, x.shape), last_digit)
        hidden = np.divide(last_digits, 2 * sizes, out=np.zeros(x.shape), where=sizes > 0)
        # The error is made uneven. An equal error in all entries would be normal to a constraint
        # such as Σx = 1, and so seem harmless.
        unevenness = np.random.default_rng(0).uniform(0.5, 1.5, x.shape)
        truncation = 4 / 3 * abs(gradient - finer)  # half the step leaves a quarter of the error
        return np.nan_to_num(truncation) + unevenness * hidden

    def _at_own_precision(self, x: Array) -> tuple[Array, Array, float]:
        """The gradient, the steps that suit f's precision, and the size of f's last digit."""
        sizes, precision = self._sizes(x, SPACING), EPSILON
        gradient, values = self._with_sizes(x, sizes)
        if all(map(is_single, values)):
            sizes, precision = self._sizes(x, SINGLE_SPACING), SINGLE_EPSILON
            gradient, values = self._with_sizes(x, sizes)
        return gradient, sizes, precision * min(map(abs, values), default=0.0)

    def _with_sizes(self, x: Array, sizes: Array) -> tuple[Array, list[float]]:
        """The gradient, and the finite values of f that went into it."""
        centre = cache(lambda: self._f(x))
        values: list[float] = []

        def moved(index: int, offset: float) -> float:
            if math.isfinite(value := self._moved(x, index, offset)):
                values.append(value)
            return value

        def derivative(index: int, size: float) -> float:
            if size == 0:  # the bounds hold it fixed
                return 0.0
            ahead, behind = moved(index, size), moved(index, -size)
            if math.isfinite(ahead - behind):
                return (ahead - behind) / (2 * size)
            near, size = (ahead, size) if math.isfinite(ahead) else (behind, -size)
            return (4 * near - moved(index, 2 * size) - 3 * centre()) / (2 * size)

        gradient = [derivative(index, float(size)) for index, size in enumerate(sizes.flat)]
        return np.reshape(gradient, x.shape), values

    def _sizes(self, x: Array, spacing: float) -> Array:
        # A length found at the start says little once x has moved further than that.
        lengths = np.maximum(self._lengths_at_start, abs(x - self._start))
        sizes = spacing * np.minimum(lengths, _usual_lengths(x))
        if self._limits:  # so that two steps fit on the wider side of any point
            sizes = np.minimum(sizes, (self._limits.upper - self._limits.lower) / 4)
        return np.asarray((x + sizes) - x)

    @cached_property
    def _lengths_at_start(self) -> Array:
        start, centre = self._start, self._f(self._start)
        lengths = [
            smooth_length(partial(self._moved, start, index), centre, entry, usual)
            for index, (entry, usual) in enumerate(
                zip(start.flat, _usual_lengths(start).flat, strict=True)
            )
        ]
        return np.reshape(lengths, start.shape)

    def _moved(self, x: Array, index: int, offset: float) -> float:
        """f with one entry moved, or NaN outside the bounds or f's domain."""
        point, limits = x.copy(), self._limits
        point.flat[index] += offset
        if limits and not limits.lower.flat[index] <= point.flat[index] <= limits.upper.flat[index]:
            return math.nan
        try:
            return self._f(point)
        except DOMAIN_ERRORS as error:
            if not may_be_domain_error(error):
                raise
            return math.nan


def _rounding_step(
    moved: Callable[[float], float], centre: float, slope: float, size: float, last_digit: float
) -> float:
    """The height of the jumps that rounding gives f along one entry, or 0 if it has none.

    A rounded f is flat, and then jumps. If f is a smooth term plus a rounded one, differences see
    only the smooth term's slope, and the jump shows as a drop below the tangent.
    """

    def change(offset: float) -> float:
        return abs(moved(offset) - centre)

    def drop(offset: float) -> float:
        return centre + slope * offset - moved(offset) - SMALL_JUMP * last_digit

    after_flat = _jump(change, size * FLAT_OFFSETS, last_digit)
    return after_flat or _jump(drop, size * DROP_OFFSETS, last_digit)


def _jump(departure: Callable[[float], float], offsets: Array, last_digit: float) -> float:
    """The jump with which a function becomes positive, or 0 if it does so continuously or never.

    The first offset at which it is positive gives a bracket, and only a jump survives bisection.
    """
    near = 0.0
    for far in offsets:
        if (jump := departure(far)) > 0:
            break
    else:
        return 0.0
    for _ in range(BISECTIONS):
        if jump <= SMALL_JUMP * last_digit:
            return 0.0
        middle = (near + far) / 2
        if (found := departure(middle)) > 0:
            far, jump = middle, found
        else:
            near = middle
    return jump


def _usual_lengths(x: Array) -> Array:
    return np.asarray(np.maximum(1.0, abs(x)))
