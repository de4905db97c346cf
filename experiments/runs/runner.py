"""One job, from its config to its record. Every back end of the scheduler calls `execute`."""

import sys
from dataclasses import replace

import numpy as np
from tqdm import tqdm

from experiments.report.run_text import summary
from experiments.runs import failures, probe
from experiments.runs.checkpoint import Checkpoint
from experiments.runs.instance import Instance
from experiments.runs.outcome import Outcome
from experiments.runs.reuse import StoredRuns
from experiments.runs.warm_up import warm_up
from experiments.store.folder import Store
from experiments.store.job import Job
from experiments.store.locks import locked
from experiments.store.process import queued_seconds
from experiments.store.record import Record
from experiments.store.threads import at_most_threads
from experiments.store.traces import trace_arrays
from solvers.core.arrays import Array
from solvers.core.driver import Observer
from solvers.core.outside import OwnLoop
from solvers.core.problem import Fit, Problem
from solvers.core.run_state import Result, RunState
from solvers.frameworks.solvable import Solvable

PROGRESS_SECONDS = 0.2  # between updates of the bar: often enough to look alive


def execute(job: Job, instance: Instance, stored: StoredRuns, progress: bool = False) -> Outcome:
    """Solve a job on an instance of its problem, and store the run if the job has a folder.

    A solver's error becomes the run's status. A fault of the folder is raised.
    """
    store = stored.store_of(job)
    if store is None:
        return _attempt(job, instance, None, progress)
    has_waited = False

    def announce() -> None:
        nonlocal has_waited
        has_waited = True
        print(f"waiting for another process on {job.label}", file=sys.stderr)

    # Two processes on one job would share its checkpoint. The second may take the first one's run.
    with locked(store.locks / job.work_key, announce):
        if has_waited:
            store.list_again()
        found = stored.find(job, instance)
        if found.run and not found.objection:
            return Outcome(job, found.run, is_reused=True)
        return _attempt(job, instance, store, progress)


def _attempt(job: Job, instance: Instance, store: Store | None, progress: bool) -> Outcome:
    try:
        # Cache the digest now, so that a file edited during the run is not recorded as its code.
        job.source_digest()
        taken = probe.take(job) if store else None  # first, so no solve is lost if it fails
        problem = instance.for_run(job.repeat)
        has_one_state = not (problem.has_stages or isinstance(job.method(), OwnLoop))
        is_resumable = job.is_identified and has_one_state
        checkpoint = Checkpoint(store, job, instance) if store and is_resumable else None
        with at_most_threads(job.config["threads"]):
            if job.config["warm_up"]:
                warm_up(job, instance)
            queued = queued_seconds()
            result = _solve(job, problem, progress, checkpoint)
            queued = queued_seconds() - queued
            fit, companions = _fit_and_companions(job, problem.base, result.x)
            record = Record.of(job, problem, result, instance.read, taken, fit, instance.start)
        record = replace(record, queued_seconds=round(queued, 6))
    except (Exception, SystemExit) as error:
        if failures.is_not_the_solvers(error):
            raise
        return failures.of_error(job, instance, store, error)

    if store is None:
        record = replace(record, trace=None if job.repeat else trace_arrays(result.trace))
        return Outcome(job, record, advice=result.message)
    try:
        record = store.add(record, result, companions)
    except OSError as error:  # so that a full disk does not take the answer with it
        error.add_note(summary(record, result.message))
        raise
    if checkpoint and not record.provisional:
        checkpoint.remove()
    return Outcome(job, record, advice=result.message)


def _solve(job: Job, problem: Solvable, progress: bool, checkpoint: Checkpoint | None) -> Result:
    stop, dense_trace = job.stop(), job.config["trace_iterations"]
    resume = checkpoint.load() if checkpoint else None
    with tqdm(desc=job.label, leave=False, disable=None if progress else True) as bar:

        def show(state: RunState) -> None:
            bar.set_postfix_str(f"‖v‖ {state.residual:.2e}, goal {state.tolerance:.2e}", False)
            bar.update(state.iteration - bar.n)

        observers = [] if bar.disable else [Observer(show, PROGRESS_SECONDS)]
        if resume:
            bar.write(f"{job.label}: resuming from iteration {resume.iteration}", file=sys.stderr)
        if checkpoint:
            observers.append(Observer(checkpoint.save, job.config["checkpoint_seconds"]))
        return problem.solve(
            job.method(), stop, observers=observers, dense_trace=dense_trace, resume=resume
        )


def _fit_and_companions(
    job: Job, problem: Problem, x: Array
) -> tuple[Fit | None, dict[str, Array]]:
    """The fit of a solution, and the arrays to save beside it. An error here is only a warning."""
    try:
        fit = problem.fit(x)
        if fit is not None:
            baseline = None if fit.baseline is None else float(fit.baseline)
            fit = replace(fit, value=float(fit.value), baseline=baseline)
        given = problem.companions(x) if job.config["save_solution"] else {}
        companions = {name: np.asarray(value) for name, value in given.items()}
        if any(array.dtype.hasobject for array in companions.values()):
            raise TypeError("what is saved beside x must be numbers or text")
    except Exception as error:
        if failures.is_not_the_solvers(error):
            raise
        cause = f"{type(error).__name__}: {error}"
        print(f"warning: {job.label} is stored without its fit: {cause}", file=sys.stderr)
        return None, {}
    return fit, companions
