"""The back end that solves on a cluster, through submitit.

A node leaves each outcome in a file, since a job that is killed returns nothing. Whatever a job
has left unfinished is submitted again, and goes on from its checkpoint.
"""

import pickle
import shutil
import sys
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import submitit
from submitit.core.utils import FailedJobError, UncompletedJobError

from experiments.runs import failures
from experiments.runs.backend import Backend, Batch, LaunchError
from experiments.runs.checkpoint import saved_at
from experiments.runs.instance import Instance
from experiments.runs.outcome import Outcome
from experiments.runs.parcel import Parcel, packed_outcome, parcels_of, unpacked_outcome
from experiments.runs.reuse import StoredRuns
from experiments.runs.runner import execute
from experiments.store.files import replacing
from experiments.store.names import add_to_path
from solvers.core.errors import InputError, counted

MOST_ATTEMPTS = 20  # so that a run which never ends can't hold a cluster for ever
POLL_SECONDS = 0.5
KILLED, TIMED_OUT, CANCELLED = "killed", "timed out", "cancelled"
CAUSES = {
    KILLED: "its process was killed, as when memory runs out",
    TIMED_OUT: "it timed out; raise hydra.launcher.timeout_min, or lower checkpoint_seconds",
    CANCELLED: "it was cancelled, and not submitted again; its checkpoint is kept",
}


@dataclass
class _Submission:
    """One job of the cluster, which solves a parcel."""

    parcel: Parcel
    instance: Instance
    folder: Path  # where the node writes each outcome
    attempt: int = 1  # which attempt this is at the parcel's first job
    saved_before: int = 0  # when that job's checkpoint had last been saved
    answered: int = 0  # how many of its outcomes have been read
    handle: Any = None  # submitit's job


class Cluster(Backend):
    """Solves through a submitit executor, and keeps its outcomes in a folder that nodes share."""

    def __init__(
        self, folder: Path, options: Mapping[str, Any], parameters: Mapping[str, Any]
    ) -> None:
        self._folder = folder / f".outcomes-{uuid.uuid4().hex[:8]}"
        self._options, self._parameters = options, parameters
        self._running: list[_Submission] = []

    def solve(self, batches: Sequence[Batch], stored: StoredRuns) -> Iterator[Outcome]:
        waiting = []
        for batch in batches:
            # A problem that the nodes can build is not copied into the file of every job.
            parcels = parcels_of(batch, sends_problem=not batch.instance.is_repeatable())
            waiting += [self._submission(parcel, batch.instance) for parcel in parcels]
            batch.instance.release(keep_a_random_one=True)
        while waiting or self._running:
            self._submit(waiting, stored)
            waiting = []
            time.sleep(POLL_SECONDS)
            for each in list(self._running):
                has_ended = each.handle.done()  # asked first, so that no late outcome is missed
                yield from _new_outcomes(each)
                if has_ended:
                    self._running.remove(each)
                    yield from self._after_the_end(each, waiting, stored)

    def close(self) -> None:
        unfinished = [each for each in self._running if each.answered < len(each.parcel.jobs)]
        for each in unfinished:
            each.handle.cancel(check=False)
        if unfinished:
            print(f"\ncancelled {_named(unfinished)}; checkpoints are kept", file=sys.stderr)
        self._running = []
        shutil.rmtree(self._folder, ignore_errors=True)

    def _submission(self, parcel: Parcel, instance: Instance) -> _Submission:
        return _Submission(parcel, instance, self._folder / uuid.uuid4().hex[:8])

    def _submit(self, submissions: Sequence[_Submission], stored: StoredRuns) -> None:
        if not submissions:
            return
        packed = [each.parcel.packed() for each in submissions]
        folders = [each.folder for each in submissions]
        try:
            executor = submitit.AutoExecutor(**self._options)
            executor.update_parameters(**self._parameters)
            handles = executor.map_array(_Node(list(sys.path), stored.same_code), packed, folders)
        except (RuntimeError, ValueError, NameError) as error:
            raise LaunchError(f"no run could be started: {error}") from None
        for each, handle in zip(submissions, handles, strict=True):
            each.handle = handle
        self._running += submissions
        print(f"submitted {_named(submissions)}", flush=True)

    def _after_the_end(
        self, ended: _Submission, waiting: list[_Submission], stored: StoredRuns
    ) -> Iterator[Outcome]:
        """Handle a submission that has ended, perhaps with jobs left unsolved.

        We submit those again after the first loss, and then for as long as the checkpoint advances.
        Otherwise the job that was running fails, and the rest go on. If the submission was
        cancelled, they all fail.
        """
        rest = ended.parcel.without_first(ended.answered)
        if rest is None:
            return
        job, ending = rest.jobs[0], _ending(ended.handle)
        store = stored.store_of(job)
        saved = saved_at(store, job) if store else 0
        attempt = 1 if ended.answered else ended.attempt
        has_advanced = saved != ended.saved_before and attempt < MOST_ATTEMPTS
        if ending != CANCELLED and (attempt == 1 or has_advanced):
            print(f"{job.label}: {ending}; trying again", flush=True)
            again = self._submission(rest, ended.instance)
            waiting.append(replace(again, attempt=attempt + 1, saved_before=saved))
            return
        lost = rest.jobs if ending == CANCELLED else rest.jobs[:1]
        for job in lost:
            outcome = failures.of_lost_process(job, ended.instance, store, CAUSES[ending])
            yield replace(outcome, log=_log(ended.handle))
        if others := rest.without_first(len(lost)):
            waiting.append(self._submission(others, ended.instance))


def _new_outcomes(submission: _Submission) -> Iterator[Outcome]:
    while (path := submission.folder / str(submission.answered)).exists():
        outcome = unpacked_outcome(path.read_bytes(), submission.parcel.jobs[submission.answered])
        submission.answered += 1
        yield replace(outcome, log=_log(submission.handle))


def _ending(handle: Any) -> str:
    """Why a cluster's job left work unfinished. An error that would stop every job is raised."""
    if was_cancelled(handle):
        return CANCELLED
    if not handle.paths.result_pickle.exists():
        return TIMED_OUT if handle.state == "TIMEOUT" else KILLED
    try:
        returned = handle.result()
    except FailedJobError as error:
        if UncompletedJobError.__name__ in str(error):  # its time was up before it could begin
            return TIMED_OUT
        raise LaunchError(f"a cluster job could not run: {error}") from None
    if isinstance(returned, Exception):
        raise returned
    return TIMED_OUT


def was_cancelled(handle: Any) -> bool:
    """Whether a cluster's job was cancelled. Slurm gives its state as "CANCELLED by <user id>"."""
    return str(handle.get_info().get("State")).startswith("CANCELLED")


def _log(handle: Any) -> str:
    paths = handle.paths
    return str(paths.stderr if paths.stderr.exists() else paths.stdout)


def _named(submissions: Sequence[_Submission]) -> str:
    """The submissions in a message, as in "3 cluster jobs (4711)".

    The number is the id of their job array, which is what scancel takes.
    """
    numbers = dict.fromkeys(each.handle.job_id.partition("_")[0] for each in submissions)
    return f"{counted(len(submissions), 'cluster job')} ({', '.join(numbers)})"


@dataclass(frozen=True)
class _Node(submitit.helpers.Checkpointable):
    """What a cluster's job runs. If Slurm requeues it, it skips the jobs that it has answered."""

    import_path: list[str]
    same_code: bool

    def __call__(self, packed: bytes, folder: Path) -> Exception | None:
        add_to_path(self.import_path)
        stored = StoredRuns(same_code=self.same_code)
        try:
            parcel: Parcel = pickle.loads(packed)
            instance = parcel.instance()
            for number, job in enumerate(parcel.jobs):
                if not (folder / str(number)).exists():
                    outcome = execute(job, instance, stored)
                    print(outcome.traceback, end="", file=sys.stderr)
                    with replacing(folder / str(number)) as file:
                        file.write(packed_outcome(outcome))
        except UncompletedJobError:  # submitit's signal that the time is nearly up
            return None
        except (OSError, InputError) as error:
            return error
        return None
