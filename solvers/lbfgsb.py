"""L-BFGS-B as SciPy has it: Byrd, Lu, Nocedal and Zhu, SIAM J. Sci. Comput. 16 (1995)."""

import math
import sys
from dataclasses import dataclass

import numpy as np
import scipy.optimize

from solvers.core.arrays import Array
from solvers.core.errors import InputError, check_integer
from solvers.core.oracle import Oracle
from solvers.core.outside import OwnLoop
from solvers.core.parameters import parameter
from solvers.core.problem import Point, Problem
from solvers.core.task import Task

FAR = 1e30  # a bound beyond this is none
TRIAL_SIZES = 1e-6, 1.0, 1e6, 1e18  # of the moves on which a prox must act as a box does
MOST_MEMORY = 5000  # at which SciPy's 11·memory² numbers of workspace take 2 GB
ROUNDING = (
    "Its line search goes by values of f, whose changes are probably lost in rounding; raise tol, "
    "or use auto, which goes by gradients there."
)
OUTSIDE_DOMAIN = (
    "It tried a point at which f is not finite, and it can't step back from one; give bounds that "
    "keep it inside f's domain, or use auto."
)


@dataclass(frozen=True)
class LBFGSB(OwnLoop):
    """SciPy's own stopping tests are switched off, so that it runs until the harness ends it."""

    memory: int = parameter(10, "the pairs of moves and changes of gradient that it keeps", "m")

    def __post_init__(self) -> None:
        check_integer("memory", self.memory, at_most=MOST_MEMORY)

    def check_problem(self, problem: Problem) -> None:
        if not _is_box(problem):
            raise InputError(
                "lbfgsb needs an h that is a box, an orthant or nothing, and this problem's is "
                "not; panoc and auto are quasi-Newton methods that take any h"
            )

    def loop(self, task: Task) -> str:
        lower, upper = (corner.ravel() for corner in _corners(task.problem))
        # SciPy would loop over infinite bounds in Python, for longer than a large solve takes.
        is_bounded = np.isfinite(lower).any() or np.isfinite(upper).any()
        has_left_domain = False

        def inside(x: Array) -> Array:
            return np.clip(x, lower, upper) if is_bounded else x

        def fun(x: Array) -> tuple[float, Array]:
            nonlocal has_left_domain
            task.count_projection()  # SciPy keeps each trial within the bounds itself
            value, gradient = task.fun(inside(x))
            has_left_domain = has_left_domain or not math.isfinite(value)
            return value, gradient

        result = scipy.optimize.minimize(
            fun,
            task.x0.ravel(),
            method="L-BFGS-B",
            jac=True,
            bounds=scipy.optimize.Bounds(lower, upper) if is_bounded else None,
            callback=lambda x: task.report(inside(x)),
            options={"maxcor": self.memory, "ftol": 0, "gtol": 0}
            | dict.fromkeys(("maxiter", "maxfun"), sys.maxsize),
        )
        if not task.reports:  # SciPy has no callback for a start that is stationary already
            task.report(task.x0)
        said = str(result.message).strip(": ")
        cause = OUTSIDE_DOMAIN if has_left_domain else ROUNDING
        return f'SciPy\'s L-BFGS-B stopped short of the tolerance, saying "{said}". {cause}'


def _corners(problem: Problem) -> tuple[Array, Array]:
    near = Point(problem.start)
    ends = (problem.prox(np.full(near.x.shape, far), 1.0, near).x for far in (-FAR, FAR))
    lower, upper = (np.where(abs(end) < FAR, end, np.copysign(np.inf, end)) for end in ends)
    return lower, upper


def _is_box(problem: Problem) -> bool:
    """Whether the prox clips each entry to an interval of its own, and h is flat there."""
    near, generator, oracle = Point(problem.start), np.random.default_rng(0), Oracle(problem)
    lower, upper = _corners(problem)
    for size in TRIAL_SIZES:
        w = near.x + size * generator.standard_normal(near.x.shape)
        y = problem.prox(w, 1.0, near)
        if not np.array_equal(y.x, np.clip(w, lower, upper)) or oracle.h(y) != oracle.h(near):
            return False
    return True
