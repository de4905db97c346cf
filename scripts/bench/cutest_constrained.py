"""`minimize` beside SciPy's SLSQP on the linearly constrained CUTEst problems of S2MPJ."""

from pathlib import Path
from typing import Any

import numpy as np
import scipy.optimize
from scipy.optimize import LinearConstraint

from experiments.report.text import markdown_table
from scripts.bench.cutest import BUDGET, Contest, hold
from solvers.core.arrays import Array, norm

NAMES = Path(__file__).with_suffix(".txt")  # all that have an objective and under 600 rows
TOL = 1e-6


class UnderRows(Contest):
    cpu_seconds = 5

    def __init__(self, problem: Any) -> None:
        super().__init__(problem)
        blocks = (problem.aeq, problem.beq, problem.beq), (problem.aub, -np.inf, problem.bub)
        self.shared["constraints"] = [LinearConstraint(*block) for block in blocks if len(block[0])]
        self.our_options = {}
        self.rivals_options = {"method": "SLSQP", "options": {"ftol": 1e-16, "maxiter": BUDGET}}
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


def table() -> str:
    (ours, rivals), ratio = hold(UnderRows, names := NAMES.read_text().split())
    endings = ["solved", "false", "infeasible", "gave up", "capped"]
    rows = (
        [label, *(sum(outcome.ending == ending for outcome in side) for ending in endings)]
        for label, side in {"minimize": ours, "SLSQP": rivals}.items()
    )
    ended = zip(names, (outcome.ending for outcome in ours), strict=True)
    unsolved = ", ".join(f"{name} ({ending})" for name, ending in ended if ending != "solved")
    remark = f"Calls, ours / SLSQP's: {ratio}. Not solved by minimize: {unsolved}."
    return f"{markdown_table(['solver', *endings], rows)}\n\n{remark}"
