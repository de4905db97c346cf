"""tables/runs.csv: the runs of the papers' tables, each with its table, its row and its solver."""

from collections.abc import Iterable, Iterator

from experiments.plan.table import Table
from experiments.report.grid import Grid
from experiments.store.files import csv_text
from experiments.store.forms import form_of
from experiments.study.grids import TableRuns

AS_RECORDED = (
    *("status", "iterations", "prox_evals", "grad_evals", "fun_evals"),
    *("objective", "residual", "tolerance"),
    *("curvature_max", "curvature_avg", "curvature_avg_max"),
    *("good_percent", "bad_percent", "theta", "M", "m"),
)
COLUMNS = ["table", "row", "solver", *AS_RECORDED, "seconds", "cpu", "form", "form_kind", "run"]


def runs_csv(tables: Iterable[Table], runs: TableRuns) -> str:
    """The file's text. docs/running.md describes its columns."""
    papers = (table for table in tables if table.file.paper and not table.file.parameters)
    lines = (line for table in papers for line in _lines(table.id, runs.whole_grid(table)))
    return csv_text(COLUMNS, lines)


def _lines(table: str, grid: Grid) -> Iterator[list[object]]:
    for row, shown in grid.rows.items():
        for solver, run in shown.items():
            recorded = [getattr(grid.stored[run.run], name) for name in AS_RECORDED]
            timing = run.measure("seconds"), run.processor
            yield [table, row, solver, *recorded, *timing, run.solver, form_of(run), run.run]
