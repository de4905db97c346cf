"""`minimize` beside SciPy's L-BFGS-B on CUTEst problems, unconstrained or with bounds.

The problems are those of S2MPJ (Gratton and Toint), as the optiprofiler package carries them.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
import scipy.optimize

from experiments.report.text import markdown_table
from solvers import minimize
from solvers.core.arrays import Array, norm

LISTS = {name: Path(__file__).with_name(f"cutest_{name}.txt") for name in ("design", "fresh")}
BUDGET, TOL = 2000, 1e-7  # calls for each problem, and the tolerance of the papers' tables


class _Done(BaseException):
    """Ends a solve from inside its objective, past any handler of errors."""


class Contest:
    """One problem, whose calls are counted and whose stationarity is judged here."""

    def __init__(self, problem: Any) -> None:
        self.problem, self.calls = problem, 0
        self.bounds = scipy.optimize.Bounds(problem.xl, problem.xu)
        self.start = np.clip(problem.x0, problem.xl, problem.xu)
        self.goal = TOL * (1 + norm(problem.grad(self.start)))

    def is_solved(self, x: Array, gradient: Array) -> bool:
        """Whether the shortest vector of ∇f(x) plus the box's normal cone meets the goal."""
        lower, upper = self.problem.xl, self.problem.xu
        shortest = np.clip(
            gradient, np.where(x >= upper, 0, -np.inf), np.where(x <= lower, 0, np.inf)
        )
        return bool(np.all((lower <= x) & (x <= upper))) and norm(shortest) <= self.goal

    def evaluate(self, x: Array) -> tuple[float, Array]:
        if self.calls == BUDGET:
            raise _Done
        self.calls += 1
        return self.problem.fun(x), self.problem.grad(x)

    def ours(self) -> bool:
        """`minimize` has to stop by itself, and its checks of the gradient count."""
        rule: dict[str, Any] = {"tol": self.goal, "options": {"relative": False}}
        result = minimize(self.evaluate, self.start, jac=True, bounds=self.bounds, **rule)
        return result.success and self.is_solved(result.x, self.problem.grad(result.x))

    def lbfgsb(self) -> bool:
        """L-BFGS-B is stopped at the first point that it evaluates and that meets the goal."""
        reached = []

        def watched(x: Array) -> tuple[float, Array]:
            value, gradient = self.evaluate(x)
            if self.is_solved(x, gradient):
                reached.append(x)
                raise _Done
            return value, gradient

        # Its own tests are off, and its search is given five times its usual trials.
        options = {"ftol": 0, "gtol": 0, "maxls": 100}
        with suppress(_Done):
            scipy.optimize.minimize(
                watched, self.start, (), "L-BFGS-B", True, bounds=self.bounds, options=options
            )
        return bool(reached)

    def calls_of(self, solver: Callable[[], bool]) -> int | None:
        self.calls = 0
        with suppress(_Done), warnings.catch_warnings(action="ignore"):
            if solver():
                return self.calls
        return None


def _row(label: str, names: Sequence[str]) -> list[object]:
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    contests = (Contest(s2mpj_load(name)) for name in names)
    pairs = [(each.calls_of(each.ours), each.calls_of(each.lbfgsb)) for each in contests]
    solved = [sum(calls is not None for calls in side) for side in zip(*pairs, strict=True)]
    ratio = geometric_mean(ours / theirs for ours, theirs in pairs if ours and theirs)
    return [label, len(names), *solved, f"{ratio:.2f}×"]


def table() -> str:
    header = ["list", "problems", "minimize solves", "L-BFGS-B solves", "calls, ours / its"]
    rows = (_row(label, path.read_text().split()) for label, path in LISTS.items())
    return markdown_table(header, rows)
