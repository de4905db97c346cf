"""auto, fista and our panoc beside alpaqa's PANOC, in prox evaluations to one certificate."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.special import expit

from experiments.plan.job_config import compose_job
from experiments.report.text import markdown_table
from problems.prox import L1, Orthant
from scripts.bench import penalties
from solvers import Composite, Oracle, Point, Problem, Status
from solvers.api.registry import METHODS
from solvers.core.arrays import Array, inner, norm
from solvers.core.driver import solve
from solvers.core.stopping import Stop

OURS = ("auto", "fista", "panoc")
BUDGET = 20_000  # prox evaluations; several times what any solver here needs


def logistic(weight: float) -> Problem:
    """scikit-learn's digits, standardised: is the digit below five?"""
    from sklearn.datasets import load_digits

    pixels, digits = load_digits(return_X_y=True)
    signed = np.where(digits < 5, 1.0, -1.0)[:, None] * (pixels - pixels.mean(0))
    signed /= np.maximum(pixels.std(0), 1e-12)  # some pixels are always blank

    def fun(x: Array) -> tuple[float, Array]:
        margins = signed @ x
        return np.logaddexp(0, -margins).mean(), -expit(-margins) @ signed / len(signed)

    return Composite(fun, np.zeros(pixels.shape[1]), jac=True, prox=L1(weight))


def factorisation(seed: int, rank: int = 10) -> Problem:
    from sklearn.datasets import load_digits

    A = load_digits().data

    def fun(stacked: Array) -> tuple[float, Array]:
        X, Y = stacked[: len(A)], stacked[len(A) :]
        misfit = X @ Y.T - A
        return inner(misfit, misfit) / 2, np.vstack([misfit @ Y, misfit.T @ X])

    start = np.random.default_rng(seed).random((sum(A.shape), rank))
    return Composite(fun, 2 * math.sqrt(A.mean() / rank) * start, jac=True, prox=Orthant())


def _built_in(name: str, *overrides: str) -> Callable[[], Problem]:
    return lambda: compose_job(name, "auto", overrides).problem()


# Each problem with its relative tolerance.
TASKS: dict[str, tuple[Callable[[], Problem], float]] = {
    "QSDP, M = 125, m = 5": (_built_in("qsdp"), 1e-5),
    "QSDP, M = 3125, m = 125": (_built_in("qsdp", "problem.M=3125", "problem.m=125"), 1e-5),
    "QP, n = 200, m = 1e6": (_built_in("qp"), 1e-7),
    "QP, n = 200, m = 1e5": (_built_in("qp", "problem.m=1e5"), 1e-7),
    "ℓ1-logistic, weight 1e-2": (lambda: logistic(1e-2), 1e-7),
    "ℓ1-logistic, weight 1e-3": (lambda: logistic(1e-3), 1e-7),
    "NMF of the digits, seed 0": (lambda: factorisation(0), 1e-7),
    "NMF of the digits, seed 1": (lambda: factorisation(1), 1e-7),
    "NMF of the digits, seed 2": (lambda: factorisation(2), 1e-7),
}


class _ForAlpaqa:
    """A problem as alpaqa asks for it. Every prox that it takes is tested for a certificate."""

    num_constraints = 0

    def __init__(self, problem: Problem, tol: float) -> None:
        self.oracle, self.shape = Oracle(problem), problem.start.shape
        self.num_variables = problem.start.size
        self.goal = tol * (1 + norm(problem.gradient(Point(problem.start))))
        self.certified_after: int | None = None

    def _point(self, x: Array) -> Point:
        return Point(x.reshape(self.shape).copy())

    def eval_objective(self, x: Array) -> float:
        return self.oracle.f(self._point(x))

    def eval_objective_gradient(self, x: Array, out: Array) -> None:
        out[:] = self.oracle.gradient(self._point(x)).ravel()

    def eval_proximal_gradient_step(
        self, size: float, x: Array, gradient: Array, out: Array, move: Array
    ) -> float:
        step = self.oracle.prox_step(self._point(x), size, gradient.reshape(self.shape))
        if self.oracle.residual(step) <= self.goal:
            self.certified_after = self.oracle.counts.prox
        if self.certified_after or self.oracle.counts.prox == BUDGET:
            raise StopIteration
        out[:] = step.y.x.ravel()
        move[:] = out - x
        return self.oracle.h(step.y)


def alpaqa_count(problem: Problem, tol: float) -> int | None:
    """PANOC with alpaqa's defaults, but for the limits."""
    import alpaqa

    wrapped = _ForAlpaqa(problem, tol)
    solver = alpaqa.PANOCSolver({"max_iter": BUDGET}, alpaqa.LBFGSDirection())
    with suppress(StopIteration):
        start = problem.start.flatten()
        # Its own tolerance is out of reach, so that our certificate alone stops it.
        solver(alpaqa.Problem(wrapped), {"tolerance": 1e-300}, start, asynchronous=False)
    return wrapped.certified_after


def our_count(problem: Problem, tol: float, name: str) -> int | None:
    result = solve(problem, METHODS[name](), Stop(tol, max_prox_evals=BUDGET))
    return result.counts.prox if result.status is Status.CONVERGED else None


def table() -> str:
    rows = []
    for label, (build, tol) in TASKS.items():
        problem = build()
        counts = [*(our_count(problem, tol, name) for name in OURS), alpaqa_count(problem, tol)]
        ratio = f"{counts[0] / counts[-1]:.2f}×" if counts[0] and counts[-1] else ""
        rows.append([label, *(count or "no certificate" for count in counts), ratio])
    header = ["problem", *OURS, "alpaqa's PANOC", "auto / alpaqa"]
    return f"{markdown_table(header, rows)}\n\n{penalties.table()}"
