"""A paper's table as it comes out if every method and every column follows the paper's text."""

from dataclasses import replace

from experiments.plan.table import Table
from experiments.report.grid import Grid, Repeats, Runs
from experiments.store.forms import PRINTED, form_of, method_of
from experiments.study.grids import TableRuns


def table_as_printed(table: Table) -> Table:
    """The table without its inferred readings, and without its times."""
    metrics = [metric for metric in table.file.metrics if metric != "seconds"]
    file = replace(table.file, metrics=metrics, plus_iterations=[], max_of_averages=[])
    return replace(table, file=file)


def grid_as_printed(table: Table, stored: TableRuns, forms: Grid) -> Grid:
    """The table's grid, with the printed form's run in each cell that has another form.

    `forms` has the runs of the study of forms. A cell is left empty if it lacks that run.
    """
    grid = stored.grid(table)
    rows: dict[str, Runs] = {row.key: {} for row in table.rows}
    repeats: dict[str, Repeats] = {row.key: {} for row in table.rows}
    for row in table.rows:
        # The table's own runs come last, so that they are taken wherever they are as printed.
        for source, key in ((forms, f"{row.table}: {row.label}"), (grid, row.key)):
            for column, run in source.rows.get(key, {}).items():
                method = method_of(run)
                if method in row.jobs and form_of(run) == PRINTED:
                    rows[row.key][method] = run
                    repeats[row.key][method] = source.repeats_of(key, column)
    return replace(grid, rows=rows, repeats=repeats)
