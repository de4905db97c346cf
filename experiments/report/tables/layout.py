"""Laying a grid of records out as the papers do."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from experiments.report.grid import Grid, best, contenders, counts_subproblems
from experiments.report.marks import NOT_APPLICABLE, cell_mark
from experiments.report.metrics import heading
from experiments.report.tables.sheet import Cell, Sheet
from experiments.report.text import number
from experiments.store.labels import Label
from solvers.core.status import Status

CellsByRow = Mapping[str, Sequence[list[Cell]]]
CellAt = Callable[[str, str, str], Cell]  # by row, solver and metric


def cell(grid: Grid, row: str, solver: str, metric: str) -> Cell:
    """One run's value of a metric, with its marks, and in bold if it is the row's best."""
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
    contends = grid.is_ranked(metric) and len(runs) > 1 and solver in contenders(runs, metric)
    winner = best(runs, metric) if contends else None
    is_best = winner is not None and number(winner[1], metric) == text
    return Cell(text, bold=is_best, is_number=True, marks=marks)


@dataclass(frozen=True)
class SheetBuilder:
    """Lays a grid out as sheets. `at` gives each cell: our value, or the published one."""

    grid: Grid
    at: CellAt
    first_column: str = ""  # the setting, such as "m", that comes first in the rows' labels

    def per_metric(self) -> list[Sheet]:
        """A sheet for each metric, with a column for each solver."""
        grid = self.grid
        columns = [("", self.grid.label(solver)) for solver in grid.solvers]
        sheets = []
        for metric in grid.metrics:
            lines = {row: [[self.at(row, s, metric) for s in grid.solvers]] for row in grid.rows}
            sheets.append(self._labelled(columns, lines, heading(metric)))
        return sheets

    def side_by_side(self) -> Sheet:
        """A group of columns for each metric. Of three, the first two share one, as in Table 12."""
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
        """A group of columns for each solver, as in Table 2."""
        pairs = [(solver, metric) for solver in self.grid.solvers for metric in self.grid.metrics]
        return self._labelled(
            [(self.grid.label(solver), heading(metric)) for solver, metric in pairs],
            {row: [[self.at(row, *pair) for pair in pairs]] for row in self.grid.rows},
        )

    def transposed(self) -> Sheet:
        """A line for each solver, and a group of columns for each of the grid's rows."""
        grid = self.grid
        pairs = [(row, metric) for row in grid.rows for metric in grid.metrics]
        columns = [(row if len(grid.rows) > 1 else "", heading(metric)) for row, metric in pairs]
        lines = [
            [Cell(grid.label(solver)), *(self.at(row, solver, metric) for row, metric in pairs)]
            for solver in grid.solvers
        ]
        return Sheet([("", "Method"), *columns], lines)

    def _labelled(
        self, columns: list[tuple[str, str]], lines: CellsByRow, caption: str = ""
    ) -> Sheet:
        names, labels = _label_columns({row: self._row_label(row) for row in lines})
        rows = [
            [*(Cell("") if depth else label for label in labels[row]), *line]
            for row in lines
            for depth, line in enumerate(lines[row])
        ]
        return Sheet([*(("", name) for name in names), *columns], rows, caption, len(names))

    def _row_label(self, row: str) -> Label:
        label = self.grid.row_label(row)
        ordered = sorted(label.shown_settings, key=lambda each: each.name != self.first_column)
        return replace(label, shown_settings=tuple(ordered))


def _label_columns(rows: Mapping[str, Label]) -> tuple[list[str], dict[str, list[Cell]]]:
    """The heads and the cells of the columns that name the rows.

    If all labels are values of the same settings, as in M=1e6 m=1e5, each setting gets a column.
    """
    names = [each.name for each in next(iter(rows.values())).shown_settings]

    def is_numeric(label: Label) -> bool:
        numbers = [each.name for each in label.shown_settings if each.is_number]
        return (
            not (label.name or label.remark)
            and len(label.shown_settings) == len(names)
            and numbers == names
        )

    if names and all(map(is_numeric, rows.values())):
        return names, {
            row: [Cell(each.value, is_number=True) for each in label.shown_settings]
            for row, label in rows.items()
        }
    return ["Row"], {row: [Cell(label.text)] for row, label in rows.items()}
