"""A common interface for composite problems, and for those that a framework solves in stages."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy
from typing import Any, Self

from solvers.core import driver
from solvers.core.arrays import Array
from solvers.core.checks import certificate_holds
from solvers.core.driver import Observer
from solvers.core.method import Method
from solvers.core.problem import Problem
from solvers.core.run_state import Result, RunState
from solvers.core.stopping import Stop

Duals = dict[str, Array]  # a framework's dual variables by name; empty before its first stage


class Solvable(ABC):
    """Anything that a method can be run on: a composite problem, or a framework.

    `Problem` does not inherit from this, since users' subclasses may have a `solve` or a `base`.
    """

    base: Problem  # gives the start, and the gradient that scales the tolerance
    instance = ""  # a short description for records
    # With stages, a run can't be resumed, and the objective is not that of `base`.
    has_stages = True

    @property
    def M(self) -> float | None:
        return self.base.M

    @property
    def m(self) -> float | None:
        return self.base.m

    @property
    def data(self) -> Any:
        return self.base.data

    @abstractmethod
    def solve(
        self,
        method: Method,
        stop: Stop,
        *,
        observers: Sequence[Observer] = (),
        dense_trace: int = 0,
        resume: RunState | None = None,
    ) -> Result:
        """Run a method, with the arguments of `driver.solve`. `resume` needs a single stage."""

    @abstractmethod
    def holds(self, x: Array, v: Array, duals: Duals, tolerance: float) -> bool:
        """Whether a stored answer has valid certificates, and meets any constraints."""

    def starting_at(self, start: Array) -> Self:
        """A shallow copy with another start."""
        moved = copy(self)
        moved.base = copy(self.base)
        moved.base.start = start
        return moved


class Direct(Solvable):
    """A composite problem, which is solved in one go."""

    has_stages = False

    def __init__(self, problem: Problem) -> None:
        self.base = problem
        self.instance = problem.instance

    def solve(
        self,
        method: Method,
        stop: Stop,
        *,
        observers: Sequence[Observer] = (),
        dense_trace: int = 0,
        resume: RunState | None = None,
    ) -> Result:
        return driver.solve(
            self.base, method, stop, observers=observers, dense_trace=dense_trace, resume=resume
        )

    def holds(self, x: Array, v: Array, duals: Duals, tolerance: float) -> bool:
        return certificate_holds(self.base, x, v, tolerance)


def solvable(thing: object) -> Solvable | None:
    """A problem of either kind as a `Solvable`, or None if it is no problem."""
    if isinstance(thing, Problem):
        return Direct(thing)
    return thing if isinstance(thing, Solvable) else None
