"""What the driver and its records cost on the problems whose iterations are cheapest."""

from functools import partial
from tempfile import TemporaryDirectory

from experiments.plan.job_config import compose_job
from experiments.report.text import markdown_table
from experiments.runs.checkpoint import Checkpoint
from experiments.runs.instance import Instance
from experiments.store.folder import Store
from experiments.store.record import Record
from experiments.store.start import StartValues
from problems.data.reading import Readings
from scripts.bench.bare import ORACLES, run_bare
from scripts.bench.timing import side_by_side
from solvers.core.driver import Observer, solve
from solvers.frameworks.solvable import Direct

REPEATS = 31


def table() -> str:
    header = "problem", "bare loop (µs)", "driver (µs)", "overhead", "writing the files, once (ms)"
    return markdown_table(header, map(_row, ORACLES))


def _row(name: str) -> list[str]:
    job = compose_job(name, "ac", ())
    problem, method, stop = job.problem(), job.method(), job.stop()
    with TemporaryDirectory() as folder:
        store = Store(folder)
        checkpoint = Checkpoint(store, job, Instance(job))
        observers = [Observer(checkpoint.save, job.config["checkpoint_seconds"])]

        options = {"observers": observers, "dense_trace": job.config["trace_iterations"]}
        driven = partial(solve, problem, method, stop, **options)
        undriven = partial(run_bare, name, problem, method, stop.tol)
        result, bare_iterations = driven(), undriven()[1]
        bare, ours = side_by_side([undriven, driven], REPEATS)
        record = partial(
            Record.of, job, Direct(problem), result, Readings(), {}, None, StartValues()
        )
        (writing,) = side_by_side([lambda: store.add(record(), result, {})], 5)
    bare, ours = 1e6 * bare / bare_iterations, 1e6 * ours / result.iterations
    return [name, f"{bare:.0f}", f"{ours:.0f}", f"{ours / bare - 1:+.0%}", f"{1e3 * writing:.0f}"]
