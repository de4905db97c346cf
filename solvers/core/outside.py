"""Solvers that own their loop. They see the problem through a Task, and the harness judges them."""

import inspect
import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from solvers.core.arrays import EPSILON, Array, norm
from solvers.core.clock import Stopwatch, check_time
from solvers.core.conversion import real_array
from solvers.core.errors import InputError, call_for_caller, check_number
from solvers.core.method import Method
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point
from solvers.core.status import Halt, Status

# The step that certifies an iterate is this share of 1/L, so that it does the solver no favour.
CERTIFYING_SHARE = 0.01
ROUNDING_MARGIN = 1e3  # but long enough, if 1/L is, to keep its rounding this far below the goal


class _Ended(BaseException):
    """Unwinds the solver's loop. It is no Exception, so that `except Exception` lets it pass."""


class Task:
    """What an outside solver is given. An x may be flat, and the answer then is too."""

    def __init__(
        self, oracle: Oracle, z0: Point, clock: Stopwatch, accept: Callable[[Step], None]
    ) -> None:
        self.problem, self.x0, self.M = oracle.problem, z0.x.copy(), oracle.problem.M
        self.reports = 0
        self.ending: Exception | None = None  # why the harness has ended the run
        self._oracle, self._clock, self._accept = oracle, clock, accept
        self._start: Point | None = z0  # whose f and ∇f are counted already
        self._last = z0  # its memo may serve the next call
        self._curvature = self.M or 1.0  # L, raised wherever a larger one is seen

    def fun(self, x: ArrayLike) -> tuple[float, Array]:
        """f(x) and ∇f(x). They are NaN outside f's domain."""
        with self._refereed():
            point = self._point(x)
            if self._start and np.array_equal(point.x, self._start.x):
                point, self._start = self._start, None
            self._last = point
            value, gradient = self._oracle.f(point), self._oracle.gradient(point)
            return value, gradient.reshape(np.shape(x)).copy()

    def prox(self, x: ArrayLike, step: float) -> Array:
        """The prox of step·h at x."""
        with self._refereed():
            check_number("the step of task.prox", float(step), above=0)
            self._last = self._oracle.prox(self._point(x).x, float(step), self._last)
            return self._last.x.reshape(np.shape(x)).copy()

    def h(self, x: ArrayLike) -> float:
        """h(x), for an x in its domain."""
        with self._refereed():
            return self._oracle.h(self._point(x))

    def report(self, x: ArrayLike, **notes: Any) -> None:
        """Hand in an iterate. If it meets the tolerance, this call does not return."""
        with self._refereed():
            with self._clock:
                step = self._certify(Point(self._point(x).x))
            step.notes, self.reports = notes, self.reports + 1
            self._accept(step)

    def _point(self, x: ArrayLike) -> Point:
        array = real_array("the x of an outside solver", x)
        if array.size != self.x0.size:
            raise InputError(f"the solver gave shape {array.shape}, but x0 has {self.x0.shape}")
        array = array.reshape(self.x0.shape).copy()
        return Point(array, self._last.memo if np.array_equal(array, self._last.x) else None)

    def _certify(self, u: Point) -> Step:
        """A short proximal gradient step from u, by an oracle whose counts are thrown away."""
        spare = Oracle(self.problem, forgiving=True)
        if not (math.isfinite(norm(u.x)) and math.isfinite(norm(spare.gradient(u)))):
            raise Halt(Status.NON_FINITE)
        safe = ROUNDING_MARGIN * EPSILON * norm(u.x) / self._oracle.tolerance
        while True:
            known = self._curvature
            step = spare.prox_step(u, max(CERTIFYING_SHARE / known, min(safe, 1 / known)))
            seen = spare.gradient_slope(step.y, u)
            if seen <= 2 * known:
                spare.residual(step)
                return step
            self._curvature = seen if math.isfinite(seen) else 10 * known

    @contextmanager
    def _refereed(self) -> Iterator[None]:
        """An ending is final: a solver that swallows it meets it again at its next call."""
        try:
            if self.ending is None:
                check_time()
                yield
        except Exception as ending:
            self.ending = ending
        if self.ending is not None:
            raise _Ended


class OwnLoop(Method):
    """A method that the driver can't step. It has no state to save, and so no checkpoints."""

    @abstractmethod
    def loop(self, task: Task) -> object: ...

    def start(self, oracle: Oracle, z0: Point) -> Point:
        return z0

    def step(self, oracle: Oracle, state: Point) -> Step:
        raise InputError(f"{self.name} owns its loop, and can't take a single step")

    def drive(self, task: Task) -> NoReturn:
        with suppress(_Ended):
            call_for_caller(self.loop, task)
        raise task.ending or Halt(Status.UNCERTIFIED)


@dataclass(frozen=True)
class Outside(OwnLoop):
    run: Callable[..., object]
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        function = getattr(self.run, "func", self.run)
        object.__setattr__(self, "name", getattr(function, "__name__", "outside"))

    def loop(self, task: Task) -> object:
        return self.run(task, **self.parameters)


def outside(run: Callable[..., object], **parameters: Any) -> Method:
    """A solver that owns its loop, as a method. It is called as `run(task, **parameters)`.

    It has `task.x0`, `task.M`, `task.fun(x)` for (f, ∇f), `task.prox(x, step)` and `task.h(x)`, and
    calls `task.report(x)` with each iterate. The harness counts and times those calls, certifies
    each iterate, and ends the run. What `run` returns is ignored.

    >>> from solvers import Composite, solve
    >>> def descent(task, step):
    ...     x = task.x0
    ...     while True:
    ...         x = task.prox(x - step * task.fun(x)[1], step)
    ...         task.report(x)
    >>> problem = Composite(lambda x: (x @ x, 2 * x), [1.0], jac=True)
    >>> result = solve(problem, outside(descent, step=0.25))
    >>> print(result.status, result.counts.prox)
    converged 23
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
