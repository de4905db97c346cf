"""A stopwatch that leaves out logging and checkpoints, and the time limits that are in force."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter, process_time, time

from solvers.core.status import Halt, Status

if sys.platform != "win32":
    import resource

IMPORTED_AT = time()  # a built-in file that is changed later may differ from the loaded code

Limits = tuple[tuple["Stopwatch", float], ...]

# The limits are in a context variable, so that code with no access to the run, such as a
# projection, can check them too.
_limits: ContextVar[Limits] = ContextVar("limits", default=())


def children_time() -> float:
    """The CPU time of the child processes that have ended and been waited for."""
    if sys.platform == "win32":
        return 0.0
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return children.ru_utime + children.ru_stime


class Stopwatch:
    """Measures wall and CPU time from its creation. `with stopwatch:` pauses it."""

    def __init__(self, seconds: float = 0.0, cpu_seconds: float = 0.0) -> None:
        self.seconds = seconds  # both as of the last pause
        self.cpu_seconds = cpu_seconds
        self.dropped = 0.0  # the seconds that `set_back` has taken off, which a limit still counts
        self._pauses = 0  # the depth of nested pauses
        self.resume()

    def set_back(self, seconds: float, cpu_seconds: float) -> None:
        self.pause()
        self.dropped += self.seconds - seconds
        self.seconds, self.cpu_seconds = seconds, cpu_seconds
        self.resume()

    def resume(self) -> None:
        # Here and in `pause`, `children_time` is called outside the timed span, so it costs the run
        # nothing.
        self._cpu_origin = children_time() + process_time() - self.cpu_seconds
        self.origin = perf_counter() - self.seconds

    def pause(self) -> None:
        self.seconds = perf_counter() - self.origin
        self.cpu_seconds = process_time() + children_time() - self._cpu_origin

    def now(self) -> float:
        """The wall time so far, which stands still in a pause."""
        return self.seconds if self._pauses else perf_counter() - self.origin

    def __enter__(self) -> None:
        if not self._pauses:
            self.pause()
        self._pauses += 1

    def __exit__(self, *exception: object) -> None:
        self._pauses -= 1
        if not self._pauses:
            self.resume()


@contextmanager
def time_limit(seconds: float | None, clock: Stopwatch | None = None) -> Iterator[None]:
    """Limit the time of a block, which `check_time` enforces.

    With a clock, the limit applies to that clock, in addition to any outer limits. Without one, it
    counts from now and replaces the outer limits. So `time_limit(None)` lifts all limits.
    """
    own = ((clock or Stopwatch(), seconds),) if seconds else ()
    token = _limits.set(own + _limits.get() if clock else own)
    try:
        yield
    finally:
        _limits.reset(token)


def limits_in_force() -> Limits:
    return _limits.get()


def check_limits(limits: Limits) -> None:
    for clock, seconds in limits:
        if perf_counter() - clock.origin + clock.dropped > seconds:
            raise Halt(Status.TIME_LIMIT)


def check_time() -> None:
    """Halt if a time limit has passed. Call this before any work that may be slow."""
    if limits := _limits.get():
        check_limits(limits)
