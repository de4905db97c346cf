"""How a job ended, as the scheduler tells its caller."""

from dataclasses import dataclass, replace
from typing import Self

from experiments.store.job import Job
from experiments.store.record import Record


@dataclass(frozen=True)
class Outcome:
    job: Job
    record: Record
    is_reused: bool = False
    advice: str = ""  # what its status means, and what to try
    error: Exception | None = None  # what it raised
    traceback: str = ""  # the error's traceback as text, since pickling drops the real one
    log: str = ""  # the file that has its output, if it ran on a cluster

    def without_error(self) -> Self:
        """The outcome without its error, whose traceback would keep the run's arrays in memory."""
        return replace(self, error=None)
