"""The records of runs that did not take place: one that raised, and one that was skipped."""

import traceback
from dataclasses import replace
from pathlib import Path

from experiments.store.folder import Store
from experiments.store.imports import is_users_file
from experiments.store.job import Job
from experiments.store.record import Record
from experiments.store.threads import at_most_threads
from solvers.core.status import Status


def described(error: BaseException) -> str:
    """The error, with the last line of the user's own code that led to it, or else its own line."""
    text = " ".join(f"{type(error).__name__}: {error}".split())
    frames = traceback.extract_tb(error.__traceback__)
    if not frames:
        return text
    frame = next((each for each in reversed(frames) if is_users_file(each.filename)), frames[-1])
    code = f": {frame.line}" if frame.line else ""
    return f"{text} ({Path(frame.filename).name}, line {frame.lineno}, in {frame.name}{code})"


def record_failure(
    job: Job, status: Status, message: str, fingerprint: list[float] | None = None
) -> Record:
    """Its record, which is stored if the job has a folder and is not a repeat."""
    with at_most_threads(job.config["threads"]):
        record = Record.of_failure(job, status, message, fingerprint)
    if job.config["results_dir"] is None or job.repeat:
        return record
    store = Store(job.config["results_dir"])
    for earlier in store.records(job.key):  # so that trying again does not fill the folder
        if _account(earlier) == _account(record):
            return earlier
    store.add(record)
    return replace(record, folder=store.run_folder(record))


def _account(record: Record) -> tuple[object, ...]:
    code = record.environment["source"]
    return record.key, record.config["stop"], record.message, record.fingerprint, code
