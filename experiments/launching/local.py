"""Solving jobs for a Python caller. Those that share a problem get one and the same instance."""

import pickle
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from time import perf_counter

import cloudpickle
from joblib.externals.loky import ProcessPoolExecutor

from experiments.launching.checking import inspected, refusal
from experiments.runs.failures import described, record_failure
from experiments.runs.instance import Instance
from experiments.runs.runner import execute, execute_in_memory
from experiments.store.job import Job
from experiments.store.record import Record
from solvers.core.errors import InputError
from solvers.core.status import Status

# The instances that were built for the check are kept while that took less than this, and so
# can't have filled the memory. Any other is built again when its turn comes.
KEPT_SECONDS = 1.0


@dataclass(frozen=True)
class Outcome:
    job: Job
    record: Record
    error: Exception | None = None  # what the run raised


@dataclass(frozen=True)
class Batch:
    """Jobs that one process solves on one instance, followed by their repeats."""

    instance: Instance
    jobs: Sequence[Job]
    repeat: int = 0

    def solve(self, progress: bool) -> Iterator[Outcome]:
        converged = []
        for job in self.jobs:
            outcome = _attempt(job, self.instance, progress)
            yield outcome
            if outcome.record.converged:
                converged.append(job.with_settings(keep_checkpoint=False, save_solution=False))
        for number in range(1, self.repeat + 1):
            for job in converged:  # in turns, so that they share the machine's noise
                yield _attempt(replace(job, repeat=number), self.instance, progress)


def checked_batches(jobs: Sequence[Job], repeat: int) -> deque[Batch]:
    """A batch for each problem. Bad input is refused, and so are jobs that are all skipped."""
    batches: deque[Batch] = deque()
    reasons = []
    began = perf_counter()
    for instance, same, refusals in inspected(jobs):
        reasons += refusals
        if batches and perf_counter() - began > KEPT_SECONDS:
            instance = Instance(same[0])
        batches.append(Batch(instance, same, repeat))
    if all(reasons):
        raise InputError(reasons[0])
    return batches


def solve_all(batches: deque[Batch], at_a_time: int) -> Generator[Outcome, None, None]:
    """Each run as it ends. The batches are used up, so that their instances are let go."""
    runs = sum(len(batch.jobs) for batch in batches)
    taken = (batches.popleft() for _ in range(len(batches)))
    if at_a_time > 1:
        yield from _side_by_side(taken, min(at_a_time, runs))
    else:
        for batch in taken:
            yield from batch.solve(progress=True)


def _attempt(job: Job, instance: Instance, progress: bool) -> Outcome:
    def failed(status: Status, message: str) -> Record:
        fingerprint = instance.start.fingerprint if instance.is_own else None
        return record_failure(job, status, message, fingerprint)

    reason = refusal(job, instance.problem)
    if reason:
        return Outcome(job, failed(Status.SKIPPED, reason))
    try:
        if job.config["results_dir"] is None:
            return Outcome(job, execute_in_memory(job, instance, progress))
        record = execute(job, instance, progress=progress, label="", say=lambda text: None)
        return Outcome(job, record)
    except Exception as error:
        return Outcome(job, failed(Status.ERROR, described(error)), error)


def _side_by_side(batches: Iterable[Batch], count: int) -> Iterator[Outcome]:
    """In new processes each time, since those that joblib keeps would hold a user's old code."""
    pool = ProcessPoolExecutor(count)
    running: set[Future[list[Outcome]]] = set()

    def until_fewer_than(most: int) -> Iterator[Outcome]:
        while len(running) >= most:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                running.remove(future)
                yield from future.result()

    try:
        for batch in batches:
            instance, shares = _for_workers(batch)
            for jobs in shares:
                running.add(pool.submit(_work, instance, jobs, batch.repeat))
                yield from until_fewer_than(2 * count)
        yield from until_fewer_than(1)
    finally:
        pool.shutdown(kill_workers=True)


def _for_workers(batch: Batch) -> tuple[bytes | None, list[Sequence[Job]]]:
    """The pickled instance, or None if a worker is to build it; and each worker's share of jobs.

    A user's function may draw another problem each time. So its instance is sent along, and if it
    can't be, one worker takes the whole batch.
    """
    shares: list[Sequence[Job]] = [batch.jobs] if batch.repeat else [[job] for job in batch.jobs]
    if not batch.instance.is_own:
        return None, shares
    batch.instance.start  # noqa: B018 (which builds it)
    try:
        pickled: bytes = cloudpickle.dumps(batch.instance)
        pickle.loads(pickled)
    except Exception:
        return None, [batch.jobs]
    return pickled, shares


def _work(pickled: bytes | None, jobs: Sequence[Job], repeat: int) -> list[Outcome]:
    jobs[0].sources()  # which imports the user's modules, with whatever they set up
    instance = pickle.loads(pickled) if pickled else Instance(jobs[0])
    return [_for_the_caller(each) for each in Batch(instance, jobs, repeat).solve(progress=False)]


def _for_the_caller(outcome: Outcome) -> Outcome:
    """An error loses its traceback on the way back, and some errors can't be pickled at all."""
    if outcome.error is None:
        return outcome
    outcome.error.add_note(f"In a worker: {outcome.record.message}")
    with suppress(Exception):
        pickle.loads(cloudpickle.dumps(outcome.error))
        return outcome
    return replace(outcome, error=RuntimeError(outcome.record.message))
