"""Which repeats a set of tables lacks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from experiments.cli.planning import Plan
from experiments.runs.staleness import judged
from experiments.store.job import Job
from experiments.store.lookup import Lookup


def missing_repeats(plan: Plan, count: int) -> list[Job]:
    """Every repeat of the rows that no one processor has timed in full, with solvers in turn.

    Only the worker knows its processor, so it is the one to skip those that it has made already.
    Borrowed repeats don't count: a user's solver is timed against rivals timed on their machine.
    """
    stored, repeated = plan.lookup(), Lookup(judged(plan.store.repeats()))
    rows: dict[str, dict[str, Job]] = defaultdict(dict)
    for job in plan.jobs:
        if (run := stored.shown(job)) and run.converged and not run.stale:
            # Another table may have let the run go beyond this one's limits.
            rows[job.instance_key][job.key] = job.with_settings(
                stop=run.config["stop"], keep_checkpoint=False, save_solution=False, reuse=True
            )
    missing = []
    for row in rows.values():
        turns = [replace(job, repeat=n) for n in range(1, count + 1) for job in row.values()]
        processors = ({run.processor for run in repeated.made(job)} for job in turns)
        if not set.intersection(*processors):
            missing += turns
    return missing


def solve_repeats(plan: Plan, count: int, launch: Callable[[list[Job]], object]) -> bool:
    """Repeat each converged run `count` times; return whether every repeat is now stored."""
    missing = missing_repeats(plan, count)
    print(f"rows to time: {len({job.instance_key for job in missing})}", flush=True)
    if missing:
        launch(plan.addressed(missing))
        missing = missing_repeats(plan, count)
    if missing:
        print("some repeats are still missing; the same command tries them again")
    return not missing
