"""Refusing bad input before any run starts."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from experiments.runs.instance import Instance
from experiments.store.job import Job
from solvers.core.errors import InputError
from solvers.frameworks.solvable import Solvable


def _by_problem(jobs: Iterable[Job]) -> list[list[Job]]:
    """The jobs in groups that have the same problem, with the same settings."""
    groups = defaultdict(list)
    for job in jobs:
        groups[job.problem_name, json.dumps(job.config["problem"], sort_keys=True)].append(job)
    return list(groups.values())


def refusal(job: Job, problem: Solvable) -> str | None:
    """Why a job's solver can't take its problem, if it can't."""
    try:
        job.check_pairing(problem)
    except InputError as error:
        return str(error)
    return None


def inspected(jobs: Sequence[Job]) -> Iterator[tuple[Instance, list[Job], list[str | None]]]:
    """Refuse bad settings, and give each problem's instance with its jobs and their refusals."""
    for job in jobs:
        job.check_settings()
    for same in _by_problem(jobs):
        instance = Instance(same[0])
        for job in same:
            job.check_problem(instance.problem)
        yield instance, same, [refusal(job, instance.problem) for job in same]


def check(jobs: Sequence[Job], may_skip: bool = False) -> list[tuple[Job, str]]:
    """Check jobs that will each build their own problem, in a process of a launcher.

    A solver that can't take its problem is bad input. With `may_skip`, such jobs are returned
    instead, each with the reason.
    """
    skipped = []
    for instance, same, reasons in inspected(jobs):
        for job, reason in zip(same, reasons, strict=True):
            if reason and not may_skip:
                raise InputError(reason)
            if reason:
                skipped.append((job, reason))
        if len({job.key for job in same}) > 1 and not instance.is_repeatable():
            raise InputError(
                f"problem {same[0].problem_name} is another one each time it is built, so its "
                "solvers can't be compared; draw it from a seed, as in np.random.default_rng(seed)"
            )
    return skipped
