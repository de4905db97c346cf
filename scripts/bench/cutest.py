"""`minimize` beside SciPy's L-BFGS-B on CUTEst problems, unconstrained or with bounds.

The problems are those of S2MPJ (Gratton and Toint), as the optiprofiler package carries them.
"""

import logging
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import geometric_mean
from time import process_time
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize

from experiments.report.text import markdown_table
from solvers import minimize
from solvers.core.arrays import Array, norm

LISTS = {name: Path(__file__).with_name(f"cutest_{name}.txt") for name in ("design", "fresh")}
BUDGET, TOL = 2000, 1e-7  # calls for each problem, and the tolerance of the papers' tables


class Outcome(NamedTuple):
    ending: str
    calls: int


class _Ended(BaseException):
    """Ends a solve from inside its objective, past any handler of errors."""


class Contest(ABC):
    """One problem, whose calls are counted and whose answers are judged here."""

    cpu_seconds = math.inf  # for one solver
    our_options: dict[str, Any]  # further arguments of each side's `minimize`
    rivals_options: dict[str, Any]

    def __init__(self, problem: Any) -> None:
        self.problem, self.calls, self.deadline = problem, 0, 0.0
        self.start = np.clip(problem.x0, problem.xl, problem.xu)
        self.slope = norm(problem.grad(self.start))
        self.shared: dict[str, Any] = {
            "jac": True,
            "bounds": scipy.optimize.Bounds(problem.xl, problem.xu),
        }

    @abstractmethod
    def is_solved(self, x: Array, gradient: Array) -> bool: ...

    def evaluate(self, x: Array) -> tuple[float, Array]:
        if self.calls == BUDGET or process_time() > self.deadline:
            raise _Ended("capped")
        self.calls += 1
        return self.problem.fun(x), self.problem.grad(x)

    def ours(self) -> str:
        """`minimize` has to stop by itself, and its checks of the gradient count."""
        result = minimize(self.evaluate, self.start, **self.shared | self.our_options)
        if result.success:
            return "solved" if self.is_solved(result.x, self.problem.grad(result.x)) else "false"
        return "infeasible" if result.status == "infeasible" else "gave up"

    def rival(self) -> str:
        """SciPy is stopped at the first point that it evaluates and that solves the problem."""

        def watched(x: Array) -> tuple[float, Array]:
            pair = self.evaluate(x)
            if self.is_solved(x, pair[1]):
                raise _Ended("solved")
            return pair

        scipy.optimize.minimize(watched, self.start, **self.shared | self.rivals_options)
        return "gave up"

    def outcome(self, solver: Callable[[], str]) -> Outcome:
        self.calls, self.deadline = 0, process_time() + self.cpu_seconds
        try:
            with warnings.catch_warnings(action="ignore"):
                return Outcome(solver(), self.calls)
        except _Ended as ended:
            return Outcome(str(ended), self.calls)


class InBox(Contest):
    def __init__(self, problem: Any) -> None:
        super().__init__(problem)
        self.goal = TOL * (1 + self.slope)
        self.our_options = {"tol": self.goal, "options": {"relative": False}}
        # Its own tests are off, and its search is given five times its usual trials.
        self.rivals_options = {
            "method": "L-BFGS-B",
            "options": {"ftol": 0, "gtol": 0, "maxls": 100},
        }

    def is_solved(self, x: Array, gradient: Array) -> bool:
        """Whether the shortest vector of ∇f(x) plus the box's normal cone meets the goal."""
        lower, upper = self.problem.xl, self.problem.xu
        free = np.where(x >= upper, 0, -np.inf), np.where(x <= lower, 0, np.inf)
        return bool(np.all((lower <= x) & (x <= upper))) and norm(gradient.clip(*free)) <= self.goal


def hold(kind: type[Contest], names: Sequence[str]) -> tuple[list[list[Outcome]], str]:
    """Our outcomes and the rival's, and our calls over its on the problems that both solve."""
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    logging.disable(logging.WARNING)  # S2MPJ logs every point outside a function's domain
    contests = (kind(s2mpj_load(name)) for name in names)
    pairs = [(each.outcome(each.ours), each.outcome(each.rival)) for each in contests]
    logging.disable(logging.NOTSET)
    ratio = geometric_mean(a.calls / b.calls for a, b in pairs if a.ending == b.ending == "solved")
    return [[*side] for side in zip(*pairs, strict=True)], f"{ratio:.2f}×"


def table() -> str:
    rows = []
    for label, path in LISTS.items():
        sides, ratio = hold(InBox, names := path.read_text().split())
        solved = (sum(outcome.ending == "solved" for outcome in side) for side in sides)
        rows.append([label, len(names), *solved, ratio])
    header = ["list", "problems", "minimize solves", "L-BFGS-B solves", "calls, ours / its"]
    return markdown_table(header, rows)
