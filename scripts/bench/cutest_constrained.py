"""`minimize` beside SciPy's SLSQP on the linearly constrained CUTEst problems of S2MPJ."""

from __future__ import annotations

import logging
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean
from time import process_time
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize
from scipy.optimize import Bounds, LinearConstraint

from experiments.report.text import markdown_table
from solvers import minimize
from solvers.core.arrays import Array, norm

NAMES = Path(__file__).with_suffix(".txt")  # all that have an objective and under 600 rows
BUDGET, CPU_SECONDS = 2000, 5  # of calls and of time, for one solver on one problem
TOL = 1e-6


class Outcome(NamedTuple):
    ending: str
    calls: int


class _Ended(BaseException):
    """Ends a solve from inside its objective, past any handler of errors."""


class Contest:
    """One problem, whose calls are counted and whose KKT conditions are judged here."""

    def __init__(self, problem: Any) -> None:
        self.problem, self.calls, self.deadline = problem, 0, 0.0
        self.bounds = Bounds(problem.xl, problem.xu)
        self.start = np.clip(problem.x0, problem.xl, problem.xu)
        self.slope = norm(problem.grad(self.start))
        blocks = (problem.aeq, problem.beq, problem.beq), (problem.aub, -np.inf, problem.bub)
        self.constraints = [LinearConstraint(*block) for block in blocks if len(block[0])]
        eye = np.eye(problem.n)
        normals = np.vstack([problem.aeq, -problem.aeq, problem.aub, eye, -eye])
        levels = np.r_[problem.beq, -problem.beq, problem.bub, problem.xu, -problem.xl]
        norms = np.linalg.norm(normals, axis=1)
        real = np.isfinite(levels) & (norms > 0)
        self.normals, self.levels = normals[real] / norms[real, None], levels[real] / norms[real]

    def is_solved(self, x: Array, gradient: Array) -> bool:
        """Whether x is feasible, and the sides that it touches balance the gradient."""
        slack = (self.levels - self.normals @ x) / (1 + abs(self.levels))
        if not (slack.min() >= -TOL and np.isfinite(gradient).all()):
            return False
        touched, left = self.normals[slack <= TOL], norm(gradient)
        if len(touched):
            left = scipy.optimize.nnls(touched.T, -gradient, maxiter=100 * len(touched))[1]
        return left <= TOL * (1 + max(self.slope, norm(gradient)))

    def evaluate(self, x: Array) -> tuple[float, Array]:
        if self.calls == BUDGET or process_time() > self.deadline:
            raise _Ended("capped")
        self.calls += 1
        return self.problem.fun(x), self.problem.grad(x)

    def ours(self) -> str:
        """`minimize` has to stop by itself, at its default tolerance."""
        result = minimize(
            self.evaluate, self.start, jac=True, bounds=self.bounds, constraints=self.constraints
        )
        if result.success:
            return "solved" if self.is_solved(result.x, self.problem.grad(result.x)) else "false"
        return "infeasible" if result.status == "infeasible" else "gave up"

    def slsqp(self) -> str:
        """SLSQP is stopped at the first point that it evaluates and that solves the problem."""

        def watched(x: Array) -> tuple[float, Array]:
            pair = self.evaluate(x)
            if self.is_solved(x, pair[1]):
                raise _Ended("solved")
            return pair

        limits = {"bounds": self.bounds, "constraints": self.constraints}
        options = {"ftol": 1e-16, "maxiter": BUDGET}
        scipy.optimize.minimize(watched, self.start, (), "SLSQP", True, options=options, **limits)
        return "gave up"

    def outcome(self, solver: Callable[[], str]) -> Outcome:
        self.calls, self.deadline = 0, process_time() + CPU_SECONDS
        try:
            with warnings.catch_warnings(action="ignore"):
                ending = solver()
        except _Ended as ended:
            ending = str(ended)
        return Outcome(ending, self.calls)


def table() -> str:
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    logging.disable(logging.WARNING)  # S2MPJ logs every point outside a function's domain
    names = NAMES.read_text().split()
    contests = (Contest(s2mpj_load(name)) for name in names)
    pairs = [(each.outcome(each.ours), each.outcome(each.slsqp)) for each in contests]
    logging.disable(logging.NOTSET)
    endings = ["solved", "false", "infeasible", "gave up", "capped"]
    counts = [Counter(outcome.ending for outcome in side) for side in zip(*pairs, strict=True)]
    rows = [
        [label, *(count[ending] for ending in endings)]
        for label, count in zip(("minimize", "SLSQP"), counts, strict=True)
    ]
    ratio = geometric_mean(a.calls / b.calls for a, b in pairs if a.ending == b.ending == "solved")
    unsolved = [
        f"{name} ({ours.ending})"
        for name, (ours, _) in zip(names, pairs, strict=True)
        if ours.ending != "solved"
    ]
    return (
        f"{markdown_table(['solver', *endings], rows)}\n\n"
        f"Calls, ours / SLSQP's: {ratio:.2f}×. Not solved by minimize: {', '.join(unsolved)}."
    )
