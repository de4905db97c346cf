"""The tables of runs for which no table's file has chosen a layout."""

from dataclasses import replace
from functools import partial

from experiments.report.grid import Grid
from experiments.report.marks import legend
from experiments.report.tables import summaries
from experiments.report.tables.layout import SheetBuilder, cell
from experiments.report.tables.sheet import Document
from experiments.report.tables.sweeps import best_settings

SOLVERS_PER_ROW = 4  # from this many on, a summary is narrower with a line for each solver


def every_run(grid: Grid, title: str, renewal: str = "", has_csv: bool = True) -> Document:
    """A sheet for each metric. The runs of a single row make one sheet, with a line for each.

    Parameters
    ----------
    grid, title
        The runs, and the table's title.
    renewal
        The command that solves the stale runs again.
    has_csv
        Whether the notes may refer to a CSV.
    """
    builder = SheetBuilder(grid, partial(cell, grid))
    row, *other_rows = grid.rows
    sheets = builder.per_metric() if other_rows else [replace(builder.transposed(), caption=row)]
    notes = legend(grid, renewal, has_csv, transposed=not other_rows)
    return Document(title, [*sheets, *best_settings(grid)], notes)


def over_seeds(
    grid: Grid, statistic: str, title: str, id: str | None = None, has_csv: bool = True
) -> Document:
    """The summary over seeds, with a sheet for each metric, or a single sheet for a single row.

    Parameters
    ----------
    grid, title, has_csv
        As for `every_run`.
    statistic
        "median", "mean" or "geometric_mean".
    id
        The table's number or name.
    """
    rows = len(grid.instances())
    transpose = rows == 1 or len(grid.solvers) >= SOLVERS_PER_ROW * rows
    style = summaries.SummaryStyle(transpose=transpose, sheet_per_metric=rows > 1, has_csv=has_csv)
    return summaries.summary(grid, statistic, title, id, style)
