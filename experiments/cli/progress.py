"""Running a scheduler's workload, with a line on the console for each run."""

import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path

from experiments.plan.repeats import turns_of
from experiments.report.run_text import describe
from experiments.runs.outcome import Outcome
from experiments.runs.scheduler import Scheduler, Workload
from experiments.store.folder import Store
from experiments.store.job import Job
from experiments.store.record import Record
from solvers.core.errors import InputError, counted
from solvers.core.status import Status

Swept = Mapping[Hashable, Sequence[str]]  # by a job's signature: its values of the swept settings


def announce(work: Workload, folders: Sequence[Path]) -> None:
    """Say how many runs are to be solved, and how many are taken up from these folders."""
    sources = [str(folder) for folder in folders if not Store(folder).is_empty()]
    reused = counted(len({each.record.run for each in work.reused}), "stored run")
    print(
        f"{counted(len(work.to_solve), 'run')} to solve; "
        f"{reused} reused from {' and '.join(sources) or folders[0]}",
        flush=True,
    )


def warn_of_stale(count: int, renewal: str) -> None:
    """Warn that `count` runs are stale. `renewal` is the command that solves them again."""
    if count:
        stale = f"{counted(count, 'run is', 'runs are')} stale, as the code has changed"
        print(f"warning: {stale}; to renew: {renewal}", file=sys.stderr)


def show_data(work: Workload) -> None:
    """Say how each data file was read."""
    for line in work.read:
        print(f"read {line}", flush=True)


def solve_all(scheduler: Scheduler, work: Workload, swept: Swept | None = None) -> list[Outcome]:
    """Solve a workload, print a line for each run, and return the outcomes.

    In a sweep, each line begins with the swept values, and reused runs get a line too.
    """
    show_data(work)
    for line in dict.fromkeys(f"{job.label} is skipped: {why}" for job, why in work.refusals):
        print(f"warning: {line}", file=sys.stderr)
    ended = []
    to_solve = {job.signature for job in work.to_solve}
    solved = 0
    for outcome in scheduler.run(work):
        ended.append(outcome.without_error())
        if swept is not None:
            values = " ".join(swept[outcome.job.signature])
            _show(outcome, f"[{values}] " if values else "")
        elif outcome.job.signature in to_solve:
            solved += 1
            _show(outcome, f"[{solved}/{len(to_solve)}] ")
    return ended


def repeat_all(
    scheduler: Scheduler, runs: Iterable[tuple[Job, Record]], count: int
) -> list[Outcome]:
    """The outcomes of `count` repeats of each run."""
    work = scheduler.prepare_repeats(turns_of(runs, count))
    print(f"{counted(len(work.batches), 'row')} to repeat {counted(count, 'time')}", flush=True)
    return solve_all(scheduler, work)


def failed(outcomes: Iterable[Outcome]) -> int:
    """How many of the runs raised an error or lost their process."""
    return sum(each.record.status == Status.ERROR for each in outcomes)


def _show(outcome: Outcome, prefix: str) -> None:
    record = outcome.record
    if record.status != Status.ERROR:
        reused = " (reused)" if outcome.is_reused else ""
        print(f"{prefix}{describe(record, with_fit=True)}{reused}", flush=True)
        return
    if not (outcome.log or isinstance(outcome.error, InputError | OSError)):
        print(outcome.traceback, end="", file=sys.stderr)
    log = f"; its log is {outcome.log}" if outcome.log else ""
    cause = f"{outcome.job.label}: {record.message}{log}"
    print(f"{prefix}error: {cause}", file=sys.stderr, flush=True)
