"""The records of runs that did not take place: one that raised, and one that was skipped."""

import errno
import traceback
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from experiments.runs.instance import Instance
from experiments.runs.outcome import Outcome
from experiments.store.folder import Store
from experiments.store.job import CONDITIONS, Job
from experiments.store.names import is_users_file
from experiments.store.record import Record
from experiments.store.threads import at_most_threads
from solvers.core.status import Status

FULL_DISK = errno.ENOSPC, errno.EDQUOT


def is_not_the_solvers(error: BaseException) -> bool:
    """Whether an error comes from a full disk, or from a cluster that is ending the process."""
    if isinstance(error, OSError) and error.errno in FULL_DISK:
        return True
    *_, (raised_in, _) = traceback.walk_tb(error.__traceback__)
    return str(raised_in.f_globals.get("__name__")).startswith("submitit.")


def of_error(job: Job, instance: Instance, store: Store | None, error: BaseException) -> Outcome:
    """The outcome of a run that raised an exception or called `sys.exit`."""
    message = described(error)
    text = "".join(traceback.format_exception(error))
    if not isinstance(error, Exception):  # raising it again would end the caller's program
        error = RuntimeError(f"{job.label} tried to end the process: {message}")
    return replace(
        of_failure(job, instance, store, Status.ERROR, message), error=error, traceback=text
    )


def of_lost_process(job: Job, instance: Instance, store: Store | None, cause: str) -> Outcome:
    """The outcome of a run whose process died before it could report anything."""
    error = RuntimeError(f"{job.label}: {cause}")
    return replace(of_failure(job, instance, store, Status.ERROR, cause), error=error)


def described(error: BaseException) -> str:
    """An error in one line, with the last line of the user's code that led to it.

    If none of the user's code is in the traceback, we name the line that raised it.
    """
    text = " ".join(f"{type(error).__name__}: {error}".split())
    frames = traceback.extract_tb(error.__traceback__)
    if not frames:
        return text
    frame = next((each for each in reversed(frames) if is_users_file(each.filename)), frames[-1])
    code = f": {frame.line}" if frame.line else ""
    return f"{text} ({Path(frame.filename).name}, line {frame.lineno}, in {frame.name}{code})"


def of_failure(
    job: Job, instance: Instance, store: Store | None, status: Status, message: str
) -> Outcome:
    """The outcome of a run that raised or was skipped. It is stored, unless it is a repeat."""
    # The fingerprint keeps the run in its row. There is none if the problem can't be built.
    fingerprint = None
    with suppress(Exception):
        fingerprint = instance.fingerprint
    with at_most_threads(job.config["threads"]):
        record = Record.of_failure(job, status, message, fingerprint)
    if store is None or job.repeat:
        return Outcome(job, record)
    for last in store.with_key(job.key)[-1:]:  # so that trying again does not fill the folder
        if _circumstances(last) == _circumstances(record):
            return Outcome(job, last)
    return Outcome(job, store.add(record))


def _circumstances(record: Record) -> tuple[object, ...]:
    conditions = [record.config[name] for name in ("stop", *CONDITIONS)]
    return record.message, record.fingerprint, record.environment["source"], conditions
