"""Our prox operators and auto beside PyProximal and copt, where they do the same job."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from typing import Any

import numpy as np

from acgbench import Composite, InputError, compare, outside
from experiments.report.text import markdown_table
from problems.prox import L1, Ball, Box, NuclearNorm, Simplex
from scripts.bench.timing import side_by_side
from solvers.core.arrays import Array, norm
from solvers.core.task import Task

TAU = 1e-9
MOST_ITERATIONS = 600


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
class _Data:
    """A convex problem on flat vectors, with each rival's own prox."""

    f: Callable[[Array], float]
    gradient: Callable[[Array], Array]
    pyproximal: Any
    copt: Any


def _problem(smooth: tuple[Any, Any, float], start: Array, proxes: tuple[Any, ...]) -> Composite:
    (f, gradient, L), (ours, *rivals) = smooth, proxes
    return Composite(
        lambda x: f(x.ravel()),
        start,
        jac=lambda x: gradient(x.ravel()).reshape(x.shape),
        prox=ours,
        M=L,
        data=_Data(f, gradient, *rivals),
    )


def _problems() -> dict[str, Composite]:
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
        "lasso, 500 × 2000": _problem(squares, np.zeros(2000), lasso),
        "least squares on a simplex": _problem(squares, np.full(2000, 0.01), simplex),
        "completion, 200 × 300": _problem(misfit, np.zeros(shape), nuclear),
    }


def _with_pyproximal(task: Task, acceleration: str | None = None) -> None:
    pyproximal, data = _libraries()[0], task.data
    members = {"__call__": staticmethod(data.f), "grad": staticmethod(data.gradient)}
    smooth = type("Smooth", (pyproximal.ProxOperator,), members)(None, True)
    options = {"tau": 1 / (task.M or 1), "niter": MOST_ITERATIONS, "acceleration": acceleration}
    method = pyproximal.optimization.primal.ProximalGradient
    method(smooth, data.pyproximal, task.x0.ravel(), callback=task.report, **options)


def _with_copt(task: Task, accelerated: bool = False, backtracks: bool = False) -> None:
    _libraries()[1].minimize_proximal_gradient(
        task.data.f,
        task.x0.ravel(),
        task.data.copt.prox,
        task.data.gradient,
        tol=0,
        max_iter=MOST_ITERATIONS,
        callback=lambda variables: task.report(variables["x"]),
        step="backtracking" if backtracks else lambda _: 1 / (task.M or 1),
        accelerated=accelerated,
    )


def solve_table() -> str:
    """Each rival is told L, and has the time of its best variant."""
    solvers = {"ours": "auto", "PyProximal": outside(_with_pyproximal), "copt": outside(_with_copt)}
    variants: dict[str, list[Any]] = {
        "solver.acceleration": [None, "fista"],
        "solver.accelerated": [False, True],
        "solver.backtracks": [False, True],
    }
    settings = {"warm_up": True, "stop.max_iterations": MOST_ITERATIONS}
    with warnings.catch_warnings(action="ignore"):
        study = compare(_problems(), solvers, settings=settings, vary=variants, repeat=3)
    times = study.summary("seconds", tau=TAU)
    best = (times[study.select(name).runs.label.unique()].min(axis=1) for name in solvers)
    lines = zip(times.index, *best, strict=True)
    rows = [_row(label, [None if np.isnan(t) else t for t in own]) for label, *own in lines]
    return markdown_table(_header("solve (ms)"), rows)


def _row(label: str, times: list[float | None]) -> list[str]:
    ours, rivals = times[0], list(filter(None, times[1:]))
    cells = ["no answer" if time is None else f"{1e3 * time:.4g}" for time in times]
    return [label, *cells, f"{min(rivals) / ours:.1f}×" if ours and rivals else ""]
