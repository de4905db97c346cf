"""A problem made from a caller's functions. They get copies, so they can't change an iterate."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.api.bounds import Limits
from solvers.api.differences import Differences
from solvers.api.nonsmooth import Function, Nonsmooth
from solvers.core.arrays import Array, all_finite, inner, norm
from solvers.core.checks import nearest_feasible
from solvers.core.clock import check_time
from solvers.core.conversion import finite_array, one_number, shaped_like
from solvers.core.errors import InputError, call_for_caller, check_number
from solvers.core.oracle import Counts
from solvers.core.problem import Fit, Point, Problem

NO_GRADIENT = (None, False, "2-point", "3-point")  # SciPy's ways to ask for differences
# A start that the projection moves by less than this, relative to 1 + ‖x0‖, is already in dom h.
LEAST_PROJECTION = 1e-8


class Composite(Problem):
    """The problem min fun + h, made from plain functions, for `solve` and `compare`.

    Parameters
    ----------
    fun, x0, args, jac, prox, h, bounds
        As for `minimize`. A start outside dom h is first projected onto it.
    M
        A Lipschitz constant of the gradient, which some methods need.
    m
        A number for which fun + m‖·‖²/2 is convex. It defaults to M.
    instance
        A short description for the records.
    fit
        `fit(x)` returns a `Fit`, which says how well a solution fits the data.
    watch
        Functions of x by name, which become columns of the trace.
    optimum
        The least value of fun + h, if you know it. A study then measures gaps from it.
    data
        Anything that an outside solver may want, such as the samples. It gets them as `task.data`.

    Examples
    --------
    >>> from solvers import solve
    >>> problem = Composite(lambda x: (x - 3) @ (x - 3), [0], jac=lambda x: 2 * (x - 3), M=2)
    >>> solve(problem, "ac").x.round(5).tolist()
    [3.0]
    """

    may_be_noisy = True
    favours_momentum = False
    _tries_prox = True  # whether a prox that contradicts the h given is refused

    def __init__(
        self,
        fun: Function,
        x0: ArrayLike,
        args: Any = (),
        *,
        jac: Function | bool | str | None = None,
        prox: Function | None = None,
        h: Function | None = None,
        bounds: Any = None,
        M: float | None = None,
        m: float | None = None,
        instance: str = "",
        fit: Callable[[Array], Fit] | None = None,
        watch: Mapping[str, Callable[[Array], float]] | None = None,
        optimum: float | None = None,
        data: Any = None,
    ) -> None:
        self.approximate = isinstance(jac, str | bool | None) and jac in NO_GRADIENT
        if not (self.approximate or jac is True or callable(jac)):
            raise InputError(
                "jac must be a function, True if fun returns (f, gradient), or None for differences"
            )
        for name, function in {"fun": fun, "prox": prox, "h": h, "fit": fit}.items():
            if not callable(function) and (name == "fun" or function is not None):
                raise InputError(f"{name} must be a function, got {type(function).__name__}")
        if isinstance(prox, type):
            raise InputError(f"prox is a class; make an operator of it, as in {prox.__name__}(...)")
        self._watch = {} if watch is None else watch
        if not (isinstance(self._watch, Mapping) and all(map(callable, self._watch.values()))):
            raise InputError('watch must name functions of x, as in {"error": error}')
        if M is not None:
            check_number("M", M, above=0)
        if m is not None:
            check_number("m", m, at_least=0)
        if optimum is not None:
            check_number("optimum", optimum)
        self.optimum, self.data = optimum, data
        self._fun, self._jac, self._args = fun, jac, args if isinstance(args, tuple) else (args,)
        self.M, self.m, self.instance, self._fit = M, m, instance, fit
        self.gradient_is_tested = self.approximate  # differences can't disagree with themselves
        self.calls = Counts()  # the calls of fun and jac, including the driver's checks

        self.start = finite_array("x0", x0)
        limits = None if bounds is None else Limits.of(bounds, self.start.shape)
        self._kept = limits.kept if limits else None
        self._nonsmooth = Nonsmooth(prox, h, limits, self.start, self._tries_prox)
        self.convex_h = self._nonsmooth.is_convex
        if limits:
            self.start = limits.clip(self.start)
        nearest = nearest_feasible(self, self.start, Point(self.start)).x
        moved = norm(nearest - self.start) > LEAST_PROJECTION * (1 + norm(self.start))
        if moved or not math.isfinite(self.h(Point(self.start))):
            self.start = nearest
        self._differences = (
            Differences(self._value, self.start, limits) if self.approximate else None
        )

    @property
    def gives_pairs(self) -> bool:  # type: ignore[override]
        return self._jac is True

    def with_smooth_part(self, fun: Function, jac: Function) -> Composite:
        """A copy of this problem with another f, and the same h and start."""
        other = copy.copy(self)
        other._fun, other._jac = fun, jac
        return other

    def f(self, point: Point) -> float:
        return self._both(point)[0] if self._comes_in_pairs(point) else self._value(point.x)

    def gradient(self, point: Point) -> Array:
        if self._comes_in_pairs(point):
            return self._both(point)[1]
        if not all_finite(point.x):
            return np.full(point.x.shape, np.nan)
        check_time()
        self.calls.gradient += 1
        if callable(self._jac):
            return shaped_like("jac", self._jac(point.x.copy(), *self._args), point.x)
        assert self._differences
        return self._differences.gradient(point.x)

    def gradient_uncertainty(self, point: Point) -> Array | None:
        return self._differences.uncertainty(point.x) if self._differences else None

    def prox(self, w: Array, step: float, near: Point) -> Point:
        return Point(self._nonsmooth.prox(w, step))

    def h(self, point: Point) -> float:
        return self._nonsmooth.value(point.x)

    def fit(self, x: Array) -> Fit | None:
        if self._fit is None:
            return None
        if not isinstance(fit := self._fit(x.copy()), Fit):
            raise InputError(
                f'fit must return a Fit, such as Fit("rmse", 0.3), got {type(fit).__name__}'
            )
        return fit

    def watched(self, x: Array) -> dict[str, float]:
        return {name: call_for_caller(take, x.copy()) for name, take in self._watch.items()}

    def _value(self, x: Array) -> float:
        if not all_finite(x):
            return math.nan
        check_time()
        self.calls.f += 1
        return one_number("fun", self._fun(x.copy(), *self._args))

    def _comes_in_pairs(self, point: Point) -> bool:
        return self._jac is True or (self._kept is not None and self._kept.exclude(point.x))

    def _both(self, point: Point) -> tuple[float, Array]:
        if point.memo is None:
            if not all_finite(point.x):
                return math.nan, np.full(point.x.shape, np.nan)
            if self._kept and self._kept.exclude(point.x):
                point.memo = self._tangent(Point(self._kept.clip(point.x)), point.x)
            else:
                point.memo = self._pair(point.x)
        return point.memo[0], point.memo[1]

    def _pair(self, x: Array) -> tuple[float, Array]:
        check_time()
        self.calls.f += 1
        self.calls.gradient += 1
        pair = self._fun(x.copy(), *self._args)
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError("with jac=True, fun must return the pair (f, gradient)")
        value = one_number("fun", pair[0])
        # Outside the domain, a caller may well return (inf, None).
        gradient = pair[1] if math.isfinite(value) else np.full(x.shape, np.nan)
        return value, shaped_like("fun", gradient, x)

    def _tangent(self, nearest: Point, x: Array) -> tuple[float, Array]:
        """The value and gradient of f's tangent at `nearest`, where `keep_feasible` forbids f(x).

        A step from x ends within the bounds, where f exceeds the tangent by at most M‖step‖²/2, as
        line searches expect. Certificates are taken at a step's end, so they use the true f.
        """
        gradient = self.gradient(nearest)
        return self.f(nearest) + inner(gradient, x - nearest.x), gradient
