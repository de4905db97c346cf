"""How long some jobs should take, judged by runs that were like them."""

import csv
import math
from collections import defaultdict
from functools import cache
from statistics import median
from typing import NamedTuple

from experiments.store.job import Job
from experiments.store.paths import SHIPPED_RUNS
from experiments.store.record import Record


class Timing(NamedTuple):
    """What an earlier run spent. The names are those of runs.csv."""

    cpu_seconds: float
    iterations: float
    prox_evals: float


def expected_seconds(job: Job, earlier: Record | None = None) -> float | None:
    """A job's CPU time, or None if nothing is known of it.

    We go by an earlier run of the job, by a shipped one, or else by the shipped runs of other
    solvers on its instance.
    """
    if earlier and earlier.has_result:
        timings = [Timing(earlier.cpu_seconds, earlier.iterations, earlier.prox_evals)]
    else:
        timings = _shipped().get(job.key) or _shipped().get(job.instance_key, [])
    return median(_within_limits(job, timing) for timing in timings) if timings else None


def _within_limits(job: Job, timing: Timing) -> float:
    stop = job.stop()
    by_iterations = stop.max_iterations / max(timing.iterations, 1)
    by_prox_evals = (stop.max_prox_evals or math.inf) / max(timing.prox_evals, 1)
    seconds = timing.cpu_seconds * min(1.0, by_iterations, by_prox_evals)
    return min(seconds, stop.max_seconds or math.inf)


@cache
def _shipped() -> dict[str, list[Timing]]:
    """The timings of the shipped runs, under their key and under their instance's."""
    timings = defaultdict(list)
    index = SHIPPED_RUNS / "runs.csv"
    lines = index.read_text("utf-8").splitlines() if index.exists() else []
    for line in csv.DictReader(lines):
        timing = Timing(*(float(line[name] or 0) for name in Timing._fields))
        timings[line["key"]].append(timing)
        timings[line["instance_key"]].append(timing)
    return dict(timings)
