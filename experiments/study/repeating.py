"""Which repeats a set of tables lacks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from experiments.runs.staleness import judged
from experiments.store.job import Job
from experiments.store.lookup import Lookup
from experiments.study.planning import Plan
from solvers.core.errors import counted


def missing_repeats(plan: Plan, count: int, capped_too: bool = False) -> list[Job]:
    """Every repeat of the rows that no one processor has timed in full, with solvers in turn.

    Only the worker knows its processor, so it is the one to skip those that it has made already.
    Borrowed repeats don't count: a user's solver is timed against rivals timed on their machine.
    """
    stored, repeated = plan.lookup(), Lookup(judged(plan.store.repeats()))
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
    missing = missing_repeats(plan, count, capped_too)
    rows = len({job.instance_key for job in missing})
    print(f"{counted(rows, 'row')} to repeat {counted(count, 'time')}", flush=True)
    if missing:
        launch(plan.addressed(missing))
        missing = missing_repeats(plan, count, capped_too)
    if missing:
        print("some repeats are still missing; the same command tries them again")
    return not missing
