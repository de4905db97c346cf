"""A table's files. docs/running.md lists the CSVs."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from experiments.report.grid import Grid, counts_subproblems, has_borrowed_times, is_cost
from experiments.report.output import Output
from experiments.report.tables.latex import latex_floats
from experiments.report.tables.sheet import Document
from experiments.report.text import plain
from experiments.store.files import csv_text
from experiments.store.forms import form_of
from experiments.store.record import Record

CsvLine = dict[str, Any]  # a line of a CSV, by column
CellKey = tuple[str, str, str]  # row, solver and metric

FORMATS = "md", "tex", "csv"


def add_formats(output: Output, stem: str, document: Document, lines: Sequence[CsvLine]) -> None:
    """Add stem.md, stem.tex and stem.csv."""
    texts = document.markdown(), latex_floats(document), _csv(lines)
    for suffix, text in zip(FORMATS, texts, strict=True):
        output.add(f"{stem}.{suffix}", text)


def add_repeats(output: Output, name: str, grid: Grid) -> None:
    """Add the repeats behind a table's times and ranges, if it has any."""
    lines = [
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
    if lines:
        output.add(name, _csv(lines))
    else:
        output.drop(name)


def _csv(lines: Sequence[CsvLine]) -> str:
    return csv_text(list(lines[0]), (list(line.values()) for line in lines))


def cell_lines(grid: Grid, forms: Mapping[str, str] | None = None) -> dict[CellKey, CsvLine]:
    """A line of the CSV for each cell.

    `forms` gives the solver that a column ran in place of its own, as in {"up": "up_released"}.
    """
    any_stale = bool(grid.stale())
    any_unchecked = any(run.unchecked for run in grid.records())
    lines = {}
    for row, metric, solver in product(grid.rows, grid.metrics, grid.solvers):
        if (row, solver) in grid.blank:
            continue
        record = grid.rows[row].get(solver)
        low, high = grid.span(row, solver, metric) or (None, None)
        lines[row, solver, metric] = {
            "row": plain(row),
            "solver": solver,
            "metric": metric,
            "value": record and record.measure(metric),
            "status": record.status if record else "missing",
            **({} if forms is None else {"form": _form(forms, solver, record)}),
            **({"stale": record and record.stale} if any_stale else {}),
            "published": None,
            "run": record and record.run,
            "repeats": len(grid.repeats_of(row, solver)),
            "low": low,
            "high": high,
            "note": record and _note(grid, row, solver, metric),
            "verdict": None,
            "form_kind": record and form_of(record),
            **({"unchecked": record and record.unchecked} if any_unchecked else {}),
        }
    return lines


def _form(forms: Mapping[str, str], solver: str, record: Record | None) -> str:
    """What was run for a column. A row from a paper's table may have brought a form with it."""
    if solver in forms or record is None or record.solver == solver.partition(" ")[0]:
        return forms.get(solver, solver)
    return record.solver


def _note(grid: Grid, row: str, solver: str, metric: str) -> str:
    """A cell's `note` in the CSV, such as "wall time", if its value is not the usual metric."""
    record = grid.rows[row][solver]
    if not record.has_result:
        return record.message or ""
    if metric == "seconds" and solver in grid.timed_elsewhere(row):
        is_stored = has_borrowed_times(grid.rows[row].values())
        return "a stored time" if is_stored else "timed on another processor"
    if metric == "seconds" and record.by_wall_time:
        return "wall time"
    if record.ended_higher and is_cost(record, metric):
        return "converged to a worse point"
    if record.is_unknown(metric):
        return "unknown: worked outside the task"
    if grid.tau and is_cost(record, metric):
        return f"{'to' if record.solved else 'did not reach'} tau={grid.tau:g}"
    if metric == "iterations" and counts_subproblems(record):
        return "subproblems"
    return record.fit_metric or "" if metric == "fit" else ""
