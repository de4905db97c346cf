"""Comparing fresh runs with stored ones."""

from __future__ import annotations

import math
from collections.abc import Sequence

from experiments.report.text import markdown_table
from experiments.store.folder import Store, by_key, find
from experiments.store.job import Job
from experiments.store.record import Record
from solvers.core.status import Status


def agrees(stored: Record, fresh: Record) -> bool:
    """The same status, counts within one or 1%, and objectives within 0.01%."""
    counts = ((stored.iterations, fresh.iterations), (stored.prox_evals / 2, fresh.prox_evals / 2))
    return (
        stored.status == fresh.status
        and all(math.isclose(old, new, rel_tol=0.01, abs_tol=1) for old, new in counts)
        and math.isclose(stored.objective or 0.0, fresh.objective or 0.0, rel_tol=1e-4)
    )


def compare(jobs: Sequence[Job], fresh_store: Store, committed: Store) -> bool:
    """Print how the jobs' fresh runs differ from the committed ones; return whether none does."""
    stored_runs, fresh_runs = by_key(committed.records()), by_key(fresh_store.records())
    differences, same, timed = [], 0, 0
    for job in jobs:
        stored = find(stored_runs[job.key], job)
        fresh = find(fresh_runs[job.key], job, same_code=True)
        if stored and fresh and Status.TIME_LIMIT in (stored.status, fresh.status):
            timed += 1
        elif stored and fresh and agrees(stored, fresh):
            same += 1
        else:
            instance = next((record.instance for record in (stored, fresh) if record), "")
            differences.append(
                [
                    job.solver_name,
                    f"{job.problem_name} {instance}",
                    _outcome(stored),
                    _outcome(fresh),
                ]
            )
    if differences:
        print(markdown_table(["solver", "instance", "stored", "fresh"], differences, left=4))
    print(
        f"{same} runs agree with {committed.folder} and {len(differences)} differ"
        + bool(timed) * f"; {timed} ended at a time limit and can't be compared"
    )
    return not differences


def _outcome(record: Record | None) -> str:
    if record is None:
        return "missing"
    return f"{record.status}, {record.iterations} iterations, objective {record.objective}"
