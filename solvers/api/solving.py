"""`solve`, for a `Problem`."""

from dataclasses import replace
from numbers import Real
from typing import NoReturn

import numpy as np

from solvers.api.registry import method_named
from solvers.core.checks import nearest_feasible
from solvers.core.clock import time_limit
from solvers.core.conversion import finite_array
from solvers.core.errors import InputError, check_integer, check_number
from solvers.core.method import Method
from solvers.core.problem import Point, Problem
from solvers.core.run_state import Result
from solvers.core.stopping.stop import LOCAL, PAPER, Stop
from solvers.frameworks.solvable import Solvable, solvable


def solve(
    problem: Problem | Solvable,
    method: str | Method = "auto",
    stop: Stop | None = None,
    *,
    dense_trace: int = 0,
) -> Result:
    """Run a method on a problem, and store nothing.

    Parameters
    ----------
    problem
        A `Composite`, an instance of your own subclass of `Problem`, or what `acgbench.problem`
        returns.
    method
        A name from docs/reference.md, with any parameters, as in "ac alpha=1"; or a `Method`.
        Parameters that are left out take the method's own defaults, on every problem. The command
        line and `acgbench.compare` take the papers' settings for a built-in problem instead.
    stop
        The tolerance and the limits. The default is `Stop()`, whose tolerance is 1e-7.
    dense_trace
        The trace keeps this many first iterations, and a thinning of the rest. 0 keeps none.

    Returns
    -------
    Result
        `status`, `message`, `x`, `objective`, `v` in ∇f(x) + ∂h(x), `residual` (‖v‖),
        `tolerance`, `iterations`, `counts` (`prox`, `gradient` and `f`), `seconds` and `trace`.

    Examples
    --------
    >>> from problems.prox import L1
    >>> from solvers import Composite, Stop
    >>> problem = Composite(lambda x: (x - 3) @ (x - 3), [0], jac=lambda x: 2 * (x - 3), prox=L1(1))
    >>> result = solve(problem, "fista", Stop(tol=1e-9))
    >>> print(result.status, result.x.round(6))
    converged [2.5]
    """
    if isinstance(method, str):
        method = method_named(method, {})
    stop = Stop() if stop is None else stop
    if not isinstance(method, Method):
        _refuse("method", method, Method, 'a name such as "auto" will do too')
    if not isinstance(stop, Stop):
        _refuse("stop", stop, Stop, "write Stop(tol=1e-6), for example")
    check_integer("dense_trace", dense_trace, at_least=0)
    whole = solvable(problem)
    if whole is None:
        _refuse("problem", problem, Problem, "for plain functions, use minimize or Composite")
    if stop.rule is None:
        stop = replace(stop, rule=PAPER if whole.base.is_from_paper else LOCAL)
    with time_limit(None):  # a nested solve does not inherit the outer one's time limit
        if not whole.has_stages:  # problems with stages are built in, and need no check
            _check_protocol(whole.base)
        return whole.solve(method, stop, dense_trace=dense_trace)


def _refuse(name: str, value: object, kind: type, advice: str) -> NoReturn:
    if isinstance(value, type) and issubclass(value, kind):
        raise InputError(f"{name} is a class; make an instance of it, as in {value.__name__}(...)")
    raise InputError(f"{name} must be a {kind.__name__}, got {type(value).__name__}; {advice}")


def _check_protocol(problem: Problem) -> None:
    """Call each oracle once, so that a slip in a subclass is named before a method meets it."""
    name, start = type(problem).__name__, getattr(problem, "start", None)
    if not (isinstance(start, np.ndarray) and start.dtype.kind == "f" and start.ndim):
        raise InputError(f"{name}.start must be a NumPy array of floats, got {_described(start)}")
    finite_array(f"{name}.start", start)
    if problem.M is not None:
        check_number(f"{name}.M", problem.M, above=0)
    if problem.m is not None:
        check_number(f"{name}.m", problem.m, at_least=0)
    if problem.optimum is not None:
        check_number(f"{name}.optimum", problem.optimum)

    point = Point(start)
    with np.errstate(all="ignore"):
        values = {"f": problem.f(point), "h": problem.h(point)}
        gradient, nearest = problem.gradient(point), nearest_feasible(problem, start.copy(), point)
    for oracle, value in values.items():
        if not isinstance(value, Real):
            raise InputError(f"{name}.{oracle} must return a number, got {_described(value)}")
    if not isinstance(nearest, Point):
        raise InputError(f"{name}.prox must return Point(array), got {_described(nearest)}")
    for oracle, array in {"gradient": gradient, "prox": nearest.x}.items():
        if not isinstance(array, np.ndarray) or array.shape != start.shape:
            raise InputError(
                f"{name}.{oracle} must give an array of shape {start.shape}, "
                f"got {_described(array)}"
            )


def _described(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"an array of {value.dtype} with shape {value.shape}"
    return "none" if value is None else type(value).__name__
