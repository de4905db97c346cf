"""Records arranged by row and solver."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from experiments.report.table import Table
from experiments.store.lookup import Lookup
from experiments.store.record import Record

Runs = dict[str, Record]  # one row's runs by solver; a missing run has no entry


@dataclass(frozen=True)
class Grid:
    rows: dict[str, Runs]
    solvers: Sequence[str]
    metrics: Sequence[str]
    skipped: Collection[tuple[str, str]] = ()  # cells that are meant to be empty

    @classmethod
    def of(cls, table: Table, stored: Lookup) -> Grid:
        rows: dict[str, Runs] = {row.key: {} for row in table.rows}
        for row in table.rows:
            for solver, job in row.jobs.items():
                if found := stored.shown(job):
                    extra = found.iterations * (solver in table.plus_iterations)
                    rows[row.key][solver] = replace(found, prox_evals=found.prox_evals + extra)
        skipped = {
            (row.key, name) for row in table.rows for name in table.solvers if name not in row.jobs
        }
        return cls(rows, table.solvers, table.metrics, skipped)

    def records(self) -> Iterator[Record]:
        return (record for runs in self.rows.values() for record in runs.values())

    def stale(self) -> list[Record]:
        return [record for record in self.records() if record.stale]

    def has_mixed_processors(self, row: str) -> bool:
        return len({record.environment["cpu"] for record in self.rows[row].values()}) > 1

    def has_mixed_times(self, row: str) -> bool:
        return "seconds" in self.metrics and self.has_mixed_processors(row)


def best(runs: Runs, metric: str) -> tuple[str, float] | None:
    """The solver with the least value among the converged runs, and that value."""
    values = {
        solver: value
        for solver, record in runs.items()
        if record.converged and (value := record.measure(metric)) is not None
    }
    return min(values.items(), key=lambda item: item[1], default=None)
