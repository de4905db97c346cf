"""Solving whichever runs a set of tables lacks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from experiments.cli.launch import launch_jobs
from experiments.report.catalogue import Edition, Table
from experiments.store.folder import Store, by_key, find
from experiments.store.job import Job


@dataclass(frozen=True)
class Plan:
    store: Store
    jobs: list[Job]
    same_code: bool = False  # whether only runs made by today's code count

    @classmethod
    def of(
        cls,
        store: Store,
        tables: Sequence[Table],
        edition: Edition,
        solvers: Sequence[str] = (),
        problems: Sequence[str] = (),
        same_code: bool = False,
    ) -> Plan:
        """Each run once, however many tables share it, with the provisionally capped ones last."""
        jobs: dict[str, Job] = {}
        for table in tables:
            for row, solver in table.cells():
                if solver in (solvers or [solver]) and row.problem in (problems or [row.problem]):
                    job = edition.job(row, solver)
                    jobs.setdefault(job.key, job)
        ordered = sorted(jobs.values(), key=lambda job: job.config["keep_checkpoint"])
        return cls(store, ordered, same_code)

    def missing(self) -> list[Job]:
        stored = by_key(self.store.records())
        return [job for job in self.jobs if find(stored[job.key], job, self.same_code) is None]

    def solve(self, launcher: Sequence[str], batch: int = 1) -> bool:
        """Solve what is missing; return whether every run is now stored."""
        missing = self.missing()
        reused = len(self.jobs) - len(missing)
        print(
            f"{len(missing)} runs to solve; {reused} stored runs reused from {self.store.folder}",
            flush=True,
        )
        try:
            if missing:
                launch_jobs(missing, self.store, launcher, batch)
                missing = self.missing()
        finally:
            if not self.store.is_empty():
                self.store.write_index()
        if missing:
            print(f"{len(missing)} runs are still missing; the same command tries them again")
        return not missing
