"""Records arranged by row and solver."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from experiments.report.catalogue import Edition, Table
from experiments.store.folder import best_record, by_key
from experiments.store.record import Record

Runs = dict[str, Record]  # one row's runs by solver; a missing run has no entry


def measure(record: Record, metric: str) -> float | None:
    """Time is CPU time, which other work on the machine disturbs least."""
    value: float | None = getattr(record, "cpu_seconds" if metric == "seconds" else metric)
    return value


@dataclass(frozen=True)
class Grid:
    rows: dict[str, Runs]
    solvers: Sequence[str]
    metrics: Sequence[str]

    @classmethod
    def of(cls, table: Table, edition: Edition, records: Iterable[Record]) -> Grid:
        stored = by_key(records)
        rows: dict[str, Runs] = {table.row_key(row): {} for row in table.rows}
        for row, solver in table.cells():
            if found := best_record(stored[edition.job(row, solver).key]):
                rows[table.row_key(row)][solver] = found
        return cls(rows, table.solvers, table.metrics)

    def records(self) -> Iterator[Record]:
        return (record for runs in self.rows.values() for record in runs.values())


def best(runs: Runs, metric: str) -> tuple[str, float] | None:
    """The solver with the least value among the converged runs, and that value."""
    values = {
        solver: value
        for solver, record in runs.items()
        if record.converged and (value := measure(record, metric)) is not None
    }
    return min(values.items(), key=lambda item: item[1], default=None)
