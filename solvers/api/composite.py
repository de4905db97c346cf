"""A problem made from a caller's functions, which are trusted with nothing but copies."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.core.arrays import Array, norm
from solvers.core.checks import PROJECTION_STEP
from solvers.core.conversion import finite_array, one_number, shaped_like
from solvers.core.errors import InputError, check_number
from solvers.core.problem import Point, Problem

Function = Callable[..., Any]


class Composite(Problem):
    """min fun + h from x0, with the arguments of `minimize`.

    A start outside dom h is first projected onto it.
    """

    def __init__(
        self,
        fun: Function,
        x0: ArrayLike,
        *,
        jac: Function | bool | None = None,
        prox: Function | None = None,
        h: Function | None = None,
        M: float | None = None,
        m: float | None = None,
        instance: str = "",
    ) -> None:
        if jac is not True and not callable(jac):
            raise InputError("give the gradient as jac, or jac=True if fun returns (f, gradient)")
        for name, function in {"fun": fun, "prox": prox, "h": h}.items():
            if not callable(function) and (name == "fun" or function is not None):
                raise InputError(f"{name} must be a function, got {type(function).__name__}")
        if h is not None and prox is None:
            raise InputError("h needs its prox: give prox(x, step) too")
        if M is not None:
            check_number("M", M, above=0)
        if m is not None:
            check_number("m", m, at_least=0)
        self._fun, self._jac, self._prox, self._h = fun, jac, prox, h
        self.M, self.m, self.instance = M, m, instance

        self.start = finite_array("x0", x0)
        if h is None and prox is not None and not getattr(prox, "is_indicator", False):
            self._h = getattr(prox, "value", None)
            if self._h is None and not self._prox_is_projection():
                raise InputError("this prox is not a projection, so give the value of h too: h=…")
        nearest = self.prox(self.start, PROJECTION_STEP, Point(self.start)).x
        moved = norm(nearest - self.start) > 1e-8 * (1 + norm(self.start))
        if moved or not math.isfinite(self.h(Point(self.start))):
            self.start = nearest

    def with_smooth_part(self, fun: Function, jac: Function) -> Composite:
        """The same h and start, with another f."""
        other = copy.copy(self)
        other._fun, other._jac = fun, jac
        return other

    def f(self, point: Point) -> float:
        return one_number(
            "fun", self._both(point)[0] if self._jac is True else self._fun(point.x.copy())
        )

    def gradient(self, point: Point) -> Array:
        value = self._jac(point.x.copy()) if callable(self._jac) else self._both(point)[1]
        return shaped_like("jac", value, point.x)

    def prox(self, w: Array, step: float, near: Point) -> Point:
        return Point(
            w if self._prox is None else shaped_like("prox", self._prox(w.copy(), step), w)
        )

    def h(self, point: Point) -> float:
        if self._h is None:
            return 0.0
        value = one_number("h", self._h(point.x.copy()))
        if value == math.inf:
            # Rounding leaves projections a hair outside a set that h tests exactly.
            inward = (point.x * (1 - 1e-13), point.x + 1e-12 * (self.start - point.x))
            value = min(one_number("h", self._h(nearby)) for nearby in inward)
        return value

    def _both(self, point: Point) -> tuple[Any, Array]:
        if point.memo is None:
            pair = self._fun(point.x.copy())
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise InputError("with jac=True, fun must return the pair (f, gradient)")
            point.memo = pair[0], shaped_like("fun", pair[1], point.x)
        return point.memo[0], point.memo[1]

    def _prox_is_projection(self) -> bool:
        noise = np.random.default_rng(0).standard_normal(self.start.shape)
        for w in (self.start + noise, self.start - noise):
            short, long = (self.prox(w, step, Point(w)).x for step in (1e-3, 1e3))
            if norm(short - long) > 1e-9 * (1 + norm(w)):
                return False
        return True
