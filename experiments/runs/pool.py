"""The back end that solves in a pool of new processes on this machine.

Each worker has a pipe of its own, so one that dies costs only the run that it was solving. A
library's pool would lose every run under way, and joblib's would keep a user's old code loaded.
"""

import json
import os
import pickle
import signal
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait

import cloudpickle
from joblib.externals.loky.backend import get_context

from experiments.runs import failures
from experiments.runs.backend import Backend, Batch
from experiments.runs.instance import Instance
from experiments.runs.outcome import Outcome
from experiments.runs.parcel import (
    NOT_THE_CALLERS,
    Parcel,
    packed_outcome,
    parcels_of,
    portable,
    unpacked_outcome,
)
from experiments.runs.replay import begins_as
from experiments.runs.reuse import StoredRuns
from experiments.runs.runner import execute
from solvers.core.errors import InputError

MOST_WORKERS = 1024
WATCH_SECONDS = 0.5  # between checks that the other process is alive
EXIT_SECONDS = 5  # how long an idle worker gets to end by itself
OUTCOME, FAULT = b"o", b"f"  # the first byte of a worker's answer


class Pool(Backend):
    """Up to `size` workers, which are started as they are needed."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._workers: list[_Worker] = []
        self._checked: set[str] = set()  # the user's solvers that `_check_solver` has seen

    def solve(self, batches: Sequence[Batch], stored: StoredRuns) -> Iterator[Outcome]:
        coming = deque(batches)
        waiting: deque[tuple[Parcel, Instance]] = deque()
        while True:
            while (waiting or coming) and (worker := self._idle_worker(stored)):
                if not waiting:
                    batch = coming.popleft()
                    parcels = parcels_of(batch, sends_problem=True)
                    waiting.extend((parcel, batch.instance) for parcel in parcels)
                worker.take(*waiting.popleft())
            busy = [worker for worker in self._workers if worker.parcel]
            if not busy:
                return
            wait([worker.pipe for worker in busy], WATCH_SECONDS)
            for worker in filter(_Worker.has_news, busy):
                yield self._next_outcome(worker, waiting, stored)

    def close(self) -> None:
        for worker in self._workers:
            worker.pipe.close()
        for worker in self._workers:
            worker.end()
        self._workers = []

    def _idle_worker(self, stored: StoredRuns) -> "_Worker | None":
        idle = next((worker for worker in self._workers if not worker.parcel), None)
        if idle is None and len(self._workers) < self._size:
            idle = _Worker(stored.same_code)
            self._workers.append(idle)
        return idle

    def _next_outcome(
        self, worker: "_Worker", waiting: deque[tuple[Parcel, Instance]], stored: StoredRuns
    ) -> Outcome:
        assert worker.parcel
        job, instance = worker.parcel.jobs[0], worker.instance
        rest = worker.parcel.without_first(1)
        answer = worker.answer()
        if answer is None:
            self._workers.remove(worker)
            worker.end()
            if rest:
                waiting.appendleft((rest, instance))
            return failures.of_lost_process(job, instance, stored.store_of(job), worker.cause())
        if answer.startswith(FAULT):
            raise pickle.loads(answer.removeprefix(FAULT))
        worker.parcel = rest
        outcome = unpacked_outcome(answer.removeprefix(OUTCOME), job)
        self._check_solver(outcome, instance)
        return outcome

    def _check_solver(self, outcome: Outcome, instance: Instance) -> None:
        """Check that a worker ran the same solver as we have, by replaying its first iterations.

        We do this once for each of the user's solvers. A worker lacks whatever was set by hand.
        """
        job, run = outcome.job, outcome.record
        solver = json.dumps(job.config["solver"], sort_keys=True)
        if solver in self._checked or not (
            job.is_own("solver") and run.has_result and run.first_iterations
        ):
            return
        self._checked.add(solver)
        if not begins_as(run.first_iterations, job, instance) and instance.is_repeatable():
            raise InputError(NOT_THE_CALLERS.format(kind="solver", name=job.solver_name))


class _Worker:
    """The parent's handle on one worker process."""

    instance: Instance  # the parent's copy of the parcel's instance

    def __init__(self, same_code: bool) -> None:
        context = get_context("loky")  # unlike spawn, loky does not rerun the caller's script
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, os.getpid(), same_code))
        self.process.start()
        far_end.close()
        self.parcel: Parcel | None = None  # the jobs that it has not yet answered

    def take(self, parcel: Parcel, instance: Instance) -> None:
        packed = parcel.packed()
        self.parcel, self.instance = parcel, instance
        with suppress(ConnectionError):  # it has died, which `answer` will show
            self.pipe.send_bytes(packed)

    def has_news(self) -> bool:
        """Whether the worker has answered or died.

        The pipe may not show its death, since a process that the solver forked can hold it open.
        """
        return bool(self.pipe.poll() or not self.process.is_alive())

    def answer(self) -> bytes | None:
        """The worker's next message, or None if it has died."""
        try:
            return bytes(self.pipe.recv_bytes()) if self.pipe.poll() else None
        except (EOFError, ConnectionError):
            return None

    def end(self) -> None:
        self.pipe.close()
        self.process.join(WATCH_SECONDS if self.parcel else EXIT_SECONDS)
        if self.process.is_alive():
            os.kill(self.process.pid, signal.SIGKILL)
            self.process.join()

    def cause(self) -> str:
        code = self.process.exitcode
        if code == -signal.SIGKILL:
            return "its process was killed, as when memory runs out"
        return f"its process died: {signal.strsignal(-code) if code < 0 else f'exit code {code}'}"


def _serve(pipe: Connection, caller: int, same_code: bool) -> None:
    """A worker's main loop: solve each parcel's jobs and answer for each, until the pipe closes."""
    signal.signal(signal.SIGINT, lambda *_: None)  # on Ctrl-C, the caller ends its workers
    threading.Thread(target=_end_with, args=(caller,), daemon=True).start()
    stored = StoredRuns(same_code=same_code)
    last: tuple[bytes, Instance] | None = None  # a row's parcels often follow one another
    with suppress(EOFError, ConnectionError):
        while packed := pipe.recv_bytes():
            try:
                parcel: Parcel = pickle.loads(packed)
                if last is None or last[0] != parcel.pickled_instance:
                    last = None  # so that two problems are never in memory at once
                    last = parcel.pickled_instance, parcel.instance()
                for job in parcel.jobs:
                    pipe.send_bytes(OUTCOME + packed_outcome(execute(job, last[1], stored)))
            except Exception as error:
                fault = portable(error, failures.described(error))
                pipe.send_bytes(FAULT + cloudpickle.dumps(fault))


def _end_with(caller: int) -> None:
    """Exit once the parent process is gone, since a parent that is killed can't end its workers."""
    while os.getppid() == caller:
        time.sleep(WATCH_SECONDS)
    os._exit(1)
