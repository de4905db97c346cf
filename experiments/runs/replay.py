"""Asking a run with a user's code whether that code would still give it."""

import csv
from contextlib import suppress

from experiments.runs.instance import Instance, generators_kept
from experiments.store.folder import TRACE
from experiments.store.job import Job
from experiments.store.opening import LENGTH, Opening, agree, is_affordable, opening_of
from experiments.store.record import Record
from experiments.store.start import are_alike
from solvers.core.driver import Observer
from solvers.core.run_state import RunState
from solvers.core.status import Halt, Status


def replays(run: Record, job: Job, instance: Instance) -> bool:
    """Whether the job has the run's problem, and begins as the run did."""
    if not are_alike(run.fingerprint, instance.fingerprint):
        return False
    return begins_as(run.opening or _from_trace(run), job, instance)


def begins_as(opening: Opening, job: Job, instance: Instance) -> bool:
    """Whether a job's first iterations are these. Those of a random method can't be held to any."""
    length = len(opening["objective"])
    if not length:
        return True
    with generators_kept():
        now = _first_iterations(job, instance, length)
        return agree(opening, now) or not agree(now, _first_iterations(job, instance, length))


def _first_iterations(job: Job, instance: Instance, length: int) -> Opening:
    """The job keeps its own limits, since a solver may choose its steps by them."""

    def end_after_them(state: RunState) -> None:
        if state.iteration >= length:
            raise Halt(Status.ITERATION_LIMIT)

    problem = instance.for_run(job.repeat)
    observers = [Observer(end_after_them)]
    result = problem.solve(job.method(), job.stop(), observers=observers, dense_trace=length)
    return opening_of(result.trace[:length])


def _from_trace(run: Record) -> Opening:
    """Up to format 4, only the trace has the opening. Its residuals have too few digits."""
    opening: Opening = {"prox_evals": [], "objective": []}
    with suppress(OSError, ValueError, KeyError, TypeError, csv.Error):
        rows = csv.DictReader((run.folder / TRACE).read_text("utf-8").splitlines())
        for number, row in zip(range(1, LENGTH + 1), rows, strict=False):
            values = {name: float(row[name]) for name in opening}
            is_cheap = is_affordable(float(row["seconds"]), run.seconds)
            if int(row["iteration"]) == number and is_cheap:
                for name, value in values.items():
                    opening[name].append(value)
    return opening
