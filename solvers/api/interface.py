"""The functions for a caller's own problem, in SciPy's manner."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from solvers.api.callbacks import Reporter
from solvers.api.composite import Composite
from solvers.api.constraints import read_constraints, read_equalities
from solvers.api.nonsmooth import Function
from solvers.api.registry import Settings, read_options
from solvers.api.saddle import SaddleFunctions
from solvers.core.arrays import norm
from solvers.core.checks import gradient_error, nearest_feasible, prox_fault
from solvers.core.clock import time_limit
from solvers.core.conversion import finite_array
from solvers.core.errors import check_choice, check_number, counted
from solvers.core.method import Method
from solvers.core.problem import Point
from solvers.core.run_state import Result
from solvers.core.status import Halt, Status
from solvers.frameworks.framework import Stages
from solvers.frameworks.linear.constrained import FRAMEWORKS, solve_constrained, with_multiplier
from solvers.frameworks.linear.polyhedron import Polyhedron
from solvers.frameworks.minimax.smoothing import RelativeSmoothing

APPROXIMATE = " The gradient came from finite differences, so the certificate is approximate."
TOO_COARSE = " Finite differences gave only an approximate gradient; jac would give a better one."
SUMMARY = """\
{status}: {message}
    objective {fun:.10g}, residual {residual:.3g} (tolerance {tolerance:.3g})
    {work}"""
WORK = {"nit": "iteration", "nfev": "value", "njev": "gradient", "nprox": "prox evaluation"}
PAPERS_TOL = 1e-5  # the tolerance of Kong's experiments with the penalty and with smoothing


def minimize(
    fun: Function,
    x0: ArrayLike,
    args: Any = (),
    method: str | Method | None = "auto",
    jac: Function | bool | str | None = None,
    *,
    bounds: Any = None,
    constraints: Any = (),
    prox: Function | None = None,
    h: Function | None = None,
    tol: float | None = None,
    options: Mapping[str, Any] | None = None,
    callback: Function | None = None,
) -> OptimizeResult:
    """Find a stationary point of fun + h, with fun smooth and h given by its prox.

    Parameters
    ----------
    fun, jac, args
        `fun(x, *args)` and its gradient. With `jac=True`, fun returns both. With no jac, finite
        differences stand in, and the result is marked `approximate`.
    x0
        The start, of any shape. It is projected onto dom h if it lies outside.
    bounds
        A (lower, upper) pair per entry, with None for no bound, or a `scipy.optimize.Bounds`.
    constraints
        One or several `scipy.optimize.LinearConstraint`s, dense or sparse, on the flattened x.
    prox, h
        `prox(x, step)` minimises step·h(y) + ‖y - x‖²/2. Leave h out for a projection, or for
        an operator from `problems.prox`.
    method
        A name from docs/reference.md, such as auto, fista, panoc or ac, or a `Method`.
    tol
        Converged means ‖v‖ ≤ tol·min(1, s), as far as rounding allows, where s is the curvature
        at the point returned, times min(1, ‖x‖). Left out, it is 1e-7.
    options
        `M`, `m`, `max_iterations` (or `maxiter`), `max_seconds`, `max_prox_evals`,
        `max_grad_evals`, `disp`, and the method's parameters. `relative=False` asks for ‖v‖ ≤ tol,
        and `rule="paper"` for ‖v‖ ≤ tol·(1 + ‖∇f(x0)‖).
    callback
        Called after each iteration with x, or with an `OptimizeResult` if its one parameter is
        named `intermediate_result`. It may raise StopIteration.

    Returns
    -------
    OptimizeResult
        `x`, `fun` (f + h), `v` in ∇f(x) + ∂h(x), `residual` (‖v‖), `tolerance`, `approximate`,
        `success`, `status`, `message`, `nit`, `nfev`, `njev` and `nprox`. Constraints add
        `multiplier` p, an entry per row, with v in ∇f(x) + ∂h(x) + Aᵀp, and `constraint_residual`.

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
    settings = read_options(method, tol, options)
    x0 = finite_array("x0", x0)
    build = partial(Composite, fun, x0, args, jac=jac, prox=prox, h=h, bounds=bounds)
    rows = read_constraints(constraints, x0.size)
    return _minimize(build, settings, rows, settings.stop.tol, callback=callback)


def minimize_constrained(
    fun: Function,
    x0: ArrayLike,
    A: Any,
    b: ArrayLike,
    *,
    jac: Function | bool | None = None,
    prox: Function | None = None,
    h: Function | None = None,
    method: str | Method | None = None,
    tol: float | None = None,
    constraint_tol: float = 1e-5,
    options: Mapping[str, Any] | None = None,
    framework: str = "auto",
) -> OptimizeResult:
    """Minimise fun + h subject to A·x = b, as `minimize` does or by the paper's penalty.

    Parameters
    ----------
    fun, x0, jac, prox, h, method, tol, options
        As for `minimize`.
    A, b
        The constraints. A is dense or sparse, and acts on the flattened x.
    constraint_tol
        Success needs ‖Ax - b‖ ≤ constraint_tol·(1 + ‖b‖).
    framework
        "auto", which is what `minimize` does; "lagrangian", which never projects; or "penalty", the
        paper's quadratic penalty, for which the defaults are apd and tol=1e-5.

    Returns
    -------
    OptimizeResult
        That of `minimize`, with `multiplier` p, for which v is in ∇f(x) + ∂h(x) + Aᵀp, and
        `constraint_residual` ‖Ax - b‖. Its status may be "infeasible".

    Examples
    --------
    >>> result = minimize_constrained(lambda x: x @ x / 2, [0, 0], [[1, 1]], [2], jac=lambda x: x)
    >>> result.x.round(3).tolist(), result.multiplier.round(3).tolist()
    ([1.0, 1.0], [-1.0])

    References
    ----------
    Kong, arXiv:2205.13055v1, section 4.
    """
    if framework == "penalty":
        method, tol = method or "apd", PAPERS_TOL if tol is None else tol
    check_choice("framework", framework, FRAMEWORKS)
    check_number("constraint_tol", constraint_tol, above=0)
    settings = read_options(method, tol, options)
    x0 = finite_array("x0", x0)
    build = partial(Composite, fun, x0, jac=jac, prox=prox, h=h)
    return _minimize(build, settings, read_equalities(A, b, x0.size), constraint_tol, framework)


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
    method: str | Method | None = None,
    tol: float = PAPERS_TOL,
    y_tol: float | None = None,
    options: Mapping[str, Any] | None = None,
) -> OptimizeResult:
    """Minimise over x the maximum over y in Y of fun(x, y) + h(x), by smoothing.

    Parameters
    ----------
    fun
        `fun(x, y)`, which must be concave in y.
    x0, y0
        The starts.
    jac_x, jac_y
        The gradients of fun in x and in y. Each takes (x, y).
    project_y
        `project_y(y, step)` projects onto Y, which must be convex and bounded.
    prox, h, method
        As for `minimize`.
    tol, y_tol
        The bounds on ‖v‖ and on ‖w‖. Both default to 1e-5. They also bound what a best reply
        gains for each player, as a share of the payoffs in play.
    options
        As for `minimize`. `M` is a Lipschitz constant of both gradients together.

    Returns
    -------
    OptimizeResult
        That of `minimize`, with v in ∇_x fun(x, y) + ∂h(x). It adds `y`, and `w` in -∇_y fun(x, y)
        + N_Y(y), whose norm is `y_residual`.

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
    x0, y0 = finite_array("x0", x0), finite_array("y0", y0)
    build = partial(SaddleFunctions, fun, x0, y0, jac_x=jac_x, jac_y=jac_y, project_y=project_y)
    y_tol = PAPERS_TOL if y_tol is None else y_tol
    try:
        with time_limit(settings.stop.max_seconds):
            saddle = build(prox=prox, h=h, M=settings.M, m=settings.m)
            result = RelativeSmoothing(saddle, y_tol).solve(settings.method, settings.stop)
    except Halt as halt:
        result = Result.without_steps(halt.status, x0)
        extras = {"y_residual": math.nan, "weight": math.nan}
        result = replace(result, extras=extras, duals={"y": y0, "w": math.nan * y0})
    return _scipy_result(result, settings)


class _Unchecked(Composite):
    """A Composite that accepts a wrong prox, so that `check_oracles` can list it as a fault."""

    _tries_prox = False


def check_oracles(
    fun: Function,
    x0: ArrayLike,
    *,
    jac: Function | bool | None = None,
    prox: Function | None = None,
    h: Function | None = None,
) -> list[str]:
    """Test a gradient against differences of fun, and a prox against its h, near x0.

    Parameters
    ----------
    fun, x0, jac, prox, h
        As for `minimize`.

    Returns
    -------
    list of str
        A sentence on each fault. It is empty if nothing shows.

    Examples
    --------
    >>> check_oracles(lambda x: x @ x, [1, 2], jac=lambda x: 2 * x)
    []
    >>> check_oracles(lambda x: x @ x, [1, 2], jac=lambda x: x)[0].split(":")[0]
    'wrong gradient'
    """
    problem = _Unchecked(fun, x0, jac=jac, prox=prox, h=h)
    start, faults = problem.start, []
    # A gradient can be right by accident at a special start, such as zero.
    noise = np.random.default_rng(0).standard_normal(start.shape)
    nearby = nearest_feasible(problem, start + noise, Point(start)).x
    with np.errstate(all="ignore"):
        error = max(gradient_error(problem, x) for x in (start, nearby))
        slope = norm(problem.gradient(Point(start)))
        if not math.isfinite(slope + problem.f(Point(start))):
            faults.append("wrong gradient: f or its gradient is not finite at x0")
        elif not problem.approximate and error > 1e-7 * (1 + slope):
            faults.append(f"wrong gradient: a slope of f differs from jac's by {error:.3g}")
        if fault := prox_fault(problem, start):
            faults.append(f"wrong prox: {fault}")
    return faults


def _minimize(
    build: partial[Composite],
    settings: Settings,
    rows: Polyhedron | None,
    constraint_tol: float,
    framework: str = "auto",
    callback: Function | None = None,
) -> OptimizeResult:
    """Build and solve the problem under one time limit, since building calls the prox too."""
    x0, prox = build.args[1], build.keywords["prox"]
    problem, stages = None, Stages(settings.method, settings.stop)
    try:
        with time_limit(settings.stop.max_seconds):
            problem = build(M=settings.M, m=settings.m)
            if callback is not None:
                Reporter(problem, callback, sees_own_points=rows is None).watch(stages)
            if rows is None:
                result = stages.run(problem)
            else:
                result = solve_constrained(problem, rows, stages, prox, constraint_tol, framework)
    except Halt as halt:
        result = Result.without_steps(halt.status, problem.start if problem else x0)
        result = result if rows is None else with_multiplier(result, rows)
    return _scipy_result(result, settings, problem)


def _scipy_result(
    result: Result, settings: Settings, problem: Composite | None = None
) -> OptimizeResult:
    approximate = bool(problem and problem.approximate)
    calls = problem.calls if problem else result.counts
    note = TOO_COARSE if result.status is Status.PRECISION_LIMIT else APPROXIMATE
    answer = OptimizeResult(
        x=result.x,
        fun=result.objective,
        v=result.v,
        residual=result.residual,
        tolerance=result.tolerance,
        approximate=approximate,
        success=result.status is Status.CONVERGED,
        status=result.status.value,
        message=result.message + (note if approximate else ""),
        nit=result.iterations,
        nfev=calls.f,
        njev=calls.gradient,
        nprox=result.counts.prox,
        **result.extras,
        **result.duals,
    )
    if settings.disp:
        work = (counted(answer[key], WORK[key]) for key in WORK)
        print(SUMMARY.format(**answer, work=", ".join(work)))
    return answer
