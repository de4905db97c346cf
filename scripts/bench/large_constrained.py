"""`minimize` beside trust-constr, alpaqa's ALM and OSQP on large sparse constrained problems."""

from __future__ import annotations

import resource
import tracemalloc
from collections.abc import Callable
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from time import process_time
from typing import Any

import numpy as np
import scipy.optimize
import scipy.sparse as sparse
from scipy.optimize import Bounds, LinearConstraint

from experiments.report.text import markdown_table
from problems.prox import L1
from scripts.bench.timing import isolated
from solvers import minimize
from solvers.core.arrays import Array, inner

VARIABLES, PER_ROW, WINDOW = 100_000, 30, 300
ACCURACY = 1e-6
TOLERANCES = (1e-5, 1e-6, 1e-7, 1e-8)  # each solver has its own norm, so they are tried in turn
CPU_SECONDS = 60  # for one solver on one problem

Answer = tuple[Array, Array]  # x, and the multiplier of the rows


@dataclass(frozen=True)
class Task:
    """min ⟨x, Hx⟩/2 + ⟨c, x⟩ + weight·‖x‖₁ subject to -1 ≤ x ≤ 1 and lower ≤ Ax ≤ upper."""

    H: Any
    c: Array
    weight: float
    A: Any
    lower: Array
    upper: Array

    @classmethod
    def draw(cls, is_banded: bool, weight: float, n: int = VARIABLES) -> Task:
        """A row for every ten variables. Half are equalities, and half have two sides."""
        generator, m = np.random.default_rng(0), n // 10
        span = WINDOW if is_banded else n
        columns = np.linspace(0, n - span, m).astype(int)[:, None]
        columns = columns + generator.integers(span, size=(m, PER_ROW))
        entries = generator.standard_normal(m * PER_ROW) / np.sqrt(PER_ROW)
        A = sparse.csr_array((entries, (np.repeat(np.arange(m), PER_ROW), columns.ravel())), (m, n))
        centre, width = A @ generator.uniform(-0.5, 0.5, n), np.arange(m) % 2 / 10
        # A chain of springs, and a diagonal that spans two decades.
        diagonal = 2 + 10 ** generator.uniform(-2, 0, n)
        H = sparse.diags_array([-1.0, diagonal, -1.0], offsets=[-1, 0, 1], shape=(n, n)).tocsr()
        return cls(H, generator.standard_normal(n), weight, A, centre - width, centre + width)

    def smooth(self, x: Array) -> tuple[float, Array]:
        image = self.H @ x
        return inner(x, image / 2 + self.c), image + self.c

    def prox(self, w: Array, step: float) -> Array:
        return np.clip(L1(self.weight)(w, step) if self.weight else w, -1, 1)

    def error(self, x: Array, multiplier: Array) -> float:
        """The largest entry of the KKT conditions' residual, the same for every solver."""
        image, slope = self.A @ x, self.smooth(x)[1] + self.A.T @ multiplier
        in_rows = image - np.clip(image + multiplier, self.lower, self.upper)
        return float(max(abs(x - self.prox(x - slope, 1.0)).max(), abs(in_rows).max()))

    def without_kinks(self) -> tuple[Any, Any, Array, Any, float]:
        """The map from z to x, then H, c and A in z, and z's lower bound. ℓ1 splits x in two."""
        eye = sparse.eye_array(len(self.c), format="csr")
        if not self.weight:
            return eye, self.H, self.c, self.A, -1.0
        join = sparse.hstack([eye, -eye], "csr")
        return join, join.T @ self.H @ join, join.T @ self.c + self.weight, self.A @ join, 0.0


def ours(task: Task, tol: float) -> Answer:
    result = minimize(
        task.smooth,
        np.zeros(len(task.c)),
        jac=True,
        bounds=Bounds(-1, 1),
        constraints=LinearConstraint(task.A, task.lower, task.upper),
        prox=L1(task.weight) if task.weight else None,
        tol=tol,
        options={"relative": False},
    )
    return result.x, result.multiplier


def trust_constr(task: Task, _: float) -> Answer:
    """With the exact Hessian, and stopped at its first point that is accurate enough."""
    join, H, c, A, least = task.without_kinks()
    equal = task.lower == task.upper

    def answer(state: Any) -> Answer:
        multiplier = np.empty(len(equal))
        multiplier[equal], multiplier[~equal] = state.v[:2]
        return join @ state.x, multiplier

    result = scipy.optimize.minimize(
        lambda z: inner(z, H @ z / 2 + c),
        np.full(len(c), (least + 1) / 2),
        method="trust-constr",
        jac=lambda z: H @ z + c,
        hess=lambda z: H,
        bounds=Bounds(least, 1),
        constraints=[LinearConstraint(A[k], task.lower[k], task.upper[k]) for k in (equal, ~equal)],
        options={"gtol": 0, "xtol": 0, "sparse_jacobian": True},
        callback=lambda z, state: task.error(*answer(state)) <= ACCURACY,
    )
    return answer(result)


class _ForAlpaqa:
    def __init__(self, task: Task) -> None:
        self.task, self.transposed = task, task.A.T
        self.num_constraints, self.num_variables = task.A.shape

    def eval_objective(self, x: Array) -> float:
        return self.task.smooth(x)[0]

    def eval_objective_gradient(self, x: Array, out: Array) -> None:
        out[:] = self.task.smooth(x)[1]

    def eval_objective_and_gradient(self, x: Array, out: Array) -> float:
        value, out[:] = self.task.smooth(x)
        return value

    def eval_constraints(self, x: Array, out: Array) -> None:
        out[:] = self.task.A @ x

    def eval_constraints_gradient_product(self, x: Array, y: Array, out: Array) -> None:
        out[:] = self.transposed @ y

    def eval_projecting_difference_constraints(self, z: Array, out: Array) -> None:
        out[:] = z - np.clip(z, self.task.lower, self.task.upper)

    def eval_projection_multipliers(self, y: Array, largest: float) -> None:
        np.clip(y, -largest, largest, out=y)

    def eval_proximal_gradient_step(
        self, size: float, x: Array, gradient: Array, out: Array, move: Array
    ) -> float:
        out[:] = self.task.prox(x - size * gradient, size)
        move[:] = out - x
        return self.task.weight * float(abs(out).sum()) if self.task.weight else 0.0


def alpaqa_alm(task: Task, tol: float) -> Answer:
    """ALM around PANOC with L-BFGS, with alpaqa's defaults but for the limits."""
    import alpaqa

    panoc = alpaqa.PANOCSolver({"max_iter": 20_000}, alpaqa.LBFGSDirection())
    solver = alpaqa.ALMSolver({"tolerance": tol, "dual_tolerance": tol}, panoc)
    start = np.zeros(len(task.c)), np.zeros(len(task.lower))
    return solver(alpaqa.Problem(_ForAlpaqa(task)), *start, asynchronous=False)[:2]


def osqp_admm(task: Task, tol: float) -> Answer:
    import osqp

    join, H, c, A, least = task.without_kinks()
    rows = sparse.vstack([A, sparse.eye_array(len(c))])
    lower, upper = np.r_[task.lower, np.full(len(c), least)], np.r_[task.upper, np.ones(len(c))]
    solver, settings = osqp.OSQP(), {"eps_abs": tol, "eps_rel": 0, "verbose": False}
    H, rows = (sparse.csc_matrix(each) for each in (sparse.triu(H), rows))
    for matrix in (H, rows):  # OSQP takes 32-bit indices only
        matrix.indices, matrix.indptr = matrix.indices.astype("i4"), matrix.indptr.astype("i4")
    solver.setup(H, c, rows, lower, upper, max_iter=100_000, **settings)
    result = solver.solve(raise_error=False)
    return join @ result.x, result.y[: len(task.lower)]


Solver = Callable[[Task, float], Answer]
SOLVERS: dict[str, Solver] = {
    "minimize": ours,
    "trust-constr": trust_constr,
    "alpaqa's ALM": alpaqa_alm,
    "OSQP": osqp_admm,
}
TASKS = {
    "QP, banded rows": (True, 0.0),
    "QP, scattered rows": (False, 0.0),
    "QP + ℓ1, banded rows": (True, 0.5),
}


def _timed(solver: Solver, is_banded: bool, weight: float) -> str:
    """The first run that is accurate enough, as the solver's own tolerance is lowered."""
    task = Task.draw(is_banded, weight)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    for tol in TOLERANCES:
        began = process_time()
        # A factorisation can't be interrupted, so the system ends the process.
        resource.setrlimit(resource.RLIMIT_CPU, (int(began) + 1 + CPU_SECONDS, -1))
        answer = solver(task, tol)
        seconds, error = process_time() - began, task.error(*answer)
        if error <= ACCURACY:
            return f"{seconds:.1f} s"
    return f"error {error:.0e} after {seconds:.1f} s"


def cell(solver: Solver, is_banded: bool, weight: float) -> str:
    try:
        return isolated(_timed, solver, is_banded, weight)[0]
    except BrokenProcessPool:
        return f"stopped at {CPU_SECONDS} s"


def table() -> str:
    rows = (
        [label, *(cell(solver, *task) for solver in SOLVERS.values())]
        for label, task in TASKS.items()
    )
    return markdown_table(["problem", *SOLVERS], rows)


def growth_table() -> str:
    """On scattered rows, where a factor would fill in."""
    rows = []
    for n in (VARIABLES, 10 * VARIABLES):
        task, began = Task.draw(False, 0.0, n), process_time()
        tracemalloc.start()
        try:
            answer = ours(task, TOLERANCES[0])
            seconds, peak = process_time() - began, tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        sizes = (f"{count:,}" for count in (n, len(task.lower), task.A.nnz))
        rows.append([*sizes, f"{peak / 1e6:.0f}", f"{seconds:.1f}", f"{task.error(*answer):.0e}"])
    header = ["variables", "rows", "nonzeros", "allocated (MB)", "CPU seconds", "error"]
    return markdown_table(header, rows)
