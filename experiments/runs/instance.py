"""A job's problem, built once, so that every solver of a row can be given the same draw."""

import copy
import random
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cached_property

import numpy as np

from experiments.runs.starts import start_of_repeat
from experiments.store.identity import digest, identity
from experiments.store.job import Job, built
from experiments.store.objects import Built
from experiments.store.start import Start, are_alike, start_of
from experiments.store.targets import ONCE
from problems.data.reading import Readings
from solvers.frameworks.solvable import Solvable


class Instance:
    """The problem of a job, and of any other job with the same settings for its problem."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.is_own = job.is_own("problem")

    @cached_property
    def _built(self) -> tuple[Solvable, Readings]:
        section = self.job.config["problem"]
        is_reusable = self.job.config["results_dir"] is not None and ONCE not in section
        with _seeded(identity(section)) if self.is_own and is_reusable else nullcontext():
            return built(self.job)

    @property
    def problem(self) -> Solvable:
        return self._built[0]

    @property
    def read(self) -> Readings:
        return self._built[1]

    @cached_property
    def start(self) -> Start:
        return start_of(self.for_run(), with_fingerprint=self.is_own)

    @property
    def fingerprint(self) -> list[float] | None:
        """Of a user's problem. A built-in one is known by its settings."""
        return self.start.fingerprint if self.is_own else None

    def is_like(self, fingerprint: list[float] | None) -> bool:
        """Whether it has that fingerprint, if its own is taken afresh, here and now."""
        return are_alike(fingerprint, start_of(self.for_run(), with_fingerprint=True).fingerprint)

    def for_run(self, repeat: int = 0) -> Solvable:
        """A copy, so that nothing which one run does to the problem reaches the next.

        That of a user's function is copied whole, as if it had been built again.
        """
        problem = self.problem
        if self.is_own and not isinstance(self.job.factories.get("problem"), Built):
            with suppress(Exception):  # it may hold a lock or a file
                data = problem.base.data  # which may be large, and is for reading alone
                problem = copy.deepcopy(problem, {id(data): data})
        if repeat:
            return problem.starting_at(start_of_repeat(problem.base, repeat))
        return problem.starting_at(problem.base.start.copy(order="K"))

    def is_repeatable(self) -> bool:
        """Whether another process that builds it would get the same problem."""
        return not self.is_own or Instance(self.job).is_like(self.fingerprint)


@contextmanager
def generators_kept() -> Iterator[None]:
    """Put back the states of the global random generators."""
    numpy_state = np.random.get_state()
    python_state = random.getstate()
    try:
        yield
    finally:
        np.random.set_state(numpy_state)
        random.setstate(python_state)


@contextmanager
def _seeded(settings: object) -> Iterator[None]:
    """Seed the global generators by a problem's settings, for the time being.

    A stored run is set beside those of other processes and other days, which need the same draw.
    """
    with generators_kept():
        seed = int(digest(settings), 16) % 2**32
        np.random.seed(seed)
        random.seed(seed)
        yield
