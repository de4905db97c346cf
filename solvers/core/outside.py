"""Solvers that own their loop. They see the problem through a Task, and the harness judges them."""

import inspect
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NoReturn

from solvers.core.errors import InputError, call_for_caller
from solvers.core.method import Method
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point
from solvers.core.status import Halt, Status
from solvers.core.task import Task


class OwnLoop(Method):
    """A method that the driver can't step. It has no state to save, and so no checkpoints."""

    @abstractmethod
    def loop(self, task: Task) -> str | None:
        """Run the solver. If it stops by itself, this may return the reason."""

    def start(self, oracle: Oracle, z0: Point) -> Point:
        return z0

    def step(self, oracle: Oracle, state: Point) -> Step:
        raise InputError(f"{self.name} owns its loop, and can't take a single step")

    def drive(self, task: Task) -> NoReturn:
        reason = None
        try:
            reason = call_for_caller(self.loop, task)
        except KeyboardInterrupt:
            raise
        except BaseException:
            # A library may have wrapped the ending in an error of its own.
            if task.ending is None:
                raise
        raise task.ending or Halt(Status.UNCERTIFIED, reason or "")


@dataclass(frozen=True)
class Outside(OwnLoop):
    run: Callable[..., object]
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        function = getattr(self.run, "func", self.run)
        object.__setattr__(self, "name", getattr(function, "__name__", "outside"))

    def loop(self, task: Task) -> None:
        self.run(task, **self.parameters)


def outside(run: Callable[..., object], **parameters: Any) -> Method:
    """A solver that owns its loop, as a method.

    Parameters
    ----------
    run
        Called as `run(task, **parameters)`; what it returns is ignored. The task has the start
        `task.x0`, `task.M` and `task.data`, and the calls `task.f(x)`, `task.gradient(x)`,
        `task.fun(x)` for both, `task.prox(x, step)` and `task.h(x)`. The solver hands each iterate
        to `task.report(x)`, and may call `task.restart()` before it solves afresh. The harness
        counts and times its work, certifies each iterate, and ends the run.
    parameters
        Settings of the solver, which a study may vary.

    Returns
    -------
    Method

    Examples
    --------
    >>> from solvers import Composite, solve
    >>> def descent(task, step):
    ...     x = task.x0
    ...     while True:
    ...         x = task.prox(x - step * task.gradient(x), step)
    ...         task.report(x)
    >>> problem = Composite(lambda x: (x @ x, 2 * x), [1.0], jac=True)
    >>> result = solve(problem, outside(descent, step=0.25))
    >>> print(result.status, result.counts.prox)
    converged 25
    """
    if not callable(run):
        raise InputError(
            f"run must be a function, got {run!r}. "
            "In a YAML file, write run: {_target_: module.function, _partial_: true}"
        )
    try:
        inspect.signature(run).bind("task", **parameters)
    except TypeError as error:
        raise InputError(f"run must take the task, and then its parameters: {error}") from None
    return Outside(run, parameters)
