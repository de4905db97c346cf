"""A table's files. docs/results.md describes the CSVs."""

from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from experiments.paper.published import published
from experiments.paper.scoreboard import Score
from experiments.plan.table import Table
from experiments.report.grid import Grid, counts_subproblems
from experiments.report.metrics import WORK
from experiments.report.tables.fitting import ARTICLE, REPORT, Page
from experiments.report.tables.latex import latex_floats
from experiments.report.tables.layout import parameter_rows
from experiments.report.tables.sheet import Document
from experiments.report.text import plain
from experiments.store.files import csv_text, write_text
from experiments.store.forms import form_of


def write_table(
    stem: Path,
    document: Document,
    grid: Grid,
    table: Table | None = None,
    scores: Sequence[Score] = (),
) -> None:
    """Write a table as Markdown, LaTeX and CSV. `scores` are those of its published values."""
    if table and table.file.parameters:
        rows = parameter_rows(table)
    else:
        rows = list(_long_rows(grid, table, scores))
    write_formats(stem, document, rows, table)


def write_repeats(path: Path, grid: Grid) -> None:
    """Write the repeats behind a table's times and ranges, if it has any."""
    rows = [
        {
            "row": plain(row),
            "solver": solver,
            "run": grid.rows[row][solver].run,
            "repeat": repeat.repeat,
            "folder": repeat.run,
            "cpu": repeat.processor,
            "status": repeat.status,
            **{metric: repeat.measure(metric) for metric in grid.metrics},
        }
        for row, solver in product(grid.rows, grid.solvers)
        for repeat in sorted(grid.repeats.get(row, {}).get(solver, ()), key=lambda r: r.repeat)
    ]
    if rows:
        write_text(path, _csv(rows))
    else:
        path.unlink(missing_ok=True)


def _csv(rows: list[dict[str, Any]]) -> str:
    return csv_text(list(rows[0]), (list(row.values()) for row in rows))


def page_of(table: Table | None) -> Page:
    """Our tables are set for the report's own pages, and a user's for any article."""
    return REPORT if table and not table.own else ARTICLE


def write_formats(
    stem: Path, document: Document, rows: list[dict[str, Any]], table: Table | None
) -> None:
    """Write stem.md, stem.tex and stem.csv."""
    if table and table.reduced:
        rows = [row | {"size": "reduced"} for row in rows]
    formats = {
        "md": document.markdown(),
        "tex": latex_floats(document, page_of(table)),
        "csv": _csv(rows),
    }
    for suffix, text in formats.items():
        write_text(stem.with_name(f"{stem.name}.{suffix}"), text)


def _long_rows(
    grid: Grid, table: Table | None, scores: Sequence[Score]
) -> Iterator[dict[str, Any]]:
    verdicts = {(score.row, score.solver, score.metric): score.verdict for score in scores}
    any_stale = bool(grid.stale())
    any_unchecked = any(run.unchecked for run in grid.records())
    comparable = table.id if table and table.file.paper and not table.reduced else ""
    for row, metric, solver in product(grid.rows, grid.metrics, grid.solvers):
        if (row, solver) in grid.blank:
            continue
        record = grid.rows[row].get(solver)
        in_paper = published().get((comparable, row, solver, metric))
        low, high = grid.span(row, solver, metric) or (None, None)
        yield {
            "row": plain(row),
            "solver": solver,
            "metric": metric,
            "value": record and record.measure(metric),
            "status": record.status if record else "missing",
            **({"form": table.file.forms.get(solver, solver)} if table else {}),
            **({"stale": record and record.stale} if any_stale else {}),
            "published": in_paper and in_paper.printed,
            "run": record and record.run,
            "repeats": len(grid.repeats_of(row, solver)),
            "low": low,
            "high": high,
            "note": record and _note(grid, table, row, solver, metric),
            "verdict": verdicts.get((row, solver, metric)),
            "form_kind": record and form_of(record),
            **({"unchecked": record and record.unchecked} if any_unchecked else {}),
        }


def _note(grid: Grid, table: Table | None, row: str, solver: str, metric: str) -> str:
    """What a value is, where that is not what its metric says in runs.csv."""
    record = grid.rows[row][solver]
    if not record.has_result:
        return record.message or ""
    if metric == "seconds" and solver in grid.timed_elsewhere(row):
        return "timed on another processor"
    if record.is_unknown(metric):
        return "unknown: worked outside the task"
    if grid.tau and metric in WORK:
        return f"{'to' if record.solved else 'did not reach'} tau={grid.tau:g}"
    if metric == "iterations" and counts_subproblems(record):
        return "subproblems"
    if metric == "prox_evals" and table and solver in table.file.plus_iterations:
        return "plus one for each subproblem"
    if metric == "curvature_max" and table and solver in table.file.max_of_averages:
        source = "from the trace" if record.curvature_avg_max is None else "curvature_avg_max"
        return f"largest running average ({source})"
    return record.fit_metric or "" if metric == "fit" else ""
