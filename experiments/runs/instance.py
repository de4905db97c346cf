"""A job's problem, built once, so that every solver of a row can be given the same draw."""

from __future__ import annotations

import copy
import random
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any

import numpy as np

from experiments.runs.starts import start_of_repeat
from experiments.store.job import Job, built
from experiments.store.objects import Built
from experiments.store.start import StartValues, are_alike, start_of
from experiments.store.threads import at_most_threads
from problems.data.reading import Readings
from solvers.frameworks.solvable import Solvable

Fingerprint = list[float] | None
Generators = tuple[Any, Any]  # the states of np.random and of random


class Instance:
    """The problem of a job, and of any other job with the same settings for its problem.

    If a user's problem has to be built again, it gets the global random generators as they were
    the first time. So it has the same draw in a worker, or after its memory was freed.
    """

    def __init__(self, job: Job, generators: Generators | None = None) -> None:
        self.job = job
        self.is_own = job.is_own("problem")
        self._generators = generators
        self._released: Fingerprint = None  # the fingerprint before the last `release`

    @cached_property
    def _built(self) -> tuple[Solvable, Readings]:
        with at_most_threads(self.job.config["threads"]):
            if self._generators is None:
                self._generators = _generators() if self.is_own else None
                return built(self.job)
            with generators_kept():
                _set_generators(self._generators)
                return built(self.job)

    @property
    def problem(self) -> Solvable:
        return self._built[0]

    @property
    def read(self) -> Readings:
        return self._built[1]

    @cached_property
    def start(self) -> StartValues:
        return self._measure_start()

    @property
    def fingerprint(self) -> Fingerprint:
        """The fingerprint of a user's problem. A built-in one needs none: its settings fix it."""
        return self.start.fingerprint if self.is_own else None

    def has_fingerprint(self, stored: Fingerprint) -> bool:
        """Whether a stored fingerprint matches this problem's in full, its fit included."""
        if not self.is_own:
            return True
        own = self.fingerprint
        return bool(stored and own and len(stored) == len(own) and are_alike(stored, own))

    def is_like(self, fingerprint: Fingerprint) -> bool:
        """Whether a fingerprint matches one that is taken afresh, in this process."""
        return are_alike(fingerprint, self._measure_start().fingerprint)

    def for_run(self, repeat: int = 0) -> Solvable:
        """A copy of the problem for one run, so that no run can change it for the next.

        A problem that a user's function has built is copied deeply, as if it had been built again.
        """
        problem = self.problem
        if self.is_own and not isinstance(self.job.factories.get("problem"), Built):
            with suppress(Exception):  # it may hold a lock or a file
                data = problem.base.data  # shared, as it may be large and is only read
                problem = copy.deepcopy(problem, {id(data): data})
        if repeat:
            return problem.starting_at(start_of_repeat(problem.base, repeat))
        return problem.starting_at(problem.base.start.copy(order="K"))

    def unbuilt(self) -> Instance:
        """A new instance of the same problem, which is not built until it is used."""
        return Instance(self.job, self._generators)

    def is_repeatable(self) -> bool:
        """Whether building the problem again would give the same one."""
        return not self.is_own or are_alike(self.fingerprint, self.unbuilt().fingerprint)

    def release(self, keep_a_random_one: bool = False) -> None:
        """Free the problem's memory. It is built again when it is next needed.

        With `keep_a_random_one`, we keep a problem that has come out differently on a rebuild.
        """
        if "_built" not in vars(self):
            return
        if keep_a_random_one and not are_alike(self._released, self.fingerprint):
            return
        self._released = self.fingerprint
        for cached in ("_built", "start"):
            vars(self).pop(cached, None)

    def _measure_start(self) -> StartValues:
        problem = self.for_run()
        with at_most_threads(self.job.config["threads"]), generators_kept():
            return start_of(problem, with_fingerprint=self.is_own)


@contextmanager
def generators_kept() -> Iterator[None]:
    """Restore the states of the global random generators at the end of a `with` block."""
    before = _generators()
    try:
        yield
    finally:
        _set_generators(before)


def _generators() -> Generators:
    return np.random.get_state(), random.getstate()


def _set_generators(states: Generators) -> None:
    np.random.set_state(states[0])
    random.setstate(states[1])
