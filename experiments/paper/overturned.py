"""The verdicts against the papers that fresh runs would change."""

from collections.abc import Iterator, Mapping

from experiments.paper.published import published
from experiments.plan.table import Table
from experiments.report.grid import Grid
from experiments.report.metrics import heading
from experiments.report.text import number
from experiments.store.record import Record
from experiments.study.grids import as_in_table


def overturned(table: Table, grid: Grid, fresh: Mapping[str, Record]) -> Iterator[str]:
    """A sentence on each value that only one of its two runs matches, and one on the table's total.

    `grid` has the table's stored runs, and `fresh` gives a fresh run by the name of the stored one.
    """
    values = stored_matches = fresh_matches = changes = 0
    for (id, row, solver, metric), in_paper in published().items():
        if id != table.id or metric == "seconds" or solver not in grid.rows.get(row, ()):
            continue
        before = now = grid.rows[row][solver]
        if before.run in fresh:
            now = as_in_table(table, fresh[before.run], solver)
        matched = in_paper.is_matched_by_run(before, metric)
        matches = in_paper.is_matched_by_run(now, metric)
        values += 1
        stored_matches += matched
        fresh_matches += matches
        if matches != matched:
            changes += 1
            yield (
                f"Table {id}, row {row}, {grid.label(solver)}, {heading(metric)}: "
                f"the fresh {_text(now, metric)} {'matches' if matches else 'does not match'} "
                f"the published {in_paper.text(metric)}, unlike the stored {_text(before, metric)}"
            )
    if changes:
        yield (
            f"Table {table.id}: {fresh_matches} of {values} values match with the fresh runs, "
            f"and {stored_matches} with the stored ones"
        )


def _text(run: Record, metric: str) -> str:
    value = run.measure(metric)
    return number(value, metric) if run.converged and value is not None else f"run ({run.status})"
