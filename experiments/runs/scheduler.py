"""The one way from jobs to their records, for single runs, sweeps, tables and `compare`."""

from __future__ import annotations

import json
import sys
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from time import monotonic

from experiments.report.run_text import duration
from experiments.runs import failures
from experiments.runs.backend import Backend, Batch
from experiments.runs.estimate import expected_seconds
from experiments.runs.instance import Instance
from experiments.runs.outcome import Outcome
from experiments.runs.reuse import Lookup, Objection, StoredRuns
from experiments.store.environment import processor
from experiments.store.folder import REPEATS, Store
from experiments.store.index import check_index, write_index
from experiments.store.job import Job
from experiments.store.locks import clear_unheld
from experiments.store.record import Record
from solvers.core.errors import InputError, counted
from solvers.core.status import Status

# The problems that were built for the checks are kept while that took less than this, and so
# can't have filled the memory. Any other is built again when its turn comes.
KEPT_SECONDS = 1.0
LONG_SECONDS = 60  # work that should take longer is announced with its estimate
INDEX_SECONDS = 10  # between updates of runs.csv while runs are solved


@dataclass
class Workload:
    """Jobs, sorted into those that are reused, refused or to be solved. None is solved yet."""

    reused: list[Outcome] = field(default_factory=list)
    batches: list[Batch] = field(default_factory=list)
    refusals: list[tuple[Job, str]] = field(default_factory=list)  # each job with the reason
    # The jobs whose stored runs reuse=true would have checked, by signature.
    passed_over: set[Hashable] = field(default_factory=set)
    read: dict[str, None] = field(default_factory=dict)  # how each data file was read

    @property
    def to_solve(self) -> list[Job]:
        return [job for batch in self.batches for job in batch.jobs]


class Scheduler:
    """Takes up stored runs, and has a back end solve the rest. Use it in a `with` block.

    Parameters
    ----------
    backend, stored
        Where jobs are solved, and where their runs are looked for.
    keeps_stale
        Whether a stale run of built-in code is taken up with its mark, and not solved again.
    is_trusted
        Whether the jobs are known to be sound, so that no problem is built to check them.
    revisits
        Whether later jobs, such as repeats, must get the same draw of a random problem.
    """

    def __init__(
        self,
        backend: Backend,
        stored: StoredRuns | None = None,
        *,
        keeps_stale: bool = False,
        is_trusted: bool = False,
        revisits: bool = False,
    ) -> None:
        self.stored = stored or StoredRuns()
        self._backend = backend
        self._keeps_stale, self._is_trusted, self._revisits = keeps_stale, is_trusted, revisits
        self._instances: dict[Hashable, Instance] = {}
        self._kept: set[Hashable] = set()  # the instances that stay in memory
        self._building_seconds = 0.0
        self._stores: set[Store] = set()  # those that our jobs have used
        self._indexed_at = monotonic()
        self._earlier: dict[str, Record] = {}  # by key: a run that tells how long a job takes

    def __enter__(self) -> Scheduler:
        return self

    def __exit__(self, *exception: object) -> None:
        self._backend.close()
        for store in self._stores:
            clear_unheld(store.locks)
        self._write_indexes()

    def prepare(self, jobs: Iterable[Job]) -> Workload:
        """Refuse bad input, and tell the jobs that have a run from those that need one."""
        distinct = {job.signature: job for job in jobs}.values()
        rows = defaultdict(list)
        for job in distinct:
            job.check_settings()
            rows[_problem_of(job)].append(job)
        for store in filter(None, set(map(self.stored.store_of, distinct))):
            check_index(store)
        work = Workload()
        for problem, row in rows.items():
            began = monotonic()
            self._prepare_row(row, work)
            self._building_seconds += monotonic() - began
            if self._building_seconds < KEPT_SECONDS and not self._is_trusted:
                self._kept.add(problem)
            self._release(problem)
        return work

    def prepare_repeats(self, turns: Iterable[Sequence[Job]]) -> Workload:
        """Tell the rows whose repeats are stored from those that need them.

        A row's repeats are reused only if one processor has made them all. Otherwise the whole row
        goes to a worker, which skips the repeats that its own processor has made already.
        """
        work = Workload()
        for turn in turns:
            instance = self._instance(turn[0])
            store = self.stored.store_of(turn[0])
            others = (
                [run.processor for run in store.with_key(turn[0].key, REPEATS)] if store else []
            )
            for cpu in dict.fromkeys([processor(), *others]):
                found = [self.stored.find(job, instance, cpu) for job in turn]
                if not any(each.objection for each in found):
                    work.reused += map(_reused, turn, found)
                    break
            else:
                work.batches.append(Batch(instance, turn))
            self._release(_problem_of(turn[0]))
        return work

    def run(self, work: Workload) -> Iterator[Outcome]:
        """The outcome of every job: first those that need no solve, then each as it ends."""
        jobs = [*(each.job for each in work.reused), *(job for job, _ in work.refusals)]
        self._stores.update(filter(None, map(self.stored.store_of, [*jobs, *work.to_solve])))
        left = Counter(map(_problem_of, work.to_solve))
        self._announce_if_long(work.to_solve)
        try:
            yield from work.reused
            for job, reason in work.refusals:
                store = self.stored.store_of(job)
                yield failures.of_failure(job, self._instance(job), store, Status.SKIPPED, reason)
            for outcome in self._backend.solve(work.batches, self.stored):
                self._take_note(outcome)
                problem = _problem_of(outcome.job)
                left[problem] -= 1
                if not left[problem]:
                    self._release(problem)
                yield outcome
        except OSError as error:
            if error.errno in failures.FULL_DISK and not error.filename and self._stores:
                error.filename = str(next(iter(self._stores)).folder)
            raise

    def _announce_if_long(self, jobs: Sequence[Job]) -> None:
        estimates = [expected_seconds(job, self._earlier.get(job.key)) for job in jobs]
        seconds = sum(filter(None, estimates))
        if seconds > LONG_SECONDS:
            nearness = "at least" if None in estimates else "about"
            cost = f"{nearness} {duration(seconds)} of CPU time"
            print(f"{counted(len(jobs), 'run')} should take {cost}", file=sys.stderr, flush=True)

    def _prepare_row(self, row: Sequence[Job], work: Workload) -> None:
        instance = self._instance(row[0])
        missing = []
        for job in row:
            found = self.stored.find(job, instance)
            if found.run:
                self._earlier[job.key] = found.run
            is_stale = found.objection is Objection.STALE and not self.stored.same_code
            if not found.objection or (is_stale and self._keeps_stale and not job.has_own_code):
                work.reused.append(_reused(job, found))
            elif reason := self._refusal(job, instance, work):
                work.refusals.append((job, reason))
            else:
                missing.append(job)
                if found.objection is Objection.NOT_ASKED and job.has_own_code:
                    work.passed_over.add(job.signature)
        if missing:
            work.batches.append(Batch(instance, missing))

    def _refusal(self, job: Job, instance: Instance, work: Workload) -> str | None:
        """Why a job's solver can't take its problem, if it can't. Any other fault is raised."""
        if self._is_trusted:
            return None
        job.check_problem(instance.problem)
        work.read |= dict.fromkeys(instance.read)
        try:
            job.check_pairing(instance.problem)
        except InputError as error:
            return str(error)
        return None

    def _instance(self, job: Job) -> Instance:
        return self._instances.setdefault(_problem_of(job), Instance(job))

    def _release(self, problem: Hashable) -> None:
        if problem not in self._kept:
            self._instances[problem].release(keep_a_random_one=self._revisits)

    def _take_note(self, outcome: Outcome) -> None:
        """Register a run that has ended, perhaps in another process, and update runs.csv if due."""
        self._earlier[outcome.job.key] = outcome.record
        store = self.stored.store_of(outcome.job)
        if store:
            store.note(outcome.record)
        if monotonic() > self._indexed_at + INDEX_SECONDS:
            self._write_indexes()

    def _write_indexes(self) -> None:
        for store in self._stores:
            if not store.is_empty():
                write_index(store)
        self._indexed_at = monotonic()


def _problem_of(job: Job) -> Hashable:
    """A key that is equal for the jobs that share one `Instance`."""
    return job.problem_name, json.dumps(job.config["problem"], sort_keys=True)


def _reused(job: Job, found: Lookup) -> Outcome:
    assert found.run
    return Outcome(job, found.run, is_reused=True)
