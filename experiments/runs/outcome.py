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
    traceback: str = ""  # of that error, which loses its own on the way back from a worker
    log: str = ""  # the file that has its output, if it ran on a cluster

    def without_error(self) -> Self:
        """For keeping, since an error's traceback holds all of the run's arrays."""
        return replace(self, error=None)
