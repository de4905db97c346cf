"""What the scheduler asks of a back end, and the one that solves in this process."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from experiments.runs.instance import Instance
from experiments.runs.outcome import Outcome
from experiments.runs.reuse import StoredRuns
from experiments.runs.runner import execute
from experiments.store.job import Job


@dataclass(frozen=True)
class Batch:
    """Jobs on one instance."""

    instance: Instance
    jobs: Sequence[Job]

    @property
    def is_one_turn(self) -> bool:
        """Whether the jobs are repeats, which one process must solve in order.

        The solvers' times then share one processor and its noise.
        """
        return bool(self.jobs[0].repeat)


class Backend(ABC):
    """A way to solve jobs: in this process, in a pool, or on a cluster."""

    @abstractmethod
    def solve(self, batches: Sequence[Batch], stored: StoredRuns) -> Iterator[Outcome]:
        """One outcome for each job, as it ends."""

    @abstractmethod
    def close(self) -> None:
        """End whatever is still running."""


class Here(Backend):
    """Solves one job after another, in this process."""

    def solve(self, batches: Sequence[Batch], stored: StoredRuns) -> Iterator[Outcome]:
        for batch in batches:
            for job in batch.jobs:
                yield execute(job, batch.instance, stored, progress=True)

    def close(self) -> None:
        pass


class LaunchError(Exception):
    """A back end could not start its runs. The message may have several lines."""
