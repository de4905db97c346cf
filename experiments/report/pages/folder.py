"""A comparison of whatever runs a folder holds."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from experiments.report.figures.comparison import figures_of
from experiments.report.grid import Grid, Runs
from experiments.report.labels import instance_labels, solver_labels
from experiments.report.marks import legend
from experiments.report.tables.files import write_table
from experiments.report.tables.layout import per_metric
from experiments.report.tables.sheet import Document
from experiments.report.tables.summaries import summaries
from experiments.report.text import natural
from experiments.store.files import write_text
from experiments.store.lookup import best_record
from experiments.store.record import Record
from solvers.core.errors import InputError, counted


def render(grid: Grid, output: Path, renewal: str) -> None:
    document = Document("Comparison", [*per_metric(grid), *summaries(grid)], legend(grid, renewal))
    write_table(output / "comparison", document, grid)
    links = figures_of(grid, output)
    write_text(output / "README.md", "\n\n".join([document.markdown().rstrip(), *links]) + "\n")
    print(f"{counted(len(list(grid.records())), 'run')} compared in {output / 'README.md'}")


def grid_of(records: Sequence[Record]) -> Grid:
    """A row per instance and a column per solver, named by the settings that tell them apart."""
    if not records:
        raise InputError("none of the folder's runs can be read")
    cells: dict[tuple[str, str], list[Record]] = defaultdict(list)
    columns = solver_labels(records)
    for record, row, column in zip(records, instance_labels(records), columns, strict=True):
        cells[row, column].append(record)
    rows: dict[str, Runs] = defaultdict(dict)
    for row, column in sorted(cells, key=lambda cell: list(map(natural, cell))):
        if chosen := best_record(cells[row, column]):
            rows[row][column] = chosen
    metrics = ["iterations", "prox_evals", "seconds", "objective"]
    if any(record.fit is not None for record in records):
        metrics.append("fit")
    return Grid(dict(rows), sorted(dict.fromkeys(columns), key=natural), metrics)
