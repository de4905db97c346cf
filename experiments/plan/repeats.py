"""The jobs that time some runs again."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from experiments.plan.spec import check_size
from experiments.store.job import Job
from experiments.store.record import Record
from solvers.core.errors import check_integer

MOST_REPEATS = 1000


def check_repeats(name: str, count: int, runs: int = 0) -> None:
    """Refuse a count of repeats that is absurd, alone or for so many runs."""
    check_integer(name, count, at_least=0, at_most=MOST_REPEATS)
    check_size(runs * (1 + count))


def turns_of(runs: Iterable[tuple[Job, Record]], count: int) -> list[list[Job]]:
    """For each instance, `count` repeats of its runs, in which the solvers take turns.

    Parameters
    ----------
    runs
        Each job with its run. A repeat gets the run's limits, which may lie beyond the job's.
    count
        How many times each is repeated.
    """
    rows: dict[str, dict[object, Job]] = defaultdict(dict)
    for job, run in runs:
        settings = {"stop": run.config["stop"], "keep_checkpoint": False, "save_solution": False}
        again = replace(job.with_settings(**settings), repeat_of=run.run, beyond_budget=False)
        rows[job.instance_key].setdefault(run.run, again)
    numbers = range(1, count + 1)
    turns = (
        [replace(job, repeat=n) for n in numbers for job in row.values()] for row in rows.values()
    )
    return [turn for turn in turns if turn]
