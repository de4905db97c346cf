"""Our prox operators and `minimize` beside PyProximal and copt, where they do the same job."""

import itertools
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from typing import Any

import numpy as np

from experiments.report.text import markdown_table
from problems.prox import L1, Ball, Box, NuclearNorm, Simplex
from scripts.bench.timing import side_by_side
from solvers import InputError, minimize
from solvers.core.arrays import Array, norm

RESIDUAL = 1e-6  # of the start's
MOST_ITERATIONS = 600

# Runs for a number of iterations, and shows each iterate to a callback if there is one.
Solver = Callable[[int, Callable[[Array], object] | None], object]


def _libraries() -> tuple[Any, Any]:
    try:
        import copt
        import copt.constraint
        import copt.penalty
        import pyproximal
    except ImportError as error:
        raise InputError(f"{error}; `make bench` installs the libraries to compare with") from None
    return pyproximal, copt


def _header(first: str) -> list[str]:
    rivals = [f"{name} {metadata.version(name)}" for name in ("PyProximal", "copt")]
    return [first, "ours", *rivals, "best rival / ours"]


def prox_table() -> str:
    pyproximal, copt = _libraries()
    generator = np.random.default_rng(0)
    vector, matrix = generator.standard_normal(100_000), generator.standard_normal((500, 800))
    sets, simplex = copt.constraint, pyproximal.Simplex(vector.size, 1, ftol=1e-12, xtol=1e-12)
    nuclear = pyproximal.Nuclear(matrix.shape, 40), copt.penalty.TraceNorm(40, matrix.shape)
    cases: dict[str, tuple[Any, ...]] = {
        "box, 100,000": (vector, Box(-1, 1), pyproximal.Box(-1, 1), sets.LinfBall(1)),
        "ball, 100,000": (vector, Ball(1), pyproximal.EuclideanBall(0, 1), sets.L2Ball(1)),
        "ℓ1, 100,000": (vector, L1(1), pyproximal.L1(1), copt.penalty.L1Norm(1)),
        "simplex, 100,000": (vector, Simplex(), simplex, sets.SimplexConstraint(1)),
        "nuclear norm, 500 × 800": (matrix, NuclearNorm(40), *nuclear),
    }
    rows = []
    for label, (x, ours, *rivals) in cases.items():
        calls = [partial(ours, x, 1.0), *(partial(rival.prox, x.ravel(), 1.0) for rival in rivals)]
        answers = [call().ravel() for call in calls]
        times = side_by_side(calls, 9 if x is matrix else 101)
        same = [norm(answer - answers[0]) <= 1e-6 * norm(answers[0]) for answer in answers]
        valid = [time if agrees else None for time, agrees in zip(times, same, strict=True)]
        rows.append(_row(label, valid))
    return markdown_table(_header("prox (ms)"), rows)


@dataclass(frozen=True)
class _Task:
    """A convex problem on flat vectors, with each library's own prox."""

    f: Callable[[Array], float]
    gradient: Callable[[Array], Array]
    L: float
    start: Array  # in the shape that our prox wants
    ours: Any
    pyproximal: Any
    copt: Any

    def residual(self, x: Array) -> float:
        """The length of a prox-gradient step, which needs nothing from the solver."""
        moved = (x.ravel() - self.gradient(x.ravel()) / self.L).reshape(self.start.shape)
        return norm(self.ours(moved, 1 / self.L).ravel() - x.ravel())


def _tasks() -> dict[str, _Task]:
    pyproximal, copt = _libraries()
    generator = np.random.default_rng(0)
    A = generator.standard_normal((500, 2000)) / np.sqrt(500)
    b = A[:, :40] @ generator.random(40) + 0.01 * generator.standard_normal(500)
    squares = (
        lambda x: norm(A @ x - b) ** 2 / 2,
        lambda x: (A @ x - b) @ A,
        float(np.linalg.norm(A, 2) ** 2),
    )
    shape = 200, 300
    seen = (generator.random(shape) < 0.2).ravel()
    truth = (generator.standard_normal((200, 5)) @ generator.standard_normal((5, 300))).ravel()
    misfit = (lambda x: norm(seen * (x - truth)) ** 2 / 2, lambda x: seen * (x - truth), 1.0)
    lasso = L1(0.01), pyproximal.L1(0.01), copt.penalty.L1Norm(0.01)
    exact = pyproximal.Simplex(2000, 20, ftol=1e-12, xtol=1e-12)
    simplex = Simplex(20), exact, copt.constraint.SimplexConstraint(20)
    nuclear = NuclearNorm(1), pyproximal.Nuclear(shape, 1), copt.penalty.TraceNorm(1, shape)
    return {
        "lasso, 500 × 2000": _Task(*squares, np.zeros(2000), *lasso),
        "least squares on a simplex": _Task(*squares, np.full(2000, 0.01), *simplex),
        "completion, 200 × 300": _Task(*misfit, np.zeros(shape), *nuclear),
    }


def _solvers(task: _Task) -> list[list[Solver]]:
    """Ours, and the variants of each rival. The rivals are told L; ours is not."""
    pyproximal, copt = _libraries()
    flat = task.start.ravel()

    def ours(count: int, callback: Any) -> object:
        return minimize(
            lambda x: task.f(x.ravel()),
            task.start,
            jac=lambda x: task.gradient(x.ravel()).reshape(x.shape),
            prox=task.ours,
            tol=1e-14,
            options={"max_iterations": count},
            callback=callback,
        )

    members = {"__call__": staticmethod(task.f), "grad": staticmethod(task.gradient)}
    smooth = type("Smooth", (pyproximal.ProxOperator,), members)(None, True)

    def with_pyproximal(acceleration: str | None, count: int, callback: Any) -> object:
        method = pyproximal.optimization.primal.ProximalGradient
        options = {"tau": 1 / task.L, "niter": count, "acceleration": acceleration}
        return method(smooth, task.pyproximal, flat, callback=callback, **options)

    def with_copt(accelerated: bool, step: Any, count: int, callback: Any) -> object:
        options = {"tol": 0, "max_iter": count, "step": step, "accelerated": accelerated}
        options |= {"jac": task.gradient, "callback": callback and (lambda own: callback(own["x"]))}
        return copt.minimize_proximal_gradient(task.f, flat, task.copt.prox, **options)

    steps = "backtracking", lambda _: 1 / task.L
    return [
        [ours],
        [partial(with_pyproximal, acceleration) for acceleration in (None, "fista")],
        [partial(with_copt, accelerated, step) for accelerated in (False, True) for step in steps],
    ]


def _run_to_residual(task: _Task, solver: Solver) -> Callable[[], object] | None:
    """A run of just the iterations needed, which an untimed one finds; None if it never arrives."""
    goal, counter, needed = RESIDUAL * task.residual(task.start), itertools.count(1), []

    def watch(x: Array) -> None:
        count = next(counter)
        if task.residual(x) <= goal:
            needed.append(count)
            raise StopIteration

    with suppress(StopIteration):
        solver(MOST_ITERATIONS, watch)
    return partial(solver, needed[0], None) if needed else None


def _best_times(task: _Task) -> list[float | None]:
    """Each library's seconds in its best variant, with all variants taking turns."""
    runs = [
        [run for solver in variants if (run := _run_to_residual(task, solver))]
        for variants in _solvers(task)
    ]
    times = iter(side_by_side(list(itertools.chain(*runs)), 5))
    return [min(itertools.islice(times, len(own)), default=None) for own in runs]


def solve_table() -> str:
    with warnings.catch_warnings(action="ignore"):
        rows = [_row(label, _best_times(task)) for label, task in _tasks().items()]
    return markdown_table(_header("solve (ms)"), rows)


def _row(label: str, times: list[float | None]) -> list[str]:
    ours, rivals = times[0], list(filter(None, times[1:]))
    cells = ["no answer" if time is None else f"{1e3 * time:.4g}" for time in times]
    return [label, *cells, f"{min(rivals) / ours:.1f}×" if ours and rivals else ""]
