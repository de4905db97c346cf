"""Solving whichever runs and repeats a set of tables lacks."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

from experiments.plan.table import Table
from experiments.runs.staleness import Judge
from experiments.store.folder import Store
from experiments.store.index import write_index
from experiments.store.job import Job
from experiments.store.lookup import Lookup
from experiments.store.paths import ROOT
from experiments.store.record import LIMITS, TRACED_FROM, Record
from solvers.core.errors import counted


def jobs_of(
    tables: Iterable[Table], solvers: Sequence[str] = (), problems: Sequence[str] = ()
) -> list[Job]:
    """The tables' runs, with the provisionally capped ones last.

    Tables that share a run may limit it differently. Only limits that no other covers are kept,
    and those that a row or a column is named after.
    """
    shared: dict[str, list[Job]] = defaultdict(list)
    for table in tables:
        for row in table.rows:
            for column, job in row.jobs.items():
                named = not solvers or column in solvers or job.solver_name in solvers
                if named and job.problem_name in (problems or [job.problem_name]):
                    shared[job.key] = _furthest(shared[job.key], job)
    return sorted(chain(*shared.values()), key=lambda job: job.config["keep_checkpoint"])


def _furthest(kept: list[Job], job: Job) -> list[Job]:
    if any(_covers(other, job) for other in kept):
        return kept
    return [*(other for other in kept if not _covers(job, other)), job]


def _covers(job: Job, other: Job) -> bool:
    """Whether a job's run can stand for the other's, since none of its limits is tighter."""
    if other.keeps_limits:
        return job.keeps_limits and job.stop() == other.stop()
    stops = job.stop(), other.stop()
    pairs = ([getattr(stop, name) or math.inf for stop in stops] for name in LIMITS.values())
    return all(own >= others for own, others in pairs)


def lookup_in(*stores: Store, tables: Sequence[Table] = (), judge: Judge | None = None) -> Lookup:
    """Their runs and repeats, each judged stale or not. With tables, only those of their cells."""
    keys = [job.key for table in tables for row in table.rows for job in row.jobs.values()]
    records = (record for each in stores for record in each.records(*keys) + each.repeats(*keys))
    return Lookup((judge or Judge()).marked(records))


def stores_under(results: Path) -> list[Store]:
    """A user's own runs, and then those that their tables borrow: the checkout's, from anywhere."""
    folders = results / "own", results / "paper", ROOT / "results" / "paper"
    is_here = folders[1].expanduser().resolve() == folders[2].resolve()
    return [*map(Store, folders[:2] if is_here else folders)]


@dataclass(frozen=True)
class Plan:
    store: Store  # takes the new runs
    jobs: list[Job]
    borrowed: Sequence[Store] = ()  # are only read
    same_code: bool = False  # whether any edit of the code rules a run out
    renew: bool = False  # whether a run that is stale, or too old for a plot, counts as missing
    tables: Sequence[Table] = ()  # that the jobs are for
    judge: Judge = field(default_factory=Judge)  # so that no run is replayed twice

    def lookup(self) -> Lookup:
        """A user's tables need only their own runs, but the report on ours needs all."""
        own = [table for table in self.tables if table.own]
        return lookup_in(self.store, *self.borrowed, tables=own, judge=self.judge)

    def missing(self) -> list[Job]:
        stored = self.lookup()
        answers = ((job, stored.answer(job, self.same_code)) for job in self.jobs)
        return [job for job, run in answers if not run or (self.renew and self._is_outdated(run))]

    def _is_outdated(self, run: Record) -> bool:
        traced = (name for table in self.tables for name in _traced(table))
        return run.stale or any(run.format_version < TRACED_FROM.get(name, 0) for name in traced)

    def addressed(self, jobs: Iterable[Job]) -> list[Job]:
        """The jobs, with this plan's store as their results_dir."""
        return [job.with_settings(results_dir=str(self.store.folder.resolve())) for job in jobs]

    def solve(self, launch: Callable[[list[Job]], object]) -> bool:
        """Solve what is missing; return whether every run is now stored."""
        missing = self.missing()
        reused = {job.key for job in self.jobs} - {job.key for job in missing}
        stores = [str(each.folder) for each in (self.store, *self.borrowed) if not each.is_empty()]
        print(
            f"{counted(len(missing), 'run')} to solve; {counted(len(reused), 'stored run')} reused "
            f"from {' and '.join(stores) or self.store.folder}",
            flush=True,
        )
        try:
            if missing:
                launch(self.addressed(missing))
                missing = self.missing()
        finally:
            if not self.store.is_empty():
                write_index(self.store)
        if missing:
            left = counted(len(missing), "run is", "runs are")
            print(f"{left} still missing; the same command tries again")
        return not missing


def _traced(table: Table) -> Iterator[str]:
    """The columns that a table reads from its runs' traces."""
    file = table.file
    if file.tau:
        yield from file.metrics
    for plot in file.plots:
        if plot.tau or file.tau:
            yield from (plot.profile, plot.y)
        if not plot.is_of_a_setting:
            yield from (plot.x, plot.y)


def _missing_repeats(plan: Plan, stored: Lookup, count: int, capped_too: bool) -> list[Job]:
    """Every repeat of the rows that no one processor has timed in full, with solvers in turn.

    Only the worker knows its processor, so it is the one to skip those that it has made already.
    Borrowed repeats don't count: a user's solver is timed against rivals timed on their machine.
    """
    repeated = Lookup(plan.judge.marked(plan.store.repeats()))
    rows: dict[str, dict[str, Job]] = defaultdict(dict)
    for job in plan.jobs:
        if (run := stored.shown(job)) and (run.converged or capped_too) and not run.stale:
            rows[job.instance_key][job.key] = job.with_settings(
                stop=run.config["stop"],  # another table may have let it go beyond these limits
                reuse=not plan.same_code,
                keep_checkpoint=False,
                save_solution=False,
            )
    missing = []
    for row in rows.values():
        turns = [replace(job, repeat=n) for n in range(1, count + 1) for job in row.values()]
        made = (repeated.made(job, plan.same_code) for job in turns)
        if not set.intersection(*({run.processor for run in runs} for runs in made)):
            missing += turns
    return missing


def solve_repeats(
    plan: Plan, count: int, launch: Callable[[list[Job]], object], capped_too: bool = False
) -> bool:
    """Repeat each converged run `count` times; return whether every repeat is now stored."""
    stored = plan.lookup()
    missing = _missing_repeats(plan, stored, count, capped_too)
    rows = len({job.instance_key for job in missing})
    seconds = sum(run.cpu_seconds for job in missing if (run := stored.shown(job)))
    cost = f", which should take about {_duration(seconds)} of CPU time" if missing else ""
    print(f"{counted(rows, 'row')} to repeat {counted(count, 'time')}{cost}", flush=True)
    if missing:
        launch(plan.addressed(missing))
        missing = _missing_repeats(plan, stored, count, capped_too)
    if missing:
        print("some repeats are still missing; the same command tries them again")
    return not missing


def _duration(seconds: float) -> str:
    if seconds < 120:
        return counted(math.ceil(seconds), "second")
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.1f} hours"
