"""Solving jobs for a Python caller. Those that share a problem get one and the same instance."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from time import perf_counter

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


def _attempt(job: Job, instance: Instance, progress: bool) -> Outcome:
    def failed(status: Status, message: str) -> Record:
        return record_failure(job, status, message, instance.fingerprint)

    reason = refusal(job, instance.problem)
    if reason:
        return Outcome(job, failed(Status.SKIPPED, reason))
    try:
        if job.config["results_dir"] is None:
            return Outcome(job, execute_in_memory(job, instance, progress))
        record = execute(job, instance, progress=progress, label="", index=False, say=_be_silent)
        return Outcome(job, record)
    except Exception as error:
        return Outcome(job, failed(Status.ERROR, described(error)), error)


def _be_silent(text: str) -> None:
    """A Python caller gets a bar of progress, and no line for each run."""
