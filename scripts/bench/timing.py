"""Timing a call, and running one in a process of its own."""

import multiprocessing
import re
import resource
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any


def side_by_side(calls: Sequence[Callable[[], object]], repeats: int) -> list[float]:
    """Each call's median seconds. They take turns, so that drift affects all alike."""
    samples: list[list[float]] = [[] for _ in calls]
    for _ in range(repeats):
        for call, times in zip(calls, samples, strict=True):
            began = perf_counter()
            call()
            times.append(perf_counter() - began)
    return [median(times) for times in samples]


def new_process() -> ProcessPoolExecutor:
    """A fresh process, which takes the section's limit on threads from the environment."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def isolated(function: Callable[..., Any], *arguments: object) -> tuple[Any, float]:
    """The function's value, and the peak resident megabytes of a new process that ran it."""
    with new_process() as pool:
        return pool.submit(_measured, function, *arguments).result()


def _measured(function: Callable[..., Any], *arguments: object) -> tuple[Any, float]:
    value = function(*arguments)
    if sys.platform == "linux":  # where ru_maxrss starts from the parent's
        peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
        return value, int(peak) * 1024 / 1e6
    return value, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
