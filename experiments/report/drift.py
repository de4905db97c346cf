"""Comparing fresh runs with stored ones."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from experiments.report.text import markdown_table
from experiments.store.job import Job
from experiments.store.lookup import Lookup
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


def compare(jobs: Sequence[Job], stored_runs: Lookup, fresh_runs: Lookup, folder: Path) -> bool:
    """Print how the jobs' fresh runs differ from the stored ones; return whether none does."""
    differences, same, timed = [], 0, 0
    for job in jobs:
        stored, fresh = stored_runs.answer(job), fresh_runs.answer(job, same_code=True)
        if stored and fresh and _ended_apart(stored, fresh):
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
        f"{same} runs agree with those in {folder} and {len(differences)} differ"
        + bool(timed) * f"; {timed} ended at a time limit or another budget, and can't be compared"
    )
    return not differences


def _ended_apart(stored: Record, fresh: Record) -> bool:
    # A stored run may have gone on beyond this table's budget, for another table's sake.
    went_on = fresh.status == Status.PROX_LIMIT and stored.prox_evals > fresh.prox_evals
    return went_on or Status.TIME_LIMIT in (stored.status, fresh.status)


def _outcome(record: Record | None) -> str:
    if record is None:
        return "missing"
    return f"{record.status}, {record.iterations} iterations, objective {record.objective}"
