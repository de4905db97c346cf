"""A stopwatch that leaves out logging and checkpoints, and the time limits that are in force."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter, process_time

from solvers.core.status import Halt, Status

# They belong to the context, since they bind code that knows of no run, such as a projection.
_limits: ContextVar[tuple[tuple[Stopwatch, float], ...]] = ContextVar("limits", default=())


class Stopwatch:
    """Runs from its creation. `with stopwatch:` pauses it."""

    def __init__(self, seconds: float = 0.0, cpu_seconds: float = 0.0) -> None:
        self.seconds = seconds  # both as of the last pause
        self.cpu_seconds = cpu_seconds
        self.resume()

    def resume(self) -> None:
        self._cpu_origin = process_time() - self.cpu_seconds
        self.origin = perf_counter() - self.seconds

    def pause(self) -> None:
        self.seconds = perf_counter() - self.origin
        self.cpu_seconds = process_time() - self._cpu_origin

    def __enter__(self) -> None:
        self.pause()

    def __exit__(self, *exception: object) -> None:
        self.resume()


@contextmanager
def time_limit(seconds: float | None, clock: Stopwatch | None = None) -> Iterator[None]:
    """Limit a run's own clock, within the limits in force.

    Without a clock, limit the time from now, and set those limits aside.
    """
    own = ((clock or Stopwatch(), seconds),) if seconds else ()
    token = _limits.set(own + _limits.get() if clock else own)
    try:
        yield
    finally:
        _limits.reset(token)


def check_time() -> None:
    """Called before every piece of work that may be slow."""
    for clock, seconds in _limits.get():
        if perf_counter() - clock.origin > seconds:
            raise Halt(Status.TIME_LIMIT)
