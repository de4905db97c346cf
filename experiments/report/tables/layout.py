"""Laying a grid of records out as the papers do."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from experiments.paper.readings import readings_of
from experiments.plan.table import Table
from experiments.report.grid import Grid, best, contenders, counts_subproblems
from experiments.report.labels import setting
from experiments.report.marks import NOT_APPLICABLE, cell_mark, legend
from experiments.report.metrics import RANKED, heading
from experiments.report.tables.sheet import Cell, Document, Sheet
from experiments.report.tables.sweeps import best_settings
from experiments.report.text import number
from experiments.store.labels import Label
from solvers.core.status import Status

SYMBOLS = {"beta": "β", "mu": "μ", "lam": "λ"}
LARGEST_DENOMINATOR = 12  # of a setting that is shown as a fraction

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
    """The shapes that a grid can take. `at` gives the values: ours, or the published ones."""

    grid: Grid
    at: CellAt
    first_column: str = ""  # the word of the rows' labels that is to come first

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
        names, labels = _label_columns({row: self._row_label(row) for row in lines})
        rows = [
            [*(Cell("") if depth else label for label in labels[row]), *line]
            for row in lines
            for depth, line in enumerate(lines[row])
        ]
        return Sheet([*(("", name) for name in names), *columns], rows, caption, len(names))

    def _row_label(self, row: str) -> Label:
        label = self.grid.row_label(row)
        words = sorted(label.words, key=lambda word: word.name != self.first_column)
        return replace(label, words=tuple(words))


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


def sheets_of(table: Table, grid: Grid, at: CellAt, one_line: bool = False) -> list[Sheet]:
    """A table in the shape that suits it. With `one_line`, no row takes two lines."""
    layout = Layout(grid, at, table.file.first_column)
    if table.is_wide:
        return layout.per_metric()
    if _is_transposed(table, grid):
        return [layout.transposed()]
    if grid.metrics[0] not in RANKED:
        return [layout.by_solver()]
    return layout.per_metric() if one_line and len(grid.metrics) > 2 else [layout.side_by_side()]


def _is_transposed(table: Table, grid: Grid) -> bool:
    """Whether the solvers stand one below the other, as in Table 14."""
    return not table.is_wide and grid.metrics[0] in RANKED and len(grid.rows) == 1


def notes_of(table: Table, grid: Grid, renewal: str) -> list[str]:
    """What stands below a table: its own note, its inferred readings, and its legend."""
    notes = [table.file.note, *(reading.text for reading in readings_of(table, grid))]
    for column in table.file.max_of_averages:
        if any(run.curvature_avg_max is None for run in grid.column(column, grid.rows)):
            notes.append("Here it is taken from the stored traces, and so is a lower bound.")
    transposed = _is_transposed(table, grid)
    return [*filter(None, notes), *legend(grid, renewal, transposed=transposed)]


def paper_document(table: Table, grid: Grid, renewal: str) -> Document:
    """A table of our runs alone."""
    if table.file.parameters:
        notes = [table.file.note] if table.file.note else []
        return Document(table.title, [_parameters(table)], notes, table.id)
    sheets = sheets_of(table, grid, partial(cell, grid))
    if table.own or len(table.solvers) == 1:  # our other tables set two forms of a solver apart
        sheets += best_settings(grid)
    return Document(table.title, sheets, notes_of(table, grid, renewal), table.id)


def parameter_rows(table: Table) -> list[dict[str, object]]:
    """The lines of a table of settings, by the heads of its columns."""
    names = table.file.row_names or [row.label for row in table.rows]
    lines = []
    for name, row in zip(names, table.rows, strict=False):
        values = {SYMBOLS.get(key, key): row.settings.get(key) for key in table.file.parameters}
        lines.append({"Data set": name} | values)
    return lines


def _parameters(table: Table) -> Sheet:
    lines = parameter_rows(table)
    rows = [[_parameter(value) for value in line.values()] for line in lines]
    return Sheet([("", head) for head in lines[0]], rows)


def _parameter(value: object) -> Cell:
    """A third is given as one, since its decimals would not end."""
    if isinstance(value, float) and math.isfinite(value) and float(setting(value)) != value:
        fraction = Fraction(value).limit_denominator(LARGEST_DENOMINATOR)
        if float(fraction) == value:
            return Cell(str(fraction))
    return Cell(setting(value), is_number=type(value) in (int, float))
