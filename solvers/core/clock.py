"""A stopwatch for wall and CPU time that leaves out logging and checkpoints."""

from __future__ import annotations

from time import perf_counter, process_time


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
