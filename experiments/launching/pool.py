"""Solving a Python caller's batches, in its own process or in a pool of workers."""

import json
import os
import pickle
import threading
import time
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import dataclass, replace

import cloudpickle
from joblib.externals.loky import ProcessPoolExecutor

from experiments.launching.local import Batch, Outcome
from experiments.runs.instance import Instance
from experiments.runs.replay import replays
from experiments.store.job import Job
from solvers.core.errors import InputError

WATCH_SECONDS = 0.5  # between a worker's looks at whether its caller is alive
NOT_THE_CALLERS = (
    "with jobs > 1, a worker's {kind} {name} is not the one that you have here. A worker is a new "
    "process: it imports your modules as their files stand, and lacks whatever was set by hand "
    "since, such as a global or JAX's precision. Set that in the module, in the function or in "
    "an environment variable, or use jobs=1"
)


@dataclass(frozen=True)
class Share:
    """What one worker is sent."""

    jobs: Sequence[Job]
    repeat: int
    pickled: bytes | None = None  # the instance; without it, the worker builds its own
    fingerprint: list[float] | None = None  # that the instance must have there


def solve_all(batches: deque[Batch], at_a_time: int) -> Generator[Outcome, None, None]:
    """Each run as it ends. The batches are used up, so that their instances are let go."""
    runs = sum(len(batch.jobs) for batch in batches)
    taken = (batches.popleft() for _ in range(len(batches)))
    if at_a_time > 1:
        yield from _side_by_side(taken, min(at_a_time, runs))
    else:
        for batch in taken:
            yield from batch.solve(progress=True)


def _side_by_side(batches: Iterable[Batch], count: int) -> Iterator[Outcome]:
    """In new processes each time, since those that joblib keeps would hold a user's old code."""
    pool = ProcessPoolExecutor(count, initializer=_end_with, initargs=(os.getpid(),))
    running: dict[Future[list[Outcome]], Instance] = {}
    checked: set[str] = set()

    def until_fewer_than(most: int) -> Iterator[Outcome]:
        while len(running) >= most:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                outcomes = future.result()
                _check_solvers(outcomes, running.pop(future), checked)
                yield from outcomes

    try:
        for batch in batches:
            for share in _shares(batch):
                running[pool.submit(_work, share)] = batch.instance
                yield from until_fewer_than(2 * count)
        yield from until_fewer_than(1)
    finally:
        pool.shutdown(kill_workers=bool(running))  # a killed worker leaks its semaphores


def _shares(batch: Batch) -> list[Share]:
    """A user's function may draw another problem each time, so its instance is sent along.

    If it can't be, one worker takes the whole batch.
    """
    instance = batch.instance
    groups: list[Sequence[Job]] = [batch.jobs] if batch.repeat else [[job] for job in batch.jobs]
    if not instance.is_own:
        return [Share(jobs, batch.repeat) for jobs in groups]
    fingerprint = instance.fingerprint
    pickled: bytes | None
    try:
        pickled = cloudpickle.dumps(instance)
        twin = pickle.loads(pickled)
    except Exception:
        pickled = None
        twin = Instance(instance.job)
        groups = [batch.jobs]
    if not twin.is_like(fingerprint):  # a random problem, which differs from itself here too
        fingerprint = None
    return [Share(jobs, batch.repeat, pickled, fingerprint) for jobs in groups]


def _check_solvers(outcomes: Sequence[Outcome], instance: Instance, checked: set[str]) -> None:
    """Replay here the first run that a worker has made with each of the user's solvers."""
    for outcome in outcomes:
        job = outcome.job
        solver = json.dumps(job.config["solver"], sort_keys=True)
        if solver in checked or not (job.is_own("solver") and outcome.record.has_result):
            continue
        checked.add(solver)
        if not replays(outcome.record, job, instance) and instance.is_repeatable():
            raise InputError(NOT_THE_CALLERS.format(kind="solver", name=job.solver_name))


def _end_with(caller: int) -> None:
    """A caller that is killed can't shut its workers down, so each watches for that."""

    def watch() -> None:
        while os.getppid() == caller:
            time.sleep(WATCH_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _work(share: Share) -> list[Outcome]:
    first = share.jobs[0]
    first.sources()  # which imports the user's modules, with whatever they set up
    instance = pickle.loads(share.pickled) if share.pickled else Instance(first)
    if share.fingerprint and not instance.is_like(share.fingerprint):
        raise InputError(NOT_THE_CALLERS.format(kind="problem", name=first.problem_name))
    outcomes = Batch(instance, share.jobs, share.repeat).solve(progress=False)
    return [_for_the_caller(outcome) for outcome in outcomes]


def _for_the_caller(outcome: Outcome) -> Outcome:
    """An error loses its traceback on the way back, and some errors can't be pickled at all."""
    if outcome.error is None:
        return outcome
    outcome.error.add_note(f"In a worker: {outcome.record.message}")
    with suppress(Exception):
        pickle.loads(cloudpickle.dumps(outcome.error))
        return outcome
    return replace(outcome, error=RuntimeError(outcome.record.message))
