"""A caller's prox, h and bounds, taken together as one function h."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from solvers.api.bounds import Limits
from solvers.core.arrays import Array, distance, norm
from solvers.core.checks import PROJECTION_STEP
from solvers.core.conversion import one_number, shaped_like
from solvers.core.errors import InputError, call_for_caller

Function = Callable[..., Any]

NUDGE = 1e-13  # relative; a few hundred roundings
NUDGES = 30


class Nonsmooth:
    def __init__(
        self, prox: Function | None, h: Function | None, limits: Limits | None, x0: Array
    ) -> None:
        if h is not None and prox is None:
            raise InputError("h needs its prox: give prox(x, step) too")
        if limits and prox is not None and not getattr(prox, "is_separable", False):
            raise InputError(
                "bounds go only with a convex prox that acts on each entry alone, such as L1 or "
                "ElasticNet; put them into your prox instead"
            )
        self._prox, self._h, self._limits = prox, h, limits
        self.is_convex = bool(getattr(prox, "is_convex", True))
        # h is asked for only between results of the prox, where a convex set's indicator is zero.
        is_zero = self.is_convex and getattr(prox, "is_indicator", False)
        if h is None and prox is not None and not is_zero:
            self._h = getattr(prox, "value", None)
            if self._h is None and not self._is_projection(x0):
                raise InputError("this prox is not a projection, so give the value of h too: h=…")

    def prox(self, w: Array, step: float) -> Array:
        if not np.isfinite(w).all():  # a caller's functions are never shown such a point
            return np.full(w.shape, np.nan)
        if self._prox is not None:
            w = shaped_like("prox", call_for_caller(self._prox, w.copy(), step), w)
        return self._limits.clip(w) if self._limits else w

    def value(self, x: Array) -> float:
        """h at x. Rounding leaves projections a hair outside a set that h tests exactly."""
        if (value := self._exact_value(x)) != math.inf:
            return value
        reach, thin = 1e4 * NUDGE * (1 + norm(x)), True
        for nudged in self._nudges(x):
            nearby = self.prox(nudged, NUDGE * PROJECTION_STEP)
            if distance(nearby, x) > reach:
                return math.inf
            if math.isfinite(value := self._exact_value(nearby)):
                return value
            thin = thin and not np.array_equal(nearby, nudged)
        # A set with no interior, such as Ax = b, may hold no floating-point number at all.
        return 0.0 if thin and self._is_projection(x) else math.inf

    def _exact_value(self, x: Array) -> float:
        if self._h is None:
            return 0.0
        if not np.isfinite(x).all():
            return math.nan
        return one_number("h", call_for_caller(self._h, x.copy()))

    def _nudges(self, x: Array) -> Iterator[Array]:
        yield x * (1 - NUDGE)
        generator = np.random.default_rng(0)
        for _ in range(NUDGES):
            yield x + NUDGE * (1 + abs(x)) * generator.standard_normal(x.shape)

    def _is_projection(self, x: Array) -> bool:
        noise = np.random.default_rng(0).standard_normal(x.shape)
        return all(
            distance(self.prox(w, 1e-3), self.prox(w, 1e3)) <= 1e-9 * (1 + norm(w))
            for w in (x + noise, x - noise)
        )
