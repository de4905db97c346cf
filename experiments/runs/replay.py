"""Replaying a stored run's first iterations, to check that a user's code still gives them."""

from experiments.runs.failures import is_not_the_solvers
from experiments.runs.instance import Instance, generators_kept
from experiments.store.first_iterations import FirstIterations, agree, first_iterations_of
from experiments.store.job import Job
from experiments.store.record import Record
from experiments.store.threads import at_most_threads
from solvers.core.driver import Observer
from solvers.core.run_state import RunState
from solvers.core.status import Halt, Status


def replays(run: Record, job: Job, instance: Instance) -> bool:
    """Whether the job has the run's problem, and begins as the run did."""
    if run.first_iterations is None or not instance.has_fingerprint(run.fingerprint):
        return False
    return begins_as(run.first_iterations, job, instance)


def begins_as(stored: FirstIterations, job: Job, instance: Instance) -> bool:
    """Whether a job's first iterations match the stored ones.

    A random method always passes. We know one by two replays that differ from each other.
    """
    length = len(stored["objective"])
    if not length:
        return True
    with generators_kept(), at_most_threads(job.config["threads"]):
        try:
            now = _replayed(job, instance, length)
            return agree(stored, now) or not agree(now, _replayed(job, instance, length))
        except (Exception, SystemExit) as error:
            if is_not_the_solvers(error):
                raise
            return False  # solving the job will record the error


def _replayed(job: Job, instance: Instance, length: int) -> FirstIterations:
    """Solve a job's first `length` iterations, and return them.

    An observer ends the run. We don't lower its limits, as a solver may choose its steps by them.
    """

    def end_after_them(state: RunState) -> None:
        if state.iteration >= length:
            raise Halt(Status.ITERATION_LIMIT)

    problem = instance.for_run(job.repeat)
    observers = [Observer(end_after_them)]
    result = problem.solve(job.method(), job.stop(), observers=observers, dense_trace=length)
    return first_iterations_of(result.trace[:length])
