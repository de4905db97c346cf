"""Jobs on their way to another process, and outcomes on their way back."""

from __future__ import annotations

import pickle
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import cloudpickle

from experiments.runs.backend import Batch
from experiments.runs.instance import Fingerprint, Instance
from experiments.runs.outcome import Outcome
from experiments.store.job import Job
from solvers.core.errors import InputError

NOT_THE_CALLERS = (
    "with jobs > 1, a worker's {kind} {name} is not the one that you have here. A worker is a new "
    "process: it imports your modules as their files stand, and lacks whatever was set by hand "
    "since, such as a global or JAX's precision. Set that in the module, in the function or in "
    "an environment variable, or use jobs=1"
)


@dataclass(frozen=True)
class Parcel:
    """The jobs that one process is to solve in turn, with their instance."""

    jobs: Sequence[Job]
    pickled_instance: bytes
    fingerprint: Fingerprint = None  # what the instance must match in the receiving process

    def packed(self) -> bytes:
        return _pickled(self, self.jobs[0])

    def instance(self) -> Instance:
        """The instance, in the process that has received the parcel."""
        first = self.jobs[0]
        first.source_digest()  # this imports the user's modules, so their set-up runs first
        instance: Instance = pickle.loads(self.pickled_instance)
        if self.fingerprint and not instance.is_like(self.fingerprint):
            raise InputError(NOT_THE_CALLERS.format(kind="problem", name=first.problem_name))
        return instance

    def without_first(self, count: int) -> Parcel | None:
        """The parcel without its first `count` jobs, or None if no job is left."""
        return replace(self, jobs=self.jobs[count:]) if self.jobs[count:] else None


def parcels_of(batch: Batch, sends_problem: bool) -> list[Parcel]:
    """A parcel for each job, or one for jobs that have to stay together.

    With `sends_problem`, a user's problem travels as it was built here. If it can't be pickled,
    one process builds it for the whole batch.
    """
    instance = batch.instance
    groups = [batch.jobs] if batch.is_one_turn else [[job] for job in batch.jobs]
    if not (instance.is_own and sends_problem):
        return [Parcel(jobs, _pickled(instance.unbuilt(), jobs[0])) for jobs in groups]
    fingerprint = instance.fingerprint
    try:
        pickled = cloudpickle.dumps(instance)
        twin = pickle.loads(pickled)
    except Exception:
        twin = instance.unbuilt()
        pickled = _pickled(twin, batch.jobs[0])
        groups = [batch.jobs]
    if not twin.is_like(fingerprint):  # the problem is random, so a worker can't be checked
        fingerprint = None
    return [Parcel(jobs, pickled, fingerprint) for jobs in groups]


def _pickled(thing: object, job: Job) -> bytes:
    try:
        return bytes(cloudpickle.dumps(thing))
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(f"{job.label} can't be sent to a worker ({error}); use jobs=1") from None


def packed_outcome(outcome: Outcome) -> bytes:
    """The outcome, pickled without its job, which the receiver has already."""
    error = outcome.error and portable(outcome.error, outcome.record.message)
    return bytes(cloudpickle.dumps(vars(outcome) | {"job": None, "error": error}))


def unpacked_outcome(packed: bytes, job: Job) -> Outcome:
    return Outcome(**pickle.loads(packed) | {"job": job})


def portable(error: Exception, description: str | None) -> Exception:
    """The error if it survives pickling, or else a RuntimeError with its description."""
    with suppress(Exception):
        twin: Exception = pickle.loads(cloudpickle.dumps(error))
        return twin
    return RuntimeError(description)
