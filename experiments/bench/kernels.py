"""Fast kernels against plain ones: time per ac iteration, and peak memory."""

from __future__ import annotations

import pickle
from dataclasses import replace
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory

from experiments.bench.timing import isolated, side_by_side
from experiments.catalogue import compose_job
from experiments.report.text import markdown_table
from solvers.driver import Observer, solve
from solvers.oracle import Oracle
from solvers.problem import Point
from solvers.run_state import RunState

CASES = {
    "qp, n = 200": ("qp", "problem.m=1e5"),
    "qp, n = 400": ("qp", "problem.m=1e5", "problem.n=400", "problem.density=0.005"),
    "qp, n = 800": ("qp", "problem.m=1e5", "problem.n=800", "problem.density=0.001"),
    "sparse_pca": ("sparse_pca",),
    "nmf": ("nmf",),
}
HEADER = ["problem", "iterations", "plain (ms)", "fast (ms)", "ratio", "peak memory (MB)"]
REPEATS = 3
SAMPLE_EVERY = 80


def run(solver: str, problem: str, *overrides: str) -> tuple[int, float]:
    """The iterations of a run, and its seconds per iteration."""
    job = compose_job(problem, solver, overrides)
    result = solve(job.composite(), job.method(), job.stop())
    return result.iterations, result.seconds / result.iterations


def whole_runs() -> str:
    rows = []
    for label, case in CASES.items():
        plain, fast = [], []
        for _ in range(REPEATS):
            plain.append(isolated(run, "ac", *case, "problem.kernels=plain")[0][1])
            (iterations, seconds), peak = isolated(run, "ac", *case)
            fast.append(seconds)
        rows.append(_row(label, iterations, median(plain), median(fast), peak))
    return markdown_table(HEADER, rows)


def matrix_completion() -> str:
    """A whole plain run takes most of an hour, so plain is timed at iterates along the fast run."""
    with TemporaryDirectory() as folder:
        (iterations, fast), peak = isolated(_run_and_sample, Path(folder))
        plain = isolated(_time_plain_samples, Path(folder))[0]
    return markdown_table(HEADER, [_row("matrix_completion", iterations, plain, fast, peak)])


def hungriest_solvers() -> str:
    """The solvers that hold the most arrays, on the two largest problems."""
    solvers = ["nm", "up", "apd", "auto"]
    rows = [
        [
            problem,
            *(f"{isolated(run, s, problem, 'stop.max_iterations=12')[1]:.0f}" for s in solvers),
        ]
        for problem in ("sparse_pca", "matrix_completion")
    ]
    return markdown_table(["peak memory (MB)", *solvers], rows)


def _run_and_sample(folder: Path) -> tuple[int, float]:
    def sample(state: RunState) -> None:
        if state.iteration % SAMPLE_EVERY == SAMPLE_EVERY // 2:
            own = state.method_state
            bare = replace(own, x=Point(own.x.x), y=Point(own.y.x))
            (folder / str(state.iteration)).write_bytes(pickle.dumps(bare))

    job = compose_job("matrix_completion", "ac", ())
    result = solve(job.composite(), job.method(), job.stop(), observers=[Observer(sample)])
    return result.iterations, result.seconds / result.iterations


def _time_plain_samples(folder: Path) -> float:
    job = compose_job("matrix_completion", "ac", ("problem.kernels=plain",))
    oracle, method = Oracle(job.composite()), job.method()

    def one_iteration(path: Path) -> float:
        state = pickle.loads(path.read_bytes())
        return side_by_side([lambda: oracle.certificate(method.step(oracle, state))], 1)[0]

    return mean(map(one_iteration, folder.iterdir()))


def _row(label: str, iterations: int, plain: float, fast: float, peak: float) -> list[object]:
    return [
        label,
        iterations,
        f"{1e3 * plain:.1f}",
        f"{1e3 * fast:.1f}",
        f"{plain / fast:.1f}×",
        f"{peak:.0f}",
    ]
