"""Solving jobs for a Python caller, who gets their records back, and any error as it was raised."""

from collections.abc import Iterator, Sequence
from concurrent.futures import as_completed

from joblib.externals.loky import ProcessPoolExecutor
from tqdm import tqdm

from experiments.runs.runner import execute, execute_in_memory
from experiments.store.job import Job
from experiments.store.record import Record


def solve_all(jobs: Sequence[Job], at_a_time: int) -> list[Record]:
    solved = _side_by_side(jobs, at_a_time) if at_a_time > 1 else (_solve(j, True) for j in jobs)
    return list(tqdm(solved, "solving", len(jobs), unit="run"))


def _side_by_side(jobs: Sequence[Job], count: int) -> Iterator[Record]:
    """In new processes each time, since those that joblib keeps would hold a user's old code."""
    pool = ProcessPoolExecutor(min(count, len(jobs)))
    try:
        for future in as_completed([pool.submit(_solve, job, False) for job in jobs]):
            yield future.result()
    finally:
        pool.shutdown(kill_workers=True)


def _solve(job: Job, progress: bool) -> Record:
    if job.config["results_dir"] is None:
        return execute_in_memory(job, progress)
    return execute(job, progress=progress, label="", say=lambda text: None)
