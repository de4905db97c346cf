"""Laying a grid of records out as the papers do, and as a long CSV."""

from __future__ import annotations

from pathlib import Path

from experiments.report.catalogue import Edition, Table
from experiments.report.grid import Grid, Runs, best, measure
from experiments.report.sheet import Cell, Document, Sheet
from experiments.report.text import number
from experiments.store.files import csv_text, write_text
from experiments.store.record import Record

HEADINGS = {
    "iterations": "Iterations",
    "prox_evals": "Prox evaluations",
    "seconds": "CPU time (s)",
    "objective": "Objective",
    "curvature_max": "Max",
    "curvature_avg": "Avg",
    "good_percent": "Good",
    "bad_percent": "Bad",
    "theta": "θ",
}
RANKED = ("iterations", "prox_evals", "seconds", "objective")
SYMBOLS = {"beta": "β", "mu": "μ", "lam": "λ"}
WIDEST_SIDE_BY_SIDE = 7  # solvers
REDUCED = "REDUCED SIZES, not comparable with the paper"


def mark(record: Record) -> str:
    return "" if record.converged else "*" if record.capped else "†"


def cell(runs: Runs, solver: str, metric: str) -> Cell:
    record = runs.get(solver)
    if record is None or (value := measure(record, metric)) is None:
        return Cell("–" + (mark(record) if record else ""))
    text = number(value, metric)
    winner = best(runs, metric) if metric in RANKED and len(runs) > 1 and record.converged else None
    return Cell(text + mark(record), bold=winner is not None and number(winner[1], metric) == text)


def legend(grid: Grid) -> list[str]:
    records = list(grid.records())
    notes = {
        "Bold is the best converged run of a row.": grid.metrics[0] in RANKED
        and len(grid.solvers) > 1,
        "* Stopped at an iteration or time limit.": any(record.capped for record in records),
        "† Failed; the CSV gives the status.": any(mark(record) == "†" for record in records),
        "– Not run.": len(records) < len(grid.rows) * len(grid.solvers),
    }
    return [note for note, applies in notes.items() if applies]


def paper_document(table: Table, grid: Grid, edition: Edition) -> Document:
    title = f"Table {table.id}: {table.title}" + (f" ({REDUCED})" if edition.quick else "")
    if table.parameters:
        return Document(title, [_parameters(table, edition)], [])
    if len(grid.solvers) > WIDEST_SIDE_BY_SIDE:
        sheets = per_metric(grid)
    elif grid.metrics[0] not in RANKED:
        sheets = [_by_solver(grid)]
    elif len(grid.rows) == 1:
        sheets = [_transposed(grid)]
    else:
        sheets = [_side_by_side(grid)]
    return Document(title, sheets, [*legend(grid), table.note])


def per_metric(grid: Grid) -> list[Sheet]:
    columns = [("", name) for name in ("Row", *grid.solvers)]
    return [
        Sheet(
            columns,
            [
                [Cell(label), *(cell(runs, solver, metric) for solver in grid.solvers)]
                for label, runs in grid.rows.items()
            ],
            HEADINGS[metric],
        )
        for metric in grid.metrics
    ]


def _side_by_side(grid: Grid) -> Sheet:
    """As in Table 12, a third metric goes on a second line, under the first."""
    first, *rest = grid.metrics
    groups = [[first, rest.pop(0)]] if len(rest) == 2 and len(grid.solvers) > 1 else [[first]]
    groups += [[metric] for metric in rest]
    columns = [
        (" / ".join(HEADINGS[metric] for metric in group), solver.upper())
        for group in groups
        for solver in grid.solvers
    ]
    rows = [
        [Cell("" if line else label)]
        + [
            cell(runs, solver, group[line]) if line < len(group) else Cell("")
            for group in groups
            for solver in grid.solvers
        ]
        for label, runs in grid.rows.items()
        for line in range(len(groups[0]))
    ]
    return Sheet([("", "Row"), *columns], rows)


def _by_solver(grid: Grid) -> Sheet:
    pairs = [(solver, metric) for solver in grid.solvers for metric in grid.metrics]
    return Sheet(
        [("", "Row"), *((solver.upper(), HEADINGS[metric]) for solver, metric in pairs)],
        [
            [Cell(label), *(cell(runs, *pair) for pair in pairs)]
            for label, runs in grid.rows.items()
        ],
    )


def _transposed(grid: Grid) -> Sheet:
    (runs,) = grid.rows.values()
    return Sheet(
        [("", "Method"), *(("", HEADINGS[metric]) for metric in grid.metrics)],
        [
            [Cell(solver.upper()), *(cell(runs, solver, metric) for metric in grid.metrics)]
            for solver in grid.solvers
        ],
    )


def _parameters(table: Table, edition: Edition) -> Sheet:
    settings = [edition.job(row, "ac").config["problem"] for row in table.rows]
    return Sheet(
        [("", "Data set"), *(("", SYMBOLS.get(name, name)) for name in table.parameters)],
        [
            [Cell(label), *(Cell(f"{values[name]:g}") for name in table.parameters)]
            for label, values in zip(table.row_names, settings, strict=True)
        ],
    )


def write_table(stem: Path, document: Document, grid: Grid, reduced: bool = False) -> None:
    """Write stem.md, stem.tex and stem.csv."""
    header = ["row", "solver", "metric", "value", "status"]
    rows: list[list[object]] = [
        [
            label,
            solver,
            metric,
            *((measure(record, metric), record.status) if record else (None, "missing")),
        ]
        for label, runs in grid.rows.items()
        for metric in grid.metrics
        for solver in grid.solvers
        for record in [runs.get(solver)]
    ]
    if not grid.metrics:  # a table of parameters
        (sheet,) = document.sheets
        header = [name for _, name in sheet.columns]
        rows = [[cell.text for cell in row] for row in sheet.rows]
    if reduced:
        header, rows = [*header, "size"], [[*row, "reduced"] for row in rows]
    forms = {"md": document.markdown(), "tex": document.latex(), "csv": csv_text(header, rows)}
    for suffix, text in forms.items():
        write_text(stem.with_name(f"{stem.name}.{suffix}"), text)
