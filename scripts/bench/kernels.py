"""Fast kernels against plain ones: time per ac iteration, and peak memory."""

from dataclasses import replace
from statistics import mean, median

from experiments.plan.job_config import compose_job
from experiments.report.text import markdown_table
from scripts.bench.timing import isolated, new_process, side_by_side
from solvers.core.driver import Observer, solve
from solvers.core.oracle import Oracle
from solvers.core.problem import Point
from solvers.core.run_state import RunState

CASES = {
    "qp, n = 200": ("qp", "problem.m=1e5"),
    "qp, n = 400": ("qp", "problem.m=1e5", "problem.n=400", "problem.density=0.005"),
    "qp, n = 800": ("qp", "problem.m=1e5", "problem.n=800", "problem.density=0.001"),
    "sparse_pca": ("sparse_pca",),
    "nmf": ("nmf",),
    "nmf, random start": ("nmf", "problem.init=random", "stop.max_iterations=50"),
}
HEADER = ["problem", "iterations", "plain (ms)", "fast (ms)", "ratio", "peak memory (MB)"]
REPEATS = 3
SAMPLE_EVERY = 80


def run(solver: str, problem: str, *overrides: str) -> tuple[int, float]:
    """The iterations of a run, and its seconds per iteration."""
    job = compose_job(problem, solver, overrides)
    result = solve(job.problem(), job.method(), job.stop())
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
    """A whole plain run takes over half an hour, so plain is timed at iterates of the fast run."""
    (iterations, plain, fast), peak = isolated(_run_with_plain_samples)
    return markdown_table(HEADER, [_row("matrix_completion", iterations, plain, fast, peak)])


def hungriest_solvers() -> str:
    """The solvers that hold the most arrays, on the two largest problems."""
    solvers = ["nm", "up", "apd", "auto"]
    rows = []
    for problem in ("sparse_pca", "matrix_completion"):
        peaks = (isolated(run, name, problem, "stop.max_iterations=12")[1] for name in solvers)
        rows.append([problem, *(f"{peak:.0f}" for peak in peaks)])
    return markdown_table(["peak memory (MB)", *solvers], rows)


def _run_with_plain_samples() -> tuple[int, float, float]:
    """The fast run waits, off the clock, while another process takes one plain iteration."""
    samples = []
    with new_process() as other:

        def sample(state: RunState) -> None:
            if state.iteration % SAMPLE_EVERY == SAMPLE_EVERY // 2:
                own = state.method_state
                bare = replace(own, x=Point(own.x.x), y=Point(own.y.x))
                samples.append(other.submit(_time_plain_iteration, bare).result())

        job = compose_job("matrix_completion", "ac", ("problem.seed=0",))
        result = solve(job.problem(), job.method(), job.stop(), observers=[Observer(sample)])
    return result.iterations, mean(samples), result.seconds / result.iterations


def _time_plain_iteration(state: object) -> float:
    job = compose_job("matrix_completion", "ac", ("problem.kernels=plain",))
    oracle, method = Oracle(job.problem()), job.method()
    return side_by_side([lambda: oracle.certificate(method.step(oracle, state))], 1)[0]


def _row(label: str, iterations: int, plain: float, fast: float, peak: float) -> list[object]:
    times = f"{1e3 * plain:.1f}", f"{1e3 * fast:.1f}"
    return [label, iterations, *times, f"{plain / fast:.1f}×", f"{peak:.0f}"]
