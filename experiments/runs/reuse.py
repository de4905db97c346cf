"""Whether a stored run will do for a job. `StoredRuns.find` is the one place that decides it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path

import numpy as np

from experiments.runs.instance import Instance
from experiments.runs.replay import replays
from experiments.runs.staleness import marked
from experiments.store.environment import processor
from experiments.store.folder import REPEATS, RUNS, SOLUTION, Store
from experiments.store.identity import is_in_force
from experiments.store.job import Job
from experiments.store.record import LIMITS, Record, limits_of
from experiments.store.sources import UNLOADED
from experiments.store.start import are_alike
from experiments.store.traces import is_recorded, read_trace, with_lines
from solvers.core.run_state import trace_gap
from solvers.core.status import Status

SAME_TIMING = "threads", "warm_up"  # the settings in which a run must agree with its job


class Objection(StrEnum):
    """Why a job has to be solved."""

    MISSING = "no stored run has its settings, its limits and a whole trace"
    FAILED = "its run did not take place, and the cause may have passed"
    STALE = "its code has changed"
    NOT_ASKED = "reuse was not asked for"
    UNCHECKED = "its run can't be checked"
    DIFFERS = "its data, its problem or its first iterations differ"


@dataclass(frozen=True)
class Lookup:
    """What `StoredRuns.find` returns. A run with an objection may still be shown, with a mark."""

    run: Record | None
    objection: Objection | None = None


class StoredRuns:
    """The runs in each job's own results_dir, and in some folders that are only read.

    With `same_code`, any edit of the code rules a run out, however harmless.
    """

    def __init__(self, borrowed: Sequence[Path] = (), same_code: bool = False) -> None:
        self.same_code = same_code
        self._borrowed = [str(folder.expanduser().resolve()) for folder in borrowed]
        self._stores: dict[str, Store] = {}

    def store_of(self, job: Job) -> Store | None:
        """Where a job's run is stored, if anywhere."""
        folder = job.config["results_dir"]
        return None if folder is None else self._store(folder)

    def find(self, job: Job, instance: Instance | None = None, cpu: str | None = None) -> Lookup:
        """The stored run that solving a job would only give again, or the reason why none will do.

        A user's code is checked on `instance`. Without one, nothing is built or run. A repeat must
        have been timed on the processor `cpu`, which by default is this one.
        """
        first = None
        for stored in self._candidates(job, cpu or processor()):
            run = _as_run_of(job, stored)
            if run is None:
                continue
            found = Lookup(run, self._objection(job, run, instance))
            if found.objection is None:
                return found
            first = first or found
            if found.objection is Objection.NOT_ASKED:
                break
        return first or Lookup(None, Objection.MISSING)

    def _objection(self, job: Job, run: Record, instance: Instance | None) -> Objection | None:
        # Tables and `compare` default to reuse=null, which reuses only the runs of built-in code.
        is_asked = not job.has_own_code if job.config["reuse"] is None else job.config["reuse"]
        if not run.has_result:
            return Objection.FAILED
        if run.stale or (self.same_code and run.environment["source"] != job.source_digest()):
            return Objection.STALE
        if run.unchecked or any(UNLOADED in source.digest for source in job.code.sources):
            return Objection.UNCHECKED
        if not is_asked:
            return Objection.NOT_ASKED
        if instance is None:
            return Objection.UNCHECKED if job.has_own_code else None
        # The key covers a data file's bytes, but its name and our readers also affect the numbers.
        if (job.data_file or instance.is_own) and not run.has_read(instance.read):
            return Objection.DIFFERS
        if job.has_own_code and not replays(run, job, instance):
            return Objection.DIFFERS
        return None

    def repeats_of(self, job: Job, run: Record) -> list[Record]:
        """The current repeats of a job's run, from all folders."""
        return repeats_of(run, self._with_key(job, REPEATS))

    def _candidates(self, job: Job, cpu: str) -> list[Record]:
        """The stored runs with a job's key, marked if stale or unchecked, with the best first."""
        store = self.store_of(job)
        if not job.is_identified:
            return []
        if job.repeat:
            runs = _repeats_on(cpu, job, store) if store else []
        else:
            runs = self._with_key(job, RUNS)

        def rank(run: Record) -> tuple[bool, float, str]:
            reach = np.inf if run.converged else run.prox_evals
            return not run.stale, reach if job.beyond_budget else 0, run.finished

        return sorted((marked(run, job.code.sources) for run in runs), key=rank, reverse=True)

    def _with_key(self, job: Job, kind: str) -> list[Record]:
        own = self.store_of(job)
        runs = own.with_key(job.key, kind) if own else []
        for store in map(self._store, self._borrowed):
            if store is not own:
                runs += [replace(run, is_borrowed=True) for run in store.with_key(job.key, kind)]
        return runs

    def _store(self, folder: str) -> Store:
        if folder not in self._stores:
            self._stores[folder] = Store(folder)
        return self._stores[folder]


def repeats_of(run: Record, repeats: Iterable[Record]) -> list[Record]:
    """Choose the repeats that belong to a run and are not stale, among those with its key.

    Each folder and each processor has its own set. A user's code may have changed unnoticed before
    or after the run, so for such a run we take the first repeats that were made after it.
    """
    is_own = run.job().has_own_code
    chosen = {}
    for repeat in sorted(repeats, key=lambda repeat: repeat.finished, reverse=is_own):
        is_alike = are_alike(repeat.fingerprint, run.fingerprint) and _is_timed_as(
            repeat, run.job()
        )
        if (
            is_alike
            and not (is_own and repeat.finished < run.finished)
            and not marked(repeat).stale
        ):
            chosen[repeat.folder.parent, repeat.processor, repeat.repeat] = repeat
    return sorted(chosen.values(), key=lambda repeat: repeat.finished)


def _repeats_on(cpu: str, job: Job, store: Store) -> list[Record]:
    """A job's stored repeats that were timed on the processor `cpu`.

    We search only the job's own folder, since a user's solver must be timed beside its rivals.
    """
    runs = store.with_key(job.key) if job.has_own_code else []
    last_solved = max((run.finished for run in runs), default="")
    return [
        repeat
        for repeat in store.with_key(job.key, REPEATS)
        if (repeat.repeat, repeat.processor) == (job.repeat, cpu) and repeat.finished >= last_solved
    ]


def _as_run_of(job: Job, run: Record) -> Record | None:
    """A stored run as the job would have recorded it, or None if the job would give another."""
    sections = filter(job.is_own, ("problem", "solver"))  # a user's defaults may have changed
    if not all(is_in_force(run.config[name], job.config[name]) for name in sections):
        return None
    if not _is_timed_as(run, job):
        return None
    if _ends_as(run, job):
        run = replace(run, config=run.config | {"stop": job.config["stop"]})
    elif not (job.beyond_budget and run.has_result and not run.kept_within(job.stop())):
        return None
    is_never_reused = job.config["reuse"] is False  # so we need not read its trace
    if job.repeat or is_never_reused or not run.has_result:
        return run
    if job.config["save_solution"] and not (run.folder / SOLUTION).exists():
        return None
    return _with_trace_of(job, run)


def _is_timed_as(run: Record, job: Job) -> bool:
    return all(run.config[name] == job.config[name] for name in SAME_TIMING)


def _ends_as(run: Record, job: Job) -> bool:
    """Whether the job's limits would have ended the run just where it ended."""
    own, wanted = run.stop, job.stop()
    if limits_of(own) == limits_of(wanted):
        return True
    # After a restart, an outside solver's counts no longer show what its limits had to cover.
    if not run.has_result or run.is_unknown("iterations") or not run.kept_within(wanted):
        return False
    if run.iterations == wanted.max_iterations and run.status != Status.ITERATION_LIMIT:
        return run.converged  # any other ending may have come in the next iteration
    limit = LIMITS.get(run.status)
    return limit is None or bool(getattr(own, limit) == getattr(wanted, limit))


def _with_trace_of(job: Job, run: Record) -> Record | None:
    """The run with just the lines that the job would trace, or None if it lacks some of them."""
    trace = read_trace(run.folder, run.iterations)
    if trace is None or (job.traces_all_counts and not is_recorded(trace, "fun_evals")):
        return None
    dense = job.config["trace_iterations"]
    if run.has_stages:  # each stage's trace is thinned from its own start
        return run if dense == run.config["trace_iterations"] else None
    lines = _traced_iterations(dense, run.iterations)
    kept = np.isin(trace["iteration"], lines)
    if not np.isin(lines, trace["iteration"]).all():
        return None
    run = replace(run, config=run.config | {"trace_iterations": dense})
    return run if kept.all() else replace(run, trace=with_lines(trace, kept))


def _traced_iterations(dense: int, last: int) -> list[int]:
    iterations = []
    iteration = 1
    while iteration < last:
        iterations.append(iteration)
        iteration += trace_gap(iteration, dense)
    return [*iterations, last] if last else []
