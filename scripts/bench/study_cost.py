"""What a study of many small runs costs beyond its solves."""

import io
from collections.abc import Callable
from contextlib import redirect_stderr
from functools import partial

import numpy as np

import acgbench
from experiments.report.text import markdown_table
from scripts.bench.timing import side_by_side
from solvers.core.arrays import Array

SOLVERS = "fista", "auto", "ac", "pgd"
COMPARED_SEEDS, SHOWN_SEEDS = 20, 75  # and so 80 runs, and 300
FEATURES = 20, 100
REPEATS = 11


def lasso(seed: int = 0, features: int = FEATURES[0]) -> acgbench.Composite:
    """With twice as many samples as features."""
    generator = np.random.default_rng(seed)
    A = generator.standard_normal((2 * features, features))
    b = generator.standard_normal(2 * features)

    def fun(x: Array) -> tuple[float, Array]:
        misfit = A @ x - b
        return float(misfit @ misfit) / 2, A.T @ misfit

    M = float(np.linalg.norm(A, 2) ** 2)
    start = np.zeros(features)
    return acgbench.Composite(fun, start, jac=True, prox=acgbench.prox.L1(1.0), M=M)


def table() -> str:
    header = "task", "runs", "features", "time (s)", "their bare solves (s)", "ratio"
    rows = [
        _row("`compare`", partial(_compare, COMPARED_SEEDS, features), COMPARED_SEEDS, features)
        for features in FEATURES
    ]
    show = partial(_show, _compare(SHOWN_SEEDS, FEATURES[0]))
    rows.append(_row("a summary and a convergence plot", show, SHOWN_SEEDS, FEATURES[0]))
    return markdown_table(header, rows)


def _row(name: str, task: Callable[[], object], seeds: int, features: int) -> list[object]:
    seconds, bare = side_by_side([task, partial(_solve, seeds, features)], REPEATS)
    runs = seeds * len(SOLVERS)
    return [name, runs, features, f"{seconds:.2f}", f"{bare:.2f}", f"{seconds / bare:.2f}×"]


def _compare(seeds: int, features: int) -> "acgbench.Study":
    settings = {"problem.features": features}
    vary = {"problem.seed": range(seeds)}
    with redirect_stderr(io.StringIO()):  # its progress bar
        return acgbench.compare(lasso, SOLVERS, settings=settings, vary=vary)


def _solve(seeds: int, features: int) -> None:
    for seed in range(seeds):
        problem = lasso(seed, features)
        for solver in SOLVERS:
            acgbench.solve(problem, solver)


def _show(study: "acgbench.Study") -> None:
    fresh = study.select()  # which has read no trace yet
    str(fresh.summary())
    fresh.plot().figure.figure.savefig(io.BytesIO(), format="png")
