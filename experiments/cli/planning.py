"""Solving whichever runs a set of tables lacks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from experiments.report.table import Table
from experiments.runs.staleness import judged
from experiments.store.folder import Store
from experiments.store.job import Job
from experiments.store.lookup import Lookup


def jobs_of(
    tables: Iterable[Table], solvers: Sequence[str] = (), problems: Sequence[str] = ()
) -> list[Job]:
    """Each run once, however many tables share it, with the provisionally capped ones last."""
    jobs: dict[str, Job] = {}
    for table in tables:
        for row in table.rows:
            for column, job in row.jobs.items():
                named = not solvers or column in solvers or job.solver_name in solvers
                if named and job.problem_name in (problems or [job.problem_name]):
                    jobs.setdefault(job.key, job)
    return sorted(jobs.values(), key=lambda job: job.config["keep_checkpoint"])


def lookup_in(*stores: Store) -> Lookup:
    """Their runs, each judged stale or not."""
    return Lookup(judged(record for store in stores for record in store.records()))


@dataclass(frozen=True)
class Plan:
    store: Store  # takes the new runs
    jobs: list[Job]
    borrowed: Sequence[Store] = ()  # are only read
    same_code: bool = False  # whether any edit of the code rules a run out
    renew: bool = False  # whether a stale run counts as missing

    def lookup(self) -> Lookup:
        return lookup_in(self.store, *self.borrowed)

    def missing(self) -> list[Job]:
        stored = self.lookup()
        answers = ((job, stored.answer(job, self.same_code)) for job in self.jobs)
        return [job for job, answer in answers if not answer or (self.renew and answer.stale)]

    def solve(self, launch: Callable[[list[Job]], object]) -> bool:
        """Solve what is missing; return whether every run is now stored."""
        missing = self.missing()
        stores = [
            str(store.folder) for store in (self.store, *self.borrowed) if not store.is_empty()
        ]
        print(
            f"{len(missing)} runs to solve; {len(self.jobs) - len(missing)} stored runs reused "
            f"from {' and '.join(stores) or self.store.folder}",
            flush=True,
        )
        try:
            if missing:
                folder = str(self.store.folder.resolve())
                launch([job.with_settings(results_dir=folder) for job in missing])
                missing = self.missing()
        finally:
            if not self.store.is_empty():
                self.store.write_index()
        if missing:
            print(f"{len(missing)} runs are still missing; the same command tries them again")
        return not missing
