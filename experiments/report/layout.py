"""Laying a grid of records out as the papers do, and as a long CSV."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

from experiments.report.grid import Grid, Runs, best
from experiments.report.labels import setting
from experiments.report.marks import legend, mark, row_mark
from experiments.report.sheet import Cell, Document, Sheet
from experiments.report.summaries import summaries
from experiments.report.table import METRICS, RANKED, Table
from experiments.report.text import number
from experiments.store.files import csv_text, write_text

SYMBOLS = {"beta": "β", "mu": "μ", "lam": "λ"}
WIDEST_SIDE_BY_SIDE = 7  # solvers
REDUCED = "REDUCED SIZES, not comparable with the paper"


def cell(runs: Runs, solver: str, metric: str) -> Cell:
    record = runs.get(solver)
    if record is None or (value := record.measure(metric)) is None:
        return Cell("–" + (mark(record) if record else ""))
    text = number(value, metric)
    winner = best(runs, metric) if metric in RANKED and len(runs) > 1 and record.converged else None
    return Cell(text + mark(record), bold=winner is not None and number(winner[1], metric) == text)


def _at(grid: Grid, row: str, solver: str, metric: str) -> Cell:
    return Cell("") if (row, solver) in grid.skipped else cell(grid.rows[row], solver, metric)


def _name(grid: Grid, row: str) -> Cell:
    return Cell(row + row_mark(grid, row))


def _heading(solver: str) -> str:
    """A column's name in capitals, as in the papers, and its settings as they are."""
    name, space, settings = solver.partition(" ")
    return name.upper() + space + settings


def notes_of(table: Table, grid: Grid, renewal: str) -> list[str]:
    forms = [f"{column} is {form}" for column, form in table.forms.items()]
    notes = [table.note]
    if forms:
        notes.append(f"A column holds the form that the authors ran: {' and '.join(forms)}.")
    notes += [
        f"As in the paper, {column}'s count is its prox evaluations plus one for each subproblem; "
        "runs.csv has the true count."
        for column in table.plus_iterations
    ]
    return [*filter(None, notes), *legend(grid, renewal)]


def paper_document(table: Table, grid: Grid, renewal: str) -> Document:
    title = table.title + f" ({REDUCED})" * table.reduced
    if table.parameters:
        return Document(title, [_parameters(table)], [], table.id)
    if len(grid.solvers) > WIDEST_SIDE_BY_SIDE + 2 * table.own or len(grid.metrics) > 3:
        sheets = per_metric(grid)
    elif grid.metrics[0] not in RANKED:
        sheets = [_by_solver(grid)]
    elif len(grid.rows) == 1:
        sheets = [_transposed(grid)]
    else:
        sheets = [_side_by_side(grid)]
    sheets += summaries(grid)
    return Document(title, sheets, notes_of(table, grid, renewal), table.id)


def per_metric(grid: Grid) -> list[Sheet]:
    columns = [("", name) for name in ("Row", *grid.solvers)]
    return [
        Sheet(
            columns,
            [
                [_name(grid, row), *(_at(grid, row, solver, metric) for solver in grid.solvers)]
                for row in grid.rows
            ],
            METRICS[metric],
        )
        for metric in grid.metrics
    ]


def _side_by_side(grid: Grid) -> Sheet:
    """As in Table 12, a third metric goes on a second line, under the first."""
    first, *rest = grid.metrics
    groups = [[first, rest.pop(0)]] if len(rest) == 2 and len(grid.solvers) > 1 else [[first]]
    groups += [[metric] for metric in rest]
    columns = [
        (" / ".join(METRICS[metric] for metric in group), _heading(solver))
        for group in groups
        for solver in grid.solvers
    ]
    rows = [
        [Cell("") if line else _name(grid, row)]
        + [
            _at(grid, row, solver, group[line]) if line < len(group) else Cell("")
            for group in groups
            for solver in grid.solvers
        ]
        for row in grid.rows
        for line in range(len(groups[0]))
    ]
    return Sheet([("", "Row"), *columns], rows)


def _by_solver(grid: Grid) -> Sheet:
    pairs = [(solver, metric) for solver in grid.solvers for metric in grid.metrics]
    return Sheet(
        [("", "Row"), *((_heading(solver), METRICS[metric]) for solver, metric in pairs)],
        [[_name(grid, row), *(_at(grid, row, *pair) for pair in pairs)] for row in grid.rows],
    )


def _transposed(grid: Grid) -> Sheet:
    (row,) = grid.rows
    return Sheet(
        [("", "Method" + row_mark(grid, row)), *(("", METRICS[metric]) for metric in grid.metrics)],
        [
            [Cell(_heading(solver)), *(_at(grid, row, solver, metric) for metric in grid.metrics)]
            for solver in grid.solvers
        ],
    )


def _parameters(table: Table) -> Sheet:
    return Sheet(
        [("", "Data set"), *(("", SYMBOLS.get(name, name)) for name in table.parameters)],
        [
            [Cell(label), *(Cell(setting(row.settings.get(name))) for name in table.parameters)]
            for label, row in zip(table.row_names, table.rows, strict=False)
        ],
    )


def write_table(stem: Path, document: Document, grid: Grid, table: Table | None = None) -> None:
    """Write stem.md, stem.tex and stem.csv."""
    if grid.metrics:
        rows = list(_long_rows(grid, table))
    else:  # a table of parameters
        (sheet,) = document.sheets
        names = [name for _, name in sheet.columns]
        rows = [
            {name: cell.text for name, cell in zip(names, row, strict=True)} for row in sheet.rows
        ]
    if table and table.reduced:
        rows = [row | {"size": "reduced"} for row in rows]
    forms = {
        "md": document.markdown(),
        "tex": document.latex(),
        "csv": csv_text(list(rows[0]), (list(row.values()) for row in rows)),
    }
    for suffix, text in forms.items():
        write_text(stem.with_name(f"{stem.name}.{suffix}"), text)


def _long_rows(grid: Grid, table: Table | None) -> Iterator[dict[str, Any]]:
    any_stale = bool(grid.stale())
    for row, metric, solver in product(grid.rows, grid.metrics, grid.solvers):
        if (row, solver) not in grid.skipped:
            record = grid.rows[row].get(solver)
            yield {
                "row": row,
                "solver": solver,
                "metric": metric,
                "value": record and record.measure(metric),
                "status": record.status if record else "missing",
                **({"form": table.forms.get(solver, solver)} if table else {}),
                **({"stale": record and record.stale} if any_stale else {}),
            }
