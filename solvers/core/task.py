"""What a solver that owns its loop is given: the problem's oracles, counted as for any method."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.core.arrays import Array
from solvers.core.certifier import Certifier
from solvers.core.clock import Stopwatch, check_limits, limits_in_force
from solvers.core.conversion import real_array
from solvers.core.errors import InputError, check_number
from solvers.core.oracle import Oracle, Step
from solvers.core.problem import Point
from solvers.core.usage import Usage

REMEMBERED = 4  # points that are cached: two iterates, an extrapolated point, and a trial
SAMPLED = 64  # entries that are compared first, which is enough to tell most points apart


class Ended(SystemExit):
    """Unwinds the solver's loop. `except Exception` lets it pass, and a thread ends quietly."""


class Task:
    """A problem, as an outside solver sees it. An x may be flat, and the answer then is too.

    Attributes
    ----------
    x0
        The start.
    M
        A Lipschitz constant of the gradient, or None.
    data
        The problem's `data`, for a solver that wants more than its oracles. Don't change it.
    """

    def __init__(
        self,
        oracle: Oracle,
        z0: Point,
        clock: Stopwatch,
        accept: Callable[[Step, bool], None],
        usage: Usage,
    ) -> None:
        self.problem = oracle.problem
        self.x0 = z0.x.copy()
        self.M = self.problem.M
        self.data = self.problem.data
        self.reports = 0
        self.ending: Exception | None = None  # why the harness has ended the run
        self._oracle, self._clock, self._accept, self._usage = oracle, clock, accept, usage
        self._start = z0.x
        self._recent = _RecentPoints(z0)  # f and ∇f at these points are counted already
        self._certifier = Certifier(self.problem)
        self._last = z0  # the last point used, whose memo may speed up the next prox
        self._iterate = z0
        self._step: Step | None = None  # the last prox, from the last iterate
        # A restart resets the counts to the work of any earlier stages. That leaves out f and ∇f at
        # z0, which the solver will evaluate again.
        self._counts_before = replace(oracle.counts, f=oracle.counts.f - 1)
        self._counts_before.gradient -= 1
        self._costs_before = replace(oracle.certifying.costs)
        self._time_before = clock.seconds, clock.cpu_seconds
        self._limits = limits_in_force()  # kept here, as the solver's threads don't inherit them
        self._lock = threading.RLock()

    def f(self, x: ArrayLike) -> float:
        """The smooth part.

        Parameters
        ----------
        x
            An array of the start's size.

        Returns
        -------
        float
            f(x), which is NaN outside f's domain.
        """
        with self._guarded():
            self._usage.asked.add("f")
            return self._oracle.f(self._point(x))

    def gradient(self, x: ArrayLike) -> Array:
        """The gradient of the smooth part.

        Parameters
        ----------
        x
            An array of the start's size.

        Returns
        -------
        numpy.ndarray
            ∇f(x) in the shape of x, which is NaN outside f's domain.
        """
        with self._guarded():
            self._usage.asked.add("gradient")
            return self._oracle.gradient(self._point(x)).reshape(np.shape(x)).copy()

    def fun(self, x: ArrayLike) -> tuple[float, Array]:
        """The smooth part and its gradient, in one call.

        Parameters
        ----------
        x
            An array of the start's size.

        Returns
        -------
        tuple
            f(x) and ∇f(x).
        """
        with self._guarded():
            self._usage.asked.update(("f", "gradient"))
            point = self._point(x)
            value, gradient = self._oracle.f(point), self._oracle.gradient(point)
            return value, gradient.reshape(np.shape(x)).copy()

    def prox(self, x: ArrayLike, step: float) -> Array:
        """The prox of step·h.

        Parameters
        ----------
        x
            An array of the start's size.
        step
            A positive factor of h.

        Returns
        -------
        numpy.ndarray
            The y that minimises step·h(y) + ‖y - x‖²/2, in the shape of x.
        """
        with self._guarded():
            size, w = float(step), self._array(x).copy()
            check_number("the step of task.prox", size, above=0)
            self._usage.asked.add("prox")
            self._last = self._recent.add(self._oracle.prox(w, size, self._last))
            self._step = Step(self._iterate, w, size, self._last)
            return self._last.x.reshape(np.shape(x)).copy()

    def h(self, x: ArrayLike) -> float:
        """The part that has a prox.

        Parameters
        ----------
        x
            An array in dom h.

        Returns
        -------
        float
            h(x).
        """
        with self._guarded():
            return self._oracle.h(self._point(x))

    def report(self, x: ArrayLike, **notes: Any) -> None:
        """Hand in an iterate. If the run ends there, this does not return.

        Parameters
        ----------
        x
            The iterate.
        **notes
            Numbers of the solver's own, which become columns of the trace.
        """
        if "gradient" in self._usage.asked:
            # A Method is charged for the gradient at each iterate, so an outside solver is too.
            with self._guarded(), self._oracle.certifying:
                self._oracle.gradient(self._point(x))
        with self._lock, self._clock, self._guarded():
            self._certify_and_accept(self._point(x), notes)

    def restart(self) -> None:
        """Set the clock and the counts back to zero, before solving again with a larger budget.

        The limits still hold for all of the run's work together.
        """
        with self._guarded():
            self._oracle.set_back(self._counts_before)
            costs, before = self._oracle.certifying.costs, self._costs_before
            costs.gradients, costs.seconds = before.gradients, before.seconds
            self._last = self._iterate = Point(self._start)
            self._recent, self._step = _RecentPoints(self._last), None
            self._usage.restart()
            self._clock.set_back(*self._time_before)

    def count_projection(self) -> None:
        """Count a prox that a built-in solver has taken by itself."""
        with self._guarded():
            self._usage.asked.add("prox")
            self._oracle.count_prox()

    def _certify_and_accept(self, point: Point, notes: dict[str, Any]) -> None:
        own = self._step if self._step and self._step.y is point else None
        step = self._certifier.certify(point, own, self._oracle.tolerance)
        step.notes = notes
        is_first = self.reports == 0 and own is None
        is_iteration = not (is_first and np.array_equal(point.x, self._start))
        if is_iteration:
            self._usage.end_iteration()
        self._iterate, self._step = point, None
        self.reports += 1
        self._accept(step, is_iteration)

    def _array(self, x: ArrayLike) -> Array:
        array = real_array("the x of an outside solver", x)
        if array.size != self._start.size:
            raise InputError(f"the solver gave shape {array.shape}, but x0 has {self._start.shape}")
        return array.reshape(self._start.shape)

    def _point(self, x: ArrayLike) -> Point:
        array = self._array(x)
        self._last = self._recent.find(array) or self._recent.add(Point(array.copy()))
        return self._last

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """Guard a call from the solver: take the lock, check the time, and turn errors into Ended.

        The first error, usually a Halt, is kept in `ending`. A solver that catches Ended gets it
        again at its next call.
        """
        with self._lock:
            try:
                if self.ending is None:
                    check_limits(self._limits)
                    yield
            except Exception as ending:
                self.ending = ending
            if self.ending is not None:
                raise Ended


class _RecentPoints:
    """A cache of the last few points and their values, as a Method would keep in its state."""

    def __init__(self, first: Point) -> None:
        self._stride = max(1, first.x.size // SAMPLED)
        self._entries = [(self._sample(first.x), first)]  # the last used comes first

    def find(self, x: Array) -> Point | None:
        sample = self._sample(x)
        for index, (known, point) in enumerate(self._entries):
            if known == sample and (self._stride == 1 or np.array_equal(point.x, x)):
                self._entries.insert(0, self._entries.pop(index))
                return point
        return None

    def add(self, point: Point) -> Point:
        self._entries = [(self._sample(point.x), point), *self._entries[: REMEMBERED - 1]]
        return point

    def _sample(self, x: Array) -> bytes:
        return x.flat[:: self._stride].tobytes()
