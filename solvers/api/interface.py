"""The functions for a caller's own problem, in SciPy's manner."""

from __future__ import annotations

import inspect
import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from solvers.api.composite import Composite, Function
from solvers.api.registry import read_options
from solvers.api.saddle import SaddleFunctions
from solvers.core.arrays import norm
from solvers.core.checks import PROJECTION_STEP, gradient_error, prox_fault
from solvers.core.diagnosis import peek_objective
from solvers.core.driver import Observer, solve
from solvers.core.method import Method
from solvers.core.problem import Point, Problem
from solvers.core.run_state import Result, RunState
from solvers.core.status import Halt, Status
from solvers.frameworks.penalty import QuadraticPenalty
from solvers.frameworks.smoothing import Smoothing


def minimize(
    fun: Function,
    x0: ArrayLike,
    *,
    jac: Function | bool | None = None,
    prox: Function | None = None,
    h: Function | None = None,
    method: str | Method = "auto",
    tol: float | None = None,
    options: Mapping[str, Any] | None = None,
    callback: Function | None = None,
) -> OptimizeResult:
    """Find a stationary point of fun + h, with fun smooth and h convex.

    Parameters
    ----------
    fun, jac
        f(x) and its gradient. With `jac=True`, fun returns both.
    x0
        The start, of any shape. It is projected onto dom h if it lies outside.
    prox, h
        `prox(x, step)` minimises step·h(y) + ‖y - x‖²/2. Leave h out for a projection, or for
        an operator from `problems.prox`.
    method
        A name (auto, ag, nm, up, nc, ad, act, ac, acf, apd, pgd) or a `Method`.
    tol
        Converged means ‖v‖ ≤ tol·(1 + ‖∇f(x0)‖). The default is 1e-7.
    options
        `M`, `m`, `max_iterations` (or `maxiter`), `max_seconds`, `relative=False` for ‖v‖ ≤ tol,
        and the method's parameters.
    callback
        Called after each iteration with x, or with an `OptimizeResult` if its one parameter is
        named `intermediate_result`. It may raise StopIteration.

    Returns
    -------
    OptimizeResult
        `x`, `fun` (f + h), `v` in ∇f(x) + ∂h(x), `residual` (‖v‖), `tolerance`, `success`,
        `status`, `message`, `nit`, `nfev`, `njev` and `nprox`.

    Examples
    --------
    >>> from problems.prox import L1
    >>> result = minimize(lambda x: ((x - 3) ** 2).sum() / 2, [0], jac=lambda x: x - 3, prox=L1(1))
    >>> result.success, result.x.round(5).tolist()
    (True, [2.0])

    References
    ----------
    Liang and Monteiro, arXiv:1909.04248, define the certificate in equation (7).
    """
    settings = read_options(method, 1e-7 if tol is None else tol, options)
    problem = Composite(fun, x0, jac=jac, prox=prox, h=h, M=settings.M, m=settings.m)
    if callback is None:
        return _scipy_result(solve(problem, settings.method, settings.stop))

    reporter = _Reporter(problem, callback)
    result = solve(problem, settings.method, settings.stop, observers=[Observer(reporter.notify)])
    if result.status is Status.CONVERGED:
        with suppress(StopIteration):
            reporter.report(Point(result.x), result.iterations, result.residual)
    return _scipy_result(result)


def minimize_constrained(
    fun: Function,
    x0: ArrayLike,
    A: Any,
    b: ArrayLike,
    *,
    jac: Function | bool | None = None,
    prox: Function | None = None,
    h: Function | None = None,
    method: str | Method = "apd",
    tol: float = 1e-5,
    constraint_tol: float = 1e-5,
    options: Mapping[str, Any] | None = None,
) -> OptimizeResult:
    """Minimise fun + h subject to A·x = b, by a quadratic penalty with warm starts.

    A is dense or sparse, and acts on the flattened x. The rest is as for `minimize`. The result
    adds `multiplier` p, with v in ∇f(x) + ∂h(x) + Aᵀp, and `constraint_residual` ‖Ax - b‖, which
    success bounds by constraint_tol·(1 + ‖b‖). Its status may be "infeasible".

    Examples
    --------
    >>> result = minimize_constrained(lambda x: x @ x / 2, [0, 0], [[1, 1]], [2], jac=lambda x: x)
    >>> result.x.round(3).tolist(), result.multiplier.round(3).tolist()
    ([1.0, 1.0], [-1.0])

    References
    ----------
    Kong, arXiv:2205.13055v1, section 4.
    """
    settings = read_options(method, tol, options)
    problem = Composite(fun, x0, jac=jac, prox=prox, h=h, M=settings.M, m=settings.m)
    penalty = QuadraticPenalty(problem, A, b, constraint_tol)
    return _scipy_result(penalty.solve(settings.method, settings.stop))


def minimax(
    fun: Function,
    x0: ArrayLike,
    y0: ArrayLike,
    *,
    jac_x: Function,
    jac_y: Function,
    project_y: Function,
    prox: Function | None = None,
    h: Function | None = None,
    method: str | Method = "apd",
    tol: float = 1e-5,
    y_tol: float = 1e-5,
    options: Mapping[str, Any] | None = None,
) -> OptimizeResult:
    """Minimise over x the maximum over y in Y of fun(x, y) + h(x), by smoothing.

    fun is concave in y, and `project_y(y, step)` projects onto the bounded convex set Y. The
    gradients `jac_x` and `jac_y` take (x, y). `options["M"]` bounds the Lipschitz constant of
    both together. The result adds `y`, and `w` in -∇_y fun(x, y) + N_Y(y), whose norm
    `y_residual` success bounds by y_tol. Its v is in ∇_x fun(x, y) + ∂h(x).

    Examples
    --------
    The larger of (x - 1)² and (x + 1)² is least at zero, where both count equally:

    >>> from problems.prox import Simplex
    >>> import numpy as np
    >>> centres = np.array([1.0, -1.0])
    >>> result = minimax(
    ...     lambda x, y: y @ (x - centres) ** 2, [3], [1, 0],
    ...     jac_x=lambda x, y: 2 * y @ (x - centres), jac_y=lambda x, y: (x - centres) ** 2,
    ...     project_y=Simplex(),
    ... )
    >>> abs(result.x).round(3).tolist(), result.y.round(3).tolist()
    ([0.0], [0.5, 0.5])

    References
    ----------
    Kong, arXiv:2205.13055v1, section 4.
    """
    settings = read_options(method, tol, options)
    saddle = SaddleFunctions(
        fun,
        x0,
        y0,
        jac_x=jac_x,
        jac_y=jac_y,
        project_y=project_y,
        prox=prox,
        h=h,
        M=settings.M,
        m=settings.m,
    )
    return _scipy_result(Smoothing(saddle, y_tol).solve(settings.method, settings.stop))


def check_oracles(
    fun: Function,
    x0: ArrayLike,
    *,
    jac: Function | bool | None = None,
    prox: Function | None = None,
    h: Function | None = None,
) -> list[str]:
    """What is wrong with the gradient or the prox near x0; empty if nothing shows.

    >>> check_oracles(lambda x: x @ x, [1, 2], jac=lambda x: 2 * x)
    []
    >>> check_oracles(lambda x: x @ x, [1, 2], jac=lambda x: x)[0].split(":")[0]
    'wrong gradient'
    """
    problem = Composite(fun, x0, jac=jac, prox=prox, h=h)
    start, faults = problem.start, []
    # A gradient can be right by accident at a special start, such as zero.
    noise = np.random.default_rng(0).standard_normal(start.shape)
    nearby = problem.prox(start + noise, PROJECTION_STEP, Point(start)).x
    with np.errstate(all="ignore"):
        error = max(gradient_error(problem, x) for x in (start, nearby))
        slope = norm(problem.gradient(Point(start)))
        if not math.isfinite(slope + problem.f(Point(start))):
            faults.append("wrong gradient: f or its gradient is not finite at x0")
        elif error > 1e-7 * (1 + slope):
            faults.append(f"wrong gradient: a slope of f differs from jac's by {error:.3g}")
        if fault := prox_fault(problem, start):
            faults.append(f"wrong prox: {fault}")
    return faults


class _Reporter:
    """Calls a callback in whichever of SciPy's two styles it asks for."""

    def __init__(self, problem: Problem, callback: Function) -> None:
        self.problem, self.callback = problem, callback
        self.wants_result = False
        with suppress(ValueError):  # some built-in functions have no signature
            self.wants_result = list(inspect.signature(callback).parameters) == [
                "intermediate_result"
            ]

    def notify(self, state: RunState) -> None:
        assert state.step is not None
        try:
            self.report(state.step.y, state.iteration, state.residual)
        except StopIteration:
            raise Halt(Status.STOPPED) from None

    def report(self, point: Point, iteration: int, residual: float) -> None:
        x = point.x.copy()
        if self.wants_result:
            fun = peek_objective(self.problem, point)
            self.callback(
                intermediate_result=OptimizeResult(x=x, fun=fun, nit=iteration, residual=residual)
            )
        else:
            self.callback(x)


def _scipy_result(result: Result) -> OptimizeResult:
    return OptimizeResult(
        x=result.x,
        fun=result.objective,
        v=result.v,
        residual=result.residual,
        tolerance=result.tolerance,
        success=result.status is Status.CONVERGED,
        status=result.status.value,
        message=result.status.message,
        nit=result.iterations,
        nfev=result.counts.f,
        njev=result.counts.gradient,
        nprox=result.counts.prox,
        **result.extras,
        **result.duals,
    )
