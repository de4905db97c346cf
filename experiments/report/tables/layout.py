"""Laying a grid of records out as the papers do."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from experiments.report.grid import Grid, best, contenders, counts_subproblems
from experiments.report.judging.published import published
from experiments.report.labels import setting
from experiments.report.marks import CAPPED, NOT_APPLICABLE, cell_mark, legend
from experiments.report.metrics import RANKED, heading
from experiments.report.table import Table
from experiments.report.tables.sheet import Cell, Document, Sheet
from experiments.report.tables.sweeps import best_settings
from experiments.report.text import number
from experiments.store.labels import Label
from solvers.core.status import Status

SYMBOLS = {"beta": "β", "mu": "μ", "lam": "λ"}

Lines = Mapping[str, Sequence[list[Cell]]]  # by row
CellAt = Callable[[str, str, str], Cell]  # by row, solver and metric


def cell(grid: Grid, row: str, solver: str, metric: str) -> Cell:
    runs = grid.rows[row]
    if solver not in runs:
        return Cell("" if (row, solver) in grid.blank else "–")
    if runs[solver].status == Status.SKIPPED:
        return Cell(NOT_APPLICABLE)
    marks = cell_mark(grid, row, solver, metric)
    value = runs[solver].measure(metric)
    if value is None:
        return Cell("–", marks=marks)
    text = number(value, metric)
    if metric == "iterations" and counts_subproblems(runs[solver]):
        return Cell(f"({text})", marks=marks)
    contends = metric in RANKED and len(runs) > 1 and solver in contenders(runs, metric)
    winner = best(runs, metric) if contends else None
    is_best = winner is not None and number(winner[1], metric) == text
    return Cell(text, bold=is_best, is_number=True, marks=marks)


@dataclass(frozen=True)
class Layout:
    """The shapes that a grid can take. `at` gives the figures: ours, or the published ones."""

    grid: Grid
    at: CellAt

    def per_metric(self) -> list[Sheet]:
        grid = self.grid
        columns = [("", self.grid.label(solver)) for solver in grid.solvers]
        sheets = []
        for metric in grid.metrics:
            lines = {row: [[self.at(row, s, metric) for s in grid.solvers]] for row in grid.rows}
            sheets.append(self._labelled(columns, lines, heading(metric)))
        return sheets

    def side_by_side(self) -> Sheet:
        """As in Table 12, a third metric goes on a second line, under the first."""
        grid = self.grid
        first, *rest = grid.metrics
        groups = [[first, rest.pop(0)]] if len(rest) == 2 and len(grid.solvers) > 1 else [[first]]
        groups += [[metric] for metric in rest]
        columns = [
            (" / ".join(heading(metric) for metric in group), self.grid.label(solver))
            for group in groups
            for solver in grid.solvers
        ]

        def line(row: str, depth: int) -> list[Cell]:
            return [
                self.at(row, solver, group[depth]) if depth < len(group) else Cell("")
                for group in groups
                for solver in grid.solvers
            ]

        lines = {row: [line(row, depth) for depth in range(len(groups[0]))] for row in grid.rows}
        return self._labelled(columns, lines)

    def by_solver(self) -> Sheet:
        pairs = [(solver, metric) for solver in self.grid.solvers for metric in self.grid.metrics]
        return self._labelled(
            [(self.grid.label(solver), heading(metric)) for solver, metric in pairs],
            {row: [[self.at(row, *pair) for pair in pairs]] for row in self.grid.rows},
        )

    def transposed(self) -> Sheet:
        (row,), metrics = self.grid.rows, self.grid.metrics
        lines = [
            [Cell(self.grid.label(solver)), *(self.at(row, solver, metric) for metric in metrics)]
            for solver in self.grid.solvers
        ]
        return Sheet([("", "Method"), *(("", heading(metric)) for metric in metrics)], lines)

    def _labelled(self, columns: list[tuple[str, str]], lines: Lines, caption: str = "") -> Sheet:
        names, labels = _label_columns({row: self.grid.row_label(row) for row in lines})
        rows = [
            [*(Cell("") if depth else label for label in labels[row]), *line]
            for row in lines
            for depth, line in enumerate(lines[row])
        ]
        return Sheet([*(("", name) for name in names), *columns], rows, caption, len(names))


def _label_columns(rows: Mapping[str, Label]) -> tuple[list[str], dict[str, list[Cell]]]:
    """Rows that are named by the same numbers alone, as M=1e6 m=1e5, get a column for each."""
    names = [word.name for word in next(iter(rows.values())).words]

    def is_numeric(label: Label) -> bool:
        numbers = [word.name for word in label.words if word.is_number]
        return (
            not (label.name or label.remark) and len(label.words) == len(names) and numbers == names
        )

    if names and all(map(is_numeric, rows.values())):
        return names, {
            row: [Cell(word.value, is_number=True) for word in label.words]
            for row, label in rows.items()
        }
    return ["Row"], {row: [Cell(label.text)] for row, label in rows.items()}


def per_metric(grid: Grid) -> list[Sheet]:
    return Layout(grid, partial(cell, grid)).per_metric()


def _sheets(table: Table, grid: Grid, at: CellAt, one_line: bool = False) -> list[Sheet]:
    layout = Layout(grid, at)
    if table.is_wide:
        return layout.per_metric()
    if grid.metrics[0] not in RANKED:
        return [layout.by_solver()]
    if len(grid.rows) == 1:
        return [layout.transposed()]
    return layout.per_metric() if one_line and len(grid.metrics) > 2 else [layout.side_by_side()]


def notes_of(table: Table, grid: Grid, renewal: str) -> list[str]:
    name = grid.label
    notes = [table.file.note]
    if forms := [f"{name(column)} is {form}" for column, form in table.file.forms.items()]:
        notes.append(f"As in the released code, not as printed: {' and '.join(forms)}.")
    notes += [
        f"As in the paper, {name(column)}'s count is its prox evaluations plus one for each "
        "subproblem; runs.csv has the true count."
        for column in table.file.plus_iterations
    ]
    for column in table.file.max_of_averages:
        notes.append(
            f"As in the paper, {name(column)}'s Max is the largest running average of its "
            "curvatures: curvature_avg_max in runs.csv."
        )
        runs = (row[column] for row in grid.rows.values() if column in row)
        if any(run.curvature_avg_max is None for run in runs):
            notes.append("Here it is taken from the stored traces, and so is a lower bound.")
    return [*filter(None, notes), *legend(grid, renewal)]


def paper_document(table: Table, grid: Grid, renewal: str) -> Document:
    if table.file.parameters:
        return Document(table.title, [_parameters(table)], [], table.id)
    sheets = _sheets(table, grid, partial(cell, grid))
    if table.own or len(table.solvers) == 1:  # our other tables set two forms of a solver apart
        sheets += best_settings(grid)
    return Document(table.title, sheets, notes_of(table, grid, renewal), table.id)


def beside_published(table: Table, grid: Grid, renewal: str) -> Document:
    """A paper's table with the published line under each of ours."""
    if table.file.parameters:
        return paper_document(table, grid, renewal)

    def in_paper(row: str, solver: str, metric: str) -> Cell:
        figure = published()[table.id, row, solver, metric]
        marks = CAPPED if figure.capped else ""
        return Cell(figure.text(metric), quoted=True, is_number=True, marks=marks)

    both = (_sheets(table, grid, at, one_line=True) for at in (partial(cell, grid), in_paper))
    notes = notes_of(table, grid, renewal)
    if "seconds" in grid.metrics:
        notes.append("The paper's times are from other hardware and code.")
    if any(figure.capped for key, figure in published().items() if key[0] == table.id):
        notes.append("* The paper's run stopped at its iteration limit.")
    return Document(table.title, list(map(_interleaved, *both)), notes, table.id)


def _interleaved(ours: Sheet, papers: Sheet) -> Sheet:
    labels, rows = ours.labels, []
    for own, other in zip(ours.rows, papers.rows, strict=True):
        rows.append([*own[:labels], Cell("ours"), *own[labels:]])
        rows.append([*[Cell("")] * labels, Cell("paper", quoted=True), *other[labels:]])
    columns = [*ours.columns[:labels], ("", ""), *ours.columns[labels:]]
    return replace(ours, columns=columns, rows=rows, labels=labels + 1)


def _parameters(table: Table) -> Sheet:
    names = table.file.parameters
    lines = []
    for label, row in zip(
        table.file.row_names or [r.label for r in table.rows], table.rows, strict=False
    ):
        values = (row.settings.get(name) for name in names)
        cells = (Cell(setting(value), is_number=type(value) in (int, float)) for value in values)
        lines.append([Cell(label), *cells])
    return Sheet([("", SYMBOLS.get(name, name)) for name in ("Data set", *names)], lines)
