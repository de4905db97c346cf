"""A paper's table with the published line under each of ours, and the cells that differ marked."""

from collections.abc import Sequence
from dataclasses import replace

from experiments.paper.published import published
from experiments.paper.readings import notes_on_readings
from experiments.paper.scoreboard import Score
from experiments.plan.table import Table
from experiments.report.grid import Grid
from experiments.report.marks import CAPPED
from experiments.report.tables.layout import cell
from experiments.report.tables.sheet import Cell, Document, Sheet
from experiments.study.table_document import document_of, notes_of, sheets_of

DIFFERS, TIME_DIFFERS = "≠", "∘"
MEANINGS = {
    DIFFERS: "Does not match the published value.",
    TIME_DIFFERS: "Differs from the published time by over a quarter, after scaling for hardware.",
}


def beside_published(table: Table, grid: Grid, renewal: str, scores: Sequence[Score]) -> Document:
    """The table with the published values, given the `scores` of its cells against them."""
    if table.file.parameters:
        return document_of(table, grid, renewal, ())
    marks = {
        (score.row, score.solver, score.metric): TIME_DIFFERS if score.is_time else DIFFERS
        for score in scores
        if score.differs
    }

    def ours(row: str, solver: str, metric: str) -> Cell:
        own = cell(grid, row, solver, metric)
        return replace(own, marks=own.marks + marks.get((row, solver, metric), ""))

    def in_paper(row: str, solver: str, metric: str) -> Cell:
        value = published()[table.id, row, solver, metric]
        marks = CAPPED if value.capped else ""
        return Cell(value.text(metric), quoted=True, is_number=True, marks=marks)

    notes = [f"{mark} {meaning}" for mark, meaning in MEANINGS.items() if mark in marks.values()]
    notes += notes_of(table, grid, renewal, notes_on_readings(table, grid))
    is_explained = any(note.startswith(CAPPED) for note in notes)
    if any(score.in_paper.capped for score in scores) and not is_explained:
        notes.append(f"{CAPPED} Stopped at a limit on iterations.")
    if "seconds" in grid.metrics:
        notes.append("The paper's times are from other hardware and code.")
    both = (sheets_of(table, grid, at, one_line=True) for at in (ours, in_paper))
    return Document(table.title, list(map(_interleaved, *both)), notes, table.id)


def _interleaved(ours: Sheet, papers: Sheet) -> Sheet:
    labels, rows = ours.labels, []
    for own, other in zip(ours.rows, papers.rows, strict=True):
        rows.append([*own[:labels], Cell("ours"), *own[labels:]])
        rows.append([*[Cell("")] * labels, Cell("paper", quoted=True), *other[labels:]])
    columns = [*ours.columns[:labels], ("", ""), *ours.columns[labels:]]
    return replace(ours, columns=columns, rows=rows, labels=labels + 1)
