"""L-BFGS-B as SciPy has it: Byrd, Lu, Nocedal and Zhu, SIAM J. Sci. Comput. 16 (1995)."""

import sys
from dataclasses import dataclass

import numpy as np
import scipy.optimize

from solvers.core.arrays import Array
from solvers.core.errors import InputError, check_integer
from solvers.core.oracle import Oracle
from solvers.core.outside import OwnLoop, Task
from solvers.core.parameters import parameter
from solvers.core.problem import Point, Problem

FAR = 1e30  # a bound beyond this is none
TRIAL_SIZES = 1e-6, 1.0, 1e6, 1e18  # of the moves on which a prox must act as a box does


@dataclass(frozen=True)
class LBFGSB(OwnLoop):
    """SciPy's own stopping tests are switched off, so that it runs until the harness ends it."""

    memory: int = parameter(10, "the pairs of moves and changes of gradient that it keeps", "m")

    def __post_init__(self) -> None:
        check_integer("memory", self.memory)

    def check_problem(self, problem: Problem) -> None:
        if not _is_box(problem):
            raise InputError(
                "lbfgsb needs an h that is a box, an orthant or nothing, and this problem's is "
                "not; panoc and auto are quasi-Newton methods that take any h"
            )

    def loop(self, task: Task) -> None:
        lower, upper = _corners(task.problem)
        scipy.optimize.minimize(
            # SciPy keeps each trial within the bounds itself, which counts as that trial's prox.
            lambda x: task.fun(task.prox(x, 1.0)),
            task.x0.ravel(),
            method="L-BFGS-B",
            jac=True,
            bounds=scipy.optimize.Bounds(lower.ravel(), upper.ravel()),
            callback=lambda x: task.report(x),
            options={"maxcor": self.memory, "ftol": 0, "gtol": 0}
            | dict.fromkeys(("maxiter", "maxfun"), sys.maxsize),
        )
        if not task.reports:  # SciPy has no callback for a start that is stationary already
            task.report(task.x0)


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
